"""Stores of energy."""

import inspect
import math
import sys
from collections.abc import Iterator, Mapping
from itertools import takewhile
from types import MappingProxyType
from typing import Self

import numpy as np
import pyomo.environ as pyo
from pydantic import field_validator, model_validator

from gridrules.plugin import (
    Block,
    CashFlow,
    Device,
    Efficiency,
    Floats,
    Need,
    NonNegative,
    NumberOrSeries,
    Operation,
    PerStep,
    Position,
    Positive,
    Ratings,
    Share,
    Steps,
    Store,
    per_step,
)
from gridrules_plugins.devices.availability import check_availability
from gridrules_plugins.devices.demand import check_reach, demand_needs, serve
from gridrules_plugins.devices.load import Load


class Battery(Device):
    """A store of energy, with losses on the way in, on the way out and while it waits.

    soc[t] = hourly_retention^dt x soc[t-1] + dt x (charge_efficiency x inflow - outflow / discharge_efficiency)
    """

    titles = {
        "soc_mwh": "energy in store",
        "charge_cost": "charging cost",
        "discharge_cost": "discharging cost",
    }
    as_parameters = ("energy_mwh",)
    bridge_steps = MappingProxyType(
        {
            "cycling": ("max_cycles_per_day", "max_cycles_per_year", "wear_price"),
            "availability": ("availability",),
        }
    )

    energy_mwh: Positive
    """The capacity of the store."""
    power_mw: Positive | None = None
    """The rating both ways, at the grid terminals."""
    charge_mw: Positive | None = None
    """The charging rating; with `discharge_mw`, in place of `power_mw`."""
    discharge_mw: Positive | None = None
    """The discharging rating."""
    round_trip_efficiency: Efficiency | None = None
    """Split evenly between charging and discharging, by its square root."""
    charge_efficiency: Efficiency | None = None
    """With `discharge_efficiency`, in place of `round_trip_efficiency`."""
    discharge_efficiency: Efficiency | None = None
    """The share of the energy leaving the store that reaches the grid."""
    hourly_retention: Efficiency = 1.0
    """The share of the charge that is left after an idle hour."""
    initial_soc: Share = 0.5
    """The charge at the start and end of each window, as a share of `energy_mwh`."""
    min_soc: Share = 0.0
    """The lowest charge allowed."""
    max_soc: Share = 1.0
    """The highest charge allowed."""
    charge_cost: NonNegative = 0.0
    """Per MWh taken in at the terminals."""
    discharge_cost: NonNegative = 0.0
    """Per MWh given out at the terminals."""
    max_cycles_per_day: Positive | None = None
    """Caps the energy leaving the store each day, over `energy_mwh`. A typical battery with no limit gets 1."""
    max_cycles_per_year: Positive | None = None
    """The same for each calendar year, pro rata for a part of one."""
    wear_price: NonNegative = 0.0
    """Per MWh given out. It steers the schedule like `discharge_cost`, but is not money."""
    availability: NumberOrSeries = 1.0
    """The share of both power ratings that can be used: a constant, or the name of a series."""
    ramp_mw_per_hour: Positive | None = None
    """Limits the change in net power."""
    power_demand: NumberOrSeries | None = None
    """On-site demand in MW, served through the store: a constant, or the name of a series."""
    power_flexibility: Share = 0.0
    """The share by which power served may differ from demand, if each day's total is met."""
    regulating_share: Share = 0.0
    """The share of on-site demand that may move for regulation."""

    _is_share = field_validator("availability")(check_availability)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for both, *each in (
            ("power_mw", "charge_mw", "discharge_mw"),
            ("round_trip_efficiency", "charge_efficiency", "discharge_efficiency"),
        ):
            given = [name for name in (both, *each) if getattr(self, name) is not None]
            if given not in ([both], each):
                found = f"it has {' and '.join(given)}" if given else "it has none of them"
                raise ValueError(f"give either {both}, or both {each[0]} and {each[1]}; {found}.")
        check_reach("power_demand", self.power_demand, "the discharge rating", self.ratings.injection_mw)
        if self.power_demand is None and (self.power_flexibility or self.regulating_share):
            raise ValueError("power_flexibility and regulating_share need a power_demand. Give one.")
        if self.min_soc >= self.max_soc:
            raise ValueError(f"min_soc ({self.min_soc:g}) must be below max_soc ({self.max_soc:g}).")
        if not self.min_soc <= self.initial_soc <= self.max_soc:
            raise ValueError(
                f"initial_soc ({self.initial_soc:g}) must lie between min_soc ({self.min_soc:g}) and "
                f"max_soc ({self.max_soc:g}). Change one of them."
            )
        return self

    @property
    def ratings(self) -> Ratings:
        both = self.power_mw or 0.0
        return Ratings(
            injection_mw=self.discharge_mw or both,
            withdrawal_mw=self.charge_mw or both,
            ramp_mw_per_hour=self.ramp_mw_per_hour,
            stores=True,
            availability=self.availability,
        )

    def typical(self) -> Self:
        if self.max_cycles_per_day or self.max_cycles_per_year:
            return self
        return self.model_copy(update={"max_cycles_per_day": 1.0})

    @property
    def yearly_limits(self) -> dict[str, float]:
        return {"drawn_mw": self.max_cycles_per_year * self.energy_mwh} if self.max_cycles_per_year else {}

    @property
    def _efficiencies(self) -> tuple[float, float]:
        one_way = math.sqrt(self.round_trip_efficiency or 1.0)
        return self.charge_efficiency or one_way, self.discharge_efficiency or one_way

    @property
    def store(self) -> Store | None:
        return self._physics if self.power_demand is None else None

    @property
    def in_its_absence(self) -> Device | None:
        if self.power_demand is None:
            return None
        return Load(
            power_mw=self.ratings.injection_mw,
            power_demand=self.power_demand,
            power_flexibility=self.power_flexibility,
        )

    @property
    def _physics(self) -> Store:
        available = 1.0 if isinstance(self.availability, str) else self.availability
        return Store(
            min_mwh=self.min_soc * self.energy_mwh,
            max_mwh=self.max_soc * self.energy_mwh,
            initial_mwh=self.initial_soc * self.energy_mwh,
            charge_mw=available * self.ratings.withdrawal_mw,
            discharge_mw=available * self.ratings.injection_mw,
            charge_efficiency=self._efficiencies[0],
            discharge_efficiency=self._efficiencies[1],
            hourly_retention=self.hourly_retention,
            charge_cost=self.charge_cost,
            discharge_cost=self.discharge_cost + self.wear_price,
            daily_mwh=(self.max_cycles_per_day or math.inf) * self.energy_mwh,
            ramp_mw_per_hour=self.ramp_mw_per_hour,
            wear_price=self.wear_price,
        )

    def series_needed(self) -> list[Need | str]:
        needs = demand_needs(self.power_demand, 0.1 * self.ratings.injection_mw, peak_hour=15)
        if isinstance(self.availability, str):
            needs.append(Need(self.availability, 0, 1, typical=0.95))
        return [*needs, *self.needs]

    def build(self, block: Block, position: Position) -> Operation:
        steps, ratings = position.steps, self.ratings
        available = steps.data(self.availability)
        discharge_mw, charge_mw = ratings.injection_mw * available, ratings.withdrawal_mw * available
        served, schedule = steps.zeros(), {}
        if self.power_demand is not None:
            served = serve(
                block, steps, "power", self.power_demand, self.power_flexibility, ratings.injection_mw
            )
            schedule = {"served_power_mw": served}
            net = position.net
            block.output_limit = pyo.Constraint(
                steps.index, rule=lambda _, t: net[t] + served[t] <= discharge_mw[t]
            )
        inflow = position.withdrawal + position.deployed("down")
        outflow = position.injection + served + position.deployed("up")

        block.soc_mwh = pyo.Var(
            steps.index, bounds=(self.min_soc * self.energy_mwh, self.max_soc * self.energy_mwh)
        )
        soc = per_step(block.soc_mwh)
        before = steps.previous("soc_mwh", soc, self.initial_soc * self.energy_mwh, returns=True)
        # What flows early in a long step stands, and leaks, for the physical steps that remain of it.
        left = np.arange(round(steps.dt / steps.physical_dt)) * steps.physical_dt
        kept = float(np.mean(self.hourly_retention**left))
        flows = (inflow, outflow) if kept == 1 else (kept * inflow, kept * outflow)
        after = self._physics.charge_after(before, flows[0], flows[1], steps.dt)
        block.energy_balance = pyo.Constraint(steps.index, rule=lambda _, t: soc[t] == after[t])

        self._back_reserves(
            block, position, {"end": soc} | ({"start": before} if position.backed_at_start else {})
        )
        if self.max_cycles_per_day is not None:
            daily = steps.daily_sums("drawn_mw", outflow / self._efficiencies[1])
            most = self.max_cycles_per_day * self.energy_mwh
            block.cycle_limit = pyo.Constraint(steps.daily.index, rule=lambda _, day: daily[day] <= most)
        if self.max_cycles_per_year is not None:
            schedule["drawn_mw"] = outflow / self._efficiencies[1]
        output = position.net + served
        if self.ramp_mw_per_hour is not None:
            self._limit_ramp(block, steps, output, self.ramp_mw_per_hour * steps.dt)

        given = position.billed("up") + served
        costs = [
            CashFlow("charge_cost", position.billed("down"), -self.charge_cost),
            CashFlow("discharge_cost", given, -self.discharge_cost),
            CashFlow("wear_price", given, -self.wear_price, is_money=False),
        ]
        return Operation(
            room_up=discharge_mw - output,
            room_down=charge_mw + output + self.regulating_share * served,
            costs=[cost for cost in costs if cost.rate],
            schedule={"soc_mwh": soc} | schedule,
            deliverable_mwh=(self.max_soc - self.min_soc) * self.energy_mwh * self._efficiencies[1],
        )

    def _back_reserves(self, block: Block, position: Position, charges: Mapping[str, PerStep]) -> None:
        into, out_of = self._efficiencies
        lowest, highest = self.min_soc * self.energy_mwh, self.max_soc * self.energy_mwh
        index = (position.steps.index, list(charges))
        if (up := position.backing("up")) is not None:
            block.backing_up = pyo.Constraint(
                *index, rule=lambda _, t, at: charges[at][t] - up[t] / out_of >= lowest
            )
        if (down := position.backing("down")) is not None:
            block.backing_down = pyo.Constraint(
                *index, rule=lambda _, t, at: charges[at][t] + down[t] * into <= highest
            )

    def _limit_ramp(self, block: Block, steps: Steps, output: PerStep, most_mw: float) -> None:
        swing_mw = self.ratings.injection_mw + self.ratings.withdrawal_mw
        change = output - steps.previous("output_mw", output)
        allowed_mw = np.full(len(steps), most_mw, dtype=object)
        if isinstance(self.availability, str):
            # A trip does not wait for the ramp. Pyomo has no max, so the greater is written with abs.
            available = steps.data(self.availability)
            rating_mw = max(self.ratings.injection_mw, self.ratings.withdrawal_mw)
            lost_mw = rating_mw * (steps.previous("availability", available) - available)
            allowed_mw = (most_mw + lost_mw + abs(most_mw - lost_mw)) / 2

        @block.Constraint(steps.index, [1, -1])
        def ramp_limit(_: Block, t: int, sign: int) -> object:
            return sign * change[t] <= allowed_mw[t] + (0 if t else swing_mw * steps.opens_study)

        # A window must not end at a power from which the next could not stop before running out.
        @block.Constraint([1, -1])
        def able_to_stop(_: Block, sign: int) -> object:
            return sign * output[-1] <= most_mw + swing_mw * (1 - steps.continues)

    def doubts_about(self, schedule: Mapping[str, Floats], dt: float) -> Iterator[str]:
        """A subclass from before these parameters were built in may apply one of the same name itself."""
        for kind in takewhile(lambda kind: kind is not Battery, type(self).__mro__):
            if getattr(sys.modules.get(kind.__module__), "GRIDRULES_API", 1) < 2:
                for name in sorted({"availability", "wear_price"} & set(inspect.get_annotations(kind))):
                    yield (
                        f"declares {name}, which the built-in battery applies too, so it may count twice. Rename it "
                        "in the plugin; or if it only changes the default, set GRIDRULES_API = 2 there."
                    )

    def statistics(self, schedule: Mapping[str, Floats], dt: float) -> dict[str, float | None]:
        outflows = ("injection_mw", "deployed_up_mw", "served_power_mw")
        given_mw = sum(schedule[name].sum() for name in outflows if name in schedule)
        return {"cycles": float(given_mw * dt / self._efficiencies[1] / self.energy_mwh)}


class Flywheel(Battery):
    """A store like a battery, which by default loses 2% of its charge an hour."""

    as_parameters = Battery.as_parameters

    hourly_retention: Efficiency = 0.98
    """The share of the charge that is left after an idle hour."""

    def typical(self) -> Self:
        """Cycling does not wear it."""
        return self

"""Stores of energy."""

import math
from collections.abc import Mapping
from typing import Self

import numpy as np
import pyomo.environ as pyo
from pydantic import model_validator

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
from gridrules_plugins.devices.demand import check_reach, demand_needs, serve


class Battery(Device):
    """A store of energy, with losses on the way in, on the way out and while it waits.

    soc[t] = hourly_retention^dt x soc[t-1] + dt x (charge_efficiency x inflow - outflow / discharge_efficiency)
    """

    as_parameters = ("energy_mwh",)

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
    """Caps the energy leaving the store each day, over `energy_mwh`."""
    ramp_mw_per_hour: Positive | None = None
    """Limits the change in net power."""
    power_demand: NumberOrSeries | None = None
    """On-site demand in MW, served through the store: a constant, or the name of a series."""
    power_flexibility: Share = 0.0
    """The share by which power served may differ from demand, if each day's total is met."""
    regulating_share: Share = 0.0
    """The share of on-site demand that may move for regulation."""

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
        return Ratings(self.discharge_mw or both, self.charge_mw or both, self.ramp_mw_per_hour, stores=True)

    @property
    def _efficiencies(self) -> tuple[float, float]:
        one_way = math.sqrt(self.round_trip_efficiency or 1.0)
        return self.charge_efficiency or one_way, self.discharge_efficiency or one_way

    @property
    def store(self) -> Store | None:
        return self._physics if self.power_demand is None else None

    @property
    def _physics(self) -> Store:
        return Store(
            min_mwh=self.min_soc * self.energy_mwh,
            max_mwh=self.max_soc * self.energy_mwh,
            initial_mwh=self.initial_soc * self.energy_mwh,
            charge_mw=self.ratings.withdrawal_mw,
            discharge_mw=self.ratings.injection_mw,
            charge_efficiency=self._efficiencies[0],
            discharge_efficiency=self._efficiencies[1],
            hourly_retention=self.hourly_retention,
            charge_cost=self.charge_cost,
            discharge_cost=self.discharge_cost,
            daily_mwh=(self.max_cycles_per_day or math.inf) * self.energy_mwh,
            ramp_mw_per_hour=self.ramp_mw_per_hour,
        )

    def series_needed(self) -> list[Need]:
        return demand_needs(self.power_demand, 0.1 * self.ratings.injection_mw, peak_hour=15)

    def build(self, block: Block, position: Position) -> Operation:
        steps, ratings = position.steps, self.ratings
        served, schedule = steps.zeros(), {}
        if self.power_demand is not None:
            served = serve(
                block, steps, "power", self.power_demand, self.power_flexibility, ratings.injection_mw
            )
            schedule = {"served_power_mw": served}
            net = position.net
            block.output_limit = pyo.Constraint(
                steps.index, rule=lambda _, t: net[t] + served[t] <= ratings.injection_mw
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
        output = position.net + served
        if self.ramp_mw_per_hour is not None:
            self._limit_ramp(block, steps, output, self.ramp_mw_per_hour * steps.dt)

        costs = {
            "charge_cost": (position.billed("down"), self.charge_cost),
            "discharge_cost": (position.billed("up") + served, self.discharge_cost),
        }
        return Operation(
            room_up=ratings.injection_mw - output,
            room_down=ratings.withdrawal_mw + output + self.regulating_share * served,
            costs=[CashFlow(name, mw, -cost) for name, (mw, cost) in costs.items() if cost],
            schedule={"soc_mwh": soc} | schedule,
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

        @block.Constraint(steps.index, [1, -1])
        def ramp_limit(_: Block, t: int, sign: int) -> object:
            return sign * change[t] <= most_mw + (0 if t else swing_mw * steps.opens_study)

        # A window must not end at a power from which the next could not stop before running out.
        @block.Constraint([1, -1])
        def able_to_stop(_: Block, sign: int) -> object:
            return sign * output[-1] <= most_mw + swing_mw * (1 - steps.continues)

    def statistics(self, schedule: Mapping[str, Floats], dt: float) -> dict[str, float | None]:
        outflows = ("injection_mw", "deployed_up_mw", "served_power_mw")
        given_mw = sum(schedule[name].sum() for name in outflows if name in schedule)
        return {"cycles": float(given_mw * dt / self._efficiencies[1] / self.energy_mwh)}


class Flywheel(Battery):
    """A store like a battery, which by default loses 2% of its charge an hour."""

    as_parameters = Battery.as_parameters

    hourly_retention: Efficiency = 0.98
    """The share of the charge that is left after an idle hour."""

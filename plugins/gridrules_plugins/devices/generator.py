"""Thermal generators."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import pyomo.environ as pyo
from pydantic import Field, model_validator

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
    evaluate,
)
from gridrules_plugins.devices.commitment import Modes, always_on, commit, ramp_limit

MMBTU_PER_MWH = 3.412142


@dataclass(frozen=True, eq=False)
class Process:
    """What a plant makes and burns in each step."""

    power_mw: PerStep
    """All generated power, sold or used on site."""
    fuel_mw: PerStep
    regulating_demand_mw: PerStep
    """On-site demand that may move for regulation."""
    schedule: Mapping[str, PerStep]


class Generator(Device):
    """A thermal unit that is generating, spinning or not spinning in each hour."""

    power_mw: Positive
    """The most that it can generate."""
    electric_efficiency: Efficiency
    """Power out over fuel in: 3.412142 over the heat rate in MMBtu/MWh."""
    fuel_price_per_mmbtu: NumberOrSeries
    """A constant, or the name of a series."""
    min_power_mw: NonNegative = 0.0
    """The least that it can generate while on."""
    ramp_mw_per_hour: Positive | None = None
    """Limits the change in power, except on starting and stopping."""
    variable_cost: NonNegative = 0.0
    """Per MWh generated, beside fuel."""
    start_cost: NonNegative = 0.0
    """Each time that it starts to generate."""
    spinning_cost_per_hour: NonNegative = 0.0
    """For each hour spent spinning without generating."""
    min_up_hours: int = Field(1, ge=1)
    """The shortest run."""
    min_down_hours: int = Field(1, ge=1)
    """The shortest stop."""
    initially_on: bool = False
    """Whether it is generating, and free to stop, as the study begins."""
    must_run: bool = False
    """It generates in every hour, which makes the model an LP."""

    @model_validator(mode="after")
    def _range(self) -> Self:
        if self.min_power_mw > self.power_mw:
            raise ValueError(
                f"min_power_mw ({self.min_power_mw:g}) is above power_mw ({self.power_mw:g}). Lower it."
            )
        return self

    @property
    def ratings(self) -> Ratings:
        return Ratings(self.power_mw, 0.0, self.ramp_mw_per_hour)

    def series_needed(self) -> list[Need]:
        price = self.fuel_price_per_mmbtu
        return [Need(price, typical=3.5, unit="per MMBtu")] if isinstance(price, str) else []

    def build(self, block: Block, position: Position) -> Operation:
        steps = position.steps
        if self.must_run:
            modes = always_on(steps)
        else:
            modes = commit(block, steps, self.initially_on, self.min_up_hours, self.min_down_hours)
        # Energy called from reserves burns fuel only where it is also paid for.
        called = (
            position.deployed("up") - position.deployed("down")
            if position.settles_deployment
            else steps.zeros()
        )
        process = self._process(block, position, modes, called)
        power, on = process.power_mw, modes.generating
        block.min_load = pyo.Constraint(steps.index, rule=lambda _, t: power[t] >= self.min_power_mw * on[t])
        block.max_load = pyo.Constraint(steps.index, rule=lambda _, t: power[t] <= self.power_mw * on[t])
        if self.ramp_mw_per_hour is not None:
            block.ramp_limit = ramp_limit(
                steps, modes, "power_mw", power, self.ramp_mw_per_hour, self.power_mw
            )
        self._limit_reserves(block, position, modes, process.regulating_demand_mw)

        fuel = MMBTU_PER_MWH * process.fuel_mw
        costs = [CashFlow("fuel", fuel, lambda series: -evaluate(self.fuel_price_per_mmbtu, series))]
        schedule = {"power_mw": power + called, "fuel_mmbtu_per_hour": fuel, **process.schedule}
        if self.variable_cost:
            costs.append(CashFlow("variable_cost", power + called, -self.variable_cost))
        if not self.must_run:
            schedule |= {"generating": on, "spinning": modes.spinning, "starts": modes.starting}
            optional = [
                CashFlow("start_cost", modes.starting, -self.start_cost, per_event=True),
                CashFlow("spinning_cost", modes.spinning, -self.spinning_cost_per_hour),
            ]
            costs += [cost for cost in optional if cost.rate] + [CashFlow.tie_break(modes.spinning)]
        return Operation(
            room_up=self.power_mw - power,
            room_down=power - self.min_power_mw * on + process.regulating_demand_mw,
            costs=costs,
            schedule=schedule,
        )

    def _process(self, block: Block, position: Position, modes: Modes, called_mw: PerStep) -> Process:
        fuel_mw = (position.net + called_mw) / self.electric_efficiency
        return Process(position.net, fuel_mw, position.steps.zeros(), {})

    def _limit_reserves(
        self, block: Block, position: Position, modes: Modes, regulating_demand: PerStep
    ) -> None:
        index = position.steps.index
        if position.reserves("up", "regulation"):
            held, sales = position.held("up", "regulation"), position.injection
            block.regulation_within_sales = pyo.Constraint(
                index, rule=lambda _, t: held[t] <= sales[t] + regulating_demand[t]
            )
        if self.must_run:
            return
        if position.reserves("up", "regulation"):
            block.regulation_mode = pyo.Constraint(
                index, rule=lambda _, t: held[t] <= self.power_mw * modes.generating[t]
            )
        if position.reserves("up", "spinning"):
            spin, synchronised = position.held("up", "spinning"), modes.generating + modes.spinning
            block.spinning_mode = pyo.Constraint(
                index, rule=lambda _, t: spin[t] <= self.power_mw * synchronised[t]
            )

    def primary_mw(self, schedule: Mapping[str, Floats]) -> Floats:
        return schedule["fuel_mmbtu_per_hour"] / MMBTU_PER_MWH

    def statistics(self, schedule: Mapping[str, Floats], dt: float) -> dict[str, float | None]:
        fuel_mmbtu = float(schedule["fuel_mmbtu_per_hour"].sum() * dt)
        made = {"generated_mwh": float(schedule["power_mw"].sum() * dt)}
        made |= {"steam_mwh": float(schedule["steam_mw"].sum() * dt)} if "steam_mw" in schedule else {}
        return {
            **made,
            "fuel_mmbtu": fuel_mmbtu,
            "overall_efficiency": sum(made.values()) * MMBTU_PER_MWH / fuel_mmbtu if fuel_mmbtu else None,
            **({"starts": float(schedule["starts"].sum())} if "starts" in schedule else {}),
        }

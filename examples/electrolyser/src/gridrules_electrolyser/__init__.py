"""An electrolyser for gridrules."""

from collections.abc import Mapping
from typing import Self

import pyomo.environ as pyo
from pydantic import model_validator

from gridrules.plugin import (
    Block,
    CashFlow,
    Device,
    Floats,
    Need,
    NonNegative,
    NumberOrSeries,
    Operation,
    Position,
    Positive,
    Ratings,
    evaluate,
    hookimpl,
    per_step,
)

GRIDRULES_API = 1


class Electrolyser(Device):
    """A load that makes hydrogen. In each hour it is off, or between its minimum load and its rating."""

    power_mw: Positive
    """The most that it can draw."""
    hydrogen_price_per_kg: NumberOrSeries
    """A constant, or the name of a series."""
    min_power_mw: NonNegative = 0.0
    """The least that it can draw while on."""
    kg_per_mwh: Positive = 19.0
    """Hydrogen made from each MWh."""
    max_kg_per_day: Positive | None = None
    """The most that can be sold or stored in a day."""

    @model_validator(mode="after")
    def _range(self) -> Self:
        if self.min_power_mw > self.power_mw:
            raise ValueError("min_power_mw is above power_mw. Lower it.")
        return self

    @property
    def ratings(self) -> Ratings:
        return Ratings(injection_mw=0, withdrawal_mw=self.power_mw)

    def series_needed(self) -> list[Need]:
        price = self.hydrogen_price_per_kg
        return [Need(price, low=0, typical=3)] if isinstance(price, str) else []

    def build(self, block: Block, position: Position) -> Operation:
        steps, load, on = position.steps, position.withdrawal, position.steps.data(1)
        if self.min_power_mw:
            block.on = pyo.Var(steps.hourly.index, within=pyo.Binary)
            on = per_step(block.on)[steps.within(steps.hourly)]
            block.min_load = pyo.Constraint(
                steps.index, rule=lambda _, t: load[t] >= self.min_power_mw * on[t]
            )
            block.max_load = pyo.Constraint(steps.index, rule=lambda _, t: load[t] <= self.power_mw * on[t])

        kg_per_hour = self.kg_per_mwh * (position.billed("down") - position.billed("up"))
        if self.max_kg_per_day is not None:
            daily = steps.daily_sums("kg_per_hour", kg_per_hour)
            block.offtake = pyo.Constraint(
                steps.daily.index, rule=lambda _, day: daily[day] <= self.max_kg_per_day
            )

        return Operation(
            # For a load, upward reserve is drawing less.
            room_up=load - self.min_power_mw * on,
            room_down=self.power_mw * on - load,
            costs=[
                CashFlow("hydrogen", kg_per_hour, lambda series: evaluate(self.hydrogen_price_per_kg, series))
            ],
            schedule={"hydrogen_kg_per_hour": kg_per_hour},
        )

    def statistics(self, schedule: Mapping[str, Floats], dt: float) -> dict[str, float | None]:
        return {"hydrogen_kg": float(schedule["hydrogen_kg_per_hour"].sum() * dt)}


@hookimpl
def gridrules_devices() -> dict[str, type[Device]]:
    return {"electrolyser": Electrolyser}

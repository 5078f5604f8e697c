"""Wind and solar plants."""

from collections.abc import Mapping

import numpy as np
import pyomo.environ as pyo
from pydantic import field_validator

from gridrules.plugin import (
    Block,
    CashFlow,
    Device,
    Floats,
    Need,
    NumberOrSeries,
    Operation,
    Position,
    Positive,
    Ratings,
)
from gridrules_plugins.devices.availability import check_availability


class Renewable(Device):
    """A plant that can give up to what the weather makes available, and curtails the rest."""

    titles = {"renewable": "renewable plant"}

    power_mw: Positive
    """Its rating."""
    availability: NumberOrSeries = "availability"
    """The share of `power_mw` that is available: a constant, or the name of a series."""
    variable_cost: float = 0.0
    """Per MWh generated. A production credit is a negative cost."""
    offers_reserves: bool = False
    """Whether it may hold reserves, by running below what is available."""

    _is_share = field_validator("availability")(check_availability)

    @property
    def ratings(self) -> Ratings:
        return Ratings(self.power_mw)

    @property
    def holds_reserves(self) -> bool:
        return self.offers_reserves

    @property
    def sells_surplus(self) -> bool:
        return True

    def series_needed(self) -> list[Need | str]:
        if not isinstance(self.availability, str):
            return [*self.needs]
        return [
            Need(self.availability, 0, 1, typical=lambda hour: np.sin((hour - 6) * np.pi / 13)),
            *self.needs,
        ]

    def build(self, block: Block, position: Position) -> Operation:
        steps, output = position.steps, position.injection
        available = self.power_mw * steps.data(self.availability)
        block.availability = pyo.Constraint(steps.index, rule=lambda _, t: output[t] <= available[t])
        generated = position.billed("up") - position.billed("down")
        return Operation(
            room_up=available - output,
            room_down=output,
            costs=[CashFlow("variable_cost", generated, -self.variable_cost)] if self.variable_cost else [],
            schedule={"available_mw": available, "curtailed_mw": available - output},
        )

    def primary_mw(self, schedule: Mapping[str, Floats]) -> Floats:
        return schedule["available_mw"]

    def statistics(self, schedule: Mapping[str, Floats], dt: float) -> dict[str, float | None]:
        generated_mwh, curtailed_mwh = (
            float(schedule[name].sum() * dt) for name in ("injection_mw", "curtailed_mw")
        )
        return {"generated_mwh": generated_mwh, "curtailed_mwh": curtailed_mwh}

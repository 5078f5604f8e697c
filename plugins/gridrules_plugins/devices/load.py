"""A site's demand with no store in front of it."""

import pyomo.environ as pyo

from gridrules.plugin import Block, Device, Need, Operation, Position, Ratings
from gridrules_plugins.devices.demand import demand_needs, serve


class Load(Device):
    """On-site demand that is bought from the grid as it is used. An appraisal sets a store against it."""

    power_mw: float
    power_demand: float | str
    power_flexibility: float

    @property
    def ratings(self) -> Ratings:
        return Ratings(injection_mw=0.0, withdrawal_mw=self.power_mw)

    @property
    def holds_reserves(self) -> bool:
        return False

    def series_needed(self) -> list[Need]:
        return demand_needs(self.power_demand, 0.1 * self.power_mw, peak_hour=15)

    def build(self, block: Block, position: Position) -> Operation:
        steps, net = position.steps, position.net
        served = serve(block, steps, "power", self.power_demand, self.power_flexibility, self.power_mw)
        block.bought = pyo.Constraint(steps.index, rule=lambda _, t: net[t] + served[t] == 0)
        return Operation(room_up=steps.zeros(), room_down=steps.zeros(), schedule={"served_power_mw": served})

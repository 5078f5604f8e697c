"""Virtual bids."""

import pyomo.environ as pyo

from gridrules.plugin import Block, Device, Operation, Position, Positive, Ratings


class Virtual(Device):
    """A purely financial position: taken in one layer and reversed in a later one, so that nothing flows."""

    physical = False
    titles = {"virtual": "virtual position"}

    power_mw: Positive
    """The largest position, either way."""

    @property
    def ratings(self) -> Ratings:
        return Ratings(self.power_mw, self.power_mw)

    def build(self, block: Block, position: Position) -> Operation:
        steps, net = position.steps, position.net
        block.closed_out = pyo.Constraint(steps.index, rule=lambda _, t: net[t] == 0)
        return Operation(room_up=steps.zeros(), room_down=steps.zeros())

"""Some steps to deliver, as the two ways of delivering are handed them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gridrules.arrays import Bools, Floats
from gridrules.backtest.bids import Bids
from gridrules.backtest.orders import Cleared, OrderBook, added
from gridrules.backtest.step_model import StepModel
from gridrules.solve.engine import Window


@dataclass(frozen=True, eq=False)
class Stretch:
    """A window, and the steps of it to deliver now. Those are counted from the window's start."""

    span: range
    steps: range
    model: StepModel
    window: Callable[[dict[str, Floats] | None], Window]
    """Gives the window on other series, or on the true ones."""
    x: Floats
    """The schedule, which is filled in. The steps before are already delivered."""
    is_missed: Bools
    """By row, and filled in too: whether the schedule breaks it, for want of any that does not."""
    orders: OrderBook
    bids: Bids | None

    def absolute(self, first: int, stop: int) -> range:
        return range(self.span.start + first, self.span.start + stop)

    def targets(self, cleared: Cleared) -> Floats:
        """`cleared` is over the whole window. What has cleared of any bids is added."""
        if self.bids:
            cleared = added(cleared, self.bids.cleared(self.span))
        return self.model.priorities.targets(cleared, self.orders.by_turns(self.span))

    def show_bids(self, window: Window) -> None:
        """Tell the bids how the store runs under the schedule so far."""
        if self.bids:
            values, rows = window.program.evaluate(window.numbers, self.x), window.program.column_rows
            keys = [(self.bids.asset, name) for name in self.bids.COLUMNS]
            self.bids.observe(self.span, {key: values[rows[key]] for key in keys if key in rows})

    def as_of(self, window: Window, step: int) -> Window:
        """With all that precedes a step settled."""
        steps = self.model.column_steps
        settled = window.fixed(np.where((steps >= 0) & (steps < step), self.x, np.nan))
        return settled.relaxed(np.flatnonzero(self.model.closing_steps < step))


class StrandedError(Exception):
    """No schedule keeps the limits in a step of a window, whatever is traded."""

    def __init__(self, window: Window, step: int) -> None:
        self.window, self.step = window, step

"""Making a yearly limit last the year, without foresight.

The allowance keeps a strategy near an even pace. A cap alone would have it spend its lead at once, and then each
day's share whatever the day paid. So the further ahead it is, the more a MWh must earn to be worth using.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

import numpy as np

from gridrules.arrays import Floats
from gridrules.backtest.knowledge import Knowledge
from gridrules.case.allowances import Allowance
from gridrules.case.prepare import Case
from gridrules.errors import listing
from gridrules.model.awards import FINAL
from gridrules.model.budgets import budgets_of
from gridrules.notes import Note, info
from gridrules.solve.books import History

HISTORY_DAYS = 30
# The price stops rising when this share of a day's room is left.
LEAST_ROOM = 0.01

Past = Callable[[range], Floats]


class Pacing:
    def __init__(self, case: Case, knowledge: Knowledge) -> None:
        self._case, self._knowledge = case, knowledge
        self.budgets = {each.key: each for each in budgets_of(case.design) if each.stage == FINAL}
        self._allowances = {
            key: Allowance.paced(case.timeline, each.limit) for key, each in self.budgets.items()
        }
        self.drawn_key = next((key for key, each in self.budgets.items() if each.column == "drawn_mw"), None)
        """Of the limit on the energy that leaves a lone store."""

    def room(self, key: str, step: int, past: Past) -> float:
        """What may be used in a step's whole day."""
        first = step - self._case.timeline.steps_into_day(step)
        return float(self._allowances[key].room(self._case.timeline, range(first, first + 1), past)[0])

    def price(self, key: str, step: int, past: Past, now: int) -> float:
        """Per MWh, in a step's day. It is 0 at an even pace, and a usual day's range of prices with half the room."""
        on_pace = self.room(key, step, lambda _: np.empty(0))
        room = max(self.room(key, step, past), LEAST_ROOM * on_pace)
        # A limit on anything but energy has no such scale.
        if room >= on_pace or not self.budgets[key].column.endswith("_mw"):
            return 0.0
        return self._daily_range(step, now) * (on_pace / room - 1)

    def _daily_range(self, step: int, now: int) -> float:
        """Of the energy price: the median over the days before a step's, as far as they are published."""
        timeline = self._case.timeline
        name = self._case.design.regimes[int(timeline.eras[step])].scope.last_energy_price
        days = timeline.days[step] - np.array([HISTORY_DAYS, 0])
        steps = slice(*np.searchsorted(timeline.days, days))
        if name is None or name not in self._case.series or steps.start == steps.stop:
            return 0.0
        prices, firsts = (
            self._knowledge.published(name, steps, now),
            np.flatnonzero(timeline.opens_day[steps]),
        )
        ranges = np.fmax.reduceat(prices, firsts) - np.fmin.reduceat(prices, firsts)
        return 0.0 if np.isnan(ranges).all() else float(np.nanmedian(ranges))

    def notes(self) -> Iterator[Note]:
        if assets := dict.fromkeys(budget.asset for budget in self.budgets.values()):
            yield info(
                "paced",
                f"The yearly limit of {listing(assets)} is paced. Use may run up to a month ahead of an even pace, "
                "and the further ahead it is, the higher the price that it waits for.",
            )


@dataclass(frozen=True)
class UsedThenPlanned:
    """Plans that are made ahead follow on from each other, but what is spent of a budget is as it really was."""

    planned: History
    real: History
    ended: int
    budgets: Collection[str]

    def past(self, key: str, steps: range) -> Floats:
        values = self.planned.past(key, steps)
        if key not in self.budgets:
            return values
        real = self.real.past(key, range(steps.start, min(steps.stop, self.ended)))
        return np.concatenate([real, values[len(real) :]])

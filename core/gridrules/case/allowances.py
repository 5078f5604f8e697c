"""How much of a device's yearly limit may be used by each step.

A yearly limit outlasts a window. So each window gets what is allowed by its end, less what the year has used before it.
Foresight allows each window what earns most in all. A strategy keeps to an even pace, with a lead.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gridrules.arrays import Floats, Ints
from gridrules.case.timeline import Timeline

# A strategy may run ahead of an even pace by this share of what that pace would leave: on New Year's Day, a month's.
LEAD = 1 / 12


def sums_in_year(timeline: Timeline, values: Floats) -> Floats:
    """For each step, the sum of the values from the start of its year up to and with it."""
    years = np.split(values, np.flatnonzero(timeline.opens_year)[1:])
    return np.concatenate([np.cumsum(year) for year in years])


def _at_end_of(labels: Ints, values: Floats) -> Floats:
    """For each step, the value at the last step with the same label. Labels only rise."""
    return values[np.searchsorted(labels, labels, side="right") - 1]


@dataclass(frozen=True, eq=False)
class Allowance:
    """Of one yearly limit, with a value for each step of a study."""

    expected: Floats
    """What a step is taken to use, where that is not known."""
    allowed: Floats
    """The most that its year may have used, up to and with it."""

    @classmethod
    def spending(cls, timeline: Timeline, expected: Floats) -> "Allowance":
        return cls(expected, sums_in_year(timeline, expected))

    @classmethod
    def whole(cls, timeline: Timeline, limit: float) -> "Allowance":
        """Any window may use all of its year's."""
        even = cls.spending(timeline, limit * timeline.year_shares)
        return cls(np.zeros(len(timeline)), _at_end_of(timeline.years, even.allowed))

    @classmethod
    def paced(cls, timeline: Timeline, limit: float) -> "Allowance":
        even = cls.spending(timeline, limit * timeline.year_shares)
        by_day, by_year = (_at_end_of(labels, even.allowed) for labels in (timeline.days, timeline.years))
        return cls(even.expected, by_day + LEAD * (by_year - by_day))

    def used_before(self, timeline: Timeline, step: int, past: Callable[[range], Floats]) -> float:
        """In the step's year. `past` gives the state in some steps, or in only the first of them."""
        first = int(np.searchsorted(timeline.years, timeline.years[step]))
        known = past(range(first, step))
        return float(known.sum() * timeline.dt + self.expected[first + len(known) : step].sum())

    def room(self, timeline: Timeline, span: range, past: Callable[[range], Floats]) -> Floats:
        """`Conditions.budget_room`."""
        steps = slice(span.start, span.stop)
        is_same_year = timeline.years[steps] == timeline.years[span.start]
        used = is_same_year * self.used_before(timeline, span.start, past)
        return np.asarray(np.maximum(self.allowed[steps] - used, 0.0))

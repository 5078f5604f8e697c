"""When each value of each series becomes known, and when bids are due."""

from functools import cached_property

import numpy as np

from gridrules.arrays import DAY, HOUR, Floats, Ints
from gridrules.case.prepare import Case
from gridrules.data.clock import first_instants, wall_seconds
from gridrules.errors import InputError

ALWAYS = -(2**62)
"""An instant before any other."""


class Knowledge:
    """The ruleset's timetable, laid over a case's steps."""

    def __init__(self, case: Case) -> None:
        self.case, self.timeline = case, case.timeline
        self._known_at: dict[str, Ints] = {}
        self._due: dict[str, Ints] = {}

    def due(self, layer: str) -> Ints:
        """For each step, the last instant at which its award in a layer may be decided."""
        if layer not in self._due:
            closes = self.case.design.ruleset.layers[layer].closes
            self._due[layer] = (
                self._day_before(closes, self.timeline.days) if closes else self._interval_edges(layer)[0]
            )
        return self._due[layer]

    def known_at(self, series: str) -> Ints:
        """For each step, the first instant at which a series' value may be seen."""
        if series not in self._known_at:
            if series not in self.case.series:
                raise InputError(
                    f'The strategy reads the series "{series}" without declaring it among its needs.'
                )
            self._known_at[series] = self._first_known(series)
        return self._known_at[series]

    def _first_known(self, series: str) -> Ints:
        facts, timeline = self.case.about[series], self.timeline
        if facts.is_known_ahead or self.case.study.strategy.has_foresight:
            return np.full(len(timeline), ALWAYS)
        assert facts.samples
        starts, ends = facts.samples.starts, facts.samples.ends
        layer = facts.market and facts.market.layer
        interval_ends = self._interval_edges(layer)[1]
        # A value waits for the last row in its interval; and in a gap to be interpolated, for the row after.
        if self.case.study.file.gaps == "interpolate":
            row = np.minimum(np.searchsorted(ends, interval_ends - 1, side="right"), len(ends) - 1)
        else:
            row = np.maximum(np.searchsorted(starts, interval_ends - 1, side="right") - 1, 0)
        if layer and (published := self.case.design.ruleset.layers[layer].published):
            days = np.maximum(timeline.days, wall_seconds(starts[row], timeline.zone) // DAY)
            return self._day_before(published, days)
        # An hourly price repeated over five-minute steps would otherwise give away the rest of its hour.
        return np.maximum(interval_ends, ends[row])

    def ended(self, now: int) -> int:
        """How many steps are over."""
        return int(np.searchsorted(self.timeline.starts, now - self.timeline.step_s, "right"))

    def published(self, series: str, steps: Ints | slice, now: int) -> Floats:
        return np.where(self.known_at(series)[steps] <= now, self.case.series[series][steps], np.nan)

    def persistence(self, series: str, span: range, now: int) -> Floats:
        """The value if it is known; else the last known at that time of day; else the last known; else 0."""
        values = self.published(series, slice(span.start, span.stop), now)
        unknown = np.flatnonzero(np.isnan(values))
        earlier = self._day_earlier[span.start + unknown]
        while len(unknown):
            first_day = unknown[earlier < 0]
            if len(first_day):
                known = np.flatnonzero(self.known_at(series)[: span.stop] <= now)
                values[first_day] = self.case.series[series][known[-1]] if len(known) else 0.0
            unknown, earlier = unknown[earlier >= 0], earlier[earlier >= 0]
            values[unknown] = self.published(series, earlier, now)
            still = np.isnan(values[unknown])
            unknown, earlier = unknown[still], self._day_earlier[earlier[still]]
        return values

    @cached_property
    def _day_earlier(self) -> Ints:
        """The step at the same time of day on the last day that has one, or -1."""
        time_of_day = self.timeline.wall % DAY
        order = np.argsort(time_of_day, kind="stable")
        earlier = np.full(len(order), -1)
        earlier[order[1:]] = np.where(np.diff(time_of_day[order]) == 0, order[:-1], -1)
        return earlier

    def _day_before(self, clock: str, days: Ints) -> Ints:
        hours, minutes = map(int, clock.split(":"))
        days, which = np.unique(days, return_inverse=True)
        return first_instants((days - 1) * DAY + hours * HOUR + minutes * 60, self.timeline.zone)[which]

    def _interval_edges(self, layer: str | None) -> tuple[Ints, Ints]:
        """The start and end of the interval that each step is in: its layer's, or else the step itself."""
        timeline = self.timeline
        opens = timeline.opens.get(self.case.layers_s[layer] if layer else 0, timeline.opens[timeline.step_s])
        firsts = np.flatnonzero(opens)
        sizes = np.diff(firsts, append=len(timeline))
        starts = np.repeat(timeline.starts[firsts], sizes)
        return starts, starts + np.repeat(sizes, sizes) * timeline.step_s

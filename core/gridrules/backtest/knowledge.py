"""When each value of each series becomes known, and when bids are due."""

from functools import cached_property

import numpy as np

from gridrules.arrays import DAY, HOUR, Floats, Ints
from gridrules.case.prepare import Case
from gridrules.data.clock import first_instants
from gridrules.errors import InputError

ALWAYS = np.iinfo(np.int64).min


class Knowledge:
    """The ruleset's timetable, laid over a case's steps."""

    def __init__(self, case: Case) -> None:
        self.case, self.timeline = case, case.timeline
        self._known_at: dict[str, Ints] = {}
        self._due: dict[str, Ints] = {}

    def layer_of(self, series: str) -> str | None:
        """The layer that a price belongs to; None for any other series."""
        layer = series.rpartition(".")[2]
        return layer if "." in series and layer in self.case.layers_s else None

    def due(self, layer: str) -> Ints:
        """For each step, the last instant at which its award in a layer may be decided."""
        if layer not in self._due:
            closes = self.case.design.market.layers[layer].closes
            self._due[layer] = self._day_before(closes) if closes else self._interval_edges(layer)[0]
        return self._due[layer]

    def known_at(self, series: str) -> Ints:
        """For each step, the first instant at which a series' value may be seen."""
        if series not in self._known_at:
            if series not in self.case.series:
                raise InputError(
                    f'The strategy reads the series "{series}" without declaring it among its needs.'
                )
            layer = self.layer_of(series)
            published = layer and self.case.design.market.layers[layer].published
            if series in self.case.known_ahead:
                self._known_at[series] = np.full(len(self.timeline), ALWAYS)
            else:
                self._known_at[series] = (
                    self._day_before(published) if published else self._interval_edges(layer, series)[1]
                )
        return self._known_at[series]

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

    def _day_before(self, clock: str) -> Ints:
        hours, minutes = map(int, clock.split(":"))
        days, which = np.unique(self.timeline.days, return_inverse=True)
        return first_instants((days - 1) * DAY + hours * HOUR + minutes * 60, self.timeline.zone)[which]

    def _interval_edges(self, layer: str | None, series: str = "") -> tuple[Ints, Ints]:
        """The start and end of the interval that each step is in: its layer's, or its sample's if that is longer."""
        timeline = self.timeline
        opens = timeline.opens.get(self.case.layers_s[layer] if layer else 0, timeline.opens[timeline.step_s])
        firsts = np.flatnonzero(opens)
        sizes = np.diff(firsts, append=len(timeline))
        starts = np.repeat(timeline.starts[firsts], sizes)
        ends = starts + np.repeat(sizes, sizes) * timeline.step_s
        # An hourly price repeated over five-minute steps would otherwise give away the rest of its hour.
        if (sample_ends := self.case.settled_at(series)) is not None:
            ends = np.maximum(ends, sample_ends)
        return starts, ends

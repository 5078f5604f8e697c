"""Learning by how much the worth of stored energy will differ from its worth on a guide, such as day-ahead prices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridrules.plugin import Floats, Ints, Store, compiled
from gridrules_plugins.strategies.trader import trees
from gridrules_plugins.strategies.trader.record import Record
from gridrules_plugins.strategies.trader.room import Physics, Room
from gridrules_plugins.strategies.trader.worth import worth

PARTS = 4
"""The worth of each quarter of the store is learned."""
BID_PARTS = 32
LEAST_DAYS, MOST_DAYS, REFIT_DAYS = 28, 1096, 91
MOST_ROWS = 50_000
LEAF_HOURS = 50
OUTLYING_SHARE = 0.004
TRAILS_HOURS = np.array([0, 1, 4, 24, 168])
GAPS = np.array([-8, -2, -1, -0.5, -0.2, 0, 0.2, 0.5, 1, 2, 5, 20])
"""The prices for which a worth is foreseen: the guide, plus these shares of the day's mean price."""
MISSING = -1e30
"""Trees can tell it from any real input."""


@dataclass(frozen=True)
class Sources:
    """The names of the series that it learns from."""

    price: str
    day_ahead: str | None
    guide: str | None
    """The user's forecast of the price, or else `day_ahead`."""
    known_ahead: Sequence[str]
    observed: Sequence[str]


class Learner:
    """Its rows are the record's."""

    def __init__(self, record: Record, sources: Sources, store: Store, seed: int) -> None:
        self._record, self.sources, self._store, self._seed = record, sources, store, seed
        self.guide, self._scale = np.full((2, len(record.times)), np.nan)
        self._rates = 1 / np.maximum(TRAILS_HOURS * record.per_hour, 1)
        self._trees: trees.Trees | None = None
        self._guided = self._refit_row = 0
        self.fitted_at: list[int] = []

    def look_ahead(self, row: int, stop: int, physics: Physics) -> None:
        """Get ready to `foresee` from a row on."""
        record = self._record
        self._guide(slice(self._guided, stop))
        self._guided = int(record.day_starts[record.days[row]])
        first = max(0, row - LEAST_DAYS * record.per_day)
        self._trails = self._no_trails()
        _trail(self._news(slice(first, row)), self._rates, self._trails)
        self._first = self._trailed = row
        if self._trees:
            day_before = min(row, record.per_day)
            self._ahead = self._inputs_ahead(slice(row - day_before, stop), physics)[0][day_before:]

    def foresee(self, row: int) -> tuple[Floats, Floats]:
        """Some prices that a row may clear at; and for each, what to add to the worth of each part of the store."""
        prices = self.guide[row] + self._scale[row] * GAPS
        if not self._trees:
            return prices, np.zeros((len(GAPS), PARTS))
        _trail(self._news(slice(self._trailed, row)), self._rates, self._trails)
        self._trailed = row
        known = np.concatenate([np.fmax(self._trails.ravel(), MISSING), self._ahead[row - self._first]])
        inputs = np.empty((len(GAPS), 2 + len(known)))
        inputs[:, 0], inputs[:, 1], inputs[:, 2:] = GAPS, prices / self._scale[row], known
        return prices, self._scale[row] * trees.predict(self._trees, inputs)

    def refit_if_due(self, row: int, physics: Physics, steps_per_bid: int) -> None:
        """The row must start a day."""
        record = self._record
        if row < max(self._refit_row, 1):
            return
        self._guide(slice(self._guided, row))
        self._guided = row
        rows = slice(max(0, row - MOST_DAYS * record.per_day), row)
        prices = record.series[self.sources.price][rows]
        is_known = ~np.isnan(prices + self.guide[rows])
        days = round(is_known.sum() / record.per_day)
        if days < LEAST_DAYS:
            return
        self._refit_row = row + min(REFIT_DAYS, days // 2) * record.per_day
        # The worth in the last day hangs on prices still to come.
        is_example = (is_known & (record.slots[rows] % steps_per_bid == 0))[: -record.per_day]
        examples = np.flatnonzero(is_example)
        if len(examples) > MOST_ROWS:
            examples = np.random.default_rng(self._seed).choice(examples, MOST_ROWS, replace=False)
        inputs, targets = self._lessons(rows, examples, physics, steps_per_bid)
        per_hour = len(examples) / (24 * days)
        self._trees = trees.grow(inputs, targets, max(20, round(LEAF_HOURS * per_hour)), self._seed)
        self.fitted_at.append(row)

    def _lessons(
        self, rows: slice, examples: Ints, physics: Physics, steps_per_bid: int
    ) -> tuple[Floats, Floats]:
        """For some of the rows: what was known, and what the worth then came to beyond that on the guide."""
        prices, scale = self._record.series[self.sources.price][rows], self._scale[rows]
        guide = _filled(self.guide[rows])
        room, true = self._free(len(guide), physics), np.where(np.isnan(prices), guide, prices)
        ahead, on_guide = self._inputs_ahead(rows, physics)
        # With hindsight, a MWh would always be kept for the very top of a spike, which no bid can do.
        earned = worth(true, room, physics, PARTS, bids=worth(guide, room, physics, BID_PARTS))
        targets = (earned - on_guide)[examples + steps_per_bid - 1] / scale[examples, None]
        targets = np.clip(targets, *np.quantile(targets, [OUTLYING_SHARE, 1 - OUTLYING_SHARE]))
        trails = _trail(self._news(rows), self._rates, self._no_trails())
        own = np.column_stack([prices - self.guide[rows], prices])[examples] / scale[examples, None]
        return np.hstack([own, np.fmax(trails[examples], MISSING), ahead[examples]]), targets

    def _guide(self, rows: slice) -> None:
        """The rows must be whole days. Where the guide is not out yet, recent days stand in."""
        if rows.start >= rows.stop:
            return
        record, name = self._record, self.sources.guide
        guide = record.usual(self.sources.price, rows)
        for better in (record.usual(name, rows), record.series[name][rows]) if name else ():
            guide = np.where(np.isnan(better), guide, better)
        by_day = pd.Series(np.abs(guide)).groupby(record.days[rows])
        self.guide[rows] = pd.Series(guide).groupby(record.days[rows]).ffill().to_numpy()
        self._scale[rows] = np.maximum(np.sqrt(by_day.transform("mean") * by_day.transform("median")), 1.0)

    def _no_trails(self) -> Floats:
        return np.full((2 + len(self.sources.observed), len(TRAILS_HOURS)), np.nan)

    def _free(self, count: int, physics: Physics) -> Room:
        return Room.free(self._store, physics.dt, count)

    def _news(self, rows: slice) -> Floats:
        """By row: what becomes known as it ends."""
        series = self._record.series
        gap = np.arcsinh(2 * (series[self.sources.price][rows] - self.guide[rows]) / self._scale[rows])
        return np.array([gap, np.abs(gap), *(series[name][rows] for name in self.sources.observed)])

    def _inputs_ahead(self, rows: slice, physics: Physics) -> tuple[Floats, Floats]:
        """By row: the inputs that are known beforehand, and the worth on the guide."""
        record, guide = self._record, _filled(self.guide[rows])
        on_guide = worth(guide, self._free(len(guide), physics), physics, PARTS)

        def coming(values: Floats, hours: int, statistic: str = "mean") -> Floats:
            backwards = pd.Series(values[::-1]).rolling(hours * record.per_hour, min_periods=1)
            return np.asarray(backwards.agg(statistic))[::-1]

        levels = [guide, coming(guide, 2), coming(guide, 4), coming(guide, 8, "max"), coming(guide, 8, "min")]
        changes = np.column_stack([coming(guide, 1), coming(guide, 3), on_guide[:, [0, -1]]]) - guide[:, None]
        prices = np.column_stack([*levels, on_guide, changes]) / self._scale[rows, None]
        others = [record.slots[rows]]
        for name in self.sources.known_ahead:
            values = record.series[name][rows]
            last_day = pd.Series(values).rolling(record.per_day, min_periods=1).mean().to_numpy()
            others += [values, coming(values, 1), coming(values, 4), coming(values, 4) - last_day]
        return np.fmax(np.column_stack([prices, *others]), MISSING), on_guide


def _filled(values: Floats) -> Floats:
    """So that a worth can be carried over a gap. No row within one is learned from."""
    return np.asarray(pd.Series(values).ffill().bfill().fillna(0.0), dtype=float).copy()


@compiled
def _trail(news: Floats, rates: Floats, trails: Floats) -> Floats:
    """Moves trailing means on, by series and rate. Gives them as they stood before each row."""
    before = np.empty((news.shape[1], trails.size))
    for row in range(len(before)):
        for series in range(len(news)):
            value = news[series, row]
            for at, rate in enumerate(rates):
                mean = before[row, series * len(rates) + at] = trails[series, at]
                if not np.isnan(value):
                    trails[series, at] = value if np.isnan(mean) else mean + rate * (value - mean)
    return before

"""What real time is expected to offer on a day, judging by the weeks before it."""

from dataclasses import dataclass

import numpy as np

from gridrules.plugin import Floats, Store, Terms
from gridrules_plugins.strategies.trader.learning import Sources
from gridrules_plugins.strategies.trader.record import Record
from gridrules_plugins.strategies.trader.room import CHARGE, RESERVES, Physics, Room
from gridrules_plugins.strategies.trader.worth import hindsight
import os
X=lambda k,d: float(os.environ.get(k,d))

PAST_DAYS = 28
GAP_DAYS, GAP_HALF_LIFE_DAYS = 120, X("GHL",28)
SPIKE_SHARE = X("SPIKE",0.002)
"""The highest prices are cut to the next, or one day would set a month's offers."""


@dataclass(frozen=True)
class Prospects:
    """Arrays have a value for each step of the day."""

    terms: Terms
    prices: Floats
    """Of energy; NaN with nothing to go on."""
    gaps: Floats
    """By which the day-ahead price is expected to be higher."""
    options: Floats
    """Two columns: what a MW-hour of room to discharge, and to charge, is expected to earn from surprises."""
    cycle_price: float
    """Per MWh that leaves the store: the least at which a usual day's best trades keep within the daily limit."""

    def takes(self, reserve: int) -> Floats:
        """Whether a reserve takes room from discharging, and from charging."""
        needs = self.terms.needs[0]
        is_shared = (needs[:, RESERVES][:, reserve] > 0) & (needs[:, CHARGE] == 0)
        return np.asarray((needs[is_shared, :2] > 0).any(axis=0), dtype=float)


def prospects(record: Record, day: range, terms: Terms, sources: Sources, store: Store, physics: Physics) -> Prospects:
    rows = record.rows(day)
    past = record.on_earlier_days(record.series[sources.price], rows, PAST_DAYS)
    past = past[~np.isnan(past).any(axis=1)]
    prices, gaps = record.expected(sources.price, rows), np.zeros(len(day))
    if sources.day_ahead and not np.isnan(early := record.expected(sources.day_ahead, rows)).any():
        # The user's own forecast of real time comes first.
        gaps = early - prices if sources.guide != sources.day_ahead else _gaps(record, rows, sources, early)
        prices = early - gaps
    options = _options(past, store, record.per_hour)
    return Prospects(terms, prices, gaps, options, _cycle_price(past[::-1], store, physics))


def _gaps(record: Record, rows: slice, sources: Sources, expected: Floats) -> Floats:
    """A standing gap, as a share of each day's mean price. One wild day counts for no more than that mean."""
    assert sources.day_ahead
    early, late = (record.on_earlier_days(record.series[name], rows, GAP_DAYS) for name in (sources.day_ahead, sources.price))
    scales = np.maximum(np.abs(np.nan_to_num(early)).mean(axis=1, keepdims=True), 1.0)
    shares = np.clip((early - late) / scales, -1, 1)
    weights = 0.5 ** (np.arange(GAP_DAYS)[:, None] / GAP_HALF_LIFE_DAYS)
    # A day that is unknown counts as having no gap, so a short record makes for a small bet.
    return X("GAP",1) * np.asarray((np.nan_to_num(shares) * weights).sum(axis=0) / weights.sum() * np.abs(expected).mean())


def _options(by_day: Floats, store: Store, per_hour: int) -> Floats:
    """A price beyond what the store would otherwise have traded at that day is a gain for the room that is left."""
    if not len(by_day):
        return np.zeros((by_day.shape[1], 2))
    by_day = np.clip(by_day, *np.quantile(by_day, [SPIKE_SHARE, 1 - SPIKE_SHARE]))
    hours = (store.max_mwh - store.min_mwh) / max(store.discharge_mw, 1e-9)
    share = min(hours / 24, 0.25)
    lows, highs = np.quantile(by_day, [share, 1 - share], axis=1, keepdims=True)
    gains = np.maximum([by_day - highs, lows - by_day], 0.0).mean(axis=1)
    # Next time, the surprise may come an hour earlier or later.
    return X("OPT",1) * np.asarray(np.mean([np.roll(gains, steps, axis=1) for steps in range(-per_hour, per_hour + 1)], axis=0).T)


def _cycle_price(by_day: Floats, store: Store, physics: Physics) -> float:
    if not len(by_day) or np.isinf(store.daily_mwh):
        return 0.0
    by_day = by_day[-int(X("CD",14)):]
    room = Room.free(store, physics.dt, by_day.size).narrowed(physics.kept)

    def is_within(price: float) -> bool:
        sold = hindsight(by_day.ravel(), room, physics.dearer(price)).reshape(by_day.shape)
        return bool(np.median(sold.sum(axis=1)) / physics.discharge_efficiency <= 1.01 * store.daily_mwh)

    if is_within(0.0):
        return 0.0
    low, high = 0.0, float(np.median(np.ptp(by_day, axis=1)))
    for _ in range(6):
        middle = (low + high) / 2
        low, high = (low, middle) if is_within(middle) else (middle, high)
    return X("CYC",1) * high

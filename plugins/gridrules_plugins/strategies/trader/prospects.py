"""What real time is expected to offer on a day, judging by the weeks before it."""

from dataclasses import dataclass

import numpy as np

from gridrules.plugin import Floats, Store, Terms
from gridrules_plugins.strategies.trader.learning import Sources
from gridrules_plugins.strategies.trader.record import Record
from gridrules_plugins.strategies.trader.room import CHARGE, RESERVES, Physics, Room
from gridrules_plugins.strategies.trader.worth import hindsight

GAP_DAYS, GAP_HALF_LIFE_DAYS = 120, 28
CYCLING_DAYS = 14
HALVINGS = 6


@dataclass(frozen=True)
class Prospects:
    """Arrays have a value for each step of the day."""

    terms: Terms
    prices: Floats
    """Of energy; NaN with nothing to go on."""
    gaps: Floats
    """By which the day-ahead price is expected to be higher."""
    cycle_price: float
    """Per MWh that leaves the store: the least at which a usual day's best trades keep the daily limit."""

    def takes(self, reserve: int) -> Floats:
        """Whether a reserve takes room from discharging, and from charging."""
        needs = self.terms.needs.max(axis=0)
        is_power = ~self.terms.needs[:, :, CHARGE].any(axis=0)
        is_shared = is_power & (needs[:, RESERVES][:, reserve] > 0)
        return np.asarray((needs[is_shared, :2] > 0).any(axis=0), dtype=float)


def prospects(
    record: Record, day: range, terms: Terms, sources: Sources, store: Store, physics: Physics
) -> Prospects:
    rows = record.rows(day)
    prices, gaps = record.expected(sources.price, rows), np.zeros(len(day))
    if sources.day_ahead and not np.isnan(early := record.expected(sources.day_ahead, rows)).any():
        is_forecast = sources.guide != sources.day_ahead
        shares = _standing_gap(record, rows, sources.day_ahead, sources.price)
        gaps = early - prices if is_forecast else shares * np.abs(early).mean()
        prices = early - gaps
    recent = record.on_earlier_days(record.series[sources.price], rows, CYCLING_DAYS)[::-1]
    whole_days = recent[~np.isnan(recent).any(axis=1)]
    return Prospects(terms, prices, gaps, _cycle_price(whole_days, store, physics))


def _standing_gap(record: Record, rows: slice, day_ahead: str, real_time: str) -> Floats:
    """As a share of each day's mean price. One wild day counts for no more than that mean."""
    early = record.on_earlier_days(record.series[day_ahead], rows, GAP_DAYS)
    late = record.on_earlier_days(record.series[real_time], rows, GAP_DAYS)
    means = np.maximum(np.abs(np.nan_to_num(early)).mean(axis=1, keepdims=True), 1.0)
    # A day that is unknown counts as having no gap, so a short record makes for a small bet.
    shares = np.nan_to_num(np.clip((early - late) / means, -1, 1))
    weights = 0.5 ** (np.arange(GAP_DAYS) / GAP_HALF_LIFE_DAYS)
    return np.asarray(np.average(shares, axis=0, weights=weights))


def _cycle_price(by_day: Floats, store: Store, physics: Physics) -> float:
    if not len(by_day) or np.isinf(store.daily_mwh):
        return 0.0
    room = Room.free(store, physics.dt, by_day.size).narrowed(physics.kept)

    def is_within(price: float) -> bool:
        sold_mwh = hindsight(by_day.ravel(), room, physics.dearer(price)).reshape(by_day.shape)
        usual_mwh = np.median(sold_mwh.sum(axis=1)) / physics.discharge_efficiency
        return bool(usual_mwh <= 1.01 * store.daily_mwh)

    if is_within(0.0):
        return 0.0
    low, high = 0.0, float(np.median(np.ptp(by_day, axis=1)))
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if is_within(middle) else (middle, high)
    return high

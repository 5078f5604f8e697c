"""What a store's capacity, and its cycles, would have earned in real-time energy over the last few weeks."""

from functools import cache
from typing import NamedTuple

import numpy as np

from gridrules.plugin import Bools, Floats, Ints, Store, Terms
from gridrules_plugins.strategies.trader.room import Physics, Room
from gridrules_plugins.strategies.trader.worth import hindsight
import os
X=lambda k,d: float(os.environ.get(k,d))

TRANCHES = 4
"""A rating is offered in this many equal parts, each dearer than the last."""
PAST_DAYS = int(X("PAST",28))
SPIKE_SHARE = X("SPIKE",0.005)
"""The highest prices are cut to the next. Reserves are dear on such days too, so an offer need not allow for them."""


class Capacity(NamedTuple):
    """By reserve."""

    takes: Bools
    """Two columns: whether it takes room from discharging, and from charging."""
    costs: Floats
    """By tranche and hour of day: per MW-hour."""


def capacity(prices: Floats, hours: Ints, terms: Terms, store: Store, physics: Physics) -> Capacity:
    """A tranche costs what trading would have lost with it held all day, put to the hours in which it was used."""
    reserves, ratings_mw = terms.most_mw.shape[1] - 2, np.array([store.discharge_mw, store.charge_mw])
    takes, costs = np.zeros((reserves, 2), dtype=bool), np.zeros((reserves, TRANCHES, 24))
    if len(prices):
        prices = np.minimum(prices, np.quantile(prices, 1 - SPIKE_SHARE))
    # An outage says nothing of what capacity earns.
    step = int(terms.most_mw.sum(axis=1, where=np.isfinite(terms.most_mw)).argmax())

    def room_with(reserve: int, mw: float) -> tuple[float, ...]:
        held_mw = mw * np.eye(reserves)[[reserve]]
        room = Room.around(held_mw, terms, store, physics, slice(step, step + 1))
        return tuple(float(values[0]) for values in room._replace(drift=np.zeros(1)))

    @cache
    def traded(room: tuple[float, ...]) -> tuple[float, Floats]:
        """The profit; and by direction and hour, how much of it was made there."""
        whole = Room(*(np.full(len(prices), each) for each in room)).narrowed(physics.kept)
        sold, bought = hindsight(prices, whole, physics)
        profit = (sold * (prices - physics.discharge_cost) - bought * (prices + physics.charge_cost)).sum()
        margins = np.abs(prices - np.median(prices))
        return float(profit), np.array([np.bincount(hours, mwh * margins, 24) for mwh in (sold, bought)])

    for reserve in range(reserves):
        needs = terms.needs[step]
        is_shared = (needs[:, 2 + reserve] > 0) & (needs[:, -1] == 0)
        takes[reserve] = (needs[is_shared, :2] > 0).any(axis=0)
        tranche_mw = ratings_mw.min(where=takes[reserve], initial=ratings_mw.max()) / TRANCHES
        for tranche in range(TRANCHES if len(prices) and tranche_mw else 0):
            before, used = traded(room_with(reserve, tranche * tranche_mw))
            lost = max(0.0, before - traded(room_with(reserve, (tranche + 1) * tranche_mw))[0])
            per_mw_day = lost / tranche_mw / (len(prices) * physics.dt / 24)
            costs[reserve, tranche] = X("COST",1) * per_mw_day * _spread(used[takes[reserve]].sum(axis=0))
    return Capacity(takes, np.maximum.accumulate(costs, axis=1))


def _spread(by_hour: Floats) -> Floats:
    """As shares of a day. Next time, the hour may be one earlier or later."""
    smooth = 2 * by_hour + np.roll(by_hour, 1) + np.roll(by_hour, -1) + 1e-9
    return np.asarray((1-X("FLAT",0)) * smooth / smooth.sum() + X("FLAT",0)/24)


def cycle_price(prices: Floats, store: Store, physics: Physics) -> float:
    """Per MWh that leaves the store: the least at which a usual day's best trades keep within the daily limit."""
    per_day = round(24 / physics.dt)
    prices = prices[len(prices) % per_day :]
    if not len(prices) or np.isinf(store.daily_mwh):
        return 0.0
    room = Room.free(store, physics.dt, len(prices)).narrowed(physics.kept)

    def is_within(price: float) -> bool:
        sold = hindsight(prices, room, physics.dearer(price))[0]
        drawn = sold.reshape(-1, per_day).sum(axis=1) / physics.discharge_efficiency
        return bool(np.median(drawn) <= 1.01 * store.daily_mwh)

    if is_within(0.0):
        return 0.0
    low, high = 0.0, float(np.median(np.ptp(prices.reshape(-1, per_day), axis=1)))
    for _ in range(7):
        middle = (low + high) / 2
        low, high = (low, middle) if is_within(middle) else (middle, high)
    return X("CYC",1) * high

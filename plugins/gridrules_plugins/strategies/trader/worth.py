"""The worth of one more MWh in store, for prices that are taken as certain.

The worth before a step follows from that after it, without solving anything (Xu, Korpås and Botterud, 2020).
"""

import numpy as np

from gridrules.plugin import Floats, compiled
from gridrules_plugins.strategies.trader.room import Physics, Room

CELLS = 64
"""Each step's range of charge is cut into this many equal cells, which have a worth each."""


def worth(prices: Floats, room: Room, physics: Physics, parts: int = CELLS) -> Floats:
    """After each step, as the mean over each of a few equal parts of its range. The room must be `narrowed`."""
    last_day = prices[-round(24 / physics.dt) :]
    return _worth(prices, room, physics, max(0.0, float(np.median(last_day))), parts)


def hindsight(prices: Floats, room: Room, physics: Physics) -> tuple[Floats, Floats]:
    """The best trades on these prices, from half full: the MWh sold in each step, and the MWh bought."""
    return _trades(prices, room, physics, worth(prices, room, physics))


@compiled
def _worth(prices: Floats, room: Room, physics: Physics, closing: float, parts: int) -> Floats:
    def worth_at(cells: Floats, mwh: float, width: float) -> float:
        if mwh < -1e-9:
            return np.inf
        if mwh > width + 1e-9:
            return -np.inf
        place = min(max(mwh / max(width, 1e-12) * CELLS - 0.5, 0.0), CELLS - 1.0)
        cell = min(int(place), CELLS - 2)
        return float(cells[cell] + (place - cell) * (cells[cell + 1] - cells[cell]))

    answer = np.zeros((len(prices), parts))
    after, before = np.full(CELLS, closing), np.empty(CELLS)
    for t in range(len(prices) - 1, -1, -1):
        for cell in range(CELLS):
            answer[t, cell * parts // CELLS] += after[cell] * parts / CELLS
        cost = (prices[t] + physics.charge_cost) / physics.charge_efficiency
        gain = (prices[t] - physics.discharge_cost) * physics.discharge_efficiency
        width, earlier = room.high[t] - room.low[t], max(t - 1, 0)
        for cell in range(CELLS):
            mwh = room.low[earlier] + (cell + 0.5) / CELLS * (room.high[earlier] - room.low[earlier])
            idle = physics.kept * mwh + room.drift[t] - room.low[t]
            own = worth_at(after, idle, width)
            if own >= cost:
                own = max(cost, worth_at(after, idle + room.rise[t], width))
            elif own < gain:
                own = min(gain, worth_at(after, idle - room.fall[t], width))
            # An outage may leave a charge from which the next step's bounds are out of reach.
            before[cell] = physics.kept * (own if np.isfinite(own) else cost)
        after, before = before, after
    return answer


@compiled
def _trades(prices: Floats, room: Room, physics: Physics, worths: Floats) -> tuple[Floats, Floats]:
    sold, bought = np.zeros(len(prices)), np.zeros(len(prices))
    charge = (room.low[0] + room.high[0]) / 2
    for t, price in enumerate(prices):
        cost = (price + physics.charge_cost) / physics.charge_efficiency
        gain = (price - physics.discharge_cost) * physics.discharge_efficiency
        width = (room.high[t] - room.low[t]) / CELLS
        fill_to = empty_to = room.low[t]
        for cell in range(CELLS):
            fill_to += width * (worths[t, cell] > cost)
            empty_to += width * (worths[t, cell] >= gain)
        idle = physics.kept * charge + room.drift[t]
        charge = min(max(fill_to, min(idle, empty_to), idle - room.fall[t]), idle + room.rise[t])
        sold[t] = max(0.0, idle - charge) * physics.discharge_efficiency
        bought[t] = max(0.0, charge - idle) / physics.charge_efficiency
    return sold, bought

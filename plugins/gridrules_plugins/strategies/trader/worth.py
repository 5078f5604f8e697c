"""The worth of one more MWh in store, for prices that are taken as certain.

The worth before a step follows from that after it, without solving anything (Xu, Korpås and Botterud, 2020).
"""

import numpy as np

from gridrules.plugin import Floats, compiled
from gridrules_plugins.strategies.trader.room import Physics, Room

CELLS = 64
"""Each step's range of charge is cut into this many equal cells, which have a worth each."""


def worth(
    prices: Floats, room: Room, physics: Physics, parts: int = CELLS, bids: Floats | None = None
) -> Floats:
    """After each step, as the mean over each of a few equal parts of its range. The room must be `narrowed`.

    It is the worth to a store that trades at its best; or else to one that goes by the worths in `bids`.
    """
    closing = max(0.0, float(np.median(prices[-round(24 / physics.dt) :])))
    return _worth(prices, room, physics, closing, parts, np.empty((0, 0)) if bids is None else bids)


def hindsight(prices: Floats, room: Room, physics: Physics) -> Floats:
    """The MWh sold in each step by the best trades on these prices, from half full."""
    return _trades(prices, room, physics, worth(prices, room, physics))


@compiled
def _worth(prices: Floats, room: Room, physics: Physics, closing: float, parts: int, bids: Floats) -> Floats:
    def at(cells: Floats, share: float) -> float:
        if share < -1e-9:
            return np.inf
        if share > 1 + 1e-9:
            return -np.inf
        place = min(max(share * len(cells) - 0.5, 0.0), len(cells) - 1.0)
        cell = min(int(place), len(cells) - 2)
        return float(cells[cell] + (place - cell) * (cells[cell + 1] - cells[cell]))

    answer = np.zeros((len(prices), parts))
    after, before = np.full(CELLS, closing), np.empty(CELLS)
    for t in range(len(prices) - 1, -1, -1):
        for cell in range(CELLS):
            answer[t, cell * parts // CELLS] += after[cell] * parts / CELLS
        cost = (prices[t] + physics.charge_cost) / physics.charge_efficiency
        gain = (prices[t] - physics.discharge_cost) * physics.discharge_efficiency
        width, earlier = max(room.high[t] - room.low[t], 1e-6), max(t - 1, 0)
        believed = bids[t] if len(bids) else after
        for cell in range(CELLS):
            mwh = room.low[earlier] + (cell + 0.5) / CELLS * (room.high[earlier] - room.low[earlier])
            idle = (physics.kept * mwh + room.drift[t] - room.low[t]) / width
            fullest, emptiest = idle + room.rise[t] / width, idle - room.fall[t] / width
            # One more MWh carries over if the store trades all it can, or nothing. Else it is one less to trade.
            if at(believed, idle) >= cost:
                own = at(after, fullest) if at(believed, fullest) > cost else cost
            elif at(believed, idle) < gain:
                own = at(after, emptiest) if at(believed, emptiest) < gain else gain
            else:
                own = at(after, idle)
            # An outage may leave a charge from which the next step's bounds are out of reach.
            before[cell] = physics.kept * (own if np.isfinite(own) else cost)
        after, before = before, after
    return answer


@compiled
def _trades(prices: Floats, room: Room, physics: Physics, worths: Floats) -> Floats:
    sold = np.zeros(len(prices))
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
    return sold

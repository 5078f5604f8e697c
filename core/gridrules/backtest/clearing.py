"""Clearing a store's bids against real prices."""

import numpy as np

from gridrules.arrays import Floats, Ints
from gridrules.compiled import compiled


@compiled
def clear(
    prices: Floats, sizes: Ints, days: Ints, bids: Floats, offers: Floats, soc: float, drawn_today: float,
    low: float, high: float, into: float, out_of: float, kept: float, dt: float,
    charge_mw: float, discharge_mw: float, daily_mwh: float,
) -> tuple[Floats, Floats, Floats, float]:  # fmt: skip
    """MW sold and bought, and the charge, in each step; and the energy drawn on the last day.

    Interval i has `sizes[i]` steps. The range of charge is cut into equal segments, each with a price at
    or below which it is filled, and one at or above which it is emptied.
    """
    sold, bought, charge = np.zeros(sizes.sum()), np.zeros(sizes.sum()), np.zeros(sizes.sum())
    segments, step = bids.shape[1], 0
    width = (high - low) / segments
    for i in range(len(prices)):
        if i and days[i] != days[i - 1]:
            drawn_today = 0.0
        idle, gain = soc, 0.0
        for _ in range(sizes[i]):
            idle, gain = kept * idle, kept * gain + dt
        fill_to, empty_to = 0, segments
        while fill_to < segments and (prices[i] <= bids[i, fill_to] or low + (fill_to + 1) * width <= idle):
            fill_to += 1
        while empty_to > 0 and (prices[i] >= offers[i, empty_to - 1] or low + (empty_to - 1) * width >= idle):
            empty_to -= 1
        # Even with no bid, it buys what keeps it from leaking below its floor.
        buy = min(charge_mw, max(0.0, low + fill_to * width - idle) / (gain * into))
        sell = 0.0
        if buy < 1e-12:
            allowed = max(0.0, daily_mwh - drawn_today) / (sizes[i] * dt)
            sell = min(discharge_mw, out_of * min(allowed, max(0.0, idle - low - empty_to * width) / gain))
        drawn_today += sell / out_of * sizes[i] * dt
        for _ in range(sizes[i]):
            soc = kept * soc + dt * (into * buy - sell / out_of)
            sold[step], bought[step], charge[step] = sell, buy, soc
            step += 1
    return sold, bought, charge, drawn_today

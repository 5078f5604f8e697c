"""One interval's curve for energy: the MW to trade at each price."""

from typing import NamedTuple

import numpy as np

from gridrules.plugin import Floats, compiled

SLICES = 5
"""Each way, so that a curve keeps within the ten or so points that markets allow."""
NOISE_MW = 1e-9


class Reach(NamedTuple):
    """The charges that an interval may end with, in MWh."""

    idle: float
    least: float
    most: float
    gained_per_mw: float
    lost_per_mw: float


class Worth(NamedTuple):
    """Of a MWh in store as the interval ends."""

    cells: Floats
    """Over equal parts of the charge from `low` to `high`."""
    low: float
    high: float
    prices: Floats
    """In rising order."""
    changes: Floats
    """By price and part of the charge: what to add if the interval clears at that price."""


class BreakEven(NamedTuple):
    """The price at which a trade breaks even is a slope times the worth, plus an offset."""

    sale_slope: float
    sale_offset: float
    purchase_slope: float
    purchase_offset: float


@compiled
def curve(reach: Reach, worth: Worth, even: BreakEven, sold_ahead_mw: float) -> tuple[Floats, Floats]:
    """The MW to sell, or if negative to buy, and the limit of each; net of what was sold day-ahead."""

    def at(parts: Floats, share: float) -> float:
        place = min(max(share * len(parts) - 0.5, 0.0), len(parts) - 1.0)
        part = min(int(place), len(parts) - 2)
        return float(parts[part] + (place - part) * (parts[part + 1] - parts[part]))

    def break_even(mwh: float, slope: float, offset: float) -> float:
        """The price that equals what its own worth asks for."""
        share = (mwh - worth.low) / max(worth.high - worth.low, 1e-9)
        prices, base = worth.prices, at(worth.cells, share)
        short, below = np.empty(len(prices)), 0
        for k in range(len(prices)):
            short[k] = slope * (base + at(worth.changes[k], share)) + offset - prices[k]
            below += short[k] > 0
        if below in (0, len(prices)):
            k = max(below - 1, 0)
            return float(prices[k] + short[k])
        drop = short[below - 1] - short[below]
        part = min(max(short[below - 1] / drop, 0.0), 1.0) if drop > 0 else 0.5
        return float(prices[below - 1] + part * (prices[below] - prices[below - 1]))

    def net_mw(mwh: float) -> float:
        flow_mw = (reach.idle - mwh) / (reach.lost_per_mw if mwh < reach.idle else reach.gained_per_mw)
        return flow_mw - sold_ahead_mw

    # From the fullest ending down, each slice is given up from some price, in cents.
    forced = min(max(reach.idle, reach.least), reach.most)
    mw, limits, count = np.zeros(2 * SLICES + 2), np.zeros(2 * SLICES + 2), 0
    if net_mw(reach.most) > NOISE_MW:
        mw[0], limits[0], count = net_mw(reach.most), -np.inf, 1
    cents = -np.inf
    for k in range(2 * SLICES):
        first, last = (reach.most, forced) if k < SLICES else (forced, reach.least)
        size = (first - last) / SLICES
        top = first - k % SLICES * size
        if size <= 0:
            continue
        if k < SLICES:
            own = np.ceil(100 * break_even(top - size / 2, even.purchase_slope, even.purchase_offset) - 1e-3)
        else:
            own = np.floor(100 * break_even(top - size / 2, even.sale_slope, even.sale_offset) + 1e-3) + 1
        cents, before, after = max(cents, own), net_mw(top), net_mw(top - size)
        bought_mw, sold_mw = min(after, 0.0) - min(before, 0.0), max(after, 0.0) - max(before, 0.0)
        for own_mw, limit in ((-bought_mw, (cents - 1) / 100), (sold_mw, cents / 100)):
            if abs(own_mw) > NOISE_MW:
                count += not (count and limits[count - 1] == limit and mw[count - 1] * own_mw > 0)
                mw[count - 1] += own_mw
                limits[count - 1] = limit
    if net_mw(reach.least) < -NOISE_MW:
        mw[count], limits[count], count = net_mw(reach.least), np.inf, count + 1
    return mw[:count], limits[:count]

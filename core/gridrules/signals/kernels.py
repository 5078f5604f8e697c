"""Loops over the samples of a signal."""

import numpy as np

from gridrules.arrays import Floats, Ints
from gridrules.compiled import compiled
from gridrules.contract.store import StoreNumbers, charge_after


@compiled
def interval_sums(starts: Ints, values: Floats, firsts: Ints, count: int, step_s: int) -> Floats:
    """For each interval: the areas of the positive and negative parts, in steps, and the movement of each.

    An interval runs to the first sample of the next, where there is one; otherwise its last sample holds.
    """
    sums = np.zeros((len(firsts), 4))
    for interval in range(len(firsts)):
        for k in range(firsts[interval], firsts[interval] + count):
            has_next = k + 1 < len(values) and starts[k + 1] - starts[k] == step_s
            now, then = values[k], values[k + 1] if has_next else values[k]
            sums[interval, 0] += (max(now, 0.0) + max(then, 0.0)) / 2
            sums[interval, 1] += (max(-now, 0.0) + max(-then, 0.0)) / 2
            sums[interval, 2] += abs(max(then, 0.0) - max(now, 0.0))
            sums[interval, 3] += abs(max(-then, 0.0) - max(-now, 0.0))
    return sums


@compiled
def charge_range(store: StoreNumbers, signal: Floats, mw: float, dt: float, firsts: Ints) -> Floats:
    """The lowest and highest charge of a store without bounds, in each hour that it follows from its initial one."""
    extremes = np.full((len(firsts), 2), store.initial_mwh)
    for hour in range(len(firsts)):
        soc = store.initial_mwh
        for k in range(firsts[hour], firsts[hour] + round(1 / dt)):
            soc = charge_after(store, soc, mw * max(-signal[k], 0.0), mw * max(signal[k], 0.0), dt)
            extremes[hour, 0] = min(extremes[hour, 0], soc)
            extremes[hour, 1] = max(extremes[hour, 1], soc)
    return extremes


@compiled
def follow(store: StoreNumbers, set_points: Floats, dt: float, restarts: Ints) -> tuple[Floats, Floats]:
    """The MW that a store gives at each set point, and its charge after. Running out overrides the ramp."""
    response, charge = np.empty(len(set_points)), np.empty(len(set_points))
    gained_per_mw = charge_after(store, 0.0, 1.0, 0.0, dt)
    lost_per_mw = -charge_after(store, 0.0, 0.0, 1.0, dt)
    ramp_mw = store.ramp_mw_per_hour * dt
    soc, mw, restart = store.initial_mwh, 0.0, 0
    for k in range(len(set_points)):
        if restart < len(restarts) and k == restarts[restart]:
            soc, restart = store.initial_mwh, restart + 1
        mw = set_points[k] if k == 0 else min(max(set_points[k], mw - ramp_mw), mw + ramp_mw)
        idle = charge_after(store, soc, 0.0, 0.0, dt)
        mw = min(mw, store.discharge_mw, max(0.0, idle - store.min_mwh) / lost_per_mw)
        mw = max(mw, -store.charge_mw, -max(0.0, store.max_mwh - idle) / gained_per_mw)
        soc = charge_after(store, soc, max(-mw, 0.0), max(mw, 0.0), dt)
        response[k], charge[k] = mw, soc
    return response, charge

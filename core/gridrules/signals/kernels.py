"""Loops over the samples of a signal."""

import numpy as np

from gridrules.arrays import Floats, Ints
from gridrules.compiled import compiled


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
def charge_range(
    values: Floats, firsts: Ints, count: int, initial: float, gained: float, drawn: float, kept: float
) -> Floats:
    """The lowest and highest charge of an unbounded store that follows each interval from `initial`."""
    extremes = np.full((len(firsts), 2), initial)
    for interval in range(len(firsts)):
        soc = initial
        for k in range(firsts[interval], firsts[interval] + count):
            soc = kept * soc - values[k] * (drawn if values[k] > 0 else gained)
            extremes[interval, 0] = min(extremes[interval, 0], soc)
            extremes[interval, 1] = max(extremes[interval, 1], soc)
    return extremes


@compiled
def follow(
    set_points: Floats, restarts: Ints, dt: float, initial: float, low: float, high: float,
    into: float, out_of: float, kept: float, charge_mw: float, discharge_mw: float, ramp_mw: float,
) -> tuple[Floats, Floats]:  # fmt: skip
    """The MW that a store gives at each set point, and its charge after. Running out overrides the ramp."""
    response, charge = np.empty(len(set_points)), np.empty(len(set_points))
    soc, mw, restart = initial, 0.0, 0
    for k in range(len(set_points)):
        if restart < len(restarts) and k == restarts[restart]:
            soc, restart = initial, restart + 1
        mw = set_points[k] if k == 0 else min(max(set_points[k], mw - ramp_mw), mw + ramp_mw)
        soc *= kept
        mw = min(mw, discharge_mw, max(0.0, soc - low) * out_of / dt)
        mw = max(mw, -charge_mw, -max(0.0, high - soc) / into / dt)
        soc -= dt * (mw / out_of if mw > 0 else mw * into)
        response[k], charge[k] = mw, soc
    return response, charge

"""What a row of cash flows is worth. Each row starts at year 0."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from gridrules import startup
from gridrules.arrays import Floats

LOWEST_IRR, HIGHEST_IRR = -0.99, 100.0
MOST_DOUBLINGS = 40


def npv(flows: Floats, rate: float) -> float:
    return float((flows / (1 + rate) ** np.arange(len(flows))).sum())


def rates_of_return(flows: Floats) -> list[float]:
    """Every rate at which the NPV changes sign, lowest first."""
    # The NPV is a polynomial in 1 + rate. Its roots say where to look, and bisection makes them exact.
    guesses = sorted(rate for rate in (np.roots(flows).real - 1).tolist() if LOWEST_IRR < rate < HIGHEST_IRR)
    edges = [LOWEST_IRR, *((low + high) / 2 for low, high in pairwise(guesses)), HIGHEST_IRR]
    return [
        _root(lambda rate: npv(flows, rate), low, high)
        for low, high in pairwise(edges)
        if (npv(flows, low) > 0) != (npv(flows, high) > 0)
    ]


def irr(flows: Floats) -> tuple[float | None, str | None]:
    """The rate of return; or None, and why there is none."""
    moving = flows[np.abs(flows) >= 0.005]
    if not len(moving) or moving[0] > 0:
        return None, "the owner gets cash before putting any in"
    rates = rates_of_return(flows)
    if len(rates) > 1:
        listed = " and ".join(f"{rate:.1%}" for rate in rates)
        return None, f"the cash changes sign more than once, and the NPV is 0 at each of {listed}"
    if not rates:
        side = "above" if npv(flows, 0) > 0 else "below"
        return None, f"the NPV is {side} 0 at every rate from {LOWEST_IRR:.0%} to {HIGHEST_IRR:,.0%}"
    if npv(flows, HIGHEST_IRR) > 0:
        return None, f"the NPV is 0 at {rates[0]:.1%}, and again above {HIGHEST_IRR:,.0%}"
    return rates[0], None


def payback_years(flows: Floats) -> int | None:
    """The first year from which the cash so far is never again below 0."""
    behind = np.flatnonzero(np.cumsum(flows) < -0.005)
    year = int(behind[-1]) + 1 if len(behind) else 0
    return year if year < len(flows) else None


def break_even(value: Callable[[float], float]) -> float | None:
    """The least number above 0 at which `value` is found to change sign."""
    is_ahead, low, high = value(0.0) > 0, 0.0, 1.0
    for _ in range(MOST_DOUBLINGS):
        if (value(high) > 0) != is_ahead:
            return _root(value, low, high)
        low, high = high, 2 * high
    return None


def _root(value: Callable[[float], float], low: float, high: float) -> float:
    startup.import_scipy()
    from scipy.optimize import brentq

    return float(brentq(value, low, high, xtol=1e-14, maxiter=500))

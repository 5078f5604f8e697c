"""Finding the numbers, within bounds, at which a costly function is highest."""

import math
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from gridrules import startup

Point = tuple[float, ...]
Bounds = Sequence[tuple[float, float]]

# By the count of numbers. A coarse scan comes first, since the function may have kinks and flats.
SCAN_POINTS = {1: 5, 2: 3, 3: 3}
TOLERANCE = 0.005
"""Of each range."""
MOST_TRIES_EACH = 40
# The optimisers take no infinities.
FAILED = 1e30


def highest(value: Callable[[Point], float | None], bounds: Bounds) -> dict[Point, float | None]:
    """All that was tried. `value` gives None where it fails."""
    startup.import_scipy()
    from scipy import optimize

    tried: dict[Point, float | None] = {}

    def loss(shares: Sequence[float]) -> float:
        point = tuple(_rounded(share, *each) for share, each in zip(shares, bounds, strict=True))
        if point not in tried:
            tried[point] = value(point)
        found = tried[point]
        return FAILED if found is None else -found

    count = len(bounds)
    scan = np.linspace(0, 1, SCAN_POINTS[count])
    best, reach = np.array(min(product(scan, repeat=count), key=loss)), scan[1]
    if loss(best.tolist()) == FAILED:
        return tried
    if count == 1:
        between = max(0, best[0] - reach), min(1, best[0] + reach)
        optimize.minimize_scalar(lambda share: loss([share]), bounds=between, options={"xatol": TOLERANCE})
        return tried
    # A simplex can flatten against a bound or a kink, so it starts again from where it stops.
    for size in (reach / 2, reach / 8):
        simplex = [best, *(best + size * np.diag(np.where(best > 0.5, -1, 1)))]
        options = {
            "initial_simplex": simplex,
            "xatol": TOLERANCE,
            "fatol": math.inf,
            "maxfev": MOST_TRIES_EACH * count,
        }
        best = optimize.minimize(loss, best, method="Nelder-Mead", bounds=[(0, 1)] * count, options=options).x
    return tried


def _rounded(share: float, low: float, high: float) -> float:
    """To as few digits as the tolerance needs."""
    if share <= 0 or share >= 1:
        return low if share <= 0 else high
    digits = -math.floor(math.log10(TOLERANCE * (high - low)))
    number = min(high, max(low, round(float(low + share * (high - low)), digits)))
    return int(number) if number == int(number) else number

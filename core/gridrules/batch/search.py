"""Finding the numbers, within bounds, at which a costly function is highest."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from gridrules import startup
from gridrules.arrays import Floats

Point = tuple[float, ...]

# By the count of numbers. A coarse scan comes first, since the function may have kinks and flats.
SCAN_POINTS = {1: 5, 2: 3, 3: 3}
TOLERANCE = 0.005
"""Of each range."""
MOST_TRIES_EACH, MOST_ROUNDS = 40, 4
GOLDEN = (3 - math.sqrt(5)) / 2
PROBES = (0.02, 0.1)
# The optimisers take no infinities.
FAILED = 1e30


class Range(NamedTuple):
    """A place in it is a share from 0 to 1. One above 0 is measured by ratios, as sizes are."""

    low: float
    high: float

    def share_of(self, number: float) -> float:
        if self.low > 0:
            return math.log(number / self.low) / math.log(self.high / self.low)
        return (number - self.low) / (self.high - self.low)

    def at(self, share: float) -> float:
        """To as few digits as the tolerance needs."""
        if not TOLERANCE / 2 < share < 1 - TOLERANCE / 2:
            return self.low if share < 0.5 else self.high
        number, width = self.low + share * (self.high - self.low), self.high - self.low
        if self.low > 0:
            number = self.low * (self.high / self.low) ** share
            width = number * math.log(self.high / self.low)
        return as_plain(round(float(number), -math.floor(math.log10(TOLERANCE * width))))

    def side_of(self, number: float) -> str | None:
        """The bound that a number is on, as far as the search can tell."""
        share = self.share_of(number)
        return "lower" if share <= 2 * TOLERANCE else "upper" if share >= 1 - 2 * TOLERANCE else None


def as_plain(number: float) -> float:
    """A whole number as an int, as a user would write it."""
    return int(number) if number == int(number) else float(number)


def highest(value: Callable[[Point], float | None], ranges: Sequence[Range]) -> dict[Point, float | None]:
    """All that was tried. `value` gives None where it fails."""
    startup.import_scipy()
    from scipy import optimize

    tried: dict[Point, float | None] = {}

    def loss(shares: Any) -> float:
        point = tuple(each.at(share) for each, share in zip(ranges, _folded(shares).tolist(), strict=True))
        if point not in tried:
            tried[point] = value(point)
        found = tried[point]
        return FAILED if found is None else -found

    count = len(ranges)
    scan = np.linspace(0, 1, SCAN_POINTS[count])
    best, reach = np.array(min(product(scan, repeat=count), key=loss)), scan[1]
    if loss(best) == FAILED:
        return tried
    if count == 1:
        _close_in(lambda share: loss([share]), max(0, best[0] - reach), best[0], min(1, best[0] + reach))
        return tried
    for size in (reach / 2, *[reach / 4] * (MOST_ROUNDS - 1)):
        simplex = [best, *(best + size * np.diag(np.where(best > 0.5, -1, 1)))]
        limits = {"xatol": TOLERANCE, "fatol": math.inf, "maxfev": MOST_TRIES_EACH * count}
        found = optimize.minimize(
            loss, best, method="Nelder-Mead", options={"initial_simplex": simplex, **limits}
        )
        # A simplex can stall on a ridge, such as that of a constant duration.
        best = min([_folded(found.x), *_neighbours(_folded(found.x), ranges)], key=loss)
        if loss(best) >= found.fun:
            break
    return tried


def _close_in(loss: Callable[[float], float], low: float, best: float, high: float) -> None:
    """Golden sections about the best so far. SciPy's bounded search forgets that point, and strays on a flat."""
    while max(high - best, best - low) > TOLERANCE:
        share = best + GOLDEN * ((high if high - best > best - low else low) - best)
        best, worse = (share, best) if loss(share) < loss(best) else (best, share)
        low, high = (worse, high) if worse < best else (low, worse)


def _folded(shares: Any) -> Floats:
    """Mirrored at the bounds. If it were clipped there, a simplex would collapse onto them."""
    return np.asarray(1 - np.abs(np.asarray(shares) % 2 - 1))


def _neighbours(shares: Floats, ranges: Sequence[Range]) -> Iterator[Floats]:
    """Each number alone, and all of them together. Sizes move in the same proportion."""
    widths = np.array([math.log(each.high / each.low) if each.low > 0 else 1.0 for each in ranges])
    directions = [*np.eye(len(ranges)), np.ones(len(ranges))]
    for step, sign, direction in product(PROBES, (1, -1), directions):
        yield np.clip(shares + sign * step * direction / widths, 0, 1)

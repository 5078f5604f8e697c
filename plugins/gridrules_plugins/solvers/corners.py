"""The corners of a step's small polytope. Whatever the prices, its best points are mixes of these."""

from functools import lru_cache
from itertools import combinations
from math import comb

import numpy as np

from gridrules.plugin import Floats

MOST_BASES = 20_000
# Stands in for a missing bound. A corner that reaches it shows that the polytope is open.
FAR = 1e13


@lru_cache(maxsize=256)
def corners(description: bytes, width: int) -> Floats | None:
    """For rows of [coefficients, lower, upper] as bytes. None if it is empty, open, or has too many faces."""
    table = np.frombuffer(description).reshape(-1, width + 2)
    normals = np.concatenate([-table[:, :width], table[:, :width]])
    limits = np.concatenate([-table[:, width], table[:, width + 1]])
    # The last rows are the variables' own bounds.
    is_bound = np.tile(np.arange(len(table)) >= len(table) - width, 2)
    kept = np.isfinite(limits) | is_bound
    normals, limits = normals[kept], np.minimum(limits[kept], FAR)
    if comb(len(limits), width) > MOST_BASES:
        return None
    bases = np.array(list(combinations(range(len(limits)), width)))
    bases = bases[np.abs(np.linalg.det(normals[bases])) > 1e-12]
    points = np.linalg.solve(normals[bases], limits[bases][..., None])[..., 0]
    sizes = np.abs(points) @ np.abs(normals).T + np.abs(limits)
    points = points[(points @ normals.T - limits <= 1e-11 * (1e-3 + sizes)).all(axis=1)]
    if not len(points) or np.abs(points).max() > FAR / 1e3:
        return None
    found: Floats = points[np.unique(points.round(11) + 0.0, axis=0, return_index=True)[1]]
    return found

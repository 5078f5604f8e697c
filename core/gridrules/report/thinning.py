"""Fewer points to draw, with every peak and trough kept."""

import numpy as np

from gridrules.arrays import Floats, Ints


def extremes(values: Floats, most: int) -> Ints:
    """The positions of the lowest and highest value in each of about `most` / 2 runs, and of the two ends."""
    if len(values) <= most:
        return np.arange(len(values))
    size = -(-2 * len(values) // most)
    runs = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    firsts = np.arange(len(runs)) * size
    kept = np.concatenate([[0, len(values) - 1], firsts + runs.argmin(axis=1), firsts + runs.argmax(axis=1)])
    return np.unique(np.minimum(kept, len(values) - 1))

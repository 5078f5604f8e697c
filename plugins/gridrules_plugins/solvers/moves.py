"""What each step can do to the state, whatever the prices. Most windows have the same moves as the one before."""

from typing import NamedTuple

import numpy as np

from gridrules.plugin import Bools, Floats, Ints
from gridrules_plugins.solvers.chain import Balances


class Region(NamedTuple):
    """What each step may do. Steps of one kind share their corners."""

    lower: Floats
    upper: Floats
    """The bounds of every variable."""
    kinds: Ints
    corners: Floats
    """Kind x corner x local. A kind with fewer corners repeats some."""


class Moves(NamedTuple):
    """A step's state is `keeps` x the last one, + the change of a mix of corners, + right side / `own`."""

    keeps: Floats
    own: Floats
    """The state's coefficient in its balance."""
    lowest: Floats
    highest: Floats
    tables: Ints
    """For each step, its place in what follows. A run of steps that are alike has one."""
    corners: Floats
    """Table x corner x local, by rising change."""
    changes: Floats
    """Table x corner."""
    ends_tie: Bools
    """Table x corner: whether the next corner makes a larger change, or there is none."""


def moves_of(balances: Balances, region: Region, coefficients: Floats) -> Moves | None:
    """None where a balance is not of the form needed."""
    # An absent entry is -1, which picks the 0 at the end.
    coefficients = np.append(coefficients, 0.0)
    own = coefficients[balances.state_entries]
    if not own.all():
        return None
    keeps = -coefficients[balances.previous_entries] / own
    keeps[0] = 1.0
    if (keeps <= 0).any():
        return None
    effects = coefficients[balances.local_entries] / own[:, None]
    is_new = np.ones(len(own), dtype=bool)
    is_new[1:] = (region.kinds[1:] != region.kinds[:-1]) | (effects[1:] != effects[:-1]).any(axis=1)
    corners = region.corners[region.kinds[is_new]]
    changes = -(corners * effects[is_new, None]).sum(axis=2)
    order = np.argsort(changes, axis=1, kind="stable")
    changes = np.take_along_axis(changes, order, axis=1)
    ends_tie = np.ones(changes.shape, dtype=bool)
    ends_tie[:, :-1] = np.diff(changes, axis=1) > 1e-13 * (1e-3 + np.abs(changes[:, 1:]))
    return Moves(
        keeps=keeps,
        own=own,
        lowest=region.lower[balances.states],
        highest=region.upper[balances.states],
        tables=is_new.cumsum() - 1,
        corners=np.take_along_axis(corners, order[:, :, None], axis=1),
        changes=changes,
        ends_tie=ends_tie,
    )

"""Recognising, in a compiled model, steps that are tied only by one state."""

from dataclasses import dataclass

import numpy as np

from gridrules.plugin import Ints, Structure

MOST_LOCALS = 6
MOST_LOCAL_ROWS = 8


@dataclass(frozen=True, eq=False)
class Chain:
    """Where each part of each step is. An entry is a position among the matrix's coefficients; -1 is a zero.

    One row of each step, its balance, ties its state to the last step's and to its own other variables,
    the locals. Every other row has one variable, or only the locals of one step.
    """

    states: Ints
    locals: Ints
    """Step x local."""
    balances: Ints
    state_entries: Ints
    previous_entries: Ints
    local_entries: Ints
    """Step x local, in the balance."""
    rows: Ints
    """Step x row, among its locals; -1 pads."""
    row_entries: Ints
    """Step x row x local."""
    single_rows: Ints
    empty_rows: Ints


def find_chain(structure: Structure) -> Chain | None:
    starts, columns = structure.row_starts, structure.columns
    if not len(columns) or structure.column_steps.min() < 0:
        return None
    step_of, sizes = np.unique(structure.column_steps, return_inverse=True, return_counts=True)[1:]
    count, width = len(sizes), int(sizes[0]) - 1
    if (sizes != width + 1).any() or not 0 < width <= MOST_LOCALS:
        return None
    lengths = np.diff(starts)
    row_of = np.repeat(np.arange(len(lengths)), lengths)
    row_step = np.zeros(len(lengths), dtype=np.int64)
    np.maximum.at(row_step, row_of, step_of[columns])
    lag = row_step[row_of] - step_of[columns]

    # Each step but the first must reach back exactly once, by one step. What it reaches is the state.
    back = np.flatnonzero(lag)
    back = back[np.argsort(row_step[row_of[back]])]
    if (lag[back] != 1).any() or not np.array_equal(row_step[row_of[back]], np.arange(1, count)):
        return None
    is_multiple = lengths[row_of] > 1
    uses = np.bincount(columns[is_multiple], minlength=len(step_of))
    last_rows = row_of[back[-1:]] if count > 1 else np.flatnonzero(lengths > 1)
    lone = columns[np.isin(row_of, last_rows) & (lag == 0) & (uses[columns] == 1)]
    if not len(lone):
        return None
    states = np.append(columns[back], lone.min())
    is_state = np.isin(np.arange(len(step_of)), states)
    own = np.flatnonzero(is_state[columns] & is_multiple & (lag == 0))
    own = own[np.argsort(row_step[row_of[own]])]
    if (
        len(own) != count
        or not np.array_equal(columns[own], states)
        or not np.array_equal(row_of[own[1:]], row_of[back])
    ):
        return None

    others = np.flatnonzero(~is_state)
    locals_ = others[np.argsort(step_of[others], kind="stable")].reshape(count, width)
    slot = np.zeros(len(step_of), dtype=np.int64)
    slot[locals_] = np.arange(width)
    inner = np.setdiff1d(np.flatnonzero(lengths > 1), row_of[own])
    inner = inner[np.argsort(row_step[inner], kind="stable")]
    # The balance takes the place after a step's other rows.
    place = np.zeros(len(lengths), dtype=np.int64)
    place[inner] = np.arange(len(inner)) - np.searchsorted(row_step[inner], row_step[inner])
    height = int(place[inner].max(initial=-1)) + 1
    if height > MOST_LOCAL_ROWS:
        return None
    place[row_of[own]] = height
    rows, entries = np.full((count, height), -1), np.full((count, height + 1, width), -1)
    rows[row_step[inner], place[inner]] = inner
    local = np.flatnonzero(is_multiple & ~is_state[columns])
    entries[step_of[columns[local]], place[row_of[local]], slot[columns[local]]] = local
    return Chain(
        states=states,
        locals=locals_,
        balances=row_of[own],
        state_entries=own,
        previous_entries=np.append(-1, back),
        local_entries=np.ascontiguousarray(entries[:, -1]),
        rows=rows,
        row_entries=entries[:, :-1],
        single_rows=np.flatnonzero(lengths == 1),
        empty_rows=np.flatnonzero(lengths == 0),
    )

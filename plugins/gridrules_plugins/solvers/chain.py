"""Recognising, in a compiled model, steps that are tied only by one state.

In such a chain each step has one *state*, such as the charge, and a few *locals*, such as the MW bought and sold.
One row, its *balance*, ties its state to the last step's and to its locals. Every other row has one variable, or
only the locals of one step. Only the pattern of the matrix is looked at, so any device can form a chain.

An *entry* is a position among the matrix's coefficients. In a table of entries or rows, -1 stands for none.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridrules.plugin import Bools, Ints, Structure

MOST_LOCALS = 6
MOST_LOCAL_ROWS = 8


class Balances(NamedTuple):
    """Each step's balance, and where its terms are."""

    rows: Ints
    states: Ints
    locals: Ints
    """Step x local."""
    state_entries: Ints
    previous_entries: Ints
    local_entries: Ints
    """Step x local."""


@dataclass(frozen=True, eq=False)
class Chain:
    balances: Balances
    rows: Ints
    """Step x row, among its locals."""
    row_entries: Ints
    """Step x row x local."""
    single_rows: Ints
    empty_rows: Ints


class _Pattern:
    """A matrix's entries, each with its row and with the step of that row and of its variable."""

    def __init__(self, structure: Structure) -> None:
        self.columns, self.row_lengths = structure.columns, np.diff(structure.row_starts)
        _, self.column_steps, self.step_sizes = np.unique(
            structure.column_steps, return_inverse=True, return_counts=True
        )
        self.count = len(self.step_sizes)
        self.rows = np.repeat(np.arange(len(self.row_lengths)), self.row_lengths)
        # A row belongs to the latest step that it has a variable of.
        self.row_steps = np.zeros(len(self.row_lengths), dtype=np.int64)
        np.maximum.at(self.row_steps, self.rows, self.column_steps[self.columns])
        self.steps = self.row_steps[self.rows]
        self.lags = self.steps - self.column_steps[self.columns]
        self.is_shared = self.row_lengths[self.rows] > 1
        """Whether an entry's row has other variables too. If not, the row is only a bound."""

    def by_step(self, entries: Bools) -> Ints:
        found = np.flatnonzero(entries)
        return found[np.argsort(self.steps[found], kind="stable")]


def find_chain(structure: Structure) -> Chain | None:
    if not len(structure.columns) or structure.column_steps.min() < 0:
        return None
    pattern = _Pattern(structure)
    width = int(pattern.step_sizes[0]) - 1
    if (pattern.step_sizes != width + 1).any() or not 0 < width <= MOST_LOCALS:
        return None
    # Each step but the first must reach back exactly once, by one step. What it reaches is a state.
    back = pattern.by_step(pattern.lags > 0)
    if (pattern.lags[back] != 1).any() or not np.array_equal(
        pattern.steps[back], np.arange(1, pattern.count)
    ):
        return None
    if (states := _states(pattern, back)) is None:
        return None
    # Within its own step a state may be in just one row, the one that reaches back.
    is_state = np.isin(np.arange(len(pattern.column_steps)), states)
    own = pattern.by_step(is_state[pattern.columns] & pattern.is_shared & (pattern.lags == 0))
    if not np.array_equal(pattern.columns[own], states) or not np.array_equal(
        pattern.rows[own[1:]], pattern.rows[back]
    ):
        return None
    return _tabulated(pattern, is_state, own, back)


def _states(pattern: _Pattern, back: Ints) -> Ints | None:
    """Nothing reaches back to the last step's state. It is known by being in its balance and in no other row."""
    columns = pattern.columns
    uses = np.bincount(columns[pattern.is_shared], minlength=len(pattern.column_steps))
    last_balance = pattern.rows[back[-1:]] if pattern.count > 1 else np.flatnonzero(pattern.row_lengths > 1)
    lone = columns[np.isin(pattern.rows, last_balance) & (pattern.lags == 0) & (uses[columns] == 1)]
    return np.append(columns[back], lone.min()) if len(lone) else None


def _tabulated(pattern: _Pattern, is_state: Bools, own: Ints, back: Ints) -> Chain | None:
    """Lay each step's rows and locals out in tables of one size. `own` and `back` are the states' entries."""
    others = np.flatnonzero(~is_state)
    locals_ = others[np.argsort(pattern.column_steps[others], kind="stable")].reshape(pattern.count, -1)
    place_of_local = np.zeros(len(is_state), dtype=np.int64)
    place_of_local[locals_] = np.arange(locals_.shape[1])

    balances = pattern.rows[own]
    inner = np.setdiff1d(np.flatnonzero(pattern.row_lengths > 1), balances)
    inner = inner[np.argsort(pattern.row_steps[inner], kind="stable")]
    inner_steps = pattern.row_steps[inner]
    place_of_row = np.zeros(len(pattern.row_lengths), dtype=np.int64)
    place_of_row[inner] = np.arange(len(inner)) - np.searchsorted(inner_steps, inner_steps)
    height = int(place_of_row[inner].max(initial=-1)) + 1
    if height > MOST_LOCAL_ROWS:
        return None
    # The balance takes the place after a step's other rows.
    place_of_row[balances] = height

    rows = np.full((pattern.count, height), -1)
    rows[inner_steps, place_of_row[inner]] = inner
    entries = np.full((pattern.count, height + 1, locals_.shape[1]), -1)
    local = np.flatnonzero(pattern.is_shared & ~is_state[pattern.columns])
    entries[
        pattern.steps[local], place_of_row[pattern.rows[local]], place_of_local[pattern.columns[local]]
    ] = local
    return Chain(
        balances=Balances(
            rows=balances,
            states=pattern.columns[own],
            locals=locals_,
            state_entries=own,
            previous_entries=np.append(-1, back),
            local_entries=np.ascontiguousarray(entries[:, -1]),
        ),
        rows=rows,
        row_entries=entries[:, :-1],
        single_rows=np.flatnonzero(pattern.row_lengths == 1),
        empty_rows=np.flatnonzero(pattern.row_lengths == 0),
    )

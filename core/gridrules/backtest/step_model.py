"""A delivery model, cut into its steps.

Most assets need no thought for the future: once a step's trades are known, its equations give the state after
it, and whatever else it decides stays within it. This finds out whether a model is of that kind, from its
matrix alone, so that it holds for a plugin's devices and rules too.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from gridrules.arrays import Bools, Floats, Ints
from gridrules.backtest.priorities import Priorities
from gridrules.contract.solver import Problem
from gridrules.model.program import Program
from gridrules.solve.engine import ties_windows
from gridrules.startup import import_scipy


class Entries(NamedTuple):
    """Some of a matrix's coefficients."""

    positions: Ints
    rows: Ints
    columns: Ints


@dataclass(frozen=True, eq=False)
class Cut:
    """A model's rows and variables in order of step. A running total is a row in each step that adds to it."""

    sources: Ints
    """For each row, the model's row that it stands for."""
    row_steps: Ints
    own: Entries
    """Those of a row's own step, row by row."""
    earlier: Entries
    """Those of the states before it."""
    totals: Ints
    """The rows of running totals, one total after another."""
    columns: Ints
    column_steps: Ints
    places: Ints
    """For each of the model's variables, its place in `columns`."""
    is_carried: Bools
    """For each of the model's variables, whether a later step depends on it."""


class StepModel:
    """Each variable is set by orders, or follows from those by an equation, or is free."""

    def __init__(self, program: Program, priorities: Priorities) -> None:
        self.program, self.priorities, rows = program, priorities, program.rows
        self.column_steps = program.structure.column_steps
        self._entry_steps = self.column_steps[rows.columns]
        self._last_steps = np.full(len(rows), -1)
        np.maximum.at(self._last_steps, rows.row_of, self._entry_steps)
        self._reaches_back = self._entry_steps < self._last_steps[rows.row_of]
        self.is_ordered = np.zeros(len(self.column_steps), dtype=bool)
        self.is_ordered[priorities.columns] = True
        for binaries, *_ in program.switch_rows:
            self.is_ordered[program.variable_of[binaries]] = True
        self._equations, self.following = self._find_equations()
        self.is_free = ~self.is_ordered
        self.is_free[self.following] = False
        self.is_running_total = self._find_running_totals()
        self.needs_lookahead = self._needs_lookahead()
        self._factors: tuple[Floats, Any] | None = None

    def follow(self, problem: Problem, x: Floats) -> None:
        """Set the variables that follow from those that orders set."""
        if len(self.following):
            x[self.following] = 0.0
            rest = self.program.rows.times(problem.coefficients, x)
            x[self.following] = self._factorised(problem).solve((problem.row_lower - rest)[self._equations])

    @cached_property
    def closing_steps(self) -> Ints:
        """For each row, the last step that has a say in it."""
        program = self.program
        closing: Ints = np.maximum(self._last_steps, program.row_steps[:, 1] - 1)
        # A variable of the whole window is open to the end, and so are its rows.
        closing[program.rows.row_of[self._entry_steps < 0]] = program.composed.count - 1
        return closing

    @cached_property
    def cut(self) -> Cut:
        rows = self.program.rows
        is_summed = self.is_running_total[rows.row_of]
        steps = np.where(is_summed, self._entry_steps, self._last_steps[rows.row_of])
        keys, row_of = np.unique(steps * len(rows) + rows.row_of, return_inverse=True)
        row_steps, sources = np.divmod(keys, max(1, len(rows)))
        is_own = self._entry_steps == steps
        own, earlier = np.flatnonzero(is_own), np.flatnonzero(~is_own)
        own = own[np.argsort(row_of[own], kind="stable")]
        totals = np.flatnonzero(self.is_running_total[sources])
        is_carried = np.zeros(len(self.column_steps), dtype=bool)
        is_carried[rows.columns[~is_own | is_summed]] = True
        columns = np.argsort(self.column_steps, kind="stable")
        return Cut(
            sources=sources,
            row_steps=row_steps,
            own=Entries(own, row_of[own], rows.columns[own]),
            earlier=Entries(earlier, row_of[earlier], rows.columns[earlier]),
            totals=totals[np.argsort(sources[totals], kind="stable")],
            columns=columns,
            column_steps=self.column_steps[columns],
            places=np.argsort(columns),
            is_carried=is_carried,
        )

    def _find_equations(self) -> tuple[Ints, Ints]:
        """Rows that each give one more variable from known ones, and those variables, in order."""
        program, rows = self.program, self.program.rows
        # A factor that is a parameter might be 0.
        varies = rows.coefficients.depend_on(np.ones(program.slot_count, dtype=bool))
        is_usable = (~varies & ~self._reaches_back & ~program.integer[rows.columns]).tolist()
        is_known, starts, columns = self.is_ordered.tolist(), rows.starts.tolist(), rows.columns.tolist()
        by_step = np.argsort(self._last_steps, kind="stable").tolist()
        equations = [row for row in by_step if program.constraints[row].equality]
        found: dict[int, int] = {}
        for _, group in groupby(equations, key=self._last_steps.__getitem__):
            of_step, before = list(group), -1
            while before < len(found):
                before = len(found)
                for row in of_step:
                    unknown = [at for at in range(starts[row], starts[row + 1]) if not is_known[columns[at]]]
                    if len(unknown) == 1 and is_usable[unknown[0]]:
                        found[row] = columns[unknown[0]]
                        is_known[found[row]] = True
        return np.array(list(found), dtype=np.int64), np.array(list(found.values()), dtype=np.int64)

    @cached_property
    def _square(self) -> Entries:
        """The equations' factors on the variables that they give. In that order they form a triangle."""
        rows = self.program.rows
        row_places, column_places = np.full(len(rows), -1), np.full(len(self.column_steps), -1)
        row_places[self._equations] = column_places[self.following] = np.arange(len(self.following))
        positions = np.flatnonzero((row_places[rows.row_of] >= 0) & (column_places[rows.columns] >= 0))
        return Entries(positions, row_places[rows.row_of[positions]], column_places[rows.columns[positions]])

    def _factorised(self, problem: Problem) -> Any:
        import_scipy()
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        positions, rows, columns = self._square
        values = problem.coefficients[positions]
        if self._factors is None or not np.array_equal(self._factors[0], values):
            matrix = csc_array((values, (rows.astype(np.int32), columns.astype(np.int32))))
            self._factors = values, splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0)
        return self._factors[1]

    def _find_running_totals(self) -> Bools:
        """Caps on a sum of flows, such as a day's cycles. The sum only grows, so it can be kept as it goes."""
        program, rows = self.program, self.program.rows
        is_buy_back = np.zeros(len(self.column_steps) + 1, dtype=bool)
        for chain in self.priorities.chains.values():
            for award in chain.awards:
                is_buy_back[program.award_columns[award]] |= not chain.is_energy and award.side == "bought"
        # Series that scale a flow, such as deployed shares, are taken to be positive.
        lowers = (rows.coefficients(np.ones(program.slot_count)) < 0) & ~is_buy_back[rows.columns]
        is_total: Bools = program.is_total.copy()
        is_total[rows.row_of[lowers | ~self.is_ordered[rows.columns]]] = False
        for row in np.flatnonzero(is_total):
            is_total[row] = program.constraints[row].to_bounded_expression()[0] is None
        return is_total

    def _needs_lookahead(self) -> bool:
        program, rows = self.program, self.program.rows
        if ties_windows(program) or program.composed.inputs.takes_means:
            return True
        if any(program.is_coarse(program.variables[at]) for at in np.flatnonzero(~self.is_ordered)):
            return True
        # A row that can be broken by a choice made before its own step must be seen coming.
        is_of_later = program.is_total | (program.row_steps[:, 0] > self._last_steps)
        is_choice = self.is_ordered | self.is_free
        is_trap = is_of_later[rows.row_of] | (self._reaches_back & is_choice[rows.columns])
        return bool((is_trap & ~self.is_running_total[rows.row_of]).any())

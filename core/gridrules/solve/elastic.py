"""Problems that may bend: extra variables, at a cost, for finding how little must give."""

from dataclasses import replace
from typing import Any

import numpy as np

from gridrules.arrays import Floats, Ints
from gridrules.contract.solver import Problem, Structure


def bending(problem: Problem, rows: Ints, penalty: Floats) -> Problem:
    """Each of these rows may be missed either way. Two variables per row follow the problem's own."""
    structure, count, slacks = problem.structure, len(problem.profit), 2 * len(rows)
    row_of = np.repeat(np.arange(len(problem.row_lower)), np.diff(structure.row_starts))
    row_of = np.concatenate([row_of, np.repeat(rows, 2)])
    order = np.argsort(row_of, kind="stable")

    def extended(values: Any, fill: float) -> Any:
        return np.concatenate([values, np.full(slacks, fill, dtype=values.dtype)])

    return replace(
        problem,
        structure=Structure(
            row_starts=np.searchsorted(row_of[order], np.arange(len(problem.row_lower) + 1)),
            columns=np.concatenate([structure.columns, count + np.arange(slacks)])[order],
            column_steps=extended(structure.column_steps, -1),
            has_integers=structure.has_integers,
        ),
        profit=np.concatenate([problem.profit, -np.repeat(penalty, 2)]),
        coefficients=np.concatenate([problem.coefficients, np.tile([1.0, -1.0], len(rows))])[order],
        lower=extended(problem.lower, 0.0),
        upper=extended(problem.upper, np.inf),
        integer=extended(problem.integer, False),
    )


def with_slack(problem: Problem, columns: Ints, targets: Floats, penalty: Floats) -> Problem:
    """These variables are drawn to their targets, at a penalty for each unit by which they miss."""
    structure, added = problem.structure, np.arange(len(columns))
    pinned = replace(
        problem,
        structure=replace(
            structure,
            row_starts=np.concatenate([structure.row_starts, structure.row_starts[-1] + added + 1]),
            columns=np.concatenate([structure.columns, columns]),
        ),
        coefficients=np.concatenate([problem.coefficients, np.ones(len(columns))]),
        row_lower=np.concatenate([problem.row_lower, targets]),
        row_upper=np.concatenate([problem.row_upper, targets]),
    )
    return bending(pinned, len(problem.row_lower) + added, penalty)

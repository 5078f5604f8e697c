"""Problems whose limits may be missed at a price, for finding how little must give."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gridrules.arrays import Floats, Ints
from gridrules.contract.solver import Problem, Session, Solution, Structure

# Room for a solver's rounding, when one solve's answer limits the next.
ROUNDING = 1e-9


def with_soft_rows(problem: Problem, rows: Ints, penalty: Floats) -> Problem:
    """Each of these rows may be missed. Two variables per row follow the problem's own: under, then over.

    `penalty` is per unit missed: one figure for each row, or a pair. An infinite one forbids it.
    """
    structure, count, slacks = problem.structure, len(problem.profit), 2 * len(rows)
    penalties = np.repeat(penalty, 2) if penalty.ndim == 1 else penalty.ravel()
    is_forbidden = np.isinf(penalties)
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
        profit=np.concatenate([problem.profit, np.where(is_forbidden, 0.0, -penalties)]),
        coefficients=np.concatenate([problem.coefficients, np.tile([1.0, -1.0], len(rows))])[order],
        lower=extended(problem.lower, 0.0),
        upper=np.concatenate([problem.upper, np.where(is_forbidden, 0.0, np.inf)]),
        integer=extended(problem.integer, False),
    )


def with_soft_targets(problem: Problem, columns: Ints, targets: Floats, penalty: Floats) -> Problem:
    """These variables are drawn to their targets, by a soft row each."""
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
    return with_soft_rows(pinned, len(problem.row_lower) + added, penalty)


def least_first(session: Session, problem: Problem, misses: Sequence[Floats]) -> Solution:
    """The most profit, once each weighted sum of misses in turn is as small as it can be."""
    for weights in misses:
        solution = session.solve(replace(problem, profit=-weights, offset=0.0))
        if solution.x is None:
            return solution
        reached = np.maximum(solution.x, 0.0)
        reached += ROUNDING * (reached > 0) * (1 + reached)
        problem = replace(problem, upper=np.where(weights > 0, reached, problem.upper))
    return session.solve(problem)

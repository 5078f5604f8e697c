"""Finding the constraints that make a window infeasible."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gridrules.arrays import Bools, Ints
from gridrules.contract.solver import Problem, Solver
from gridrules.errors import listing
from gridrules.model.program import Program
from gridrules.solve.soft_limits import with_soft_rows
from gridrules.startup import import_scipy

SIGNIFICANT = 1e-7
TIME_LIMIT_S = 60


def describe_conflict(program: Program, problem: Problem, solver: Solver, show: Callable[[int], str]) -> str:
    """Let every row bend at a cost. Those with a shadow price around the first that bends are in conflict."""
    crossed = np.flatnonzero(problem.lower > problem.upper)
    if len(crossed):
        return _worded(program, [], [program.variables[crossed[0]]], show)
    every_row = np.arange(len(program.rows))
    elastic = with_soft_rows(
        replace(problem, profit=np.zeros(len(problem.profit))), every_row, np.ones(len(every_row))
    )
    solver = solver.model_copy(update={"time_limit_s": TIME_LIMIT_S})
    solution = solver.open(elastic.structure).solve(elastic)
    if solution.x is not None and elastic.integer.any():
        lower, upper = (
            np.where(elastic.integer, np.round(solution.x), b) for b in (elastic.lower, elastic.upper)
        )
        elastic = replace(elastic, lower=lower, upper=upper, integer=np.zeros_like(elastic.integer))
        solution = solver.open(elastic.structure).solve(elastic)
    count = len(problem.profit)
    if solution.x is None or solution.duals is None or not (solution.x[count:] > SIGNIFICANT).any():
        return "The constraints in conflict could not be isolated."
    row_duals, column_duals = solution.duals()
    bent = np.flatnonzero(solution.x[count:].reshape(-1, 2).sum(axis=1) > SIGNIFICANT)
    first = min(bent, key=lambda row: program.step_of(program.constraints[row]) % 2**32)
    rows, columns = _connected(program, int(first), np.abs(row_duals) > SIGNIFICANT)
    bounded = [program.variables[c] for c in columns if abs(column_duals[c]) > SIGNIFICANT]
    return _worded(program, [program.constraints[row] for row in [first, *rows]], bounded, show)


def _connected(program: Program, first: int, priced: Bools) -> tuple[Ints, Ints]:
    """The priced rows that are linked to one row through shared variables, and those variables."""
    import_scipy()
    from scipy.sparse import coo_array, csgraph

    rows, count = program.rows, len(program.rows)
    entries = priced[rows.row_of] | (rows.row_of == first)
    size = count + len(program.variables)
    links = coo_array(
        (np.ones(entries.sum()), (rows.row_of[entries], count + rows.columns[entries])), (size, size)
    )
    group = csgraph.connected_components(links, directed=False)[1]
    return np.flatnonzero(group[:count] == group[first]), np.flatnonzero(group[count:] == group[first])


def _worded(
    program: Program, constraints: list[Any], variables: list[Any], show: Callable[[int], str]
) -> str:
    members = [*constraints, *variables]
    assets = list(dict.fromkeys(filter(None, (program.origin_of(member)[0] for member in members))))
    names = [f"{c.parent_component().local_name} ({program.origin_of(c)[1]})" for c in constraints]
    names += [f"the bounds of {variable.parent_component().local_name}" for variable in variables]
    steps = [step for step in map(program.step_of, members) if step >= 0] or [0]
    when = f"at {show(steps[0])}"
    if min(steps) < max(steps):
        when += f" (the conflict runs from {show(min(steps))} to {show(max(steps))})"
    who = listing(assets) if assets else "the site"
    return f"For {who} {when}, these cannot all hold: {listing(dict.fromkeys(names))}."

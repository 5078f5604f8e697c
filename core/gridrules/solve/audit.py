"""Checking a schedule against every constraint, and the ledger against the objective."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridrules.arrays import Floats
from gridrules.contract.solver import Problem
from gridrules.errors import SolveError
from gridrules.model.program import Program

# Relative to the size of a row's terms. Solvers that report through text files give about eight digits.
TOLERANCE = 2e-6
NOISE = 1e-9


@dataclass
class Audit:
    """The worst that the checks found, over any number of windows."""

    windows: int = 0
    constraints: int = 0
    worst_violation: float = 0.0
    worst_ledger_gap: float = 0.0

    def add(self, other: "Audit") -> None:
        self.windows += other.windows
        self.constraints += other.constraints
        self.worst_violation = max(self.worst_violation, other.worst_violation)
        self.worst_ledger_gap = max(self.worst_ledger_gap, other.worst_ledger_gap)


class AuditError(SolveError):
    """A schedule broke a constraint. `step` is where in the window, or -1."""

    def __init__(self, problem: str, step: int = -1) -> None:
        super().__init__(problem)
        self.step = step


def checked(program: Program, problem: Problem, x: Floats) -> tuple[Floats, Audit]:
    """The schedule without its solver's noise, once it is known to meet every constraint."""
    if len(x) != len(problem.profit) or not np.isfinite(x.sum()):
        raise AuditError("the schedule does not have a finite value for each variable")
    clean = np.minimum(np.maximum(x, problem.lower), problem.upper)
    if program.structure.has_integers:
        clean[program.integer] = np.round(clean[program.integer])
    worst_bound = _worst(program, program.variables, np.abs(x - clean), lambda: np.abs(x))

    rows = program.rows
    activity = rows.times(problem.coefficients, x)
    excess = np.maximum(problem.row_lower - activity, activity - problem.row_upper)
    worst_row = _worst(
        program, program.constraints, excess, lambda: rows.times(np.abs(problem.coefficients), np.abs(x))
    )
    clean *= np.abs(clean) >= NOISE
    return clean, Audit(1, len(activity), max(worst_bound, worst_row))


def _worst(program: Program, members: list[Any], excess: Floats, sizes: Callable[[], Floats]) -> float:
    worst = float(excess.max(initial=0))
    if worst > TOLERANCE and (broken := excess > TOLERANCE * (1 + sizes())).any():
        at = int(broken.argmax())
        raise AuditError(f"{members[at].name} is broken by {excess[at]:.6g}", program.step_of(members[at]))
    return worst


def ledger_gap(amounts: Floats, objective: float) -> float:
    """How far the discounted cash flows, tie-breakers included, are from what the solver reported."""
    total = float(amounts.sum())
    gap = abs(total - objective)
    if not (gap <= TOLERANCE or gap <= TOLERANCE * (1 + np.abs(amounts).sum())):
        raise AuditError(
            f"the cash flows sum to {total:,.6f}, and the solver's objective is {objective:,.6f}"
        )
    return gap

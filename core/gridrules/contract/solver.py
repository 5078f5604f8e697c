"""What a solver is given and what it gives back."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from gridrules.arrays import Bools, Floats, Ints
from gridrules.contract.base import NonNegative, Plugin, Positive


@dataclass(frozen=True, eq=False)
class Structure:
    """What the windows of one shape share: the pattern of a matrix, in compressed rows."""

    row_starts: Ints
    columns: Ints
    column_steps: Ints
    """The physical step at which each variable's interval starts, or -1 if it has none."""
    has_integers: bool


@dataclass(frozen=True, eq=False)
class Problem:
    """One window: maximise profit . x + offset, with the rows of A x and x itself within bounds."""

    structure: Structure
    profit: Floats
    offset: float
    coefficients: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    as_pyomo: Callable[[], tuple[Any, Sequence[Any]]]
    """Gives the same problem as a Pyomo model, and its variables in the order of x."""
    job_steps: int = 0
    """About how many steps the whole job solves, for a solver that is slow to start."""
    memo: dict[str, Any] | None = None
    """Given where this window will come again with nearly the same numbers. A solver may keep a start in it."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A solver's answer. `feasible` is a valid schedule that is not proven to be the best."""

    status: Literal["optimal", "feasible", "infeasible", "unbounded", "failed"]
    x: Floats | None = None
    objective: float = 0.0
    bound: float | None = None
    """The most that any schedule could earn, where the solver has proven one."""
    message: str = ""
    """Why it failed; and on a second line, if that is known, what to do."""
    solver: str = ""
    """What solved it, for the result."""
    duals: Callable[[], tuple[Floats, Floats]] | None = None
    """Gives the shadow prices of the rows and of the variables' bounds, until the next solve."""


class Session(Protocol):
    """Solves windows of one structure, one after another, and may keep what it learns between them."""

    def solve(self, problem: Problem) -> Solution: ...


class Solver(Plugin):
    """A way to solve windows."""

    time_limit_s: Positive | None = None
    """The most time to spend on one window."""
    mip_gap: NonNegative = 1e-6
    """The relative gap at which a model with binaries counts as solved."""

    @abstractmethod
    def open(self, structure: Structure) -> Session:
        """Start on windows of one structure."""

    def unavailable(self) -> str | None:
        """Why it cannot run here, with the command that installs it; None if it can."""
        return None

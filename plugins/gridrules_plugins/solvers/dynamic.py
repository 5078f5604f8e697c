"""An exact dynamic program for windows whose steps are tied only by one state of charge."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gridrules.plugin import Bools, Floats, Problem, Session, Solution, Structure
from gridrules_plugins.solvers.chain import Chain, find_chain
from gridrules_plugins.solvers.corners import corners
from gridrules_plugins.solvers.highs import Highs
from gridrules_plugins.solvers.moves import Moves, Region, moves_of
from gridrules_plugins.solvers.recursion import best_path

MOST_KINDS = 8
# Loading the compiled code costs about as much as HiGHS spends on this many steps.
WORTHWHILE_STEPS = 30_000


class Dynamic(Highs):
    """A dynamic program where one state of charge alone ties the steps, and HiGHS elsewhere."""

    def open(self, structure: Structure) -> Session:
        return _Session(self, structure, least_steps=0)


class Auto(Highs):
    """The dynamic program where it applies and the job is large enough to pay for loading it; else HiGHS."""

    def open(self, structure: Structure) -> Session:
        return _Session(self, structure, WORTHWHILE_STEPS)


class _Given(NamedTuple):
    """All of a problem but its prices. A whole one would keep its model alive."""

    coefficients: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats


class _Analysis:
    """What follows from a problem's numbers is kept, since few but the prices change between windows."""

    def __init__(self, structure: Structure) -> None:
        self.chain = chain = find_chain(structure)
        self.last: _Given | None = None
        self.right_sides: Floats | None = None
        self.region: Region | None = None
        self.moves: Moves | None = None
        if chain:
            self.other_rows = ~np.isin(np.arange(len(structure.row_starts) - 1), chain.balances.rows)
            entries = np.append(chain.row_entries, structure.row_starts[chain.single_rows])
            self.other_entries = np.isin(np.arange(len(structure.columns)), entries)

    def solve(self, problem: Problem) -> Floats | None:
        chain = self.chain
        if chain is None or problem.integer.any():
            return None
        given = _Given(
            problem.coefficients, problem.row_lower, problem.row_upper, problem.lower, problem.upper
        )
        if self.last is None or any(map(_differs, given, self.last)):
            self._refresh(chain, problem, given)
        if self.moves is None or self.right_sides is None:
            return None
        balances = chain.balances
        x = best_path(balances.states, balances.locals, self.moves, problem.profit, self.right_sides)
        return x if len(x) else None

    def _refresh(self, chain: Chain, problem: Problem, given: _Given) -> None:
        # It is unset meanwhile, so that an interruption leaves nothing stale.
        last, self.last = self.last, None
        counted: list[Bools | bool] = [self.other_entries, self.other_rows, self.other_rows, True, True]
        has_new_region = last is None or any(map(_differs, given, last, counted))
        if has_new_region:
            self.region = _region(chain, problem)
        if has_new_region or last is None or _differs(given.coefficients, last.coefficients):
            self.moves = self.region and moves_of(chain.balances, self.region, problem.coefficients)
        lower, upper = (side[chain.balances.rows] for side in (problem.row_lower, problem.row_upper))
        self.right_sides = lower if np.array_equal(lower, upper) else None
        self.last = given


def _differs(new: Floats, old: Floats, counted: Bools | bool = True) -> bool:
    return new is not old and bool((new != old).any(where=counted))


def _region(chain: Chain, problem: Problem) -> Region | None:
    entries, singles = problem.structure.row_starts[chain.single_rows], chain.single_rows
    factors = problem.coefficients[entries]
    if (
        not factors.all()
        or (problem.row_lower[chain.empty_rows] > 0).any()
        or (problem.row_upper[chain.empty_rows] < 0).any()
    ):
        return None
    # A row of one variable is a bound on it.
    lower, upper = problem.lower.copy(), problem.upper.copy()
    sides = np.sort([problem.row_lower[singles] / factors, problem.row_upper[singles] / factors], axis=0)
    np.maximum.at(lower, problem.structure.columns[entries], sides[0])
    np.minimum.at(upper, problem.structure.columns[entries], sides[1])

    count, width = chain.balances.locals.shape
    normals = [
        np.append(problem.coefficients, 0.0)[chain.row_entries],
        np.broadcast_to(np.eye(width), (count, width, width)),
    ]
    lows = [np.append(problem.row_lower, -np.inf)[chain.rows], lower[chain.balances.locals]]
    highs = [np.append(problem.row_upper, np.inf)[chain.rows], upper[chain.balances.locals]]
    tables = np.dstack([np.concatenate(parts, axis=1) for parts in (normals, lows, highs)])
    kinds = np.full(count, -1)
    shapes: list[Floats] = []
    while (unsorted := kinds < 0).any():
        table = tables[unsorted.argmax()]
        points = corners(table.tobytes(), width) if len(shapes) < MOST_KINDS else None
        if points is None:
            return None
        kinds[(tables == table).all(axis=(1, 2))] = len(shapes)
        shapes.append(points)
    most = max(map(len, shapes))
    return Region(lower, upper, kinds, np.array([np.resize(points, (most, width)) for points in shapes]))


_analyses: WeakKeyDictionary[Structure, _Analysis] = WeakKeyDictionary()


class _Session:
    def __init__(self, settings: Highs, structure: Structure, least_steps: int) -> None:
        self.settings, self.structure, self.least_steps = settings, structure, least_steps
        self.highs: Session | None = None

    def solve(self, problem: Problem) -> Solution:
        if problem.job_steps >= self.least_steps:
            if self.structure not in _analyses:
                _analyses[self.structure] = _Analysis(self.structure)
            if (x := _analyses[self.structure].solve(problem)) is not None:
                return Solution(
                    "optimal",
                    x,
                    float(np.einsum("i,i", problem.profit, x)) + problem.offset,
                    solver="dynamic",
                )
        # An infeasible window goes to HiGHS too, which has the last word on that.
        self.highs = self.highs or Highs.open(self.settings, self.structure)
        return self.highs.solve(problem)

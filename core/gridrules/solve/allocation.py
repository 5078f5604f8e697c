"""Sharing each yearly limit between windows, so that it goes where it earns most.

This is Dantzig-Wolfe decomposition. Each window is solved with a price on what it uses, which gives a proposal.
A small linear program mixes the proposals within the limits, and its shadow prices are the next to try.
When no new proposal would improve the mix, what the mix uses in each step is that step's allowance.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np

from gridrules.arrays import Floats
from gridrules.case.allowances import Allowance
from gridrules.case.prepare import Case
from gridrules.contract.solver import Problem, Structure
from gridrules.errors import SolveError
from gridrules.model.budgets import budgets_of
from gridrules.solve.books import Books, Forgetting
from gridrules.solve.engine import Engine, InfeasibleError
from gridrules.solve.programs import Programs
from gridrules.solve.windows import are_tied, horizon

TOLERANCE = 1e-8
MOST_ROUNDS = 200
# Tied windows are solved one by one, so their proposals are not the best and may never settle.
MOST_ROUNDS_IF_TIED = 25
# The price of going over a limit, as multiples of what any step can earn from a unit. The second is a last resort.
OVERDRAFT_PRICES = (1e2, 1e5)
# So that a window which must use all of its allowance still can, after a solver's rounding.
MARGIN = 1e-9


Prices = dict[str, Floats]
"""By the state that a budget caps: a price on its use in each step."""


@dataclass(frozen=True)
class Allocation:
    allowances: dict[str, Allowance] = field(default_factory=dict)
    bound: float = -np.inf
    """The most that the windows' objectives could sum to. If they are tied, it is only an estimate."""
    prices: tuple[Prices, Prices] | None = None
    """Only for tied windows: the prices behind the mix's most spending proposal, and its most sparing."""


@dataclass(frozen=True, eq=False)
class _Proposal:
    """A schedule for some consecutive windows."""

    group: int
    steps: slice
    objective: float
    used: Floats
    """By budget and step."""
    totals: Floats
    """By budget and year, as are the `prices` that it was made at."""
    prices: Floats


@dataclass(frozen=True, eq=False)
class _Mix:
    chosen: list[tuple[_Proposal, float]]
    """With the weight of each."""
    objective: float
    prices: Floats
    """By budget and year, as is `overdraft`."""
    overdraft: Floats


def allocate(case: Case, programs: Programs, windows: list[range]) -> Allocation:
    if len(windows) == 1:
        return Allocation()
    if are_tied(case, programs, windows):
        years = _Years(case, programs, [windows], MOST_ROUNDS_IF_TIED)
        mix = years.best()[0]
        by_use = sorted(mix.chosen, key=lambda pair: pair[0].totals.sum())
        spending, sparing = (_by_key(case, by_use[at][0].prices[:, years.year_of]) for at in (-1, 0))
        return Allocation(_allowances(case, years.allowed(mix)), mix.objective, (spending, sparing))
    allowed, bound = [], 0.0
    for part in _apart_by_year(case, windows):
        years = _Years(case, programs, [[span] for span in part], MOST_ROUNDS)
        mix, most = years.best()
        allowed.append(years.allowed(mix))
        bound += most
    return Allocation(_allowances(case, np.hstack(allowed)), bound)


def _by_key(case: Case, rows: Floats) -> dict[str, Floats]:
    return {budget.key: row for budget, row in zip(budgets_of(case.design), rows, strict=True)}


def _allowances(case: Case, allowed: Floats) -> dict[str, Allowance]:
    by_key = _by_key(case, allowed * (1 + MARGIN))
    return {key: Allowance.spending(case.timeline, own) for key, own in by_key.items()}


def _apart_by_year(case: Case, windows: list[range]) -> list[list[range]]:
    parts: list[list[range]] = []
    for span in windows:
        if case.timeline.opens_year[span.start]:
            parts.append([])
        parts[-1].append(span)
    return parts


class _Years:
    """Windows that share no year with any others."""

    def __init__(self, case: Case, programs: Programs, groups: list[list[range]], rounds: int) -> None:
        """The windows of a group are solved in order, as one proposal."""
        self.case, self.budgets, self.groups, self.rounds = case, budgets_of(case.design), groups, rounds
        self.steps = slice(groups[0][0].start, groups[-1][-1].stop)
        # An engine each, so that a window starts from its own last basis.
        self.engines = [Engine(case, programs) for _ in self.groups]
        for engine in self.engines[1:]:
            engine.allowances = self.engines[0].allowances
        self.years, self.year_of = np.unique(case.timeline.years[self.steps], return_inverse=True)
        shares = self._by_year(case.timeline.year_shares[None, self.steps], self.steps)
        self.limits = shares * np.array([[budget.limit] for budget in self.budgets])
        self.scale = 1.0

    def best(self) -> tuple[_Mix, float]:
        """With a bound on its objective."""
        proposals = self._propose(np.zeros_like(self.limits))
        bound = sum(proposal.objective for proposal in proposals)
        for multiple in OVERDRAFT_PRICES:
            overdraft_price = multiple * self.scale
            mix = self._mix(proposals, overdraft_price)
            for _ in range(self.rounds):
                if bound - mix.objective <= TOLERANCE * (1 + abs(bound)):
                    break
                fresh = self._propose(mix.prices)
                left = self.limits - sum(proposal.totals for proposal in fresh)
                bound = min(bound, sum(each.objective for each in fresh) + float((mix.prices * left).sum()))
                proposals += fresh
                tried, mix = mix.prices, self._mix(proposals, overdraft_price)
                if np.array_equal(tried, mix.prices):
                    break
            if (mix.overdraft <= TOLERANCE * (1 + self.limits)).all():
                return mix, bound
        raise self._too_tight(mix)

    def _propose(self, prices: Floats) -> list[_Proposal]:
        return [self._proposal(group, prices) for group in range(len(self.groups))]

    def _proposal(self, group: int, prices: Floats) -> _Proposal:
        engine, spans, timeline = self.engines[group], self.groups[group], self.case.timeline
        books, objective = Books(range(spans[0].start, spans[-1].stop)), 0.0
        # Only the price holds a window back here, and not what those before it have used.
        history = Forgetting(books, {budget.key for budget in self.budgets})
        for span in spans:
            window = steered = engine.window(horizon(self.case, span), history)
            program, numbers = window.program, window.numbers
            year = np.searchsorted(self.years, timeline.years[window.span.start : window.span.stop])
            for budget, by_year in zip(self.budgets, prices, strict=True):
                steered = steered.charged(budget.key, by_year[year])
            x = engine.solve(steered).x
            assert x is not None
            values = program.evaluate(numbers, x)
            objective += program.objective(values[program.flow_rows] * numbers.discounted_rates, len(span))
            states = {key: values[rows[: len(span)]] for key, rows in program.state_rows.items()}
            books.enter(Books(span, states=states))
            self.scale = max(self.scale, float(np.abs(numbers.problem.profit).max(initial=0)) / program.dt)
        steps = slice(books.span.start, books.span.stop)
        used = timeline.dt * np.maximum([books.states[budget.key] for budget in self.budgets], 0.0)
        return _Proposal(group, steps, objective, used, self._by_year(used, steps), prices)

    def _by_year(self, values: Floats, steps: slice) -> Floats:
        year = np.searchsorted(self.years, self.case.timeline.years[steps])
        return np.array([np.bincount(year, row, len(self.years)) for row in values], dtype=float)

    def _mix(self, proposals: Sequence[_Proposal], overdraft_price: float) -> _Mix:
        """The variables are a weight for each proposal, and then an overdraft on each limit."""
        count, limits, ones = len(proposals), self.limits.ravel(), np.ones(len(self.groups))
        matrix = np.zeros((len(limits) + len(self.groups), count + len(limits)))
        matrix[: len(limits), :count] = np.transpose([each.totals.ravel() for each in proposals])
        matrix[: len(limits), count:] = -np.eye(len(limits))
        matrix[[len(limits) + each.group for each in proposals], range(count)] = 1.0
        problem = _linear_program(
            profit=np.array([each.objective for each in proposals] + [-overdraft_price] * len(limits)),
            matrix=matrix,
            row_lower=np.concatenate([np.full(len(limits), -np.inf), ones]),
            row_upper=np.concatenate([limits, ones]),
        )
        solution = self.case.study.dual_solver.open(problem.structure).solve(problem)
        if solution.x is None or solution.duals is None:
            raise SolveError(
                f"A yearly limit could not be shared between windows: the solver says {solution.status}. "
                "Set window to year."
            )
        prices = np.abs(solution.duals()[0][: len(limits)]).reshape(self.limits.shape)
        chosen = [(proposals[at], float(solution.x[at])) for at in range(count) if solution.x[at] > 0]
        return _Mix(chosen, solution.objective, prices, solution.x[count:].reshape(prices.shape))

    def allowed(self, mix: _Mix) -> Floats:
        """By budget and step. What the mix leaves of a limit is spread evenly."""
        timeline = self.case.timeline
        used = np.zeros((len(self.budgets), len(timeline)))
        for proposal, weight in mix.chosen:
            used[:, proposal.steps] += weight * proposal.used
        used = used[:, self.steps]
        spare = np.maximum(self.limits - self._by_year(used, self.steps), 0.0)
        return np.asarray(used + (spare / np.bincount(self.year_of))[:, self.year_of])

    def _too_tight(self, mix: _Mix) -> InfeasibleError:
        row, year = np.unravel_index(mix.overdraft.argmax(), mix.overdraft.shape)
        budget, limit = self.budgets[row], self.limits[row, year]
        return InfeasibleError(
            f"In {self.years[year]}, {budget.asset} cannot keep to its yearly limit on {budget.column} x hours. It "
            f"is allowed {limit:,.6g}, and needs about {limit + mix.overdraft[row, year]:,.6g}. Raise the limit, "
            "or lower what the asset must serve."
        )


def _linear_program(profit: Floats, matrix: Floats, row_lower: Floats, row_upper: Floats) -> Problem:
    rows, columns = np.nonzero(matrix)
    starts = np.searchsorted(rows, np.arange(len(matrix) + 1))
    return Problem(
        structure=Structure(starts, columns, np.full(len(profit), -1), has_integers=False),
        profit=profit,
        offset=0.0,
        coefficients=matrix[rows, columns],
        row_lower=row_lower,
        row_upper=row_upper,
        lower=np.zeros(len(profit)),
        upper=np.full(len(profit), np.inf),
        integer=np.zeros(len(profit), dtype=bool),
        as_pyomo=_only_for_highs,
    )


def _only_for_highs() -> NoReturn:
    raise SolveError("This problem has no Pyomo model, so only HiGHS can solve it.")

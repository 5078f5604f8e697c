"""Foresight under yearly limits. Windows go in order, so that what one leaves of its allowance passes to the next."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from gridrules.case.prepare import Case
from gridrules.contract.solver import Solution
from gridrules.notes import Note, info, warning
from gridrules.parallel import Progress
from gridrules.solve.allocation import Allocation, Prices, allocate
from gridrules.solve.books import Books
from gridrules.solve.engine import Engine, InfeasibleError, Window
from gridrules.solve.programs import Programs
from gridrules.solve.windows import horizon

# A use that only breaks even at a budget's price is taken if that is shaded down by this share, and not if up.
SHADE = 1e-4
# Of the objective: how far windows may fall short of the mix without a warning, if they stand alone and if tied.
ROUNDING, NOTABLE_SHARE = 1e-6, 0.005


def within_budgets(
    case: Case, programs: Programs, windows: list[range], progress: Progress, money_only: bool
) -> Books:
    allocation = allocate(case, programs, windows)
    allowed, whole = Engine(replace(case, allowances=allocation.allowances), programs), Engine(case, programs)
    passes = _Passes(windows, progress, money_only)
    if allocation.prices is None:
        books = passes.run([(allowed, {})])
    else:
        # A tied window may start from another state than its allowance was made for, so no one way is sure. Without
        # a price, it may also spend at once what was allowed for its lookahead.
        spending, sparing = allocation.prices
        paced = allowed, {key: (1 - SHADE) * price for key, price in spending.items()}
        thrifty = whole, {key: (1 + SHADE) * price for key, price in sparing.items()}
        books = passes.best([paced, thrifty], [thrifty]) if _is_binding(allocation) else passes.run([thrifty])
    books.notes += _notes(allocation, books, case.study.solver.mip_gap)
    return books


Way = tuple[Engine, Prices]


@dataclass(frozen=True)
class _Passes:
    windows: list[range]
    progress: Progress
    money_only: bool

    def best(self, *choices: list[Way]) -> Books:
        results, errors = [], []
        for ways in choices:
            try:
                results.append(self.run(ways))
            except InfeasibleError as error:
                errors.append(error)
        if not results:
            raise errors[-1]
        return max(results, key=lambda books: books.objective)

    def run(self, ways: list[Way]) -> Books:
        books = Books(range(self.windows[-1].stop))
        for span in self.windows:
            books.enter(self._settled(ways, span, books))
            self.progress(span.stop, len(books.span))
        return books

    def _settled(self, ways: list[Way], span: range, books: Books) -> Books:
        """In the first way that is feasible."""
        (engine, prices), *others = ways
        window = engine.window(horizon(engine.case, span), books)
        try:
            solution = _solved(engine, window, prices, diagnose=not others)
        except InfeasibleError:
            if not others:
                raise
            return self._settled(others, span, books)
        return engine.settle(window, solution, len(span), self.money_only)


def _solved(engine: Engine, window: Window, prices: Prices, diagnose: bool) -> Solution:
    """The prices steer it, and are then taken out of its objective."""
    steered = window
    for key, price in prices.items():
        steered = steered.charged(key, price[window.span.start : window.span.stop])
    solution = engine.solve(steered, diagnose)
    assert solution.x is not None
    charges = float((window.numbers.problem.profit - steered.numbers.problem.profit) @ solution.x)
    bound = None if solution.bound is None else solution.bound + charges
    return replace(solution, objective=solution.objective + charges, bound=bound)


def _is_binding(allocation: Allocation) -> bool:
    """Known only for tied windows."""
    return any(price.any() for prices in allocation.prices or () for price in prices.values())


def _notes(allocation: Allocation, books: Books, mip_gap: float) -> Iterator[Note]:
    """With binaries or ties, a mix of proposals need not be a schedule, so the windows may fall short of it."""
    gap, share = allocation.bound - books.objective, NOTABLE_SHARE if allocation.prices else ROUNDING
    text = "a yearly limit may be better shared between windows"
    if gap > max(0.005, (mip_gap + share) * abs(books.objective)):
        yield warning(
            "not_proven_optimal",
            f"Not proven optimal: {text}, for about {gap:,.2f} more. Set window to year.",
        )
    elif _is_binding(allocation):
        yield info("budget_split", f"Each window depends on the one before, so {text}.")

"""The best schedule with every price known, window by window."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace

from gridrules.case.prepare import Case
from gridrules.model.budgets import budgets_of
from gridrules.parallel import Progress, spread
from gridrules.solve import repricing
from gridrules.solve.allocation import allocate
from gridrules.solve.books import Books
from gridrules.solve.engine import Engine, Window
from gridrules.solve.programs import Programs
from gridrules.solve.windows import are_tied, horizon
from gridrules.solve.within_budgets import within_budgets

# Each batch starts its solver cold, so ties between schedules fall alike on any number of cores.
BATCH_STEPS = 4000


@dataclass(frozen=True)
class _SolveBatch:
    case: Case
    programs: Programs
    money_only: bool
    copies: int = 1

    def __call__(self, windows: Sequence[range], progress: Progress | None = None) -> Books:
        engine = Engine(self.case, self.programs, self.copies)
        books = Books(range(windows[0].start, windows[-1].stop))
        for span in windows:
            window = engine.window(horizon(self.case, span), books)
            settled = engine.settle(window, engine.solve(window), len(span), self.money_only)
            if len(windows) == 1:
                books = settled
            else:
                books.enter(settled)
            if progress:
                progress(span.stop, len(self.case.timeline))
        return books


def window_at(engine: Engine, step: int, books: Books) -> Window:
    """The window that holds a step, following on from what the books have."""
    case = engine.case
    windows = case.timeline.windows(case.study.file.window)
    if budgets_of(case.design) and case.study.strategy.has_foresight:
        allowances = allocate(case, engine.programs, windows).allowances
        engine = Engine(replace(case, allowances=allowances), engine.programs)
    return engine.window(horizon(case, next(span for span in windows if step in span)), books)


def optimise(
    case: Case, programs: Programs, progress: Progress, workers: int | None, money_only: bool = False
) -> Books:
    timeline, solve = case.timeline, _SolveBatch(case, programs, money_only)
    windows = timeline.windows(case.study.file.window)
    if budgets_of(case.design):
        return within_budgets(case, programs, windows, progress, money_only)
    if are_tied(case, programs, windows):
        return solve(windows, progress)
    # Solvers break ties differently. So the size of a batch may pick one only where ties change no figure.
    if money_only and all(timeline.months[span[0]] == timeline.months[span[-1]] for span in windows):
        solve = replace(solve, copies=programs.cases)
        if programs.cases > 1 and programs.cases * len(timeline) >= repricing.WORTHWHILE_STEPS:
            return repricing.reprice(Engine(case, programs, programs.cases), windows)
    batches: list[list[range]] = [[]]
    for span in windows:
        if batches[-1] and span.stop - batches[-1][0].start > BATCH_STEPS:
            batches.append([])
        batches[-1].append(span)
    books, done = Books(range(len(timeline))), 0
    finished = {}
    with closing(spread(solve, batches, workers)) as results:
        for _, part in results:
            # Entered in order, so that columns and lines are too.
            finished[part.span.start] = part
            while done in finished:
                part = finished.pop(done)
                books.enter(part)
                done = part.span.stop
            progress(done, len(timeline))
    return books

"""The best schedule with every price known, window by window."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace

from gridrules.case.prepare import Case
from gridrules.contract.base import parse_seconds
from gridrules.parallel import Progress, spread
from gridrules.solve import repricing
from gridrules.solve.books import Books
from gridrules.solve.engine import Engine, Window, ties_windows
from gridrules.solve.programs import Programs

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


def horizon(case: Case, span: range) -> range:
    """A window with its lookahead, out to whole intervals of every layer."""
    timeline, lookahead = case.timeline, case.study.file.lookahead
    if not lookahead:
        return span
    stop = span.stop - (-parse_seconds(lookahead) // timeline.step_s)
    return range(span.start, timeline.whole_intervals(span.start, stop, case.design.layers.values()))


def window_at(engine: Engine, step: int, books: Books) -> Window:
    """The window that holds a step, following on from what the books have."""
    windows = engine.case.timeline.windows(engine.case.study.file.window)
    return engine.window(horizon(engine.case, next(span for span in windows if step in span)), books)


def optimise(
    case: Case, programs: Programs, progress: Progress, workers: int | None, money_only: bool = False
) -> Books:
    timeline, solve = case.timeline, _SolveBatch(case, programs, money_only)
    windows = timeline.windows(case.study.file.window)
    if case.study.file.lookahead or _tied(case, programs, windows):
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


def _tied(case: Case, programs: Programs, windows: list[range]) -> bool:
    by_era = {int(case.timeline.eras[span[-1]]): span for span in reversed(windows)}
    return any(ties_windows(programs.get(case.design, case.timeline.part(span))) for span in by_era.values())

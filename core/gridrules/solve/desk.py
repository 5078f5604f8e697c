"""What a strategy works with."""

from gridrules.case.prepare import Case
from gridrules.parallel import Progress
from gridrules.solve import foresight
from gridrules.solve.books import Books
from gridrules.solve.engine import Programs


class Desk:
    """A strategy's view of the study."""

    def __init__(self, case: Case, programs: Programs, progress: Progress, workers: int | None) -> None:
        self._case, self._programs, self._progress, self._workers = case, programs, progress, workers
        self._books = Books(range(len(case.timeline)))

    def optimise(self) -> None:
        """Deliver the best schedule of each window, with every price known."""
        self._books = foresight.optimise(self._case, self._programs, self._progress, self._workers)

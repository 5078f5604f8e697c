"""The way of a study, from settings to result, with what one study can leave for the next."""

from collections.abc import Iterable, Sequence
from typing import Any

from gridrules.case.prepare import Case, prepare
from gridrules.case.supply import choose_node, known_series
from gridrules.data.catalog import Catalog
from gridrules.data.loading import entries
from gridrules.model.timeline import Timeline
from gridrules.parallel import Progress
from gridrules.registry import Registry
from gridrules.results.summary import summarise
from gridrules.solve.books import Books
from gridrules.solve.desk import Desk
from gridrules.solve.engine import Programs
from gridrules.spec.study import Spec, Study


def quietly(done: int, total: int) -> None:
    """A progress callback that shows nothing."""


class Workspace:
    """Plugins, and caches of timelines and compiled models."""

    def __init__(self, plugins: Iterable[object] = ()) -> None:
        self.plugins: Sequence[object] = list(plugins)
        self.registry = Registry(self.plugins)
        self.programs = Programs()
        self.timelines: dict[object, Timeline] = {}

    def case(self, study: Study) -> Case:
        spec = Spec.of(study, self.registry)
        wanted = spec.file.node
        catalog = Catalog(
            entries(spec.setting["data"], spec.folder),
            self.registry,
            known_series(spec),
            wanted,
            keep=lambda node: wanted is None or node.casefold() == wanted.casefold(),
        )
        return prepare(spec, catalog, choose_node(spec, catalog), self.timelines)

    def value(
        self, case: Case, progress: Progress = quietly, workers: int | None = 1
    ) -> tuple[Books, dict[str, Any]]:
        """The books that the case's strategy leaves, and their summary."""
        desk = Desk(case, self.programs, progress, workers)
        case.spec.strategy.run(desk)
        return desk._books, summarise(case, desk._books)

"""The way of a study, from settings to result, with what one study can leave for the next."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from gridrules.arrays import Floats
from gridrules.backtest.desk import Desk
from gridrules.case.prepare import Case, prepare
from gridrules.case.supply import choose_node, known_series
from gridrules.data.catalog import Catalog
from gridrules.data.loading import entries
from gridrules.model.timeline import Timeline
from gridrules.parallel import Progress, quietly
from gridrules.registry import Registry
from gridrules.results.backtest import add_backtest_figures
from gridrules.results.saving import add_saving
from gridrules.results.summary import summarise
from gridrules.solve.books import Books
from gridrules.solve.engine import Programs
from gridrules.solve.foresight import optimise
from gridrules.spec.study import Spec, Study

CATALOGS_KEPT = 4


class Workspace:
    """Plugins, and caches of files, timelines and compiled models. A copy sent to a worker keeps the files."""

    def __init__(self, plugins: Iterable[object] = ()) -> None:
        self.registry = Registry(plugins)
        self.programs = Programs()
        self.timelines: dict[object, Timeline] = {}
        self._last_ceiling: tuple[object, Mapping[str, Floats], float] | None = None
        self._catalogs: list[tuple[object, object, Catalog]] = []

    def case(self, study: Study, other_nodes: Collection[str] = ()) -> Case:
        """`other_nodes` are kept from the files too, for studies that will follow."""
        spec = Spec.of(study, self.registry)
        catalog = self._catalog(spec, {node.casefold() for node in (spec.file.node, *other_nodes) if node})
        return prepare(spec, catalog, choose_node(spec, catalog), self.timelines)

    def value(
        self, case: Case, progress: Progress = quietly, workers: int | None = 1, briefly: bool = False
    ) -> tuple[Books, dict[str, Any]]:
        """The books that the case's strategy leaves, and their summary; `briefly`, with just a screen's figures."""
        desk = Desk(case, self.programs, progress, workers, briefly)
        case.spec.strategy.run(desk)
        books, notes = desk._close()
        summary = summarise(case, books, briefly)
        summary["notes"] += notes
        if not briefly:
            add_saving(summary, case, self.programs, workers)
        best = (
            summary["profit"] if case.spec.strategy.has_foresight else self._ceiling(case, progress, workers)
        )
        add_backtest_figures(summary, case, books, best, briefly)
        return books, summary

    def _ceiling(self, case: Case, progress: Progress, workers: int | None) -> float:
        """The profit with perfect foresight. A sweep of a strategy's parameters asks for the same one each time."""
        file = case.spec.file
        key = (case.design, case.timeline, file.window, file.lookahead, file.discount_rate, case.spec.solver)
        if self._last_ceiling:
            known_key, known_series, profit = self._last_ceiling
            if (
                known_key == key
                and known_series.keys() == case.series.keys()
                and all(np.array_equal(known_series[n], v) for n, v in case.series.items())
            ):
                return profit
        books = optimise(case, self.programs, progress, workers, money_only=True)
        profit = float(sum(amounts.sum() for amounts in books.amounts.values()))
        self._last_ceiling = key, case.series, profit
        return profit

    def _catalog(self, spec: Spec, nodes: set[str]) -> Catalog:
        data, wanted = spec.setting["data"], (known_series(spec), nodes if spec.file.node else None)
        for known_data, known_wanted, catalog in self._catalogs:
            if known_data is data.value and known_wanted == wanted:
                return catalog
        catalog = Catalog(
            entries(data, spec.folder),
            self.registry,
            wanted[0],
            lambda node: not wanted[1] or node.casefold() in nodes,
        )
        self._catalogs = [(data.value, wanted, catalog), *self._catalogs][:CATALOGS_KEPT]
        return catalog

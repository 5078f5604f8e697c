"""The way of a study, from settings to result, with what one study can leave for the next."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date

import numpy as np

from gridrules.arrays import Floats
from gridrules.backtest.desk import Job, trade
from gridrules.case.nodes import choose_node
from gridrules.case.period import dates_of
from gridrules.case.prepare import Case, prepare
from gridrules.case.supply import known_series
from gridrules.case.timeline import Timeline
from gridrules.data.catalog import Catalog
from gridrules.data.loading import entries
from gridrules.parallel import Progress, quietly
from gridrules.registry import Registry
from gridrules.results.summarise import Baselines, summarise
from gridrules.results.summary import Summary
from gridrules.solve.books import Books
from gridrules.solve.foresight import optimise
from gridrules.solve.programs import Programs
from gridrules.solve.without_market import without_market
from gridrules.studies.study import CheckedStudy, Study

CATALOGS_KEPT = 4


class Workspace:
    """Plugins, and caches of files, timelines and compiled models. A copy sent to a worker keeps the files."""

    def __init__(self, plugins: Iterable[object] = ()) -> None:
        self.registry = Registry(plugins)
        self.programs = Programs()
        self.timelines: dict[object, Timeline] = {}
        self._last_ceiling: tuple[object, Mapping[str, Floats], float] | None = None
        self._catalogs: list[tuple[object, object, Catalog]] = []

    def case(self, written: Study, other_nodes: Collection[str] = ()) -> Case:
        """`other_nodes` are kept from the files too, for studies that will follow."""
        return self.prepared(CheckedStudy.of(written, self.registry), other_nodes)

    def prepared(self, study: CheckedStudy, other_nodes: Collection[str] = ()) -> Case:
        catalog = self._catalog(study, other_nodes)
        return prepare(study, catalog, choose_node(study, catalog), self.timelines)

    def dates(self, study: CheckedStudy) -> tuple[date, date]:
        """Its first and last day, without laying out its series."""
        catalog = self._catalog(study, ())
        return dates_of(study, catalog, choose_node(study, catalog))

    def value(
        self, case: Case, progress: Progress = quietly, workers: int | None = 1, profit_only: bool = False
    ) -> tuple[Books, Summary]:
        """The books that the case's strategy leaves, and their summary. `profit_only` serves a screen."""
        books = trade(case, Job(self.programs, self.registry, progress, workers, profit_only))
        baselines = Baselines(
            ceiling=None if case.study.strategy.has_foresight else self._ceiling(case, progress, workers),
            without_market=None if profit_only else without_market(case, self.programs, workers),
        )
        return books, summarise(case, books, baselines, profit_only)

    def _ceiling(self, case: Case, progress: Progress, workers: int | None) -> float:
        """The profit with perfect foresight. A sweep of a strategy's parameters asks for the same one each time."""
        file = case.study.file
        key = (case.design, case.timeline, file.window, file.lookahead, file.discount_rate, case.study.solver)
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

    def _catalog(self, study: CheckedStudy, other_nodes: Collection[str]) -> Catalog:
        nodes = {node.casefold() for node in (study.file.node, *other_nodes) if node}
        data, wanted = study.setting["data"], (known_series(study), nodes if study.file.node else None)
        for known_data, known_wanted, catalog in self._catalogs:
            if known_data is data.value and known_wanted == wanted:
                return catalog
        catalog = Catalog(
            entries(data, study.folder),
            self.registry,
            wanted[0],
            lambda node: not wanted[1] or node.casefold() in nodes,
        )
        self._catalogs = [(data.value, wanted, catalog), *self._catalogs][:CATALOGS_KEPT]
        return catalog

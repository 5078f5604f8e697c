"""Results as users get them: their figures, with the ways to show and save them."""

import os
from abc import abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gridrules.case.prepare import Case
from gridrules.errors import InputError
from gridrules.explain.ruleset import terms_in
from gridrules.report import (
    appraisal_charts,
    appraisal_tables,
    batch_charts,
    text_tables,
    timeseries,
    waterfall,
)
from gridrules.report.appraisal_page import appraisal_page
from gridrules.report.batch_pages import comparison_page, screen_page
from gridrules.report.page import Table, notebook_html
from gridrules.report.run_page import run_page
from gridrules.report.style import Figure
from gridrules.results.appraisal import AppraisalFigures
from gridrules.results.base import Figures
from gridrules.results.bridge import BridgeFigures
from gridrules.results.comparison import ComparisonFigures
from gridrules.results.folder import REPORT, WORKBOOK, write_file, writing
from gridrules.results.loading import load_folder
from gridrules.results.run import RunFigures, parts_of
from gridrules.results.screening import ScreeningFigures
from gridrules.results.summary import Summary
from gridrules.results.tables import save_table
from gridrules.results.workbook import workbook_bytes
from gridrules.solve.books import Books


class Outcome(Figures):
    """What every kind of result can do."""

    def save(self, folder: str | os.PathLike[str], force: bool = False) -> None:
        """Write the summary, the tables as CSV and Parquet, and the report. `force` allows a used folder."""
        self._save(Path(folder), force, ())

    def to_excel(self, path: str | os.PathLike[str], force: bool = False) -> None:
        """Write the summary and the tables as one workbook. `force` allows replacing a file."""
        if Path(path).suffix.lower() != ".xlsx":
            raise InputError(f"{path} must end in .xlsx. For CSV files, use save.")
        if Path(path).exists() and not force:
            raise InputError(f"{path} exists. Choose another name, or pass force=True.")
        write_file(Path(path), self._workbook())

    def plot(self) -> Any:
        """The main chart of its report, as a Plotly figure."""
        from plotly.graph_objects import Figure

        return Figure(self._figure())

    def _save(self, folder: Path, force: bool, inputs: Iterable[Path], keep: Iterable[str] = ()) -> None:
        with writing(folder, self.summary, force, [*inputs, *self._inputs()], keep) as scratch:
            for name, table in self._tables().items():
                save_table(table, scratch, name)
            for name, text in {REPORT: self._page(), **self._texts(folder)}.items():
                (scratch / name).write_text(text, encoding="utf-8")
            for name, content in self._binaries().items():
                (scratch / name).write_bytes(content)

    def _workbook(self) -> bytes:
        return workbook_bytes(self.summary, self._tables())

    def _binaries(self) -> dict[str, bytes]:
        """Other files to save in a folder, by name."""
        return {}

    @abstractmethod
    def _figure(self) -> Figure: ...

    @abstractmethod
    def _page(self) -> str: ...


class Result(RunFigures, Outcome):
    """An audited valuation. `summary` holds every figure, as `gridrules run --json` prints it."""

    def _figure(self) -> Figure:
        return timeseries.drawn(self.summary, self.schedule)

    def _page(self) -> str:
        return run_page(self.summary, self.notes, self.schedule, self.ledger, self._part("study"))

    def _repr_html_(self) -> str:
        tables = [Table(*table) for table in text_tables.run_tables(self.summary)]
        return notebook_html(text_tables.heading(self.summary), tables, self.notes)

    def __repr__(self) -> str:
        return f"<Result: profit {self.profit:,.2f} under {text_tables.heading(self.summary)}>"


class Comparison(ComparisonFigures, Outcome):
    """A study's figures over a grid of settings. `summary` is what `gridrules compare --json` prints."""

    def _figure(self) -> Figure:
        return batch_charts.comparison(self.summary)

    def _page(self) -> str:
        return comparison_page(self.summary, self.notes)

    def _repr_html_(self) -> str:
        table = Table(*text_tables.comparison_table(self.summary))
        return notebook_html(text_tables.comparison_title(self.summary), [table], self.notes)


class Screening(ScreeningFigures, Outcome):
    """A study's figures at many nodes. `summary` is what `gridrules screen --json` prints."""

    def _figure(self) -> Figure:
        if not self.summary["nodes"]:
            raise InputError("No node was valued, so there is nothing to plot. The table gives each reason.")
        return batch_charts.distribution(self.summary)

    def _page(self) -> str:
        return screen_page(self.summary)

    def _repr_html_(self) -> str:
        tables = [Table(header, rows) for _, header, rows in text_tables.screen_tables(self.summary)[:2]]
        return notebook_html(text_tables.screen_title(self.summary), tables, self.notes)


class Bridge(BridgeFigures, Outcome):
    """The steps from a study's ceiling to its typical figure. `summary` is what `gridrules bridge --json` prints."""

    def _figure(self) -> Figure:
        return waterfall.waterfall(self.summary)

    def _page(self) -> str:
        return waterfall.bridge_page(self.summary, self.notes)

    def _repr_html_(self) -> str:
        table = Table(*waterfall.bridge_table(self.summary))
        return notebook_html(text_tables.heading(self.summary), [table], self.notes)


class Appraisal(AppraisalFigures, Outcome):
    """Whether a project is worth building. `summary` is what `gridrules appraise --json` prints."""

    def _figure(self) -> Figure:
        return appraisal_charts.cash(self.summary)

    def _page(self) -> str:
        return appraisal_page(self.summary, self.notes, self._study)

    def _workbook(self) -> bytes:
        from gridrules.results.live_workbook import live_workbook_bytes

        return live_workbook_bytes(self.summary, self._tables())

    def _binaries(self) -> dict[str, bytes]:
        return {WORKBOOK: self._workbook()}

    def _repr_html_(self) -> str:
        table = Table(*appraisal_tables.verdict_table(self.summary))
        return notebook_html(self._title, [table], self.notes)

    def __repr__(self) -> str:
        return f"<Appraisal: NPV {self.npv:,.2f} of {self._title}>"

    @property
    def _title(self) -> str:
        return f"{appraisal_tables.asset_title(self.summary)}: {appraisal_tables.heading(self.summary)}"


def result_of(case: Case, books: Books, summary: Summary) -> Result:
    return Result(summary.as_dict() | {"rules": _rules(case)}, parts_of(case, books))


def saved_in(folder: Path) -> Result | Comparison | Screening | Bridge | Appraisal:
    summary, parts = load_folder(folder)
    if summary["kind"] == "appraisal":
        return Appraisal(summary, parts["study"])
    if summary["kind"] == "bridge":
        return Bridge(summary)
    if summary["kind"] == "compare":
        return Comparison(summary)
    return Screening(summary) if summary["kind"] == "screen" else Result(summary, parts.__getitem__)


def _rules(case: Case) -> list[list[str]]:
    """The terms and sources of each product and rule in use."""
    rows = (
        (name, *(terms_in(case.study.ruleset.eras[era], section, name) or ()))
        for era, regime in case.design.regimes.items()
        for section, names in (("products", regime.scope.products), ("rules", regime.rules))
        for name in names
    )
    return [list(row) for row in dict.fromkeys(rows)]

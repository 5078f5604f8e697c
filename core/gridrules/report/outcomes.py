"""Results as users get them: their figures, with the ways to show and save them."""

import os
from abc import abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gridrules.case.prepare import Case
from gridrules.errors import InputError
from gridrules.explain.ruleset import terms_in
from gridrules.notes import Note, from_records
from gridrules.report import (
    appraisal_charts,
    appraisal_tables,
    comparison_charts,
    comparison_tables,
    run_tables,
    screen_charts,
    screen_tables,
    timeseries,
    waterfall,
)
from gridrules.report.appraisal_findings import appraisal_findings
from gridrules.report.appraisal_page import appraisal_page
from gridrules.report.comparison_page import comparison_findings, comparison_page
from gridrules.report.findings import bridge_findings, run_findings
from gridrules.report.page import Table, notebook_html
from gridrules.report.run_page import run_page
from gridrules.report.screen_page import screen_findings, screen_page
from gridrules.report.style import Figure
from gridrules.results.appraisal import AppraisalFigures
from gridrules.results.base import Figures
from gridrules.results.bridge import BridgeFigures
from gridrules.results.comparison import ComparisonFigures
from gridrules.results.folder import BRIDGE, REPORT, WORKBOOK, as_json, write_file, writing
from gridrules.results.loading import load_folder
from gridrules.results.run import RunFigures, parts_of
from gridrules.results.screening import ScreeningFigures
from gridrules.results.summary import Summary
from gridrules.results.tables import save_table
from gridrules.results.workbook import workbook_bytes
from gridrules.solve.books import Books


class Outcome(Figures):
    """What every kind of result can do."""

    _bridge: dict[str, Any] | None = None
    """The steps from the ceiling to this result, if they were asked for. They are no part of its summary."""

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
            bridge = {BRIDGE: as_json(self._bridge)} if self._bridge else {}
            for name, text in {REPORT: self._page(), **bridge, **self._texts(folder)}.items():
                (scratch / name).write_text(text, encoding="utf-8")
            for name, content in self._binaries().items():
                (scratch / name).write_bytes(content)

    def _workbook(self) -> bytes:
        return workbook_bytes(self.summary, self._tables())

    def _binaries(self) -> dict[str, bytes]:
        """Other files to save in a folder, by name."""
        return {}

    def _repr_html_(self) -> str:
        return notebook_html(self._findings(), *self._in_brief(), self._notes_shown)

    @property
    def _notes_shown(self) -> list[Note]:
        """With any that say that its bridge is missing, or not to be trusted."""
        of_bridge = from_records(self._bridge["note_details"]) if self._bridge else []
        return [*self.notes, *(note for note in of_bridge if note.code in ("no_bridge", "unlike_steps"))]

    @abstractmethod
    def _findings(self) -> list[str]: ...

    @abstractmethod
    def _in_brief(self) -> tuple[str, list[Table]]:
        """A heading and the main tables."""

    @abstractmethod
    def _figure(self) -> Figure: ...

    @abstractmethod
    def _page(self) -> str: ...


class Result(RunFigures, Outcome):
    """An audited valuation. `summary` holds every figure, as `gridrules run --json` prints it."""

    def _figure(self) -> Figure:
        return timeseries.drawn(self.summary, self.schedule)

    def _page(self) -> str:
        return run_page(
            self.summary, self._notes_shown, self.schedule, self.ledger, self._part("study"), self._bridge
        )

    def _findings(self) -> list[str]:
        return run_findings(self.summary, self._bridge)

    def _in_brief(self) -> tuple[str, list[Table]]:
        return run_tables.heading(self.summary), [
            Table(*table) for table in run_tables.run_tables(self.summary)
        ]

    def __repr__(self) -> str:
        return f"<Result: profit {self.profit:,.2f} under {run_tables.heading(self.summary)}>"


class Comparison(ComparisonFigures, Outcome):
    """A study's figures over a grid of settings. `summary` is what `gridrules compare --json` prints."""

    def _figure(self) -> Figure:
        return next(comparison_charts.figure_charts(self.summary))[1]

    def _page(self) -> str:
        return comparison_page(self.summary, self.notes)

    def _findings(self) -> list[str]:
        return comparison_findings(self.summary)

    def _in_brief(self) -> tuple[str, list[Table]]:
        return comparison_tables.comparison_title(self.summary), [
            Table(*comparison_tables.comparison_table(self.summary))
        ]


class Screening(ScreeningFigures, Outcome):
    """A study's figures at many nodes. `summary` is what `gridrules screen --json` prints."""

    def _figure(self) -> Figure:
        if not self.summary["nodes"]:
            raise InputError("No node was valued, so there is nothing to plot. The table gives each reason.")
        return screen_charts.distribution(self.summary)

    def _page(self) -> str:
        return screen_page(self.summary, self.notes)

    def _findings(self) -> list[str]:
        return screen_findings(self.summary)

    def _in_brief(self) -> tuple[str, list[Table]]:
        tables = [Table(header, rows) for _, header, rows in screen_tables.screen_tables(self.summary)[:2]]
        return screen_tables.screen_title(self.summary), tables


class Bridge(BridgeFigures, Outcome):
    """The steps from a study's ceiling to its typical figure. `summary` is what `gridrules bridge --json` prints."""

    def _figure(self) -> Figure:
        return waterfall.waterfall(self.summary)

    def _page(self) -> str:
        return waterfall.bridge_page(self.summary, self.notes)

    def _findings(self) -> list[str]:
        return bridge_findings(self.summary)

    def _in_brief(self) -> tuple[str, list[Table]]:
        return run_tables.heading(self.summary), [Table(*waterfall.bridge_table(self.summary))]


class Appraisal(AppraisalFigures, Outcome):
    """Whether a project is worth building. `summary` is what `gridrules appraise --json` prints."""

    def _figure(self) -> Figure:
        return appraisal_charts.cash(self.summary)

    def _page(self) -> str:
        return appraisal_page(self.summary, self._notes_shown, self._study, self._bridge)

    def _workbook(self) -> bytes:
        from gridrules.results.live_workbook import live_workbook_bytes

        return live_workbook_bytes(self.summary, self._tables())

    def _binaries(self) -> dict[str, bytes]:
        return {WORKBOOK: self._workbook()}

    def _findings(self) -> list[str]:
        return appraisal_findings(self.summary, self._bridge)

    def _in_brief(self) -> tuple[str, list[Table]]:
        return appraisal_tables.heading(self.summary), [Table(*appraisal_tables.verdict_table(self.summary))]

    def __repr__(self) -> str:
        return f"<Appraisal: NPV {self.npv:,.2f} over {appraisal_tables.heading(self.summary)}>"


_BATCHES: dict[str, type[Bridge | Comparison | Screening]] = {
    "bridge": Bridge,
    "compare": Comparison,
    "screen": Screening,
}


def result_of(case: Case, books: Books, summary: Summary) -> Result:
    return Result(summary.as_dict() | {"rules": _rules(case)}, parts_of(case, books))


def saved_in(folder: Path) -> Result | Comparison | Screening | Bridge | Appraisal:
    summary, parts = load_folder(folder)
    if summary["kind"] in _BATCHES:
        return _BATCHES[summary["kind"]](summary)
    is_appraisal = summary["kind"] == "appraisal"
    outcome = Appraisal(summary, parts["study"]) if is_appraisal else Result(summary, parts.__getitem__)
    outcome._bridge = parts["bridge"]
    return outcome


def _rules(case: Case) -> list[list[str]]:
    """The terms and sources of each product and rule in use."""
    rows = (
        (name, *(terms_in(case.study.ruleset.eras[era], section, name) or ()))
        for era, regime in case.design.regimes.items()
        for section, names in (("products", regime.scope.products), ("rules", regime.rules))
        for name in names
    )
    return [list(row) for row in dict.fromkeys(rows)]

"""What every kind of result can do."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from gridrules.errors import InputError
from gridrules.results.folder import REPORT, write_file, writing
from gridrules.results.tables import save_table
from gridrules.results.workbook import workbook_bytes

if TYPE_CHECKING:
    from gridrules.report.style import Figure


class Outcome(ABC):
    """`summary` holds every figure, as the command prints them with `--json`."""

    def __init__(self, summary: dict[str, Any]) -> None:
        self.summary = summary

    @property
    def notes(self) -> list[str]:
        """Everything that was assumed, filled, averaged or left out."""
        return list(self.summary["notes"])

    def save(self, folder: str | os.PathLike[str], force: bool = False) -> None:
        """Write the summary, the tables as CSV and Parquet, and the report. `force` allows a used folder."""
        self._save(Path(folder), force, ())

    def to_excel(self, path: str | os.PathLike[str], force: bool = False) -> None:
        """Write the summary and the tables as one workbook. `force` allows replacing a file."""
        if Path(path).suffix.lower() != ".xlsx":
            raise InputError(f"{path} must end in .xlsx. For CSV files, use save.")
        if Path(path).exists() and not force:
            raise InputError(f"{path} exists. Choose another name, or pass force=True.")
        write_file(Path(path), workbook_bytes(self.summary, self._tables()))

    def plot(self) -> Any:
        """The main chart of its report, as a Plotly figure."""
        from plotly.graph_objects import Figure

        return Figure(self._figure())

    def _save(self, folder: Path, force: bool, inputs: Iterable[Path]) -> None:
        with writing(folder, self.summary, force, inputs) as scratch:
            for name, table in self._tables().items():
                save_table(table, scratch, name)
            for name, text in self._texts().items():
                (scratch / name).write_text(text, encoding="utf-8")

    def _texts(self) -> dict[str, str]:
        return {REPORT: self._page()}

    @abstractmethod
    def _tables(self) -> dict[str, pd.DataFrame]: ...

    @abstractmethod
    def _figure(self) -> "Figure": ...

    @abstractmethod
    def _page(self) -> str: ...

"""What every kind of result holds."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from gridrules.notes import Note, from_records


class Figures(ABC):
    """`summary` holds every figure, as the command prints them with `--json`."""

    def __init__(self, summary: dict[str, Any]) -> None:
        self.summary = summary

    @property
    def notes(self) -> list[Note]:
        """Everything that was assumed, filled, averaged or left out. Each has a `code` and a `severity`."""
        return self._classified(self.summary["notes"])

    def _classified(self, texts: Iterable[str]) -> list[Note]:
        # Results saved by 0.1.0 have no details.
        known = {str(note): note for note in from_records(self.summary.get("note_details", ()))}
        return [known.get(text) or Note(text) for text in texts]

    @abstractmethod
    def _tables(self) -> dict[str, pd.DataFrame]: ...

    def _texts(self, folder: Path) -> dict[str, str]:
        """Other files to save in a folder, by name."""
        return {}

    def _inputs(self) -> list[Path]:
        """The files that it was made from, which saving must not replace."""
        return []

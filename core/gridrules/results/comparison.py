"""What a comparison gives back."""

import pandas as pd

from gridrules.errors import listing
from gridrules.notes import Note
from gridrules.results.base import Figures
from gridrules.results.labels import cell_name
from gridrules.results.tables import cells_table


class ComparisonFigures(Figures):
    @property
    def table(self) -> pd.DataFrame:
        """A row per cell: its settings, its figures, `share_of_best` by the first figure, and any `error`."""
        cells = self.summary["cells"]
        figures = pd.DataFrame(
            [c["figures"] | {"share_of_best": c["share_of_best"]} for c in cells], dtype=float
        )
        return cells_table(cells, figures)

    @property
    def notes(self) -> list[Note]:
        """Those that hold for every cell, then those of some cells, each saying which."""
        cells_by_note: dict[Note, list[str]] = {}
        for cell in self.summary["cells"]:
            for note in self._classified(cell["notes"]):
                cells_by_note.setdefault(note, []).append(cell_name(cell))
        some = [note.after(f"[{listing(names, 2)}] ") for note, names in cells_by_note.items()]
        return [*super().notes, *some]

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"comparison": self.table}

    def __repr__(self) -> str:
        return repr(self.table)

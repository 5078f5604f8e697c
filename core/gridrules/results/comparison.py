"""What a comparison gives back."""

import pandas as pd

from gridrules.errors import listing
from gridrules.report import batch_charts
from gridrules.report.batch_pages import comparison_page
from gridrules.report.page import Table, notebook_html
from gridrules.report.style import Figure
from gridrules.results.base import Outcome
from gridrules.results.figures import cell_name, comparison_table, comparison_title


class Comparison(Outcome):
    """A study's figures over a grid of settings. `summary` is what `gridrules compare --json` prints."""

    @property
    def table(self) -> pd.DataFrame:
        """A row per cell: its settings, its figures, `share_of_best` by the first figure, and any `error`."""
        cells = self.summary["cells"]
        settings = pd.DataFrame([cell["settings"] for cell in cells])
        # A column of numbers and words together cannot be saved.
        settings = settings.astype({key: str for key in settings if settings[key].dtype == object})
        figures = pd.DataFrame(
            [c["figures"] | {"share_of_best": c["share_of_best"]} for c in cells], dtype=float
        )
        figures = figures.rename(columns={name: f"{name} (result)" for name in figures if name in settings})
        return settings.join(figures).assign(error=[cell["error"] for cell in cells])

    @property
    def notes(self) -> list[str]:
        """Those that hold for every cell, then those of some cells, each saying which."""
        cells_by_note: dict[str, list[str]] = {}
        for cell in self.summary["cells"]:
            for note in cell["notes"]:
                cells_by_note.setdefault(note, []).append(cell_name(cell))
        some = [f"[{listing(names, 2)}] {note}" for note, names in cells_by_note.items()]
        return [*self.summary["notes"], *some]

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"comparison": self.table}

    def _figure(self) -> Figure:
        return batch_charts.comparison(self.summary)

    def _page(self) -> str:
        return comparison_page(self.summary, self.notes)

    def _repr_html_(self) -> str:
        return notebook_html(
            comparison_title(self.summary), [Table(*comparison_table(self.summary))], self.notes
        )

    def __repr__(self) -> str:
        return repr(self.table)

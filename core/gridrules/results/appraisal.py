"""What an appraisal gives back."""

from pathlib import Path
from typing import Any

import pandas as pd

from gridrules.documents.yaml_text import dump_yaml
from gridrules.results.base import Figures
from gridrules.results.folder import STUDY
from gridrules.results.resolved import files_of, relative_to
from gridrules.results.tables import cells_table


class AppraisalFigures(Figures):
    def __init__(self, summary: dict[str, Any], study: dict[str, Any]) -> None:
        super().__init__(summary)
        self._study = study

    @property
    def npv(self) -> float:
        """Of the owner's cash, after debt and tax."""
        return float(self.summary["npv"])

    @property
    def irr(self) -> float | None:
        """As a share. None where there is none or several, and a note then says why."""
        rate: float | None = self.summary["irr"]
        return rate

    @property
    def years(self) -> pd.DataFrame:
        """A row per year, from the investment in year 0: how it ran, and its pro forma."""
        summary = self.summary
        cash = summary["debt"] - summary["capital"]
        investment = {"year": 0, "capital": summary["capital"], "debt_owed": summary["debt"]}
        records = [*map(_flat, summary["years"]), investment | {"cash": cash, "cumulative_cash": cash}]
        return pd.DataFrame(records).set_index("year").sort_index().astype(float)

    @property
    def options(self) -> pd.DataFrame | None:
        """After `vary` or `optimise`: a row for each option, best first, with its settings, figures and any `error`."""
        if not self.summary["sizing"]:
            return None
        options = self.summary["sizing"]["options"]
        figures = pd.DataFrame(options).drop(columns=["settings", "error", "unsolved"]).astype(float)
        return cells_table(options, figures)

    def _tables(self) -> dict[str, pd.DataFrame]:
        options = self.options
        return {"years": self.years} | ({} if options is None else {"options": options})

    def _texts(self, folder: Path) -> dict[str, str]:
        return {STUDY: dump_yaml(relative_to(folder, self._study))}

    def _inputs(self) -> list[Path]:
        return files_of(self._study)


def _flat(year: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in year.items():
        flat |= (
            {f"{key}.{name}": each for name, each in value.items()}
            if isinstance(value, dict)
            else {key: value}
        )
    return flat

"""What a screen gives back."""

from typing import Any

import pandas as pd

from gridrules.results.base import Figures
from gridrules.results.labels import case_name


class ScreeningFigures(Figures):
    def __init__(self, summary: dict[str, Any], resumed: int = 0) -> None:
        super().__init__(summary)
        self._resumed = resumed

    @property
    def table(self) -> pd.DataFrame:
        """A row per case and node, best first. A node that failed has its `error`, and no rank or profit."""
        summary, rows = self.summary, []
        firsts = {node["node"]: node for node in summary["nodes"]}
        for number, case in enumerate(summary["cases"]):
            for node in case["nodes"]:
                first = firsts.get(node["node"], {})
                own = {key: value for key, value in node.items() if key != "months"} | {
                    "notes": " ".join(node["notes"])
                }
                ratio = {"ratio_to_first": first["ratios"][number - 1]} if number and first else {}
                place = {key: first[key] for key in ("latitude", "longitude") if key in first}
                rows.append({"case": case_name(case), **own, **ratio, **place, "error": None})
        rows += [
            {"case": case_name(summary["cases"][f["case"]]), "node": f["node"], "error": f["error"]}
            for f in summary["failed"]
        ]
        table = pd.DataFrame(rows)
        leading = ["case", "rank", "node", "profit"]
        table = table.reindex(
            columns=[
                *leading,
                *table.columns.difference([*leading, "notes", "error"], sort=False),
                "notes",
                "error",
            ]
        )
        return table.astype({"rank": "Int64", "profit": float}).drop(
            columns=[] if len(summary["cases"]) > 1 else "case"
        )

    @property
    def monthly(self) -> pd.DataFrame:
        """A row per case, node and month, with its profit."""
        rows = [
            (case_name(case), node["node"], month, profit)
            for case in self.summary["cases"]
            for node in case["nodes"]
            for month, profit in node["months"].items()
        ]
        table = pd.DataFrame(rows, columns=["case", "node", "month", "profit"])
        return table.drop(columns=[] if len(self.summary["cases"]) > 1 else "case")

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"nodes": self.table, "monthly": self.monthly}

    def __repr__(self) -> str:
        return repr(self.table)

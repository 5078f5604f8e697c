"""What a bridge gives back."""

import pandas as pd

from gridrules.results.base import Figures


class BridgeFigures(Figures):
    @property
    def table(self) -> pd.DataFrame:
        """A row per step, from the ceiling down: `name`, `profit`, `change` and `profit_per_kw_year`."""
        table = pd.DataFrame(self.summary["steps"]).drop(columns="markets")
        return table.astype({"change": float})

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"bridge": self.table}

    def __repr__(self) -> str:
        return repr(self.table)

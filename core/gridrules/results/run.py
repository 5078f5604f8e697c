"""What a run gives back."""

from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridrules.case.prepare import Case
from gridrules.documents.yaml_text import dump_yaml
from gridrules.results.base import Figures
from gridrules.results.folder import STUDY
from gridrules.results.offers import offers_table
from gridrules.results.resolved import files_of, relative_to, resolved_study
from gridrules.solve.books import Books


class RunFigures(Figures):
    """`part` gives the schedule, ledger, bids, offers or resolved study, by that name."""

    def __init__(self, summary: dict[str, Any], part: Callable[[str], Any]) -> None:
        super().__init__(summary)
        self._part = part

    @property
    def profit(self) -> float:
        """Revenue less costs, undiscounted."""
        return float(self.summary["profit"])

    @property
    def present_value(self) -> float:
        """The profit, discounted to the study's start."""
        return float(self.summary["present_value"])

    @property
    def lines(self) -> dict[str, float]:
        """The amount of each ledger line. They sum to `profit`."""
        return dict(self.summary["lines"])

    @property
    def years(self) -> pd.DataFrame:
        """A row per calendar year: its profit, that per kW, and how it was earned."""
        # Results saved by 0.1.0 have only months.
        if "years" not in self.summary:
            return self.months.groupby(self.months.index.year.rename("year")).sum()
        return pd.json_normalize(self.summary["years"]).set_index("year")

    @property
    def months(self) -> pd.DataFrame:
        """A row per calendar month: `profit` and `profit_per_kw`."""
        periods = self.summary["periods"]
        index = pd.PeriodIndex([period["start"][:7] for period in periods], freq="M", name="month")
        profits = pd.Series([period["profit"] for period in periods], index)
        rating_kw = 1000 * sum(asset["rating_mw"] for asset in self.summary["assets"].values())
        return pd.DataFrame({"profit": profits, "profit_per_kw": profits / rating_kw})

    @cached_property
    def schedule(self) -> pd.DataFrame:
        """A row per step: each series used, then each asset's awards and state as `<asset>.<column>`."""
        return self._part("schedule")

    @cached_property
    def ledger(self) -> pd.DataFrame:
        """A row per step, asset and line with a quantity: time, asset, line, quantity, rate and amount."""
        return self._part("ledger")

    @cached_property
    def bids(self) -> pd.DataFrame | None:
        """For a strategy that bids: each step's `buy_n` and `sell_n` prices, from the emptiest segment up."""
        return self._part("bids")

    @cached_property
    def offers(self) -> pd.DataFrame | None:
        """For a strategy that orders directly: a row for each point of each curve, in rising order of price."""
        return self._part("offers")

    def _inputs(self) -> list[Path]:
        return files_of(self._part("study"))

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {"schedule": self.schedule, "ledger": self.ledger, "bids": self.bids, "offers": self.offers}
        return {name: table for name, table in tables.items() if table is not None}

    def _texts(self, folder: Path) -> dict[str, str]:
        return {STUDY: dump_yaml(relative_to(folder, self._part("study")))}


def parts_of(case: Case, books: Books) -> Callable[[str], Any]:
    # Checksums are taken now, while the files are as they were read.
    return partial(_part, case, books, resolved_study(case))


def _part(case: Case, books: Books, study: dict[str, Any], name: str) -> Any:
    """Tables are made only when asked for."""
    tables = {"schedule": _schedule, "ledger": _ledger, "bids": _bids, "offers": offers_table}
    return study if name == "study" else tables[name](case, books)


def _bids(case: Case, books: Books) -> pd.DataFrame | None:
    """Blank where a step had no bid, or fewer segments than others."""
    if not books.bids:
        return None
    segments = max(buy.shape[1] for _, buy, _ in books.bids)
    prices = np.full((len(case.timeline), 2, segments), np.nan)
    for span, buy, sell in books.bids:
        prices[span.start : span.stop, :, : buy.shape[1]] = np.stack([buy, sell], axis=1)
    names = [f"{side}_{number + 1}" for side in ("buy", "sell") for number in range(segments)]
    return pd.DataFrame(prices.reshape(len(prices), -1), case.timeline.index, names)


def _schedule(case: Case, books: Books) -> pd.DataFrame:
    assets = list(case.design.assets)
    keys = sorted(books.columns, key=lambda key: assets.index(key[0]))
    columns = {".".join(key): books.columns[key] for key in keys}
    return pd.DataFrame({**case.series, **columns}, index=case.timeline.index)


def _ledger(case: Case, books: Books) -> pd.DataFrame:
    keys = list(books.amounts)
    used = [np.flatnonzero((books.quantities[key] != 0) | (books.amounts[key] != 0)) for key in keys]
    steps = np.concatenate([np.empty(0, dtype=int), *used])
    order = np.argsort(steps, kind="stable")
    which = np.repeat(np.arange(len(keys)), [len(rows) for rows in used])[order]
    quantity, amount = (
        np.concatenate([np.empty(0), *(arrays[key][rows] for key, rows in zip(keys, used, strict=True))])[
            order
        ]
        for arrays in (books.quantities, books.amounts)
    )
    return pd.DataFrame(
        {
            "time": case.timeline.index[steps[order]],
            "asset": pd.Categorical([asset for asset, _ in keys])[which],
            "line": pd.Categorical([line for _, line in keys])[which],
            "quantity": quantity,
            "rate": np.divide(amount, quantity, out=np.full(len(amount), np.nan), where=quantity != 0),
            "amount": amount,
        }
    )

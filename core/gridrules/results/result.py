"""What a run gives back."""

from collections.abc import Callable, Iterable
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridrules.case.prepare import Case
from gridrules.explain.ruleset import terms_in
from gridrules.report import timeseries
from gridrules.report.page import Table, notebook_html
from gridrules.report.run_page import run_page
from gridrules.report.style import Figure
from gridrules.results import figures
from gridrules.results.backtest import bid_table
from gridrules.results.base import Outcome
from gridrules.results.folder import STUDY
from gridrules.results.resolved import resolved_study
from gridrules.solve.books import Books
from gridrules.spec.yaml_text import dump_yaml


class Result(Outcome):
    """An audited valuation. `summary` holds every figure, as `gridrules run --json` prints it."""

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

    def _save(self, folder: Path, force: bool, inputs: Iterable[Path]) -> None:
        data = [Path(entry["path"]) for entry in self._part("study")["data"] if "path" in entry]
        super()._save(folder, force, [*inputs, *data])

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"schedule": self.schedule, "ledger": self.ledger} | (
            {} if self.bids is None else {"bids": self.bids}
        )

    def _texts(self) -> dict[str, str]:
        return super()._texts() | {STUDY: dump_yaml(self._part("study"))}

    def _figure(self) -> Figure:
        return timeseries.drawn(self.summary, self.schedule)

    def _page(self) -> str:
        return run_page(self.summary, self.schedule, self.ledger, self._part("study"))

    def _repr_html_(self) -> str:
        tables = [Table(*table) for table in figures.run_tables(self.summary)]
        return notebook_html(figures.heading(self.summary), tables, self.notes)

    def __repr__(self) -> str:
        return f"<Result: profit {self.profit:,.2f} under {figures.heading(self.summary)}>"


def result_of(case: Case, books: Books, summary: dict[str, Any]) -> Result:
    # Checksums are taken now, while the files are as they were read.
    return Result(summary | {"rules": _rules(case)}, partial(_part, case, books, resolved_study(case)))


def _part(case: Case, books: Books, study: dict[str, Any], name: str) -> Any:
    """Tables are made only when asked for."""
    return (
        study
        if name == "study"
        else {"schedule": _schedule, "ledger": _ledger, "bids": bid_table}[name](case, books)
    )


def _rules(case: Case) -> list[list[str]]:
    """The terms and sources of each product and rule in use."""
    rows = (
        (name, *(terms_in(case.spec.ruleset.eras[era], section, name) or ()))
        for era, regime in case.design.regimes.items()
        for section, names in (("products", regime.scope.products), ("rules", regime.rules))
        for name in names
    )
    return [list(row) for row in dict.fromkeys(rows)]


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

"""What a run gives back."""

import os
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridrules.case.prepare import Case
from gridrules.results.backtest import bid_table
from gridrules.results.figures import heading
from gridrules.results.folder import writing
from gridrules.results.resolved import resolved_study
from gridrules.results.tables import save_table
from gridrules.solve.books import Books
from gridrules.spec.yaml_text import dump_yaml

STUDY = "study.resolved.yaml"


class Result:
    """An audited valuation. `summary` holds every figure, as `gridrules run --json` prints it."""

    def __init__(self, summary: dict[str, Any], parts: Mapping[str, Callable[[], Any]]) -> None:
        self.summary = summary
        self._parts = parts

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
    def notes(self) -> list[str]:
        """Everything that was assumed, filled, averaged or left out."""
        return list(self.summary["notes"])

    @cached_property
    def schedule(self) -> pd.DataFrame:
        """A row per step: each series used, then each asset's awards and state as `<asset>.<column>`."""
        return self._parts["schedule"]()

    @cached_property
    def ledger(self) -> pd.DataFrame:
        """A row per step, asset and line with a quantity: time, asset, line, quantity, rate and amount."""
        return self._parts["ledger"]()

    @cached_property
    def bids(self) -> pd.DataFrame | None:
        """For a strategy that bids: each step's `buy_n` and `sell_n` prices, from the emptiest segment up."""
        return self._parts["bids"]()

    @cached_property
    def _study(self) -> dict[str, Any]:
        return dict(self._parts["study"]())

    def save(self, folder: str | os.PathLike[str], force: bool = False) -> None:
        """Write the summary, the schedule, the ledger and the resolved study. `force` allows a used folder."""
        inputs = [Path(entry["path"]) for entry in self._study["data"] if "path" in entry]
        with writing(Path(folder), self.summary, force, inputs) as scratch:
            save_table(self.schedule, scratch, "schedule")
            save_table(self.ledger, scratch, "ledger")
            if self.bids is not None:
                save_table(self.bids, scratch, "bids")
            (scratch / STUDY).write_text(dump_yaml(self._study), encoding="utf-8")

    def __repr__(self) -> str:

        return f"<Result: profit {self.profit:,.2f} under {heading(self.summary)}>"


def result_of(case: Case, books: Books, summary: dict[str, Any]) -> Result:
    # Checksums are taken now, while the files are as they were read.
    study = resolved_study(case)
    parts: dict[str, Callable[[], Any]] = {
        "schedule": partial(_schedule, case, books),
        "ledger": partial(_ledger, case, books),
        "bids": partial(bid_table, case, books),
        "study": study.copy,
    }
    return Result(summary, parts)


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

"""What the fetchers that go through gridstatus share."""

import importlib
import io
import logging
import os
import warnings
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from datetime import date
from typing import Any, ClassVar

import pandas as pd

from gridrules.plugin import Fetcher, InputError, NoDataError, suggest


class Gridstatus(Fetcher):
    """Each request is given the day's midnight on the market's clock."""

    energy_layers: ClassVar[Sequence[str]] = ("da", "rt")
    corrected_for_days = 7

    @property
    def layers(self) -> list[str]:
        return list(self.energy_layers)

    def fetch(self, layer: str, day: date, nodes: Sequence[str]) -> pd.DataFrame:
        with _through_gridstatus():
            return self.energy_prices(layer, pd.Timestamp(day, tz=self.clock), list(nodes))

    def fetch_reserves(
        self, report: str, day: date, nodes: Sequence[str], region: str | None
    ) -> pd.DataFrame | None:
        with _through_gridstatus():
            return self.reserve_prices(report, pd.Timestamp(day, tz=self.clock), list(nodes), region)

    @abstractmethod
    def energy_prices(self, layer: str, day: pd.Timestamp, nodes: list[str]) -> pd.DataFrame: ...

    @abstractmethod
    def reserve_prices(
        self, report: str, day: pd.Timestamp, nodes: list[str], region: str | None
    ) -> pd.DataFrame | None: ...


def may_be_provisional(layer: str, saved: pd.DataFrame) -> bool:
    """Release 0.1.0, whose files have no ends, took some operators' provisional real-time prices."""
    return layer == "rt" and "end" not in saved


def part(name: str) -> Any:
    """Something in gridstatus, by its dotted name."""
    module, _, attribute = f"gridstatus.{name}".rpartition(".")
    return getattr(importlib.import_module(module), attribute)


def need_keys(what: str, *variables: str) -> None:
    if not all(os.environ.get(name) for name in variables):
        raise InputError(
            f"{what} needs {' and '.join(variables)} in the environment. Register with the operator to get that."
        )


def plain(
    frame: pd.DataFrame, layer: str, prices: Mapping[str, str], node: str | None = None
) -> pd.DataFrame:
    """`prices` is product -> gridstatus's column. With no `node` column, the rows apply to every node."""
    table = {
        "time": frame["Interval Start"],
        "end": frame["Interval End"],
        "node": frame[node] if node else "",
    }
    values = {f"{name}.{layer}": pd.to_numeric(frame[column]) for name, column in prices.items()}
    return pd.DataFrame(table | values).reset_index(drop=True)


def in_region(frame: pd.DataFrame, column: str, region: str | None, usual: str | None = None) -> pd.DataFrame:
    if frame.empty:
        raise NoDataError("the operator's report has no such prices.")
    names = frame[column].astype(str)
    rows = names.str.casefold() == str(region or usual).casefold()
    if not rows.any():
        problem = f'There is no reserve region "{region}".' if region else "Reserves are priced by region."
        raise InputError(f"{problem} Name one with --region. {suggest(region or '', names.unique())}")
    return frame[rows]


@contextmanager
def _through_gridstatus() -> Iterator[None]:
    """Its log quotes each request with its headers, and so with the user's key."""
    try:
        no_data = part("base.NoDataFoundException")
    except ImportError:
        raise InputError(
            "Fetching needs gridstatus. Install it with: pip install 'gridstatus~=0.37.0'"
        ) from None
    log = logging.getLogger("gridstatus")
    was_disabled, log.disabled = log.disabled, True
    try:
        with warnings.catch_warnings(), redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            warnings.simplefilter("ignore")
            yield
    except no_data:
        raise NoDataError("the operator does not have it, or not yet.") from None
    except OSError as error:
        if 404 in (
            getattr(error, "code", None),
            getattr(getattr(error, "response", None), "status_code", None),
        ):
            raise NoDataError("the operator does not have it, or not yet.") from None
        raise
    finally:
        log.disabled = was_disabled

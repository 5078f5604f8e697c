"""Where `gridrules fetch` gets a market's prices."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from datetime import date
from typing import ClassVar

import pandas as pd

from gridrules.contract.base import Plugin


class Fetcher(Plugin):
    """Downloads one market's prices, a day at a time."""

    clock: ClassVar[str]
    """The time zone that the market's days follow."""
    reserves: ClassVar[Mapping[str, str]] = {}
    """Each report of reserve prices that it can fetch -> the layer that the report prices."""
    corrected_for_days: ClassVar[int] = 0
    """How long the operator may correct a day's prices. A day that was saved sooner is fetched again after."""

    @property
    @abstractmethod
    def layers(self) -> Sequence[str]:
        """The layers that it can fetch."""

    @abstractmethod
    def fetch(self, layer: str, day: date, nodes: Sequence[str]) -> pd.DataFrame:
        """A plain table: zone-aware `time`, `node`, and a column per series. Extra rows are dropped.

        A column `end` helps to tell a whole day from part of one. Raise `NoDataError` if the source lacks
        this day, or has only provisional prices for it.
        """

    def is_final(self, layer: str, saved: pd.DataFrame) -> bool:
        """Whether a whole day that was saved earlier needs no fetching again."""
        return True

    def fetch_reserves(
        self, report: str, day: date, nodes: Sequence[str], region: str | None
    ) -> pd.DataFrame | None:
        """The same for one of `reserves`; an empty `node` is every node. None if there was no such market that day."""
        return None

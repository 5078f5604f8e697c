"""Where `gridrules fetch` gets a market's prices."""

from abc import abstractmethod
from collections.abc import Sequence
from datetime import date
from typing import ClassVar

import pandas as pd

from gridrules.contract.base import Plugin


class Fetcher(Plugin):
    """Downloads one market's prices, a day at a time."""

    clock: ClassVar[str]
    """The time zone that the market's days follow."""

    @property
    @abstractmethod
    def layers(self) -> Sequence[str]:
        """The layers that it can fetch."""

    @abstractmethod
    def fetch(self, layer: str, day: date, nodes: Sequence[str]) -> pd.DataFrame:
        """A plain table: zone-aware `time`, `node`, and a column per series. Extra rows are dropped."""

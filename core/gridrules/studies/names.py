"""The names of markets and series. They are put together and taken apart here, and nowhere else."""

from collections.abc import Collection
from typing import NamedTuple


class MarketName(NamedTuple):
    """One product in one layer."""

    product: str
    layer: str

    @property
    def price(self) -> str:
        """The series that prices it."""
        return f"{self.product}.{self.layer}"

    @classmethod
    def of(cls, series: str, layers: Collection[str] | None = None) -> "MarketName | None":
        """The market that a series prices, if its name ends in a layer; in any word, without `layers`."""
        product, _, layer = series.rpartition(".")
        return cls(product, layer) if product and (layers is None or layer in layers) else None

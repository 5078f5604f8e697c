"""What a ruleset knows of the storage in its market, from which one asset's share of each reserve follows."""

import datetime
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from gridrules.arrays import Bools, Floats, Ints
from gridrules.contract.base import NonNegative, Positive, Settings, Share
from gridrules.documents.setting import Setting
from gridrules.studies.dates import Label, Provenance, versions
from gridrules.studies.fields import Name

_EPOCH = datetime.date(1970, 1, 1)


class FleetProduct(Settings):
    """How much of one reserve goes to storage. Each is a number, or dated values."""

    bought_mw: Any
    """The MW that the operator buys."""
    storage_share: Any
    """The share of that which storage wins, from 0 to 1."""


class FleetFile(Settings):
    """The storage in a market, and what it wins."""

    size_mw: Any
    """The MW of storage in the market: a number, or a list of `date`, `value`, `source` and `label`."""
    products: Annotated[dict[Name, FleetProduct], Field(min_length=1)]
    """Reserve -> `bought_mw` and `storage_share`."""


class FleetSize(Settings):
    """The fleet on one day. It runs in a straight line between such days."""

    date: datetime.date
    """The day."""
    value: Positive
    """The MW of storage then."""
    source: str | None = None
    """Where it comes from."""
    label: Label | None = None
    """How well it is known."""


class _Size(Settings):
    value: Positive


class _Bought(Settings):
    value: NonNegative


class _Won(Settings):
    value: Share


@dataclass(frozen=True)
class Fact:
    value: float
    meta: Provenance

    def holds(self, days: Ints) -> Bools:
        return (days >= day_number(self.meta.first)) & (days <= day_number(self.meta.until))


def day_number(day: datetime.date) -> int:
    return (day - _EPOCH).days


class Fleet:
    def __init__(self, setting: Setting) -> None:
        self.sizes = _sizes(setting["size_mw"])
        """In order of `meta.first`, which is the day of each."""
        self.products = {
            str(product.path[-1]): {
                "bought_mw": _facts(product["bought_mw"], _Bought),
                "storage_share": _facts(product["storage_share"], _Won),
            }
            for product in setting["products"].children()
        }

    def size_mw(self, days: Ints) -> Floats:
        """`days` are counted from 1970. Before the first size and after the last, it stays as it is."""
        known = [day_number(size.meta.first) for size in self.sizes]
        return np.asarray(np.interp(days, known, [size.value for size in self.sizes]))

    def share(self, product: str, days: Ints) -> Floats:
        """What storage wins of a reserve, over the size of the fleet. NaN on a day with no facts."""
        if product not in self.products:
            return np.full(len(days), np.nan)
        bought_mw, won = (
            np.select([fact.holds(days) for fact in facts], [fact.value for fact in facts], np.nan)
            for facts in self.products[product].values()
        )
        return np.asarray(np.minimum(bought_mw * won / self.size_mw(days), 1.0))


def _facts(setting: Setting, model: type[_Size | _Bought | _Won]) -> list[Fact]:
    if not isinstance(setting.value, list | dict):
        setting = setting.holding({"value": setting.value})
    if not setting.value:
        raise setting.error("is empty. Give it a number.")
    return [Fact(version.parse(model).value, meta) for meta, version in versions(setting)]


def _sizes(setting: Setting) -> list[Fact]:
    if not isinstance(setting.value, list) or not setting.value:
        facts = _facts(setting, _Size)
        if facts[0].meta.changes():
            raise setting.error("a fleet grows between dates, so give a list of {date: ..., value: ...}.")
        return facts
    sizes: dict[datetime.date, Fact] = {}
    for item in setting.children():
        size = item.parse(FleetSize)
        if size.date in sizes:
            raise item.error(f"{size.date} has a size already. Keep one.")
        meta = Provenance.model_validate({"from": size.date, "source": size.source, "label": size.label})
        sizes[size.date] = Fact(size.value, meta)
    return [sizes[day] for day in sorted(sizes)]

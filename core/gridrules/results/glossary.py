"""What a study's assets, products, layers and ledger lines are called, kept with its result."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from gridrules.contract.base import Modelled
from gridrules.contract.device import Device
from gridrules.studies.fading import CAPACITY
from gridrules.studies.study import CheckedStudy


@dataclass(frozen=True)
class Description:
    device: str
    rating_mw: float
    duration_hours: float | None
    serves_demand: bool
    """So its profit is net of what that demand costs."""

    @classmethod
    def of(cls, name: str, device: Device) -> "Description":
        capacity_mwh, power_mw = getattr(device, CAPACITY, None), device.ratings._mw
        hours = capacity_mwh / power_mw if isinstance(capacity_mwh, int | float) and power_mw else None
        serves_demand = device.runs_without_market or isinstance(device.in_its_absence, Device)
        return cls(name, power_mw, hours, serves_demand)


@dataclass(frozen=True)
class Glossary:
    market: str
    """Empty for a ruleset of no one market."""
    products: dict[str, str]
    """All the ruleset's, each with its way: `energy`, or a reserve's `up`, `down` or `both`."""
    titles: dict[str, str]
    assets: dict[str, Description]

    @classmethod
    def of(cls, study: CheckedStudy) -> "Glossary":
        ruleset, titles = study.ruleset, dict[str, str]()
        products = {name: product for era in ruleset.eras for name, product in era.products.items()}
        rules = [rule for era in ruleset.eras for rule in era.rules.values()]
        for plugin in (*study.assets.values(), *products.values(), *rules):
            titles |= _titles_of(type(plugin))
        ways = {
            name: "energy" if product.is_energy else str(getattr(product, "direction", "up"))
            for name, product in products.items()
        }
        assets = {
            name: Description.of(study.file.assets[name]["device"], each)
            for name, each in study.assets.items()
        }
        return cls(ruleset.file.market, ways, titles | ruleset.file.titles, assets)

    @classmethod
    def joined(cls, glossaries: Iterable[Mapping[str, Mapping[str, str]]]) -> "Glossary":
        """For the cells of a comparison, which may be of several markets. A name that they word differently stays."""
        products, titles = dict[str, str](), dict[str, set[str]]()
        for glossary in glossaries:
            products |= glossary["products"]
            for name, title in glossary["titles"].items():
                titles.setdefault(name, set()).add(title)
        return cls("", products, {name: min(each) for name, each in titles.items() if len(each) == 1}, {})


def _titles_of(kind: type[Modelled]) -> dict[str, str]:
    """A subclass adds to those of its bases."""
    owns = (vars(base).get("titles") for base in reversed(kind.__mro__))
    return {str(name): str(title) for own in owns if isinstance(own, Mapping) for name, title in own.items()}

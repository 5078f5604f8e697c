"""Code names in the trade's words."""

import re
from collections.abc import Iterable, Mapping

from gridrules.report.numbers import Summary

_UNITS = {"mwh": "MWh", "mw": "MW", "mmbtu": "MMBtu", "kw": "kW", "kwh": "kWh", "kg": "kg", "hours": "hours"}
_INITIALS = {"tb2": "TB2", "tb4": "TB4", "npv": "NPV", "irr": "IRR", "dscr": "DSCR", "soc": "state of charge"}
# For rulesets that give no titles, and for results saved by 0.1.0.
_USUAL = {"da": "day-ahead", "rt": "real-time", "fmm": "15-minute", "forfeit": "forfeited"}
GROUPS = ("products", "layers", "lines")
"""The parts of a summary whose figures sum to the profit."""


def words(name: str) -> str:
    """`energy_mwh` as "energy, MWh"."""
    parts = name.split("_")
    if len(parts) > 1 and parts[-1] in _UNITS and parts[-2] != "per":
        return f"{words('_'.join(parts[:-1]))}, {_UNITS[parts[-1]]}"
    text = " ".join((_UNITS | _INITIALS).get(part, part) for part in parts)
    return text.replace("kW year", "kW-year").replace("kW month", "kW-month")


def leading(text: str) -> str:
    """As the start of a sentence or a label. A word such as aFRR keeps its case."""
    return text if text[1:2].isupper() else text[:1].upper() + text[1:]


def in_prose(items: Iterable[str]) -> str:
    *most, last = items
    return f"{', '.join(most)} and {last}" if most else last


def own_name(figure: str) -> str:
    """Without the asset that it is of, whose name says nothing of its kind."""
    return figure.split(".", 2)[-1] if figure.startswith("assets.") else figure


def setting_title(key: str) -> str:
    """`assets.battery.energy_mwh` as "battery energy (MWh)"."""
    first, *rest = key.split(".")
    parts = [rest[0], *map(words, rest[1:])] if first == "assets" and rest else map(words, [first, *rest])
    return re.sub(r", (\w+)$", r" (\1)", " ".join(parts))


class Names:
    """Titles as they stand within a sentence."""

    def __init__(self, summary: Summary) -> None:
        glossary = summary.get("glossary") or _glossary_of_0_1(summary)
        places = {"in": glossary["market"], "at": summary.get("node")}
        self._place = "".join(f" {word} {place}" for word, place in places.items() if place)
        self.products: Mapping[str, str] = glossary["products"]
        # An appraisal is only of what it builds.
        self._assets = {name: glossary["assets"][name] for name in summary.get("builds", glossary["assets"])}
        self._titles: Mapping[str, str] = _USUAL | glossary["titles"]

    def __call__(self, name: str) -> str:
        """A dotted name that has no title of its own is put together from its parts'."""
        if name in self._titles:
            return self._titles[name]
        start, dot, last = name.rpartition(".")
        return f"{self(start)}, {self(last)}" if dot else words(name)

    def figure(self, name: str) -> str:
        group, _, rest = name.partition(".")
        if group in GROUPS and rest:
            return self(rest)
        if group == "assets" and "." in rest:
            asset, _, own = rest.partition(".")
            return f"{asset}: {self.figure(own)}"
        return self(name)

    @property
    def is_plural(self) -> bool:
        return len(self._assets) > 1

    @property
    def serves_demand(self) -> bool:
        return any(asset.get("serves_demand") for asset in self._assets.values())

    @property
    def subject(self) -> str:
        """As in "100 MW, 2-hour battery in ERCOT at HB_NORTH". Several assets also have their names."""
        described = []
        for name, asset in self._assets.items():
            hours = asset.get("duration_hours")
            length = "" if not hours else f", {60 * hours:.3g}-minute" if hours < 1 else f", {hours:.3g}-hour"
            own = f" ({name})" if self.is_plural and name != asset["device"] else ""
            described.append(f"{asset['rating_mw']:,g} MW{length} {self(asset['device'])}{own}")
        return in_prose(described) + self._place


def _glossary_of_0_1(summary: Summary) -> Summary:
    traded = dict.fromkeys(market.partition(".")[0] for market in summary.get("markets", ()))
    products = {name: "energy" if name == summary["energy_product"] else "up" for name in traded}
    return {"market": "", "products": products, "titles": {}, "assets": summary.get("assets", {})}

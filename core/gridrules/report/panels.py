"""What the time series of a run shows: its lines, and the panel that each is in."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np
import pandas as pd

from gridrules.arrays import Floats
from gridrules.report.colours import LAYERS, source_colours
from gridrules.report.names import Names
from gridrules.report.numbers import Summary
from gridrules.report.run_tables import markets_of

_OWN_COLOURS = ("#5b6770", "#b58d6b")


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    key: str
    """Its entry in the legend, which a product's prices and awards share."""
    panel: str
    values: Floats
    colour: str
    stack: str = ""
    dash: str = "solid"


def energy_colours(summary: Summary) -> dict[str, str]:
    """By price, such as `energy.da`."""
    return dict(zip(markets_of(summary, summary["energy_product"]), cycle(LAYERS)))


def lines(summary: Summary, schedule: pd.DataFrame) -> list[Line]:
    found = []
    for asset in summary["assets"]:
        for line in _asset_lines(summary, schedule, asset):
            found.append(
                replace(line, panel=f"{asset}: {line.panel}") if len(summary["assets"]) > 1 else line
            )
    found = [line for line in found if line.values.any()]
    return [*_price_lines(summary, schedule, {line.key for line in found}), *found]


def _reserves(summary: Summary) -> Iterator[tuple[str, str, str, list[str]]]:
    """The title, way, colour and prices of each that is traded."""
    names = Names(summary)
    colours = source_colours(names)
    for product, way in names.products.items():
        if way != "energy" and (markets := markets_of(summary, product)):
            yield names(product), way, colours[product], markets


def _price_lines(summary: Summary, schedule: pd.DataFrame, held: set[str]) -> Iterator[Line]:
    names, unit = Names(summary), f"{summary['currency']} " if summary["currency"] else ""
    # Later layers go behind, or their spikes would hide the earlier ones.
    for market, colour in reversed(energy_colours(summary).items()):
        yield Line(
            names(market), names(market), f"Energy price, {unit}per MWh", schedule[market].to_numpy(), colour
        )
    panel = f"Reserve prices, {unit}per MW-hour"
    for title, _, colour, markets in _reserves(summary):
        for market in (market for market in markets if title in held and market in schedule):
            dash = "solid" if market == markets[0] else "dot"
            yield Line(names(market), title, panel, schedule[market].to_numpy(), colour, dash=dash)


def _asset_lines(summary: Summary, schedule: pd.DataFrame, asset: str) -> Iterator[Line]:
    names = Names(summary)
    for market, colour in reversed(energy_colours(summary).items()):
        yield Line(
            names(market), names(market), "Energy sold, MW", _net_mw(schedule, asset, [market]), colour
        )
    for title, way, colour, markets in _reserves(summary):
        stack, sign = ("down", -1) if way == "down" else ("up", 1)
        yield Line(title, title, "Reserves held, MW", sign * _net_mw(schedule, asset, markets), colour, stack)
    outputs = (summary["assets"][asset].get("operating_limits") or {}).get("columns", [])
    for column in schedule.columns:
        owner, _, name = column.partition(".")
        if owner == asset and (name in outputs or name.endswith("_mwh")):
            panel, at = ("Output, MW", outputs.index(name)) if name in outputs else ("Stored, MWh", 0)
            yield Line(names(name), names(name), panel, schedule[column].to_numpy(), _OWN_COLOURS[at])


def _net_mw(schedule: pd.DataFrame, asset: str, markets: Iterable[str]) -> Floats:
    sides = [
        (f"{asset}.{at}.{side}_mw", sign) for at in markets for side, sign in (("sold", 1), ("bought", -1))
    ]
    return sum(
        (sign * schedule[name].to_numpy() for name, sign in sides if name in schedule),
        np.zeros(len(schedule)),
    )

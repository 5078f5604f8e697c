"""Bars that stack each product's income above zero, and costs below."""

from collections.abc import Mapping, Sequence
from typing import Any

from gridrules.report.colours import source_colours
from gridrules.report.names import Names, leading
from gridrules.report.sources import TRIFLE
from gridrules.report.style import INK, label, rounded

Trace = dict[str, Any]


def stack(
    names: Names, places: Sequence[Any], columns: Sequence[Mapping[str, float]], across: bool = False
) -> list[Trace]:
    """`columns` give the amount of each source at each place. Products come in the ruleset's order."""
    used = dict.fromkeys(
        name for column in columns for name, amount in column.items() if abs(amount) >= TRIFLE
    )
    return [
        {
            "type": "bar",
            "name": label(leading(names(name))),
            "marker": {"color": colour},
            **_points(places, [column.get(name, 0.0) for column in columns], across),
        }
        for name, colour in source_colours(names, used).items()
        if name in used
    ]


def totals(name: str, places: Sequence[Any], amounts: Sequence[float], across: bool = False) -> Trace:
    marker = {
        "color": INK,
        "size": 9 if len(places) < 25 else 6,
        "symbol": "diamond",
        "line": {"color": "white", "width": 1},
    }
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "marker": marker,
        **_points(places, amounts, across),
    }


def _points(places: Sequence[Any], amounts: Sequence[float], across: bool) -> Trace:
    if across:
        return {"orientation": "h", "y": list(places), "x": rounded(amounts)}
    return {"x": list(places), "y": rounded(amounts)}

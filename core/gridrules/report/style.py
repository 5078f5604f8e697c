"""What the charts share. A figure is a plain dict, as Plotly's JavaScript takes it."""

import html
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any

import numpy as np

Figure = dict[str, Any]

COLOURS = [
    "#1f5f8b",
    "#e08a1e",
    "#2e8b6b",
    "#c2483d",
    "#5aa9d6",
    "#7a5ca8",
    "#d9b44a",
    "#d1739f",
    "#7f9c2b",
    "#5b6770",
]
DIVERGING = [[0, "#1f5f8b"], [0.5, "#f7f7f5"], [1, "#d9730d"]]
SEQUENTIAL = [[0, "#e3edf3"], [0.5, "#5aa9d6"], [1, "#0f3550"]]
INK, GRID = "#22303c", "#e6eaee"


def label(text: object) -> str:
    """Plotly reads some HTML in its labels, and `%{...}` in hover text. A user's name must stay text."""
    return html.escape(str(text), quote=False).replace("%{", "%\u200b{")


def rounded(values: Iterable[Any], digits: int = 2) -> list[Any]:
    """For JSON, with None for what is missing."""
    array = np.round(np.asarray(list(values), dtype=float), digits)
    listed: list[Any] = np.where(np.isnan(array), np.array(None), array).tolist()
    return listed


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": label(title), "standoff": 8},
        "gridcolor": GRID,
        "zerolinecolor": "#b9c2ca",
        "automargin": True,
        **more,
    }


def figure(
    traces: Sequence[dict[str, Any]], x: dict[str, Any], y: dict[str, Any], height: int = 340, **layout: Any
) -> Figure:
    shared = {
        "height": height,
        "margin": {"l": 50, "r": 30, "t": 12, "b": 36},
        "modebar": {"orientation": "v"},
        "font": {
            "family": "system-ui, -apple-system, Segoe UI, Helvetica, Arial, sans-serif",
            "size": 12,
            "color": INK,
        },
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "hoverlabel": {"namelength": -1},
    }
    coloured = [_coloured(trace, colour) for trace, colour in zip(traces, cycle(COLOURS))]
    return {"data": coloured, "layout": {**shared, "xaxis": x, "yaxis": y, **layout}}


def _coloured(trace: dict[str, Any], colour: str) -> dict[str, Any]:
    """Plotly would pick a colour itself, but the page's legend has to know it."""
    if trace["type"] not in ("bar", "scatter"):
        return trace
    key = "line" if "lines" in trace.get("mode", "") else "marker"
    return trace | {key: {"color": colour, **trace.get(key, {})}}


def colour_bar(title: str) -> dict[str, Any]:
    return {"title": {"text": label(title), "side": "right"}, "thickness": 12, "outlinewidth": 0}

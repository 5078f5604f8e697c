"""Prices, awards and charge in panels on one time axis."""

import base64
import zlib
from typing import Any

import numpy as np
import pandas as pd

from gridrules.arrays import Floats, Ints
from gridrules.report.names import leading
from gridrules.report.numbers import Summary
from gridrules.report.panels import Line, lines
from gridrules.report.style import Figure, axis, figure, label, rounded
from gridrules.report.thinning import extremes

DAY_MS = 86_400_000
DRAWN_POINTS = 8000
# Beside 5 MB of Plotly, this keeps a page under 10 MB.
PACKED_BYTES = 3_800_000
PANEL_PX, TITLE_PX = 150, 30


def wall_ms(schedule: pd.DataFrame) -> Ints:
    """Plotly knows no time zones, so it is given the market's clock as if it were UTC."""
    return np.asarray(schedule.index.tz_localize(None).as_unit("ms").asi8)


def _texts(times: Ints) -> list[str]:
    """Plotly would read plain numbers on the viewer's own clock."""
    return [str(text) for text in np.datetime_as_string(times.astype("datetime64[ms]"), "s")]


def _open_on_a_week(chart: Figure, times: Ints, prices: Floats) -> bool:
    """Months of daily cycles are a solid block of ink, so the first view is of the highest price's week."""
    first, last, peak = int(times[0]), int(times[-1]), int(times[prices.argmax()])
    views = {}
    for name, days in (("Day", 1), ("Week", 7), ("Month", 30)):
        if (span := days * DAY_MS) < last - first:
            start = min(max(first, peak - peak % DAY_MS - days // 2 * DAY_MS), last - span)
            views[name] = {"xaxis.range": _texts(np.array([start, start + span]))}
    if "Week" in views:
        choices: dict[str, Any] = {**views, "All": {"xaxis.autorange": True}}
        buttons = [{"label": name, "method": "relayout", "args": [view]} for name, view in choices.items()]
        place = {"x": 1, "xanchor": "right", "y": 0, "yanchor": "top", "pad": {"t": 44}}
        chart["layout"]["updatemenus"] = [
            {"type": "buttons", "direction": "right", "showactive": False, "buttons": buttons, **place}
        ]
        chart["layout"]["xaxis"]["range"] = views["Week"]["xaxis.range"]
    return "Week" in views


def _numbered(letter: str, at: int) -> str:
    return f"{letter}{at + 1}" if at else letter


def _trace(line: Line, panel: int, is_first: bool) -> dict[str, Any]:
    trace = {
        "type": "scatter",
        "mode": "lines",
        "name": label(leading(line.name)),
        "legendgroup": label(leading(line.key)),
        "showlegend": is_first,
        "x": [],
        "y": [],
        "yaxis": _numbered("y", panel),
        "line": {"width": 0 if line.stack else 1.2, "shape": "hv", "color": line.colour, "dash": line.dash},
    }
    return trace | ({"stackgroup": f"{panel} {line.stack}", "fillcolor": line.colour} if line.stack else {})


def _frame(all_lines: list[Line]) -> Figure:
    """The panels and their traces, without points. Titles stand above panels, where a long one has room."""
    panels, keys = (
        list(dict.fromkeys(line.panel for line in all_lines)) or [""],
        [line.key for line in all_lines],
    )
    traces = [
        _trace(line, panels.index(line.panel), keys.index(line.key) == at)
        for at, line in enumerate(all_lines)
    ]
    axes, titles = {}, []
    for at, panel in enumerate(panels):
        top, bottom = 1 - (at + TITLE_PX / PANEL_PX) / len(panels), max(0.0, 1 - (at + 1) / len(panels))
        axes[_numbered("yaxis", at)] = axis(domain=[bottom, top], fixedrange=True)
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left", "yanchor": "bottom"}
        titles.append({"text": label(panel), "showarrow": False, "font": {"weight": 600}, **place})
    x = axis(type="date", anchor=_numbered("y", len(panels) - 1))
    height = 90 + PANEL_PX * len(panels)
    return figure(traces, x, axes.pop("yaxis"), height, hovermode="x", annotations=titles, **axes)


def _kept(all_lines: list[Line], most: int) -> list[Ints]:
    """The lines of a stack keep the same steps, those of their sum, or they would not add up."""

    def guide(line: Line) -> Floats:
        stack = [
            other.values for other in all_lines if (other.panel, other.stack) == (line.panel, line.stack)
        ]
        return np.sum(stack, axis=0) if line.stack else line.values

    return [extremes(guide(line), most) for line in all_lines]


def drawn(summary: Summary, schedule: pd.DataFrame) -> Figure:
    """For a notebook: the figure with its points in it."""
    all_lines, times = lines(summary, schedule), wall_ms(schedule)
    chart = _frame(all_lines)
    for trace, line, kept in zip(chart["data"], all_lines, _kept(all_lines, DRAWN_POINTS), strict=True):
        trace |= {"x": _texts(times[kept]), "y": rounded(line.values[kept], 4)}
    return chart


def packed(summary: Summary, schedule: pd.DataFrame) -> tuple[str, Figure]:
    """For the page, which thins again at each zoom: a caption, and the figure with compressed points."""
    all_lines, times = lines(summary, schedule), wall_ms(schedule)
    most = len(schedule)
    while True:
        thinned = zip(all_lines, _kept(all_lines, most), strict=True)
        points = [_pack(times[kept], line.values[kept]) for line, kept in thinned]
        if sum(len(part) for each in points for part in each) <= PACKED_BYTES or most < 500:
            break
        most = min(most // 2, 250_000)
    chart = _frame(all_lines)
    is_a_week = bool(all_lines) and _open_on_a_week(chart, times, all_lines[0].values)
    sentences = {
        "It opens on the week of the highest price.": is_a_week,
        "Zoom in to see every step.": most == len(schedule),
        "The study is long, so lines keep only their peaks and troughs.": most < len(schedule),
        "Negative energy is bought.": True,
        "Reserves are stacked, as held after their last layer.": any(line.stack for line in all_lines),
        "Downward ones are below zero.": any(line.stack == "down" for line in all_lines),
        "Dotted prices are of later layers.": any(line.dash != "solid" for line in all_lines),
    }
    return " ".join(text for text, holds in sentences.items() if holds), chart | {"points": points}


def _pack(times: Ints, values: Floats) -> list[str]:
    # Steps between times are nearly all alike, and so take almost no room.
    arrays: tuple[Any, ...] = np.diff(times, prepend=0).astype("<f8"), values.round(3).astype("<f4")
    return [base64.b64encode(zlib.compress(array.tobytes())).decode() for array in arrays]

"""Prices, awards and charge on one time axis."""

import base64
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from gridrules.arrays import Floats, Ints
from gridrules.report.numbers import Summary
from gridrules.report.style import COLOURS, Figure, axis, figure, label, product_colours, rounded
from gridrules.report.text_tables import markets_of
from gridrules.report.thinning import extremes

DAY_MS = 86_400_000
DRAWN_POINTS = 8000
# Beside 5 MB of Plotly, this keeps a page under 10 MB.
PACKED_BYTES = 3_800_000


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    panel: str
    values: Floats
    colour: str


def _net_mw(schedule: pd.DataFrame, asset: str, markets: Iterable[str]) -> Floats:
    sides = [
        (f"{asset}.{at}.{side}_mw", sign) for at in markets for side, sign in (("sold", 1), ("bought", -1))
    ]
    return sum(
        (sign * schedule[name].to_numpy() for name, sign in sides if name in schedule),
        np.zeros(len(schedule)),
    )


def _asset_lines(
    summary: Summary, schedule: pd.DataFrame, asset: str, energy: dict[str, str]
) -> Iterator[Line]:
    for market, colour in energy.items():
        yield Line(f"{market} sold", "Energy sold, MW", _net_mw(schedule, asset, [market]), colour)
    for product, colour in product_colours(summary["products"], summary["energy_product"]).items():
        if markets := [at for at in markets_of(summary, product) if at not in energy]:
            yield Line(product, "Reserves, MW", _net_mw(schedule, asset, markets), colour)
    outputs = (summary["assets"][asset].get("operating_limits") or {}).get("columns", [])
    for column in schedule.columns:
        owner, _, name = column.partition(".")
        if owner == asset and name.endswith("_mwh"):
            yield Line(
                name.replace("soc_mwh", "charge"), "Stored, MWh", schedule[column].to_numpy(), COLOURS[-1]
            )
        elif owner == asset and name in outputs:
            yield Line(name, "Output, MW", schedule[column].to_numpy(), COLOURS[-1 - outputs.index(name)])


def lines(summary: Summary, schedule: pd.DataFrame) -> list[Line]:
    markets = markets_of(summary, summary["energy_product"])
    # Later layers go behind, or their spikes would hide the earlier ones.
    energy = dict(reversed(list(zip(markets, cycle(COLOURS)))))
    unit = f"{summary['currency'] or 'Price'}/MWh"
    found = [Line(market, unit, schedule[market].to_numpy(), colour) for market, colour in energy.items()]
    for asset in summary["assets"]:
        for line in _asset_lines(summary, schedule, asset, energy):
            several = len(summary["assets"]) > 1
            found.append(
                replace(line, name=f"{asset}: {line.name}", panel=f"{asset}: {line.panel}")
                if several
                else line
            )
    return [line for line in found if line.values.any()] or found[:1]


def wall_ms(schedule: pd.DataFrame) -> Ints:
    """Plotly knows no time zones, so it is given the market's clock as if it were UTC."""
    return np.asarray(schedule.index.tz_localize(None).as_unit("ms").asi8)


def _texts(times: Ints) -> list[str]:
    """Plotly would read plain numbers on the viewer's own clock."""
    return [str(text) for text in np.datetime_as_string(times.astype("datetime64[ms]"), "s")]


def _open_on_a_week(chart: Figure, times: Ints, prices: Floats) -> None:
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


def frame(all_lines: list[Line]) -> Figure:
    """The panels and their traces, without points."""
    panels = list(dict.fromkeys(line.panel for line in all_lines)) or [""]
    traces = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": label(line.name),
            "x": [],
            "y": [],
            "yaxis": f"y{panels.index(line.panel) + 1}".replace("y1", "y"),
            "line": {"width": 1.2, "shape": "hv", "color": line.colour},
        }
        for line in all_lines
    ]
    height = 1 / len(panels)
    axes = [
        axis(panel, domain=[max(0.0, 1 - (n + 1) * height), 1 - n * height - 0.035], fixedrange=True)
        for n, panel in enumerate(panels)
    ]
    x = axis(type="date", anchor=f"y{len(panels)}".replace("y1", "y"))
    return figure(
        traces,
        x,
        axes[0],
        90 + 160 * len(panels),
        hovermode="x",
        **{f"yaxis{n + 2}": a for n, a in enumerate(axes[1:])},
    )


def drawn(summary: Summary, schedule: pd.DataFrame) -> Figure:
    """For a notebook: the figure with its points in it."""
    all_lines, times = lines(summary, schedule), wall_ms(schedule)
    chart = frame(all_lines)
    for trace, line in zip(chart["data"], all_lines, strict=True):
        kept = extremes(line.values, DRAWN_POINTS)
        trace |= {"x": _texts(times[kept]), "y": rounded(line.values[kept], 4)}
    return chart


def packed(summary: Summary, schedule: pd.DataFrame) -> tuple[Figure, bool]:
    """For the page, which thins again at each zoom: the figure with compressed points, and whether all are there."""
    all_lines, times = lines(summary, schedule), wall_ms(schedule)
    most = len(schedule)
    while True:
        points = [_pack(times, line.values, most) for line in all_lines]
        if sum(len(part) for each in points for part in each) <= PACKED_BYTES or most < 500:
            break
        most = min(most // 2, 250_000)
    chart = frame(all_lines)
    if all_lines:
        _open_on_a_week(chart, times, all_lines[0].values)
    return chart | {"points": points}, most == len(schedule)


def _pack(times: Ints, values: Floats, most: int) -> list[str]:
    kept = extremes(values, most)
    # Steps between times are nearly all alike, and so take almost no room.
    arrays: tuple[Any, ...] = (
        np.diff(times[kept], prepend=0).astype("<f8"),
        values[kept].round(3).astype("<f4"),
    )
    return [base64.b64encode(zlib.compress(array.tobytes())).decode() for array in arrays]

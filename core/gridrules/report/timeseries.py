"""Prices, awards and charge on one time axis."""

import base64
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gridrules.arrays import Floats, Ints
from gridrules.report.style import COLOURS, Figure, axis, figure, label, rounded
from gridrules.report.thinning import extremes
from gridrules.results.figures import Summary

DRAWN_POINTS = 8000
# Beside 5 MB of Plotly, this keeps a page under 10 MB.
PACKED_BYTES = 3_800_000


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    panel: str
    values: Floats
    colour: str


def lines(summary: Summary, schedule: pd.DataFrame) -> list[Line]:
    unit, assets = summary["currency"] or "Price", summary["assets"]
    energy = [
        market for market in summary["markets"] if market.partition(".")[0] == summary["energy_product"]
    ]
    colours = {
        name: COLOURS[n % len(COLOURS)]
        for n, name in enumerate(
            [*energy, *(p for p in summary["products"] if p != summary["energy_product"])]
        )
    }
    # Later layers go behind, or their spikes would hide the earlier ones.
    found = [
        Line(market, f"{unit}/MWh", schedule[market].to_numpy(), colours[market])
        for market in reversed(energy)
    ]
    for number, asset in enumerate(assets):
        prefix = f"{asset}: " if len(assets) > 1 else ""

        def net(*markets: str, asset: str = asset) -> Floats:
            sides = (
                (f"{asset}.{market}.{side}_mw", sign)
                for market in markets
                for side, sign in (("sold", 1), ("bought", -1))
            )
            return np.asarray(
                sum(
                    (sign * schedule[c].to_numpy() for c, sign in sides if c in schedule),
                    np.zeros(len(schedule)),
                )
            )

        own = COLOURS[number % len(COLOURS)]
        for market in reversed(energy):
            found.append(
                Line(
                    f"{prefix}{market} sold",
                    "Energy sold, MW",
                    net(market),
                    own if prefix else colours[market],
                )
            )
        for product in dict.fromkeys(
            market.partition(".")[0] for market in summary["markets"] if market not in energy
        ):
            held = net(*(market for market in summary["markets"] if market.partition(".")[0] == product))
            found.append(Line(f"{prefix}{product}", "Reserves, MW", held, colours.get(product, own)))
        for column in schedule.columns:
            if column.startswith(f"{asset}.") and column.endswith("_mwh"):
                name = column.removeprefix(f"{asset}.").replace("soc_mwh", "charge")
                found.append(
                    Line(
                        prefix + name,
                        "Stored, MWh",
                        schedule[column].to_numpy(),
                        own if prefix else "#5b6770",
                    )
                )
            elif column in (
                f"{asset}.{name}" for name in (assets[asset].get("operating_limits") or {}).get("columns", ())
            ):
                name = column.removeprefix(f"{asset}.")
                found.append(
                    Line(
                        prefix + name,
                        "Output, MW",
                        schedule[column].to_numpy(),
                        COLOURS[-1 - len(found) % 2 * 3],
                    )
                )
    return [line for line in found if line.values.any()] or found[:1]


def wall_ms(schedule: pd.DataFrame) -> Ints:
    """Plotly knows no time zones, so it is given the market's clock as if it were UTC."""
    return np.asarray(schedule.index.tz_localize(None).as_unit("ms").asi8)


def frame(all_lines: list[Line]) -> Figure:
    """The panels and their traces, without points."""
    panels = list(dict.fromkeys(line.panel for line in all_lines)) or [""]
    traces = [
        {
            "type": "scatter", "mode": "lines", "name": label(line.name), "x": [], "y": [],
            "yaxis": f"y{panels.index(line.panel) + 1}".replace("y1", "y"),
            "line": {"width": 1.2, "shape": "hv", "color": line.colour},
        }
        for line in all_lines
    ]  # fmt: skip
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
        trace |= {"x": times[kept].tolist(), "y": rounded(line.values[kept], 4)}
    return chart


def packed(summary: Summary, schedule: pd.DataFrame) -> tuple[Figure, bool]:
    """For the page, which thins again at each zoom: the figure with compressed points, and whether all are there."""
    all_lines, times = lines(summary, schedule), wall_ms(schedule)
    most = len(schedule)
    while True:
        points = [_pack(times, line.values, most) for line in all_lines]
        if sum(len(part) for each in points for part in each) <= PACKED_BYTES or most < 500:
            return frame(all_lines) | {"points": points}, most == len(schedule)
        most = min(most // 2, 250_000)


def _pack(times: Ints, values: Floats, most: int) -> list[str]:
    kept = extremes(values, most)
    # Steps between times are nearly all alike, and so take almost no room.
    arrays: tuple[Any, ...] = (
        np.diff(times[kept], prepend=0).astype("<f8"),
        values[kept].round(3).astype("<f4"),
    )
    return [base64.b64encode(zlib.compress(array.tobytes())).decode() for array in arrays]

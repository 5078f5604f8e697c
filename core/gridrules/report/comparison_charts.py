"""The charts of a comparison."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np

from gridrules.report.colours import LAYERS, source_colours
from gridrules.report.comparison_tables import figure_title, is_money, own_currency
from gridrules.report.names import GROUPS, Names, leading, setting_title
from gridrules.report.numbers import Summary
from gridrules.report.run_tables import is_share
from gridrules.report.sources import by_source
from gridrules.report.stacks import stack, totals
from gridrules.report.style import COLOURS, SEQUENTIAL, Figure, axis, colour_bar, figure, label, rounded

MOST_CURVES, MOST_STACKS = 6, 24


def figure_charts(summary: Summary) -> Iterator[tuple[str, Figure]]:
    """A titled chart for each figure. The parts of a whole, such as profit by layer, share one."""
    charts: dict[str, list[str]] = {}
    for name in summary["figures"]:
        group = name.partition(".")[0]
        charts.setdefault(group if group in GROUPS else name, []).append(name)
    for key, names in charts.items():
        if len(names) > 1:
            what = "Change in profit" if summary["against"] else "Profit"
            yield f"{what} by {key.removesuffix('s')}", _parts(summary, key, names)
        else:
            yield figure_title(summary, names[0]), _one_figure(summary, names[0])


def revenue_stack(summary: Summary) -> tuple[str, Figure | None]:
    """A caption and a chart. Results saved by 0.1.0 keep no lines."""
    cells = [cell for cell in summary["cells"] if cell.get("lines")]
    caption = "Each product is net of what is bought in it."
    if len(cells) > MOST_STACKS:
        caption += f" These are the {MOST_STACKS} most profitable of {len(cells):,} cases."
        cells = sorted(cells, key=lambda cell: -cell["profit"])[:MOST_STACKS]
    if not cells:
        return "", None
    ticks = _ticks(summary, cells)
    traces = stack(Names(summary), ticks, [by_source(cell["lines"]) for cell in cells], across=True)
    traces.append(totals("Profit", ticks, [cell["profit"] for cell in cells], across=True))
    return caption, _across(summary, traces, len(cells))


def _ticks(summary: Summary, cells: list[Summary]) -> list[str]:
    names = ("<br>".join(map(label, cell["settings"].values())) for cell in cells)
    return [f"{name}{label(own_currency(summary, cell))} " for name, cell in zip(names, cells, strict=True)]


def _across(summary: Summary, traces: list[dict[str, Any]], rows: int) -> Figure:
    x = axis(summary.get("currency") or "", hoverformat=",.0f")
    cases = axis(
        leading(", ".join(map(setting_title, summary["vary"]))), type="category", autorange="reversed"
    )
    return figure(
        traces, x, cases, max(220, 70 + (22 + 12 * len(summary["vary"])) * rows), barmode="relative"
    )


def _parts(summary: Summary, group: str, figures: list[str]) -> Figure:
    names, cells = Names(summary), summary["cells"]
    own = [name.partition(".")[2] for name in figures]
    palette = dict(zip(own, cycle(LAYERS if group == "layers" else COLOURS), strict=False))
    colours = source_colours(names, own) if group == "products" else palette | {"other": "#c3cad0"}
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "name": label(leading(names(part))),
            "y": _ticks(summary, cells),
            "x": [cell["figures"][name] for cell in cells],
            "marker": {"color": colours[part]},
        }
        for name, part in zip(figures, own, strict=True)
    ]
    return _across(summary, bars, len(cells))


def _one_figure(summary: Summary, name: str) -> Figure:
    """A surface for two long axes, curves for a numeric one, and bars otherwise."""
    keys, cells = summary["vary"], summary["cells"]
    values = {key: list(dict.fromkeys(cell["settings"][key] for cell in cells)) for key in keys}
    numeric = [
        key for key in keys if len(values[key]) > 2 and all(isinstance(v, int | float) for v in values[key])
    ]
    if len(keys) == 2 and min(map(len, values.values())) > MOST_CURVES:
        return _surface(
            summary, name, {k: v if k in numeric else list(map(label, v)) for k, v in values.items()}
        )
    along = max(numeric, key=lambda key: len(values[key])) if numeric else keys[0]
    return _series(summary, name, along, bool(numeric))


def _unit(summary: Summary, name: str) -> str:
    is_mixed = any(own_currency(summary, cell) for cell in summary["cells"])
    return (
        ""
        if not is_money(name)
        else "Each case's own currency"
        if is_mixed
        else summary.get("currency") or ""
    )


def _surface(summary: Summary, name: str, ticks: dict[str, list[Any]]) -> Figure:
    across, up = ticks
    z = np.array([cell["figures"][name] for cell in summary["cells"]], dtype=float)
    rows = [rounded(row, 4) for row in z.reshape(len(ticks[across]), -1).T]
    trace: dict[str, Any] = {"type": "heatmap", "x": ticks[across], "y": ticks[up], "z": rows}
    trace |= {"colorscale": SEQUENTIAL, "colorbar": colour_bar(_unit(summary, name))}
    x, y = (axis(leading(setting_title(key)), showgrid=False) for key in ticks)
    return figure([trace], x, y, 480)


def _series(summary: Summary, name: str, along: str, numeric: bool) -> Figure:
    kind = {"type": "scatter", "mode": "lines+markers"} if numeric else {"type": "bar"}
    traces: dict[str, dict[str, Any]] = {}
    for cell in summary["cells"]:
        settings = cell["settings"]
        others = ", ".join(
            label(f"{leading(setting_title(key))}: {value}")
            for key, value in settings.items()
            if key != along
        )
        trace = traces.setdefault(others, {**kind, "name": others, "x": [], "y": []})
        trace["x"].append(settings[along] if numeric else label(settings[along]).replace("+", " +<br>", 1))
        trace["y"].append(cell["figures"][name])
    shown: dict[str, Any] = (
        {"tickformat": ".0%", "hoverformat": ".1%"} if is_share(name) else {"hoverformat": ",.2f"}
    )
    x = axis(leading(setting_title(along)), type="linear" if numeric else "category")
    y = axis(_unit(summary, name), rangemode="tozero", **shown)
    return figure([*traces.values()], x, y, 320, showlegend=len(traces) > 1, bargap=0.4)

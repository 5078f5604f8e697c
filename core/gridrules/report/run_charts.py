"""The charts of a run, other than its time series."""

from typing import Any

import numpy as np
import pandas as pd

from gridrules.report.names import Names, leading
from gridrules.report.numbers import Summary
from gridrules.report.panels import energy_colours
from gridrules.report.sources import by_source, source_of
from gridrules.report.stacks import stack, totals
from gridrules.report.style import (
    DIVERGING,
    INK,
    SEQUENTIAL,
    Figure,
    axis,
    colour_bar,
    figure,
    label,
    rounded,
)

BEST_DAYS = 10
MOST_DAYS = 62
"""A longer study is shown by month."""


def profit_stack(summary: Summary, ledger: pd.DataFrame) -> tuple[str, Figure]:
    """By hour, day or month, as suits the study's length; and which it is."""
    days = summary["coverage"]["days"]
    period = "hour" if days == 1 else "day" if days <= MOST_DAYS else "month"
    if period == "month" or ledger.empty:
        period, columns = "month", {f"{each['start'][:7]}-01": each["lines"] for each in summary["periods"]}
    else:
        times = (
            _market_dates(summary, ledger) if days > 1 else ledger["time"].dt.tz_localize(None).dt.floor("h")
        )
        sums = ledger["amount"].groupby([times, ledger["line"]], observed=True).sum().unstack(fill_value=0.0)
        columns = {str(time): dict(row) for time, row in sums.iterrows()}
    places, amounts = list(columns), list(columns.values())
    traces = stack(Names(summary), places, [by_source(lines) for lines in amounts])
    traces.append(totals("Profit", places, [sum(lines.values()) for lines in amounts]))
    shown, tick = {"hour": ("%H:%M", 3_600_000), "day": ("%e %b", 86_400_000), "month": ("%b %Y", "M1")}[
        period
    ]
    x = axis(type="date", tickformat=shown, showgrid=False, dtick=tick if len(places) < 7 else None)
    y = axis(summary["currency"] or "", hoverformat=",.0f")
    return period, figure(traces, x, y, 340, barmode="relative", bargap=0.25 if len(places) > 4 else 0.55)


def _market_dates(summary: Summary, ledger: pd.DataFrame) -> pd.Series:
    offset = pd.Timedelta(seconds=summary["coverage"].get("day_offset_s", 0))
    return (ledger["time"].dt.tz_localize(None) - offset).dt.normalize()


def heat_map(summary: Summary, schedule: pd.DataFrame) -> Figure:
    net = sum(
        schedule[f"{asset}.injection_mw"] - schedule[f"{asset}.withdrawal_mw"] for asset in summary["assets"]
    )
    wall = schedule.index.tz_localize(None)
    grid = pd.Series(np.asarray(net)).groupby([wall.hour, wall.normalize()]).mean().unstack()
    grid = grid.reindex(columns=pd.date_range(grid.columns[0], grid.columns[-1]))
    trace = {
        "type": "heatmap",
        "x": grid.columns.strftime("%Y-%m-%d").tolist(),
        "y": grid.index.tolist(),
        "z": [rounded(row, 3) for row in grid.to_numpy()],
        "colorscale": DIVERGING,
        "zmid": 0,
        "colorbar": colour_bar("MW"),
        "hovertemplate": "%{x|%d %b %Y}, hour from %{y}:00: %{z} MW<extra></extra>",
    }
    days: dict[str, Any] = {"dtick": 86_400_000, "tickformat": "%d %b"} if grid.shape[1] < 8 else {}
    return figure(
        [trace],
        axis(type="date", showgrid=False, **days),
        axis("Hour of day", dtick=6, showgrid=False, zeroline=False),
    )


def price_distribution(summary: Summary, schedule: pd.DataFrame) -> tuple[str, Figure] | None:
    names, colours = Names(summary), energy_colours(summary)
    prices = {name: schedule[name].to_numpy() for name in colours}
    if not prices:
        return None
    low, high = np.quantile(np.concatenate(list(prices.values())), [0.005, 0.995])
    edges = np.linspace(low - 0.5, high + 0.5, 61)
    traces = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": label(leading(names(name))),
            "line": {"shape": "hvh", "width": 2, "color": colours[name]},
            "x": rounded((edges[1:] + edges[:-1]) / 2),
            "y": rounded(np.histogram(np.clip(values, edges[0], edges[-1]), edges)[0] / len(values), 5),
        }
        for name, values in prices.items()
    ]
    ranges = " ".join(
        f"{leading(names(name))}: {v.mean():,.2f} on average, from {v.min():,.0f} to {v.max():,.0f}."
        for name, v in prices.items()
    )
    chart = figure(
        traces,
        axis(f"{summary['currency'] or 'Price'} per MWh"),
        axis("Share of time", tickformat=".0%"),
    )
    return f"{ranges} The two ends hold the tails.", chart


def best_days(summary: Summary, ledger: pd.DataFrame) -> tuple[str, Figure] | None:
    """The share is of the profit; or, for a plant that runs at a net cost, of what the market pays it."""
    what = "profit"
    if summary["profit"] <= 0:
        products = set(map(source_of, summary["markets"]))
        traded = [line for line in summary["lines"] if source_of(line) in products]
        ledger, what = ledger[ledger["line"].isin(traded)], "market revenue"
    daily = ledger["amount"].groupby(_market_dates(summary, ledger)).sum().sort_values(ascending=False)
    days = summary["coverage"]["days"]
    if daily.sum() <= 0 or days < 2:
        return None
    colours = [INK if rank < BEST_DAYS < days else "#8b969f" for rank in range(len(daily))]
    trace = {
        "type": "bar",
        "x": list(range(1, len(daily) + 1)),
        "y": rounded(daily),
        "marker": {"color": colours},
        "customdata": daily.index.strftime("%d %b %Y").tolist(),
        "hovertemplate": "%{customdata}: %{y:,.0f}<extra></extra>",
    }
    chart = figure(
        [trace], axis("Days, best first"), axis(summary["currency"] or ""), bargap=0 if days > 60 else 0.15
    )
    if days <= BEST_DAYS:
        return f"The best of the {days} days earns {daily.iloc[0] / daily.sum():.1%} of the {what}.", chart
    share = daily[:BEST_DAYS].sum() / daily.sum()
    return f"The best ten of {days:,} days earn {share:.1%} of the {what}.", chart


def operating_points(summary: Summary, asset: str, limits: Summary, schedule: pd.DataFrame) -> Figure:
    x, y = (schedule[f"{asset}.{column}"].to_numpy() for column in limits["columns"])
    corners = np.array([*limits["corners"], limits["corners"][0]], dtype=float)
    cell = corners.max(axis=0) / 100
    points, counts = np.unique(np.round(np.column_stack([x, y]) / cell), axis=0, return_counts=True)
    order = np.argsort(counts, kind="stable")
    points, shares = points[order] * cell, counts[order] / len(x)
    outline = {
        "type": "scatter",
        "mode": "lines",
        "x": rounded(corners[:, 0], 4),
        "y": rounded(corners[:, 1], 4),
        "line": {"color": INK, "width": 1.5},
        "hoverinfo": "skip",
    }
    marker = {
        "size": rounded(4 + 16 * np.sqrt(shares / shares.max()), 1),
        "color": rounded(shares, 5),
        "colorscale": [[0, SEQUENTIAL[1][1]], SEQUENTIAL[2]],
        "opacity": 0.75,
    }
    visits = {
        "type": "scatter",
        "mode": "markers",
        "x": rounded(points[:, 0], 4),
        "y": rounded(points[:, 1], 4),
        "marker": marker,
        "hovertemplate": "%{x}, %{y}: %{marker.color:.2%} of the time<extra></extra>",
    }
    x_axis, y_axis = (axis(leading(Names(summary)(name)), rangemode="tozero") for name in limits["columns"])
    return figure([outline, visits], x_axis, y_axis, 420, showlegend=False)

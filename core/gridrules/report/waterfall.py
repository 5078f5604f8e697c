"""A bridge as a table, a chart and a page."""

from collections.abc import Sequence
from typing import NamedTuple

from gridrules.notes import Note
from gridrules.report.batch_pages import assumptions
from gridrules.report.numbers import Rows, Summary, money
from gridrules.report.page import Page, Part, Table, warnings_among, whole
from gridrules.report.style import COLOURS, Figure, axis, figure, label, rounded
from gridrules.report.text_tables import heading

BAR_WIDTH = 24


class Bar(NamedTuple):
    name: str
    start: float
    end: float
    per_kw_year: float
    is_total: bool


def _bars(summary: Summary) -> list[Bar]:
    """The ceiling, each change, and a total where the typical figure is reached and where a strategy's is."""
    steps, bars = summary["steps"], []
    for at, step in enumerate(steps):
        profit, per_kw_year = step["profit"], step["profit_per_kw_year"]
        start = steps[at - 1]["profit"] if at else 0.0
        bars.append(Bar(step["name"].capitalize(), start, profit, per_kw_year, is_total=not at))
        if step["name"] == "foresight":
            bars.append(
                Bar(summary["strategy"].replace("_", " ").capitalize(), 0.0, profit, per_kw_year, True)
            )
        elif at + 1 == len(steps) or steps[at + 1]["name"] == "foresight":
            bars.append(Bar("Typical", 0.0, profit, per_kw_year, True))
    return bars


def bridge_table(summary: Summary) -> tuple[list[str], Rows]:
    scaled = " (scaled)" if summary["coverage"]["yearly_figures_are_scaled"] else ""
    rows = [
        [bar.name, "" if bar.is_total else money(bar.end - bar.start), money(bar.end), money(bar.per_kw_year)]
        for bar in _bars(summary)
    ]
    return ["Step", "Change", summary["currency"] or "Profit", f"Per kW-year{scaled}"], rows


def text_bars(summary: Summary) -> list[str]:
    """A waterfall for the terminal, with a line for each row of the table."""
    bars = _bars(summary)
    low, high = min(0.0, *(bar.end for bar in bars)), max(0.0, *(bar.end for bar in bars))
    lines = []
    for bar in bars:
        left, right = sorted(
            round(BAR_WIDTH * (edge - low) / (high - low or 1)) for edge in (bar.start, bar.end)
        )
        mark = "#" if bar.is_total else "-" if bar.end < bar.start else "+"
        width = max(right - left, abs(bar.end - bar.start) >= 0.005)
        lines.append((" " * min(left, BAR_WIDTH - 1) + mark * width).ljust(BAR_WIDTH))
    return lines


def waterfall(summary: Summary) -> Figure:
    """On its side, with each amount under its name, so that they fit on a phone."""
    bars = _bars(summary)
    amounts = [bar.end - bar.start for bar in bars]
    trace = {
        "type": "waterfall",
        "orientation": "h",
        "y": [
            f"{label(bar.name)} <br><b>{whole(amount)}</b> "
            for bar, amount in zip(bars, amounts, strict=True)
        ],
        "x": rounded(amounts),
        "measure": ["absolute" if bar.is_total else "relative" for bar in bars],
        "totals": {"marker": {"color": COLOURS[0]}},
        "increasing": {"marker": {"color": COLOURS[2]}},
        "decreasing": {"marker": {"color": COLOURS[1]}},
        "connector": {"line": {"color": "#b9c2ca", "width": 1}},
        "hoverinfo": "skip",
    }
    height = 70 + 44 * len(bars)
    return figure(
        [trace], axis(summary["currency"] or "Profit"), axis(autorange="reversed"), height, showlegend=False
    )


def bridge_page(summary: Summary, notes: Sequence[Note]) -> str:
    page = Page("From the ceiling to a typical result", heading(summary), summary["gridrules"], notes)
    unit = summary["currency"] or "Profit"
    page.cards = [
        (bar.name, whole(bar.end), f"{unit}; {money(bar.per_kw_year)} per kW-year")
        for bar in _bars(summary)
        if bar.is_total
    ]
    page.warnings += warnings_among(notes)
    order = next(note for note in notes if note.code == "bridge_order")
    page.parts += [
        Part("One cause at a time", order, waterfall(summary), [Table(*bridge_table(summary))]),
        Part("Notes", items=[note for note in notes if note is not order]),
        assumptions(summary),
    ]
    return page.html()

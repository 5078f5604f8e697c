"""A bridge as a table, a chart and a page."""

from collections.abc import Sequence
from typing import NamedTuple

from gridrules.notes import Note
from gridrules.report.findings import bridge_findings
from gridrules.report.names import Names, leading
from gridrules.report.numbers import Rows, Summary, format_for, money, percent, spoken
from gridrules.report.page import Page, Part, Table, study_as_written
from gridrules.report.run_tables import heading
from gridrules.report.sources import TRIFLE
from gridrules.report.style import COLOURS, Figure, axis, figure, label, rounded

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
    limited = "Typical" if summary["basis"] == "typical" else "With the study's limits"
    for at, step in enumerate(steps):
        profit, per_kw_year = step["profit"], step["profit_per_kw_year"]
        start = steps[at - 1]["profit"] if at else 0.0
        bars.append(Bar(leading(step["name"]), start, profit, per_kw_year, is_total=not at))
        if step["name"] == "foresight":
            bars.append(Bar(leading(summary["strategy"].replace("_", " ")), 0.0, profit, per_kw_year, True))
        elif at + 1 == len(steps) or steps[at + 1]["name"] == "foresight":
            bars.append(Bar(limited, 0.0, profit, per_kw_year, True))
    return bars


def _telling(bars: list[Bar]) -> list[Bar]:
    """Without the steps that change nothing, and any total that then follows another."""
    moving = [bar for bar in bars if bar.is_total or abs(bar.end - bar.start) >= TRIFLE]
    return [bar for at, bar in enumerate(moving) if not (at and bar.is_total and moving[at - 1].is_total)]


def bridge_table(summary: Summary) -> tuple[list[str], Rows]:
    scaled = " (scaled)" if summary["coverage"]["yearly_figures_are_scaled"] else ""
    bars = _bars(summary)
    shown, ceiling = format_for(bar.end for bar in bars), bars[0].end
    rows = [
        [
            bar.name,
            "" if bar.is_total else shown(bar.end - bar.start),
            shown(bar.end),
            percent(bar.end / ceiling if ceiling > 0 else None),
            money(bar.per_kw_year),
        ]
        for bar in bars
    ]
    return ["Step", "Change", summary["currency"] or "Profit", "Of ceiling", f"Per kW-year{scaled}"], rows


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
        width = max(right - left, abs(bar.end - bar.start) >= TRIFLE)
        lines.append((" " * min(left, BAR_WIDTH - 1) + mark * width).ljust(BAR_WIDTH))
    return lines


def waterfall(summary: Summary, in_brief: bool = False) -> Figure:
    """On its side, with each amount under its name, so that they fit on a phone."""
    bars = _telling(_bars(summary)) if in_brief else _bars(summary)
    amounts = [bar.end - bar.start for bar in bars]
    trace = {
        "type": "waterfall",
        "orientation": "h",
        "y": [
            f"{label(bar.name)} <br><b>{label(spoken(amount, summary['currency']))}</b> "
            for bar, amount in zip(bars, amounts, strict=True)
        ],
        "x": rounded(amounts),
        "measure": ["absolute" if bar.is_total else "relative" for bar in bars],
        "totals": {"marker": {"color": "#3d4f5d"}},
        "increasing": {"marker": {"color": COLOURS[2]}},
        "decreasing": {"marker": {"color": "#b9c2ca"}},
        "connector": {"line": {"color": "#b9c2ca", "width": 1}},
        "hoverinfo": "skip",
    }
    height = 70 + 40 * len(bars)
    return figure(
        [trace], axis(summary["currency"] or "Profit"), axis(autorange="reversed"), height, showlegend=False
    )


def bridge_part(bridge: Summary | None, about: str = "") -> Part:
    """For the report of a run or an appraisal. It is empty where there is no step to show."""
    title = "From the ceiling to this figure"
    if not bridge or not bridge["steps"] or len(_telling(_bars(bridge))) == 1:
        return Part(title)
    caption = f"{about} Each step acts on what those before it left, so their order affects their sizes."
    return Part(title, caption.strip(), waterfall(bridge, in_brief=True), items=bridge["notes"])


def bridge_page(summary: Summary, notes: Sequence[Note]) -> str:
    names, currency = Names(summary), summary["currency"]
    title = f"From the ceiling: {names.subject}"
    order = next(note for note in notes if note.code == "bridge_order")
    others = [note for note in notes if note is not order]
    page = Page(title, heading(summary), summary["gridrules"], bridge_findings(summary), others)
    page.cards = [
        (bar.name, spoken(bar.end, currency), f"{spoken(bar.per_kw_year, currency)} per kW-year")
        for bar in _bars(summary)
        if bar.is_total
    ]
    page.parts = [Part("One cause at a time", order, waterfall(summary), [Table(*bridge_table(summary))])]
    page.sources = [study_as_written(summary)]
    return page.html()

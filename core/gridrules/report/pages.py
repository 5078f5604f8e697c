"""Putting a result's figures and charts on a page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import PurePath
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup

from gridrules.explain.sections import plain
from gridrules.report import batch_charts, run_charts, timeseries
from gridrules.report.style import Figure
from gridrules.results import figures
from gridrules.results.figures import Rows, Summary, money, percent
from gridrules.spec.study_file import Site


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Rows
    text_columns: int = 1
    sortable: bool = False


@dataclass(frozen=True)
class Part:
    """One titled part of a page."""

    title: str
    caption: str = ""
    chart: Figure | None = None
    tables: Sequence[Table] = ()
    items: Sequence[str] = ()
    half: bool = False
    """It may share a row with another."""


@dataclass
class Page:
    title: str
    subtitle: str
    version: str
    notes: Sequence[str]
    cards: list[tuple[str, str, str]] = field(default_factory=list)
    """A label, a figure and a line under it."""
    warnings: list[str] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)

    def html(self) -> str:
        from plotly.offline import get_plotlyjs

        synthetic = [note for note in self.notes if note.startswith("The prices are synthetic")]
        charts = [part.chart for part in self.parts if part.chart]
        library = Markup(get_plotlyjs()) if charts else ""
        return _template("page.html").render(
            page=self, warnings=[*synthetic, *self.warnings], charts=charts, plotly=library
        )


@cache
def _template(name: str) -> jinja2.Template:
    loader = jinja2.PackageLoader("gridrules.report", "assets")
    return jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    ).get_template(name)


def notebook_html(title: str, tables: Sequence[Table], notes: Sequence[str]) -> str:
    return _template("notebook.html").render(title=title, tables=tables, notes=notes)


def _whole(amount: float) -> str:
    return f"{amount:,.0f}" if abs(amount) >= 1000 else money(amount)


def run_page(summary: Summary, schedule: pd.DataFrame, ledger: pd.DataFrame, study: Mapping[str, Any]) -> str:
    assets, unit = summary["assets"], summary["currency"] or "Amount"
    title = " and ".join(f"{name} ({asset['rating_mw']:g} MW)" for name, asset in assets.items())
    page = Page(
        f"Valuation of {title}",
        figures.heading(summary),
        summary["gridrules"],
        summary["notes"],
        _cards(summary),
    )
    if not summary["solver"]["proven_optimal"]:
        page.warnings.append("The solver stopped early, so this result is not proven optimal.")
    lines = Table(
        ["Line", unit],
        [
            *([line, money(amount)] for line, amount in summary["lines"].items() if abs(amount) >= 0.005),
            ["Profit", money(summary["profit"])],
        ],
    )
    series, is_whole = timeseries.packed(summary, schedule)
    detail = (
        "Zooming in shows every step."
        if is_whole
        else "The study is long, so only each short run's highest and lowest values are kept."
    )
    page.parts += [
        Part("Profit by month and line", chart=run_charts.by_month(summary)),
        Part("Where the money comes from", tables=[lines], half=True),
        Part(
            "How the assets ran",
            tables=[
                Table(["", *assets], figures.asset_rows(summary)),
                Table(figures.TRADE_HEADER, figures.trade_rows(summary)),
            ],
            half=True,
        ),
        Part(
            "Prices, awards and charge",
            f"Drag to zoom, and double-click to zoom out. {detail} No peak is hidden. Negative energy is bought.",
            series,
        ),
        Part(
            "Net output by hour and day",
            "Orange is injection, and blue is withdrawal.",
            run_charts.heat_map(summary, schedule),
        ),
    ]
    optional = {
        "Energy prices in each layer": run_charts.price_distribution(summary, schedule),
        "The best days": run_charts.best_days(summary, ledger),
    }
    page.parts += [
        Part(name, found[1], found[0], half=all(optional.values()))
        for name, found in optional.items()
        if found
    ]
    for name, asset in assets.items():
        if limits := asset.get("operating_limits"):
            page.parts.append(
                Part(
                    f"Operating points of {name}",
                    "The outline is the operating region. Larger points are visited more.",
                    run_charts.operating_points(name, limits, schedule),
                )
            )
    page.parts += _basis(summary, study)
    return page.html()


def _cards(summary: Summary) -> list[tuple[str, str, str]]:
    unit, coverage = summary["currency"] or "", summary["coverage"]
    gap = summary["layer_gap_profit"]
    cards = [
        (
            "Profit",
            _whole(summary["profit"]),
            f"{unit} over {coverage['days']:,} days"
            + (f"; {_whole(gap)} from gaps between layers" if gap else ""),
        ),
        (
            "Per kW-year",
            money(summary["profit_per_kw_year"]),
            unit + (", scaled to a year" if coverage["yearly_figures_are_scaled"] else ""),
        ),
    ]
    if money(summary["present_value"]) != money(summary["profit"]):
        cards.append(("Present value", _whole(summary["present_value"]), f"{unit}, at the study's start"))
    if summary.get("saving") is not None:
        cards.append(("Saving", _whole(summary["saving"]), f"{unit}, against no part in the market"))
    for name, asset in summary["assets"].items():
        if "cycles" in asset:
            cards.append(
                (
                    "Cycles",
                    f"{asset['cycles']:,.1f}",
                    f"{name}: {asset['cycles'] * 24 / coverage['hours']:.2f} a day",
                )
            )
    if summary["percent_of_perfect"] is not None:
        is_ceiling = summary["strategy"] == "perfect_foresight"
        under = (
            "a ceiling: every price was known"
            if is_ceiling
            else f"which earns {_whole(summary['perfect_foresight_profit'])}"
        )
        cards.append(("Of perfect foresight", percent(summary["percent_of_perfect"] / 100), under))
    return [(label, value, under.strip(", ")) for label, value, under in cards]


def _basis(summary: Summary, study: Mapping[str, Any]) -> list[Part]:
    """The assumptions, notes, data and audit."""

    def given(settings: Mapping[str, Any]) -> str:
        return "; ".join(
            f"{key} {plain(value)}" for key, value in settings.items() if value is not None and value != {}
        )

    choices = {
        key: study[key]
        for key in (
            "products",
            "layers",
            "window",
            "lookahead",
            "simultaneous",
            "gaps",
            "discount_rate",
            "rules_as_of",
        )
    }
    settings = {
        "ruleset": f"{summary['ruleset']}: {summary['ruleset_title']}",
        "study": given(choices),
        "strategy": given(study["strategy"]),
    }
    settings |= {f"asset {name}": given(asset) for name, asset in study["assets"].items()}
    settings |= {"site": given(study["site"])} if study["site"] != Site().model_dump() else {}
    settings |= {"inputs": given(study["inputs"])} if study["inputs"] else {}
    coverage, audit = summary["coverage"], summary["audit"]
    files = [
        [PurePath(entry["path"]).name, entry["sha256"][:16]]
        if "path" in entry
        else [f"synthetic: {given(entry['synthetic'])}", ""]
        for entry in study["data"]
    ]
    checked = (
        f"Passed. The schedule was put back into {audit['constraints']:,} constraints, in "
        f"{audit['windows']:,} windows. The worst "
        f"violation is {audit['worst_violation']:.1e}, and the ledger is within "
        f"{audit['worst_ledger_gap']:.1e} of the objective."
    )
    outside = "Capacity markets, uplift and the assets' own effect on prices are outside the model."
    covered = (
        f"{coverage['start']} to {coverage['end']}: {coverage['hours']:,g} hours in steps of "
        f"{coverage['step']}, on the clock of {coverage['timezone']}."
    )
    rules = Table(["Product or rule", "Terms", "Source"], summary["rules"], 3)
    return [
        Part("Notes", items=summary["notes"]),
        Part(
            "Assumptions",
            outside,
            tables=[Table(["Setting", "Value"], [list(pair) for pair in settings.items()], 2), rules],
        ),
        Part("Data", covered, tables=[Table(["File", "SHA-256"], files, 2)], half=True),
        Part(
            "Audit",
            checked,
            items=[
                f"{name}: {text}"
                for name, text in summary["definitions"].items()
                if name in ("percent_of_perfect", "layer_gap_profit")
            ],
            half=True,
        ),
    ]


def comparison_page(summary: Summary, notes: Sequence[str]) -> str:
    cells, first = summary["cells"], summary["figures"][0]
    page = Page("Comparison", figures.comparison_title(summary), summary["gridrules"], notes)
    if valued := [cell for cell in cells if cell["figures"][first] is not None]:
        for name, pick in (("Highest", max), ("Lowest", min)):
            cell = pick(valued, key=lambda each: each["figures"][first])
            page.cards.append(
                (
                    f"{name} {first.replace('_', ' ')}",
                    figures.figure_text(first, cell["figures"][first]),
                    figures.cell_name(cell),
                )
            )
        page.parts.append(Part("Side by side", chart=batch_charts.comparison(summary)))
    failed = [f"{figures.cell_name(cell)}: {cell['error']}" for cell in cells if cell["error"]]
    page.warnings += [f"{len(failed):,} of {len(cells):,} cells failed."] if failed else []
    page.parts += [
        Part(
            "Every cell",
            "A percentage beside a figure is its share of the best.",
            tables=[Table(*figures.comparison_table(summary))],
        ),
        Part("Failed cells", items=failed),
        Part("Notes", items=notes),
    ]
    return page.html()


def screen_page(summary: Summary) -> str:
    page = Page("Screen of nodes", figures.screen_title(summary), summary["gridrules"], summary["notes"])
    first, failed = summary["cases"][0], summary["failed"]
    page.warnings += (
        [f"{len({each['node'] for each in failed}):,} nodes failed, and are not ranked."] if failed else []
    )
    if summary["nodes"]:
        page.cards = [
            (name.capitalize(), _whole(sum(each["months"].values())), each["node"])
            for name, each in reversed(first["profiles"].items())
        ]
        _, header, rows = figures.screen_tables(summary)[0]
        page.parts += [
            Part("Distribution", chart=batch_charts.distribution(summary), half=True),
            Part("Over all nodes", tables=[Table(header, rows)], half=True),
            *(
                Part(
                    "By month" + (f": {figures.case_name(case)}" if case["settings"] else ""),
                    chart=batch_charts.profiles(case),
                )
                for case in summary["cases"][:2]
                if case["nodes"]
            ),
            Part("Map", chart=batch_charts.node_map(summary)),
            Part(
                "Ranking",
                "Click a heading to sort. Print shows the first 50 rows.",
                tables=[Table(*figures.ranking_table(summary, summary["nodes"]), sortable=True)],
            ),
        ]
    page.parts += [
        Part("Nodes that failed", items=[f"{each['node']}: {each['error']}" for each in failed]),
        Part("Notes", items=summary["notes"]),
    ]
    return page.html()

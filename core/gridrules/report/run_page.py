"""The report of a run."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

import pandas as pd

from gridrules.errors import counted
from gridrules.notes import Note
from gridrules.report import mix_tables, run_charts, run_tables, timeseries
from gridrules.report.findings import run_findings, saving_per_kw_year
from gridrules.report.names import Names, leading, words
from gridrules.report.numbers import Summary, percent, spoken
from gridrules.report.page import Page, Part, Table, given
from gridrules.report.waterfall import bridge_part
from gridrules.studies.study_file import Site

_OF_STRATEGIES = {"percent_of_perfect", "energy_left_mwh", "closing_charge_value", "tb4"}
_CHOICES = (
    "basis",
    "reserve_share",
    "products",
    "layers",
    "window",
    "lookahead",
    "simultaneous",
    "gaps",
    "discount_rate",
    "rules_as_of",
)


def run_page(
    summary: Summary,
    notes: Sequence[Note],
    schedule: pd.DataFrame,
    ledger: pd.DataFrame,
    study: Summary,
    bridge: Summary | None,
) -> str:
    names = Names(summary)
    title = names.subject
    findings = run_findings(summary, bridge)
    page = Page(
        title, run_tables.heading(summary), summary["gridrules"], findings, notes, list(_cards(summary))
    )
    period, stack = run_charts.profit_stack(summary, ledger)
    lines = [Table(*run_tables.lines_table(summary)), Table(*run_tables.layers_table(summary))]
    page.parts = [
        bridge_part(bridge),
        Part(f"Profit by {period}", "Each product is net of what is bought in it.", stack),
        Part("Where the money comes from", tables=lines, half=True),
        Part(
            "By year", tables=[Table(*mix_tables.mix_table(summary))], half=len(summary.get("years", ())) < 2
        ),
        Part("Beside the benchmark", tables=[Table(*mix_tables.benchmark_table(summary))]),
    ]
    page.details = list(_details(summary, schedule, ledger))
    page.sources = [_assumptions(summary, study), _data(summary, study), _audit(summary)]
    return page.html()


def _cards(summary: Summary) -> Iterator[tuple[str, str, str]]:
    currency, coverage = summary["currency"], summary["coverage"]
    days = f"over {counted(coverage['days'], 'day')}"
    scaled = "scaled to a year" if coverage["yearly_figures_are_scaled"] else "over whole years"
    if summary.get("saving") is None:
        yield "Profit", spoken(summary["profit"], currency), days
        yield "Per kW-year", spoken(summary["profit_per_kw_year"], currency), scaled
    else:
        yield "Saving", spoken(summary["saving"], currency), f"{days}, against no part in the market"
        yield "Saving per kW-year", spoken(saving_per_kw_year(summary), currency), scaled
        yield (
            "Net cost" if summary["profit"] < 0 else "Profit",
            spoken(abs(summary["profit"]), currency),
            days,
        )
    has_foresight = summary["strategy"] == "perfect_foresight"
    trading = "every price known" if has_foresight else f"traded by {summary['strategy']}"
    yield "Basis", summary.get("basis", "ceiling").capitalize(), trading
    if not has_foresight and summary["percent_of_perfect"] is not None:
        best = spoken(summary["perfect_foresight_profit"], currency)
        yield "Of perfect foresight", percent(summary["percent_of_perfect"] / 100), f"which earns {best}"
    for name, asset in summary["assets"].items():
        if asset.get("cycles") is not None:
            per_day = asset.get("cycles_per_day", asset["cycles"] * 24 / coverage["hours"])
            yield "Cycles a day", f"{per_day:.2f}", f"{name}: {asset['cycles']:,.1f} in all"


def _details(summary: Summary, schedule: pd.DataFrame, ledger: pd.DataFrame) -> Iterator[Part]:
    result = Table(["Result", summary["currency"] or "Amount"], run_tables.headline(summary))
    yield Part(
        "The result, and energy traded", tables=[result, Table(*run_tables.trade_table(summary))], half=True
    )
    yield Part("How the assets ran", tables=[Table(*run_tables.assets_table(summary))], half=True)
    yield Part("Prices, awards and charge", *timeseries.packed(summary, schedule))
    yield Part(
        "Net output by hour and day",
        "Orange is injection, and blue is withdrawal.",
        run_charts.heat_map(summary, schedule),
    )
    optional = {
        "Energy prices": run_charts.price_distribution(summary, schedule),
        "The best days": run_charts.best_days(summary, ledger),
    }
    yield from (Part(name, *found, half=all(optional.values())) for name, found in optional.items() if found)
    for name, asset in summary["assets"].items():
        if limits := asset.get("operating_limits"):
            yield Part(
                f"Operating points of {name}",
                "The outline is the operating region. Larger points are visited more.",
                run_charts.operating_points(summary, name, limits, schedule),
            )


def _assumptions(summary: Summary, study: Summary) -> Part:
    settings = {
        "ruleset": f"{summary['ruleset']}: {summary['ruleset_title']}",
        "study": given({key: study.get(key) for key in _CHOICES}),
        "strategy": given(study["strategy"]),
    }
    settings |= {f"asset {name}": given(asset) for name, asset in study["assets"].items()}
    settings |= {"site": given(study["site"])} if study["site"] != Site().model_dump() else {}
    settings |= {"inputs": given(study["inputs"])} if study["inputs"] else {}
    names = Names(summary)
    rules = [[_with_code(names, name), *rest] for name, *rest in summary["rules"]]
    tables = [
        Table(["Setting", "Value"], [list(pair) for pair in settings.items()], 2),
        Table(["Product or rule", "Terms", "Source"], rules, 3),
    ]
    outside = (
        "Uplift, the assets' own effect on prices, and any payment that no rule below gives, are left out."
    )
    return Part("Assumptions", outside, tables=tables)


def _with_code(names: Names, name: str) -> str:
    """Notes and settings use the code name, so here is the key to it."""
    return leading(names(name)) + ("" if names(name) == words(name) else f" [{name}]")


def _data(summary: Summary, study: Summary) -> Part:
    coverage = summary["coverage"]
    files = [
        [PurePath(entry["path"]).name, entry["sha256"][:16]]
        if "path" in entry
        else [f"synthetic: {given(entry['synthetic'])}", ""]
        for entry in study["data"]
    ]
    covered = (
        f"{coverage['start']} to {coverage['end']}: {coverage['hours']:,g} hours in steps of "
        f"{coverage['step']}, on the clock of {coverage['timezone']}."
    )
    return Part("Data", covered, tables=[Table(["File", "SHA-256"], files, 2)], half=True)


def _audit(summary: Summary) -> Part:
    audit = summary["audit"]
    checked = (
        f"Passed. The schedule was put back into {audit['constraints']:,} constraints, in "
        f"{counted(audit['windows'], 'window')}. The worst violation is {audit['worst_violation']:.1e}, and the "
        f"ledger is within {audit['worst_ledger_gap']:.1e} of the objective."
    )
    used = {name for each in summary["spreads"].values() for name in each}
    used |= {name for name in summary["definitions"] if summary.get(name) is not None}
    used -= _OF_STRATEGIES if summary["strategy"] == "perfect_foresight" else set()
    meanings = [
        f"{leading(words(name))}: {text}" for name, text in summary["definitions"].items() if name in used
    ]
    revenue = "Net revenue: The sum of the sources that earn, each net of what is bought in it."
    return Part("Audit and definitions", checked, items=[revenue, *meanings], half=True)

"""The report of an appraisal."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

from gridrules.errors import counted, listing
from gridrules.explain.sections import plain
from gridrules.notes import Note
from gridrules.report import appraisal_charts as charts
from gridrules.report import appraisal_tables as tables
from gridrules.report.appraisal_findings import appraisal_findings
from gridrules.report.names import Names
from gridrules.report.numbers import Summary, money, percent, spoken
from gridrules.report.page import Page, Part, Table, given
from gridrules.report.waterfall import bridge_part
from gridrules.results.labels import cell_name

_CHOICES = (
    "strategy",
    "products",
    "layers",
    "reserve_share",
    "window",
    "gaps",
    "rules_as_of",
    "site",
    "inputs",
)
_TERMS = {
    "npv": "NPV",
    "irr": "IRR",
    "payback_years": "Payback",
    "dscr": "Cover",
    "debt_supported": "Debt supported",
    "levelised_cost_per_mwh": "Levelised cost",
    "levelised_cost_per_kw_year": "Levelised fixed cost",
    "break_even": "Break-even",
    "by_price_year": "Best, middle, worst",
}


def appraisal_page(summary: Summary, notes: Sequence[Note], study: Summary, bridge: Summary | None) -> str:
    names, findings = Names(summary), appraisal_findings(summary, bridge)
    title = f"Appraisal: {names.subject}"
    page = Page(title, tables.heading(summary), summary["gridrules"], findings, notes, list(_cards(summary)))
    bridged = "The site's profit as built, on the first price year's prices before any scaling."
    page.parts = [
        *(_sizing(summary) if summary["sizing"] else ()),
        bridge_part(bridge, bridged),
        Part("The owner's cash", "After debt and tax, nominal.", charts.cash(summary)),
        Part("Where the margin comes from", "Before any toll or floor.", charts.margins(summary)),
        Part("Capacity", "As each year opens.", charts.line(summary, "capacity_mwh", "MWh"), half=True),
        Part("Cover", "EBITDA over debt service.", charts.line(summary, "dscr", "Cover"), half=True),
        Part(
            "The range of years",
            "The whole life on each year's prices. A few years show a range, and no probability.",
            charts.price_years(summary),
        ),
        Part("What moves the NPV", "One input at a time.", charts.tornado(summary)),
    ]
    page.details = [
        Part("Returns and break-evens", tables=[Table(*tables.verdict_table(summary))]),
        Part(
            "Year by year",
            "Audited: the debt ends at 0, depreciation sums to its basis, and the rows sum to the cash.",
            tables=[Table(*tables.years_table(summary, in_full=True))],
        ),
        Part("The NPV at each swing", tables=[Table(*tables.tornado_table(summary))]),
    ]
    definitions = [[term, summary["definitions"][key]] for key, term in _TERMS.items()]
    page.sources = [
        Part("Assumptions", tables=[Table(["Setting", "Value"], list(_assumptions(study)), 2)]),
        Part("Definitions", tables=[Table(["Figure", "Meaning"], definitions, 2)]),
    ]
    return page.html()


def _cards(summary: Summary) -> Iterator[tuple[str, str, str]]:
    currency, even = summary["currency"], summary["break_even"]
    yield "NPV", spoken(summary["npv"], currency), f"at {100 * summary['inputs']['discount_rate']:.4g}%"
    irr, payback = summary["irr"], summary["payback_years"]
    yield "IRR", "None" if irr is None else percent(irr), "on the owner's cash"
    yield "Payback", "Never" if payback is None else f"Year {payback}", "undiscounted"
    if summary["least_dscr"] is not None:
        yield "Least cover", money(summary["least_dscr"]), f"on debt of {spoken(summary['debt'], currency)}"
    if (toll := even["toll_per_kw_month"]) is not None:
        yield (
            "Break-even toll",
            spoken(toll, currency),
            f"per kW-month, for {counted(even['toll_years'], 'year')}",
        )


def _sizing(summary: Summary) -> list[Part]:
    sizing = summary["sizing"]
    table = Table(*tables.options_table(summary), text_columns=len(sizing["vary"]) + len(sizing["optimise"]))
    failed = [f"{cell_name(each)}: {each['error']}" for each in sizing["options"] if each["error"]]
    caption = "Ranked by NPV. The rest of this report is of the first."
    return [
        Part("Which to build", caption, charts.options(summary), [table]),
        Part("Failed options", items=failed),
    ]


def _assumptions(study: Summary) -> Iterator[list[str]]:
    for name, asset in study["assets"].items():
        yield [f"asset {name}", given(asset)]
    for key, value in study["finance"].items():
        if key in ("capital", "costs", "income"):
            yield from ([f"{key}: {name}", given(item)] for name, item in value.items())
        elif value != {}:
            yield [key, given(value) if isinstance(value, dict) else plain(value)]
    if "margins" in study["finance"]:
        return
    for key in _CHOICES:
        if study[key]:
            yield [key, given(study[key]) if isinstance(study[key], dict) else plain(study[key])]
    files = [PurePath(entry["path"]).name if "path" in entry else "synthetic" for entry in study["data"]]
    yield ["data", listing(files)]

"""The report of an appraisal."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

from gridrules.errors import listing
from gridrules.explain.sections import plain
from gridrules.notes import Note
from gridrules.report import appraisal_charts as charts
from gridrules.report import appraisal_tables as tables
from gridrules.report.numbers import Summary, money, percent
from gridrules.report.page import Page, Part, Table, given, warnings_among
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


def appraisal_page(summary: Summary, notes: Sequence[Note], study: Summary) -> str:
    page = Page(
        f"Appraisal of {tables.asset_title(summary)}", tables.heading(summary), summary["gridrules"], notes
    )
    page.warnings += warnings_among(notes)
    page.cards = list(_cards(summary))
    if summary["sizing"]:
        page.parts += _sizing(summary)
    definitions = [[term, summary["definitions"][key]] for key, term in _TERMS.items()]
    page.parts += [
        Part("Is it worth building?", tables=[Table(*tables.verdict_table(summary))]),
        Part("The owner's cash", "After debt and tax, nominal.", charts.cash(summary)),
        Part("Where the margin comes from", "Before any toll or floor.", charts.margins(summary)),
        Part("Capacity", "As each year opens.", charts.line(summary, "capacity_mwh", "MWh"), half=True),
        Part("Cover", "EBITDA over debt service.", charts.line(summary, "dscr", "Cover"), half=True),
        Part(
            "The range of years",
            "The whole life on each year's prices. A few years show a range, and no probability.",
            charts.price_years(summary),
        ),
        Part(
            "What moves the NPV",
            "One input at a time.",
            charts.tornado(summary),
            [Table(*tables.tornado_table(summary))],
        ),
        Part(
            "Year by year",
            "Audited: the debt ends at 0, depreciation sums to its basis, and the rows sum to the cash.",
            tables=[Table(*tables.years_table(summary, in_full=True))],
        ),
        Part("Notes", items=[note for note in notes if note.severity != "warning"]),
        Part("Assumptions", tables=[Table(["Setting", "Value"], list(_assumptions(study)), 2)]),
        Part("Definitions", tables=[Table(["Figure", "Meaning"], definitions, 2)]),
    ]
    return page.html()


def _cards(summary: Summary) -> Iterator[tuple[str, str, str]]:
    unit, inputs, even = summary["currency"] or "Amount", summary["inputs"], summary["break_even"]
    under = f"{unit}, at {100 * inputs['discount_rate']:.4g}%"
    if inputs["credit_share"]:
        under += f"; {tables.amount(summary['npv_without_credit'])} without the credit"
    yield "NPV", tables.amount(summary["npv"]), under
    irr, payback = summary["irr"], summary["payback_years"]
    yield "IRR", "None" if irr is None else percent(irr), "on the owner's cash"
    yield "Payback", "Never" if payback is None else f"Year {payback}", "undiscounted"
    if (toll := even["toll_per_kw_month"]) is not None:
        yield "Break-even toll", money(toll), f"per kW-month, for {even['toll_years']} years"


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

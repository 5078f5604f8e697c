"""An appraisal's figures as rows of text, for the terminal and the report alike."""

from collections.abc import Callable, Iterator
from typing import Any

from gridrules.errors import counted, listing
from gridrules.report.names import leading, setting_title
from gridrules.report.numbers import Rows, Summary, amount, money, percent

Titled = tuple[list[str], Rows]

MOST_SEARCHED = 16
_DEBT_LIMITS = {
    "share": "level",
    "dscr": "set by cover",
    "max_share": "held to max_share",
    "capital": "held to the capital",
}


def heading(summary: Summary) -> str:
    life = counted(len(summary["years"]), "year")
    if summary["basis"] is None:
        return f"{life}, on the study's own margins"
    node = f" at {summary['node']}" if summary["node"] else ""
    return (
        f"{life} in {summary['ruleset']}{node}, on the prices of {listing(summary['price_years'])}, "
        f"{summary['strategy'].replace('_', ' ')}, {summary['basis']} basis"
    )


def _figures(summary: Summary) -> Iterator[tuple[str, Callable[[Summary], str]]]:
    """Each with what words it, for the project or for its life on one year's prices."""
    inputs = summary["inputs"]
    yield f"NPV at {100 * inputs['discount_rate']:.4g}%", lambda case: amount(case["npv"])
    if inputs["credit_share"]:
        yield "NPV without the tax credit", lambda case: amount(case["npv_without_credit"])
    yield "IRR", lambda case: "none" if case["irr"] is None else percent(case["irr"])
    yield (
        "Payback, years",
        lambda case: "never" if case["payback_years"] is None else str(case["payback_years"]),
    )
    yield "Capital", lambda case: amount(case["capital"])
    if summary["debt_limit"]:
        yield "Debt", lambda case: amount(case["debt"])
        yield "Debt is", lambda case: _DEBT_LIMITS[case["debt_limit"]]
        yield "Least cover", lambda case: money(case["least_dscr"])
    if summary["debt_limit"] and summary["inputs"]["is_sculpted"] and summary["by_price_year"]:
        yield (
            "Least cover of the project's own debt",
            lambda case: money(case.get("least_dscr_of_project_debt", case["least_dscr"])),
        )
    for at, each in enumerate(summary["debt_supported"]):
        yield (
            f"Debt supported at a cover of {each['dscr']:g}",
            _picked("debt_supported", at, "debt", shown=amount),
        )
    if summary["levelised_cost_per_mwh"] is not None:
        yield "Levelised cost per MWh", _picked("levelised_cost_per_mwh")
    yield "Levelised fixed cost per kW-year", _picked("levelised_cost_per_kw_year")
    yield "Break-even capital per kW", _break_even("capital_per_kw")
    yield "Break-even margin per kW-year", _break_even("margin_per_kw_year")
    yield "Break-even multiple of the margin", _break_even("margin_factor")
    term = counted(summary["break_even"]["toll_years"], "year")
    yield f"Break-even toll per kW-month, for {term}", _break_even("toll_per_kw_month")
    yield "Toll that gives the NPV of no toll", _picked("break_even", "toll_matching_no_toll")


def _break_even(key: str) -> Callable[[Summary], str]:
    def text(case: Summary) -> str:
        if (value := case["break_even"][key]) is not None:
            return money(value)
        return "pays anyway" if case["npv"] > 0 or key == "toll_per_kw_month" else "never"

    return text


def _picked(*keys: str | int, shown: Callable[[float], str] = money) -> Callable[[Summary], str]:
    def text(case: Any) -> str:
        for key in keys:
            case = case[key]
        return "none" if case is None else shown(case)

    return text


def verdict_table(summary: Summary) -> Titled:
    cases = [case for case in summary["by_price_year"] if case["rank"]]
    titles = [f"{case['rank'].capitalize()} ({case['price_year']})" for case in cases]
    rows = [[name, *map(text, (summary, *cases))] for name, text in _figures(summary)]
    return [summary["currency"] or "Result", "Project", *titles], rows


def years_table(summary: Summary, in_full: bool) -> Titled:
    """Columns that are empty in every year are left out."""
    years = summary["years"]
    columns: dict[str, tuple[list[Any], Callable[[Any], str]]] = {}

    def add(title: str, key: str, shown: Callable[[Any], str] = amount, is_detail: bool = False) -> None:
        values = [sum(year[key].values()) if isinstance(year[key], dict) else year[key] for year in years]
        if any(values) and (in_full or not is_detail):
            columns[title] = values, shown

    add("Prices", "price_year", str)
    add("MWh", "capacity_mwh", money)
    add("Cycles", "cycles", is_detail=True)
    add("Margin", "margin")
    add("Toll or floor adds", "contract")
    add("Other income", "income", is_detail=True)
    add("Costs", "costs", is_detail=True)
    add("Augmentation", "augmentation", is_detail=True)
    add("EBITDA", "ebitda")
    add("Debt service", "debt_service", is_detail=True)
    add("Cover", "dscr", money)
    add("State tax", "state_tax", is_detail=True)
    add("Federal tax", "federal_tax", is_detail=True)
    add("Credit", "credit", is_detail=True)
    rows = [["0", *[""] * len(columns), amount(summary["debt"] - summary["capital"])]]
    rows += [
        [str(year["year"]), *(shown(values[at]) for values, shown in columns.values()), amount(year["cash"])]
        for at, year in enumerate(years)
    ]
    return ["Year", *columns, "Owner's cash"], rows


def tornado_table(summary: Summary) -> Titled:
    rows = [
        [swing["input"], swing["low"], amount(swing["npv_low"]), swing["high"], amount(swing["npv_high"])]
        for swing in summary["tornado"]
    ]
    return ["Input", "Low", "NPV", "High", "NPV"], rows


def options_table(summary: Summary) -> Titled:
    sizing = summary["sizing"]
    keys = [*sizing["vary"], *sizing["optimise"]]
    rows = [
        [
            *(str(option["settings"].get(key, "")) for key in keys),
            "failed" if option["error"] else amount(option["npv"]),
            percent(option["irr"]),
            money(option["duration_hours"]),
            amount(option["capital"]),
            money(option["break_even_toll"]),
        ]
        for option in sizing["options"]
    ]
    return [
        *(leading(setting_title(key)) for key in keys),
        "NPV",
        "IRR",
        "Hours",
        "Capital",
        "Break-even toll",
    ], rows


def searched_table(summary: Summary) -> Titled:
    """The best few of what a search tried, in the order of their values."""
    valued = [each for each in summary["sizing"]["searched"] if each["npv"] is not None]
    least = sorted((each["npv"] for each in valued), reverse=True)[:MOST_SEARCHED][-1:]
    shown = [each for each in valued if each["npv"] >= least[0]][:MOST_SEARCHED]
    rows = [
        [
            *(f"{value:g}" for value in each["settings"].values()),
            amount(each["npv"]),
            money(each["break_even_toll"]),
        ]
        for each in shown
    ]
    titles = [leading(setting_title(key)) for key in summary["sizing"]["optimise"]]
    return [*titles, "Estimated NPV", "Break-even toll"], rows

"""The few sentences that open an appraisal."""

import math
from collections.abc import Iterator

from gridrules.errors import counted
from gridrules.report.comparison_tables import case_title
from gridrules.report.findings import MOST_YEARS, against_ceiling, basis_sentence, sources_sentence
from gridrules.report.names import Names, in_prose
from gridrules.report.numbers import Summary, money, percent, spoken


def appraisal_findings(summary: Summary, bridge: Summary | None) -> list[str]:
    paragraphs = [_verdict(summary), _margin(summary), _risks(summary), _basis(summary, bridge)]
    return list(filter(None, map(" ".join, paragraphs)))


def _verdict(summary: Summary) -> Iterator[str]:
    names, currency, npv = Names(summary), summary["currency"], summary["npv"]
    rate = f"{100 * summary['inputs']['discount_rate']:.4g}%"
    verb = "are" if names.is_plural else "is"
    basis = "the ceiling basis" if summary["basis"] == "ceiling" else "these assumptions"
    yield (
        f"On {basis}, the {names.subject} "
        f"{verb} {'' if npv > 0 else 'not '}worth building{_exception(summary)}."
    )
    irr = "" if summary["irr"] is None else f", and the IRR is {percent(summary['irr'])}"
    yield (
        f"For capital of {spoken(summary['capital'], currency)}, the NPV over {counted(len(summary['years']), 'year')} "
        f"is {spoken(npv, currency)} at {rate}{irr}."
    )
    if summary["inputs"]["credit_share"]:
        yield f"Without the tax credit the NPV is {spoken(summary['npv_without_credit'], currency)}."
    if sizing := summary["sizing"]:
        yield f"This is the best of those tried ({case_title(sizing['options'][0])})."


def _exception(summary: Summary) -> str:
    """The price years that would turn the verdict."""
    pays = summary["npv"] > 0
    years = sorted(case["price_year"] for case in summary["by_price_year"] if (case["npv"] > 0) != pays)
    if not years:
        return ""
    would = f"{'they' if Names(summary).is_plural else 'it'} would {'not ' if pays else ''}be"
    return f", though {would} if every year were like {' or '.join(map(str, years))}"


def _margin(summary: Summary) -> Iterator[str]:
    currency, years = summary["currency"], summary["years"]
    first, last = (
        spoken(year["margin"] / (1000 * summary["rating_mw"]), currency) for year in (years[0], years[-1])
    )
    added = "margin" if summary["profit_without_project"] is None else "margin added to the site"
    ending = f" and {last} in year {len(years)}" if len(years) > 1 else ""
    yield f"The {added} is {first} per kW in year 1{ending}, in each year's money."
    cases = sorted(summary["by_price_year"], key=lambda case: case["price_year"])
    if 0 < len(cases) <= MOST_YEARS:
        each = [
            f"{spoken(case['first_margin_per_kw'], currency)} on {case['price_year']}'s" for case in cases
        ]
        each[0] += " prices"
        yield f"Year 1 would bring {in_prose(each)}."
    sources: dict[str, float] = {}
    for year in years:
        for name, amount in year["products"].items():
            sources[name] = sources.get(name, 0.0) + amount
    if sources:
        yield sources_sentence(sources, Names(summary), currency, " over the life")
    if contracted := round(sum(year["contract"] for year in years), 2):
        change = (
            f"adds {spoken(contracted, currency)}"
            if contracted > 0
            else f"costs {spoken(-contracted, currency)}"
        )
        yield f"The toll or floor {change} over the life, against selling in the market."


def _risks(summary: Summary) -> Iterator[str]:
    currency, cases, even = summary["currency"], summary["by_price_year"], summary["break_even"]
    if cases:
        best, worst = cases[0], cases[-1]
        yield (
            f"If every year had the prices of {worst['price_year']}, the NPV would be "
            f"{spoken(worst['npv'], currency)}; with those of {best['price_year']}, {spoken(best['npv'], currency)}."
        )
    if summary["least_dscr"] is not None:
        yield f"Debt of {spoken(summary['debt'], currency)} has a least cover of {money(summary['least_dscr'])}."
        covers = ((case["least_dscr_of_project_debt"], case["price_year"]) for case in cases)
        cover, year = min((pair for pair in covers if pair[0] is not None), default=(math.inf, None))
        if cover < summary["least_dscr"] - 0.005:
            yield f"On {year}'s prices alone, that debt would have {money(cover)}."
    if even["toll_per_kw_month"] is not None:
        toll = spoken(even["toll_per_kw_month"], currency)
        yield f"It breaks even at a toll of {toll} per kW-month for {counted(even['toll_years'], 'year')}."


def _basis(summary: Summary, bridge: Summary | None) -> Iterator[str]:
    if summary["basis"] is None:
        yield "The margins are the study's own, and nothing was dispatched."
        return
    yield basis_sentence(summary)
    yield from against_ceiling(
        bridge, f"On {summary['price_years'][0]}'s prices as they were, the site's profit"
    )

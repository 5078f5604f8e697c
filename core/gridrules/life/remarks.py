"""The notes of an appraisal: what it assumed, and reasons to doubt it."""

from collections.abc import Iterator, Mapping

import numpy as np

from gridrules.arrays import Bools
from gridrules.case.participation import offered
from gridrules.case.prepare import Case
from gridrules.errors import counted, listing
from gridrules.life.example import example_notes
from gridrules.life.operation import Operator
from gridrules.life.project import RESERVES, Project
from gridrules.life.scaling import product_of
from gridrules.life.verdict import Life
from gridrules.notes import Note, info, warning
from gridrules.results.appraisal_summary import Verdict

# Of the capacity as built. Few warranties, or tests of cells, go lower.
LOW_CAPACITY = 0.6
NOTABLE_RESERVES = 0.25
_TYPICAL = (
    "Margins are on the typical basis. It knows each price in advance, and gives a battery with no limit of its "
    "own one cycle a day."
)


def remarks(life: Life, verdict: Verdict, operator: Operator | None) -> list[Note]:
    """Warnings first. There is no operator where the study gives its margins."""
    project = life.project
    notes = [
        *(_about_dispatch(life, operator) if operator else _about_given_margins(project)),
        *_about_debt(life, verdict),
        *_about_assumptions(project),
        *_about_tax(life),
    ]
    if verdict.why_no_irr:
        notes.append(warning("no_irr", f"No IRR is given, since {verdict.why_no_irr}. Judge by the NPV."))
    if project.study.file.discount_rate:
        text = "The study's own discount_rate only weights each year's dispatch. The NPV uses finance.discount_rate."
        notes.append(warning("other_discount_rate", text))
    if project.written._setting["benchmark"].value is not None:
        notes.append(info("benchmark_unused", "An appraisal leaves out the benchmark. Use `run` to see it."))
    return sorted(dict.fromkeys(notes), key=lambda note: note.severity != "warning")


def _about_dispatch(life: Life, operator: Operator) -> Iterator[Note]:
    project = life.project
    if project.study.file.basis == "ceiling":
        yield warning(
            "ceiling_basis",
            "This appraisal is on the ceiling basis, which no real asset earns. Remove basis: ceiling before you "
            "rely on it.",
        )
    elif project.study.strategy.has_foresight:
        yield info("typical_basis", _TYPICAL)
    yield from _about_prices(life, operator)
    yield from _about_margin(project, operator)
    yield from _about_ageing(life)
    yield from operator.price_years.notes
    yield from _of_runs(operator.site.notes)
    own = {note.code for notes in operator.site.notes.values() for note in notes}
    for runs in operator.baselines:
        others = (note for note in _of_runs(runs.notes) if note.code not in own or not runs.is_in_market)
        yield from (note.after("[without the project] ") for note in others if note.severity == "warning")


def _of_runs(by_year: Mapping[int, list[Note]]) -> Iterator[Note]:
    years_of: dict[Note, list[int]] = {}
    for year, notes in sorted(by_year.items()):
        for note in dict.fromkeys(notes):
            years_of.setdefault(note, []).append(year)
    for note, years in years_of.items():
        if len(years) == len(by_year):
            yield note
        # One year's files are of no use to another year.
        elif note.code != "file_unused":
            yield note.after(f"[{listing(years)}] ")


def _about_prices(life: Life, operator: Operator) -> Iterator[Note]:
    finance, study, years = life.project.finance, life.project.study, operator.price_years
    if len(years.distinct) == 1:
        yield warning(
            "one_price_year",
            f"Every year has the prices of {years.distinct[0]}, so no range is shown. Earnings can differ severalfold "
            "between years: add more.",
        )
    elif not finance.prices_are_nominal:
        yield info(
            "order_of_years",
            f"The price years come in turn, from {years.in_turn[0]}, and the early ones weigh most. Set their "
            "order with finance.price_years.",
        )
    if finance.prices_are_nominal and len(years.in_turn) < finance.years:
        text = (
            "The prices are nominal and are repeated, so later years get no inflation while their costs do."
        )
        yield warning("nominal_prices_repeat", text)
    if unused := [year for year in years.distinct if year not in years.in_turn[: finance.years]]:
        text = f"The project ends before it comes to the prices of {listing(unused)}. Choose with finance.price_years."
        yield warning("price_years_unused", text)
    cases = [years.case(year) for year in years.distinct]
    yield from _unpriced(cases)
    reserves = study.ruleset.reserves
    priced = {product_of(case, name) for case in cases for name in case.series}
    priced |= {RESERVES} if priced & set(reserves) else set()
    if idle := [name for name in finance.price_scale if name not in priced]:
        yield warning(
            "scale_unused", f"price_scale does nothing to {listing(idle)}, which the study does not trade."
        )
    if finance.price_scale and not study.strategy.has_foresight:
        text = (
            "price_scale scales the market's prices, but not a strategy's own limit prices or your forecasts."
        )
        yield warning("scale_and_strategy", text)
    from_reserves = sum(year.products.get(name, 0.0) for year in life.years for name in reserves)
    margin = float(life.inputs.margins.sum())
    is_faced = study.file.rules_as_of or not finance.price_scale.keys().isdisjoint([RESERVES, *reserves])
    if not is_faced and from_reserves > NOTABLE_RESERVES * margin > 0:
        yield warning(
            "reserves_held_level",
            f"Reserves give {from_reserves / margin:.0%} of the margin, at past prices in every year. Their prices "
            "fall as a fleet grows: set finance.price_scale, as in {reserves: {1: 1, 5: 0.3}}.",
        )


def _unpriced(cases: list[Case]) -> Iterator[Note]:
    """Markets that one year trades, and another does not though its rules have them."""
    traded = {market for case in cases for market in case.design.markets()}
    for case in cases:
        eras = [case.study.ruleset.eras[era] for era in case.design.regimes]
        allowed = {market for era in eras for market in offered(case.study, era)}
        if lacking := sorted(market.price for market in (traded & allowed) - set(case.design.markets())):
            yield warning(
                "unlike_price_years",
                f"{case.timeline.date_of(0).year} has no prices for {listing(lacking)}, so it earns nothing there, "
                "unlike other years. Add them, or leave the year out of finance.price_years.",
            )


def _about_margin(project: Project, operator: Operator) -> Iterator[Note]:
    if project.existing:
        yield info(
            "margin_is_added",
            f"The margin is what {listing(project.builds)} adds to the site. Taken to be there already, at no "
            f"cost: {listing(project.existing)}. Set finance.builds to change that.",
        )
    in_market = [runs for runs in operator.baselines if runs.is_in_market]
    if serving := [name for runs in in_market for name in runs.assets if name in project.builds]:
        yield warning(
            "demand_through_store",
            f"All the demand passes through {listing(serving)}, as through an in-line supply: it bears the losses, "
            "uses up the cycles and wears the cells. The margin is set against buying it directly. For a store "
            "that stands beside the demand, remove the demand from it.",
        )
    if project.plants:
        yield info(
            "margin_is_saving",
            f"The margin of {listing(project.plants)} is its saving against running without the market. If it "
            "replaces a boiler and bought power, put what those would cost, less its own fuel, under finance.income.",
        )


def _about_ageing(life: Life) -> Iterator[Note]:
    project = life.project
    models = {name: fading.ageing for name, fading in project.study.fading.items() if fading.ageing}
    if ageless := [name for name in project.stores if name not in models]:
        text = f"{listing(ageless)} keeps its full capacity for {counted(len(life.years), 'year')}. Give it ageing."
        yield warning("no_ageing", text)
    yield from (info("ageing_caveat", model.caveat) for model in models.values() if model.caveat)
    for number, year in enumerate(life.years, start=1):
        if year.capacity_mwh is not None and year.capacity_mwh < LOW_CAPACITY * project.energy_mwh:
            yield warning(
                "low_capacity",
                f"By year {number} the capacity is under {LOW_CAPACITY:.0%} of that built. Cells that worn may fail "
                "faster than any model says.",
            )
            break


def _about_given_margins(project: Project) -> Iterator[Note]:
    finance = project.finance
    yield info(
        "margins_given", "The margins are those of finance.margins, so no prices were read or dispatched."
    )
    unused = [key for key in ("price_years", "price_scale") if getattr(finance, key)]
    unused += [f"the ageing of {name}" for name, fading in project.study.fading.items() if fading.ageing]
    if unused:
        yield warning("unused_with_margins", f"With finance.margins, these do nothing: {listing(unused)}.")


def _about_assumptions(project: Project) -> Iterator[Note]:
    finance = project.finance
    yield from example_notes(project.written._setting["finance"].value)
    if not finance.costs:
        yield warning("no_costs", "No upkeep, insurance or other fixed cost is counted. Add finance.costs.")
    absent = [f"no {key}" for key in ("tax", "debt") if getattr(finance, key) is None]
    absent += [] if "inflation" in finance.model_fields_set else ["no inflation"]
    if absent:
        yield info(
            "finance_absent", f"There is {' and '.join(absent)}, since the finance section gives none."
        )
    unpriced = set(project.builds) - {item.asset for item in finance.capital.values()}
    if unpriced and all(item.asset for item in finance.capital.values()):
        yield warning(
            "no_capital", f"No capital is paid for {listing(sorted(unpriced))}. Add it to finance.capital."
        )


def _about_tax(life: Life) -> Iterator[Note]:
    tax, rows = life.project.finance.tax, life.rows
    if tax is None:
        return
    if "losses" not in tax.model_fields_set:
        yield info(
            "losses_carried",
            "Tax losses are carried forward. Set losses: refund if other profits absorb them.",
        )
    if tax.credit and tax.losses == "carry_forward":
        yield info(
            "credit_as_cash", "The tax credit counts as cash in year 1, as if it were sold at its face value."
        )
    if len(tax.schedule) > len(life.years):
        yield info(
            "written_off", "The project ends before its depreciation, so the rest is taken in its last year."
        )
    if tax.federal and (left := rows.federal.losses_carried[-1]) > 0.005:
        yield info("losses_unused", f"Federal tax losses of {left:,.0f} are never used.")


def _about_debt(life: Life, verdict: Verdict) -> Iterator[Note]:
    inputs, rows = life.inputs, life.rows
    if verdict.debt_limit in ("capital", "max_share"):
        limit = (
            "the capital cost"
            if verdict.debt_limit == "capital"
            else f"max_share, {inputs.debt_share:.0%} of capital"
        )
        yield info("debt_limit", f"The cash would support more debt, so the limit that binds is {limit}.")
    if short := _years(rows.cover < 1 - 1e-9):
        text = f"EBITDA does not cover the debt service in {short}. The owner is taken to pay the rest."
        yield warning("cover_below_one", text)
    if growing := _years(rows.loan.principal < -0.005):
        text = f"The service is less than the interest in {growing}, so the debt grows. A lender may refuse that."
        yield warning("debt_grows", text)


def _years(flags: Bools) -> str:
    years = (np.flatnonzero(flags) + 1).tolist()
    return f"year{'s' * (len(years) > 1)} {listing(years)}" if years else ""

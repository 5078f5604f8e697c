"""The pro forma on given margins: against SAM's Single Owner model, and by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import gridrules
from gridrules.life import pro_forma, returns, verdict
from helpers import battery, codes, noted
from projects import column, given, on_margins, refused

MILLIONS = [22, 20.5, 19, 18.5, 18, 18.2, 17.8, 17.5, 17.2, 16.8, 19.6, 19.4, 19.1, 18.9, 18.6, 18.4, 18.1, 17.9, 17.6, 17.4]  # fmt: skip
SAM = on_margins(
    [1e6 * each for each in MILLIONS],
    120e6,
    discount_rate=0.0906,
    inflation=0.025,
    costs={"upkeep": {"amount": 3e6}, "overhaul": {"amount": 8e6, "year": 11}},
    tax={"federal": 0.21, "state": 0.07, "credit": 0.3, "depreciation": "macrs_5", "losses": "refund"},
)
SCULPTED = {"dscr": 2, "rate": 0.07, "years": 15}


def sam(**changes):
    return gridrules.appraise(SAM.replace({f"finance.{key}": value for key, value in changes.items()}))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, {"npv": 33_417_629.15, "npv_without_credit": 4_184_522.28}),
        ({"tax.depreciation": "macrs_7"}, {"npv": 32_094_829.70}),
        ({"tax.federal_bonus": 1}, {"npv": 36_119_888.39}),
        ({"debt": {"share": 0.5, "rate": 0.07, "years": 10}}, {"npv": 43_534_941.35}),
        ({"debt": SCULPTED}, {"npv": 47_663_897.02, "debt": 67_801_389.00, "least_dscr": 2}),
        ({"debt": SCULPTED | {"dscr": 1.2, "max_share": 0.6}}, {"npv": 48_546_099.26, "debt": 72e6}),
    ],
)
def test_it_equals_sam(changes, expected):
    summary = sam(**changes).summary
    assert {name: summary[name] for name in expected} == approx(expected, abs=0.01)


def test_its_irr_equals_sams():
    assert [sam().irr, sam(debt=SCULPTED).irr] == approx([0.150289, 0.367222], abs=1e-6)


def test_two_rates_of_return_give_no_irr():
    result = given([230, -132])
    assert result.irr is None and noted(result, "each of 10.0% and 20.0%")


@pytest.mark.parametrize(
    ("flows", "rate", "reason"),
    [
        ([-100, 110], 0.1, None),
        ([-100, 50], -0.5, None),
        ([-100, 0, 121, 0], 0.1, None),
        # Three changes of sign, and still one rate.
        ([-100, 110, -100, 110], 0.1, None),
        ([-100, -5], None, "below 0 at every rate"),
        ([0, 10, -20], None, "before putting any in"),
        ([-1, 201.5, -300], None, "0 at 50.0%, and again above"),
        ([0, 0], None, "before putting any in"),
    ],
)
def test_irr_by_hand(flows, rate, reason):
    found, why = returns.irr(np.array(flows, dtype=float))
    assert found == (None if rate is None else approx(rate))
    assert why is None if reason is None else reason in why


def test_every_rate_of_return_is_found():
    random = np.random.default_rng(0)
    for _ in range(50):
        rates = np.sort(random.choice(np.arange(-0.8, 3, 0.05), random.integers(1, 6), replace=False))
        assert returns.rates_of_return(-np.poly(1 + rates)) == approx(rates.tolist(), abs=1e-6)


def test_payback_waits_until_the_cash_stays_ahead():
    assert given([60, 60, -50, 40, 10]).summary["payback_years"] == 4
    assert given([60, 30]).summary["payback_years"] is None


def test_an_overhaul_never_makes_debt_service_negative():
    result = sam(debt=SCULPTED, **{"costs.overhaul.amount": 30e6})
    service, ebitda = column(result, "debt_service"), column(result, "ebitda")
    assert ebitda[10] < 0 and service[10] == 0 and min(service) == 0
    assert service[11] == approx(ebitda[11] / 2)
    assert column(result, "debt_owed")[14] == 0 and noted(result, "less than the interest in year 11")


def test_debt_stops_at_the_capital_and_says_so():
    result = sam(debt={"dscr": 1.05, "rate": 0.07, "years": 20})
    assert (result.summary["debt"], result.summary["debt_limit"]) == (120e6, "capital")
    assert noted(result, "the limit that binds is the capital cost")
    assert sam(debt=SCULPTED).summary["debt_limit"] == "dscr"
    assert sam(debt=SCULPTED | {"max_share": 0.1}).summary["debt_limit"] == "max_share"


def test_level_debt_and_the_debt_that_is_supported():
    result = given([242, 100, 50], 420, debt={"share": 0.5, "rate": 0.1, "years": 2})
    assert column(result, "debt_service") == approx([121, 121, 0])
    assert column(result, "interest") == approx([21, 11, 0])
    assert column(result, "dscr") == [approx(2), approx(100 / 121), None]
    assert noted(result, "does not cover the debt service in year 2")
    assert result.summary["debt_supported"][-1] == approx({"dscr": 2, "debt": 110 + 50 / 1.21})


def test_cover_may_differ_by_year():
    result = given([120] * 3, 1000, debt={"dscr": {1: 1.2, 3: 2}, "rate": 0, "years": 3})
    assert column(result, "debt_service") == approx([100, 75, 60])


@pytest.mark.parametrize(
    ("losses", "state", "federal"),
    [("refund", [-7, 5, 5], [-31.5, 22.5, 22.5]), ("carry_forward", [0, 0, 3], [0, 0, 13.5])],
)
def test_tax_losses(losses, state, federal):
    result = given([30, 50, 50], tax={"federal": 0.5, "state": 0.1, "depreciation": [1], "losses": losses})
    assert column(result, "state_tax") == approx(state)
    assert column(result, "federal_tax") == approx(federal)


def test_depreciation_that_outlasts_the_project_is_taken_in_its_last_year():
    tax = {"federal": 0.2, "credit": 0.4, "depreciation": {"straight_line": 10}, "state_bonus": 0.5}
    result = given([50] * 3, tax=tax)
    assert column(result, "federal_depreciation") == approx([8, 8, 64])
    assert column(result, "state_depreciation") == approx([44, 4, 32])
    assert {"written_off", "losses_carried", "credit_as_cash"} <= codes(result)


def test_costs_and_income_grow_from_year_one_and_given_margins_do_not():
    written = on_margins(
        [0, 0, 0],
        inflation=0.1,
        costs={
            "lease": {"asset": "unit", "per_kw": 0.01, "per_kwh": 0.02, "amount": 5, "share_of_capital": 0.05}
        },
        income={"capacity": {"amount": 100, "until_year": 2}, "salvage": {"amount": 200, "year": 3}},
    )
    result = gridrules.appraise(written, **{"assets.unit.energy_mwh": 4})
    assert column(result, "ebitda") == approx([0, 0, 121])
    assert list(result.years["income.capacity"].dropna()) == approx([100, 110, 0])


def test_a_floor_applies_to_each_year_and_never_to_the_mean():
    floor = {"per_kw_month": 1, "years": 2, "upside_share": 0.5}
    assert column(given([0, 24_000, 0], floor=floor), "ebitda") == approx([12_000, 18_000, 0])


def test_a_toll_replaces_the_margin_in_its_years():
    toll = {"per_kw_month": 1, "from_year": 2, "years": 2, "escalation": 0.1}
    assert column(given([5, 99_000, -5, 5], inflation=0.2, toll=toll), "ebitda") == approx(
        [5, 12_000, 13_200, 5]
    )


@pytest.mark.parametrize("contract", [{}, {"toll": {"per_kw_month": 900, "years": 7}}])
def test_each_break_even_brings_the_npv_to_zero(contract):
    terms = {
        "debt": SCULPTED,
        "tax.losses": "carry_forward",
        "costs.upkeep": {"share_of_capital": 0.02},
    } | contract
    even = sam(**terms).summary["break_even"]
    level = 1000 * even["margin_per_kw_year"] * 1.025 ** np.arange(20)
    for change in (
        {"capital.plant.amount": even["capital"]},
        {"margins": [1e6 * each * even["margin_factor"] for each in MILLIONS]},
        {"margins": level.tolist()},
        {"toll": {"per_kw_month": even["toll_per_kw_month"], "years": 7 if contract else 20}},
    ):
        assert sam(**terms | change).npv == approx(0, abs=0.01)


def test_the_toll_that_matches_no_toll():
    result = given([24_000, 48_000, 500_000], toll={"per_kw_month": 1, "years": 2})
    assert result.summary["break_even"]["toll_matching_no_toll"] == approx(3)
    assert "pays anyway" in result._repr_html_()


def test_the_studys_own_discount_rate_is_not_taken_for_the_npvs():
    assert "other_discount_rate" in codes(gridrules.appraise(SAM, discount_rate=0.12))


def test_there_is_no_break_even_capital_for_a_project_that_loses_when_free():
    assert given([-5, -5]).summary["break_even"]["capital"] is None


def test_the_tornado_is_the_npv_with_each_input_changed():
    swings = {swing["input"]: swing for swing in sam(debt=SCULPTED).summary["tornado"]}
    for name, change in {
        "Capital": {"capital.plant.amount": 144e6},
        "Margin": {"margins": [1.2e6 * each for each in MILLIONS]},
        "Costs": {"costs.upkeep.amount": 3.6e6, "costs.overhaul.amount": 9.6e6},
        "Discount rate": {"discount_rate": 0.1106},
        "Inflation": {"inflation": 0.035},
        "Interest rate": {"debt.rate": 0.09},
    }.items():
        assert swings[name]["npv_high"] == approx(sam(debt=SCULPTED, **change).npv)
    widths = [abs(swing["npv_high"] - swing["npv_low"]) for swing in swings.values()]
    assert widths == sorted(widths, reverse=True)


@pytest.mark.parametrize(
    ("fault", "check"),
    [
        (lambda rows: replace(rows, cash=rows.cash + 1), "rows less cash"),
        (lambda rows: replace(rows, basis=rows.basis + 1), "depreciation less basis"),
        (lambda rows: replace(rows, loan=replace(rows.loan, debt=rows.loan.debt + 1)), "debt at end"),
    ],
)
def test_a_pro_forma_that_does_not_add_up_gives_no_figure(fault, check, monkeypatch):
    monkeypatch.setattr(verdict, "pro_forma", lambda inputs: fault(pro_forma.pro_forma(inputs)))
    with pytest.raises(gridrules.SolveError, match=check):
        sam(debt=SCULPTED)


def test_what_is_absent_is_said():
    result = given([50, 60])
    assert noted(result, "no tax and no debt and no inflation") and "no_costs" in codes(result)
    assert result.summary["inputs"]["depreciation"] == [0.5, 0.5]
    assert not {"finance_absent", "no_costs"} & codes(sam(debt=SCULPTED))


def test_with_given_margins_additions_still_cost_and_ageing_is_said_to_do_nothing():
    store = battery(augmentation={"year": 2, "energy_mwh": 0.5, "per_kwh": 0.1})
    written = on_margins([0, 0], inflation=0.1).replace({"assets.unit": store})
    result = gridrules.appraise(written)
    assert (column(result, "capacity_mwh"), column(result, "ebitda")) == ([1, 1.5], approx([0, -55]))
    aged = gridrules.appraise(written, **{"assets.unit.ageing": "lfp"})
    assert column(aged, "capacity_mwh") == [None, None] and "unused_with_margins" in codes(aged)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"finance": None}, "needs a finance section"),
        ({"finance.capital": None}, 'finance needs "capital"'),
        ({"finance.discount_rate": None}, 'finance needs "discount_rate"'),
        ({"finance.discount_rate": 9}, "did you mean 0.09?"),
        ({"finance.discount_rate": "9%"}, "finance.discount_rate: should be a valid number"),
        ({"finance.inflation": 1}, "did you mean 0.01?"),
        ({"finance.tax.federal": 21}, "did you mean 0.21?"),
        ({"finance.tax.credit": 30}, "did you mean 0.3?"),
        ({"finance.debt": {"rate": 1.5, "years": 5, "share": 0.5}}, "did you mean 0.015?"),
        ({"finance.debt": {"rate": 0.07, "years": 5, "share": 60}}, "did you mean 0.6?"),
        ({"finance.debt": SCULPTED | {"years": 25}}, "debt.years: it runs to year 25, and so outlasts the project's 20"),
        ({"finance.debt": SCULPTED | {"dscr": 130}}, "Write it like 1.5"),
        ({"finance.debt": SCULPTED | {"share": 0.5}}, "either share"),
        ({"finance.costs.overhaul.year": 21}, "costs.overhaul: it runs to year 21"),
        ({"finance.costs.upkeep": {"per_kw": 5}}, "Add asset"),
        ({"finance.costs.upkeep": {"asset": "unti", "per_kw": 5}}, 'Did you mean "unit"?'),
        ({"finance.costs.upkeep": {"asset": "unit"}}, "give amount, per_kw, per_kwh or share_of_capital"),
        ({"finance.tax.depreciation": [50, 50]}, "add up to 1, not 100"),
        ({"finance.tax.depreciation": "straight"}, "{straight_line: YEARS}"),
        ({"finance.years": 19}, "has 20 amounts for 19 years"),
        ({"finance.price_scale": {"enrgy": 1}}, 'Did you mean "energy"?'),
        ({"finance.price_scale": {"energy": [100, 80]}}, "did you mean 0.8?"),
        ({"finance.toll": {"per_kw_month": 9, "years": 7}, "finance.floor": {"per_kw_month": 5, "years": 9, "upside_share": 1}}, "overlap"),
        ({"finance.floor": {"per_kw_month": 5, "years": 9, "upside_share": 1, "period": "month"}}, "must be year"),
        ({"assets.unit.augmentation": {"keep_share": 1, "per_kwh": 1}}, "nothing is dispatched"),
        ({"assets.unit.augmentation": {"year": 30, "energy_mwh": 1, "per_kwh": 1}}, "after the project's last"),
        ({"assets.unit.augmentation": {"year": 3, "energy_mwh": 1}}, 'needs "per_kwh"'),
        ({"assets.unit.augmentation": {"keep_mwh": 2, "per_kwh": 1}}, "more than is built"),
        ({"assets.unit.aging": "lfp"}, 'Did you mean "ageing"?'),
        ({"assets.unit.ageing": "nmc"}, "The choices are: lfp, linear, rainflow, table"),
        ({"assets.unit.ageing": 0.02}, "per_year: 0.02"),
        ({"assets.unit.ageing": False}, "leave it out"),
        ({"finance.price_years": "2023,2024"}, "square brackets"),
        ({"assets.unit.ageing": "linear"}, "give per_year, per_cycle or both"),
        ({"assets.unit.ageing": {"name": "linear", "per_year": 2}}, "did you mean 0.02?"),
        ({"assets.other": battery()}, "which of unit, other are new"),
    ],
)  # fmt: skip
def test_bad_input(changes, message):
    assert message in refused(SAM.replace(changes))

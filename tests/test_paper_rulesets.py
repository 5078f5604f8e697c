"""The papers' rules, against answers worked by hand."""

import pytest
from pytest import approx

from helpers import battery, noted, refusal, run, table

STILL = {"deployed_up": 0, "deployed_down": 0}
PJM_HOUR = {"energy.da": [30], "regulation.rt": [10], "regulation_performance.rt": [2], "mileage_ratio": [3]}


def test_pjm_pays_regulation_as_two_lines():
    result = run(PJM_HOUR, ruleset="pjm-byrne-2016", inputs=STILL | {"performance_score": 0.9})
    assert result.lines == approx({"energy.da": 0, "regulation.capability": 9, "regulation.performance": 5.4})
    assert result.summary["products"] == approx({"energy": 0, "regulation": 14.4})
    assert result.summary["layers"] == approx({"da": 0, "rt": 14.4})


def test_zero_is_used_and_a_default_is_noted():
    assert run(PJM_HOUR, ruleset="pjm-byrne-2016", inputs=STILL | {"performance_score": 0}).profit == 0
    default = run(PJM_HOUR, ruleset="pjm-byrne-2016", inputs=STILL)
    assert default.profit == approx(0.95 * 16)
    assert noted(default, "performance_score = 0.95")


def test_a_constant_equals_the_same_column():
    as_column = run(PJM_HOUR | {"performance_score": [0.7], "deployed_up": [0.4]}, ruleset="pjm-byrne-2016")
    as_input = run(PJM_HOUR, ruleset="pjm-byrne-2016", inputs={"performance_score": 0.7, "deployed_up": 0.4})
    # r + purchase <= 1, and the purchase makes up (0.4 - 0.25) r.
    assert as_column.profit == approx((0.7 * 16 - 0.15 * 30) / 1.15)
    assert as_input.profit == approx(as_column.profit)


def test_miso_scales_regulation_and_loses_on_deployed_charging():
    result = run(
        {"energy.da": [20], "regulation.da": [10]}, battery(charge_efficiency=0.8), "miso-nguyen-2017"
    )
    # Each MW of regulation drains 0.25 - 0.8 x 0.25, which takes 0.0625 MW of charging to replace.
    assert result.profit == approx((0.77 * 1.03 * 10 - 0.0625 * 20) / 1.0625)


def test_byrne_lets_day_ahead_change_every_quarter_hour_and_shares_the_rating():
    data = [table({"energy.da": [50]}), table({"energy.fmm": [0, 50, 50, 50]}, step="15min")]
    assert run(data, battery(), "caiso-byrne-2018").profit == approx(0.25 * 50)


def test_gross_settlement_bears_losses_between_layers_and_net_does_not():
    prices = {"energy.da": [50, 50], "energy.rt": [20, 20]}
    gross = {"extends": "energy-only", "netting": "gross", "simultaneous": "allow"}
    asset = battery(charge_efficiency=0.8)
    assert run(prices, asset, gross).profit == approx(2 * (0.8 * 50 - 20))
    # Day-ahead must be deliverable alone: 1 bought and 0.8 sold loses more than real time gives back.
    assert run(prices, asset).profit == approx(0)


def test_a_day_ahead_sale_that_is_not_delivered_is_bought_back():
    # Day-ahead it sells at 50 and refills at 0; in real time it undoes both, and stays idle.
    prices = {"energy.da": [50, 0], "energy.rt": [80, 80]}
    result = run(prices, battery(initial_soc=1, discharge_cost=1))
    first_hour = result.ledger[result.ledger.time == result.schedule.index[0]]
    assert first_hour.amount.sum() == approx(-30)
    assert result.schedule["unit.injection_mw"].sum() == 0
    assert result.summary["assets"]["unit"]["steps_across_layers"] == 2


def test_an_empty_store_cannot_back_upward_regulation_but_may_offer_spin():
    prices = {"reg_up.da": [100], "spin.da": [3]}
    assert run(prices, ruleset="caiso-dowling-2017").lines == approx({"reg_up.da": 0, "spin.da": 3})
    assert run(prices, battery(initial_soc=0.05), "caiso-dowling-2017").lines["reg_up.da"] == approx(60)


def test_a_charging_store_may_hold_its_rating_in_each_of_two_products_but_not_in_one():
    prices = {"energy.da": [0, 0], "spin.da": [10, 0], "non_spin.da": [4, 0]}
    assert run(prices, ruleset="caiso-dowling-2017").profit == approx(14)


def test_the_ten_minute_ramp_limits_regulation_up_and_down_together():
    prices = {"reg_up.da": [10], "reg_down.da": [8]}
    assert run(prices, battery(initial_soc=0.5), "caiso-dowling-2017").profit == approx(18)
    assert run(prices, battery(initial_soc=0.5, ramp_mw_per_hour=3), "caiso-dowling-2017").profit == approx(5)


def test_statistics():
    result = run({"energy.da": [10, 50, 30, 20, 80]}, battery(power_mw=2, energy_mwh=2))
    figures = result.summary["assets"]["unit"]
    assert figures["energy"]["da"] == approx(
        {"sold_mwh": 4, "mean_price_sold": 65, "bought_mwh": 4, "mean_price_bought": 15}
        | {"bought_back_mwh": 0, "mean_price_bought_back": None}
    )
    assert figures["time_share"] == approx(
        {"charging": 0.4, "discharging": 0.4, "regulating": 0, "across_layers": 0}
    )
    assert figures["cycles"] == approx(2)
    assert result.summary["profit_per_kw_year"] == approx(200 / 2000 * 8784 / 5)
    assert noted(result, "scaled")


def test_unpriced_products_are_noted_unless_they_are_named():
    assert noted(run({"energy.da": [1, 2]}, ruleset="pjm-byrne-2016"), "want of prices: regulation.rt")
    assert "regulation.rt" in refusal(
        {"energy.da": [1, 2]}, ruleset="pjm-byrne-2016", products=["regulation"]
    )
    assert "energy.rt" in refusal({"energy.da": [1, 2]}, layers=["da", "rt"])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"inputs": {"performance_score": 95}}, "did you mean 0.95"),
        ({"inputs": {"performance_scor": 0.9}}, 'Did you mean "performance_score"'),
        ({"products": ["regulaton"]}, 'Did you mean "regulation"'),
        ({"layers": ["da"], "products": ["regulation"]}, "cannot be traded"),
    ],
)
def test_slips_are_refused(settings, words):
    assert words in refusal(PJM_HOUR, ruleset="pjm-byrne-2016", **settings)


def test_a_missing_series_names_who_needs_it():
    data = {name: values for name, values in PJM_HOUR.items() if name != "mileage_ratio"}
    assert 'rule performance needs the series "mileage_ratio"' in refusal(data, ruleset="pjm-byrne-2016")

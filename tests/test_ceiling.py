"""Earlier positions never shut out what an asset could really do, and missing prices are never an income of 0."""

import numpy as np
import pytest
from pytest import approx

from helpers import battery, chp, codes, generator, refusal, run, table


def test_later_regulation_is_refilled_by_energy_bought_earlier():
    data = {"energy.da": [30] * 4, "regulation.rt": [20] * 4, "regulation_performance.rt": [0] * 4}
    # Each MW loses 0.05 MWh an hour, which takes 0.0625 MW of the rating to buy back.
    expected = 4 / 1.0625 * (20 - 30 * 0.0625)
    result = run(
        data,
        battery(energy_mwh=4, initial_soc=0.5, charge_efficiency=0.8),
        "pjm",
        inputs={"performance_score": 1},
    )
    assert result.profit == approx(expected)


@pytest.mark.parametrize(
    ("asset", "day_ahead", "profit"),
    [
        (battery(power_demand=0.5), 100, -4 * 0.5 * 10),
        (battery(initial_soc=1, min_soc=0.999999, hourly_retention=0.9), 100, -4 * 0.1 * 10),
        (generator(must_run=True, min_power_mw=4), -100, 4 * 4 * (10 - 30)),
        (chp(power_demand=0, steam_demand=0, min_power_mw=4), -100, 4 * 4 * (10 - 25)),
    ],
    ids=["demand", "standing loss", "minimum load", "chp"],
)
def test_what_an_asset_must_trade_may_wait_for_the_better_layer(asset, day_ahead, profit):
    data = {"energy.da": [day_ahead] * 4, "energy.rt": [10] * 4}
    only_real_time = run(data, asset, layers=["rt"]).profit
    assert only_real_time == approx(profit, abs=0.01)
    assert run(data, asset).profit >= only_real_time - 1e-4


def test_a_store_with_demand_still_sells_ahead_only_what_it_holds():
    data = {"energy.da": [100, 100, 100, 0], "energy.rt": [10] * 4}
    result = run(data, battery(power_mw=3, initial_soc=1, power_demand=0.5))
    # It sells its 1 MWh at 100, and takes that and the last hour's demand back at 0. The rest costs 10.
    assert result.profit == approx(100 - 1.5 * 10, abs=0.01)


def test_regulation_that_deploys_alike_both_ways_gives_an_earlier_position_no_energy():
    data = {"energy.da": [100] * 4, "energy.rt": [10] * 4, "regulation.rt": 0, "regulation_performance.rt": 0}
    assert run(data, battery(initial_soc=0.5), "pjm").profit == approx(0, abs=1e-4)


def test_a_reserve_in_two_layers_is_not_counted_twice_by_an_earlier_position():
    def profit(**more):
        data = table({"energy.da": [100] * 8, "energy.rt": [10] * 8, "reg_down.da": 0} | more, "2026-01-05")
        return run(data, battery(energy_mwh=20, initial_soc=0.5), "ercot").profit

    assert profit(**{"reg_down.rt": 0}) == approx(profit())


@pytest.mark.parametrize(
    "settings",
    [
        {"lookahead": "6h"},
        {"strategy": {"name": "rolling", "every": "2h", "forecast": {"energy.fmm": "mine"}}},
    ],
    ids=["lookahead", "rolling"],
)
def test_an_asset_that_does_nothing_does_not_refill_a_store_s_earlier_position(settings):
    prices = 100 - 0.1 * np.arange(48)
    data = {"energy.fmm": prices, "energy.rt": 10, "mine": prices}
    alone = {"unit": battery(initial_soc=1)}
    beside = alone | {"dark": {"device": "renewable", "power_mw": 1, "availability": 0}}
    profits = [run(data, assets=each, window="day", **settings).profit for each in (alone, beside)]
    assert profits[0] == approx(profits[1], abs=1e-3)


def test_a_minimum_run_that_a_position_began_is_not_left_to_later_layers():
    data = {"energy.fmm": [50, 10] * 3, "energy.rt": 20, "mine": [90, 10] * 3}
    strategy = {"name": "rolling", "forecast": {"energy.fmm": "mine"}}
    result = run(data, generator(min_power_mw=10, min_up_hours=6), strategy=strategy)
    assert list(result.schedule["unit.energy.fmm.sold_mw"]) == approx([10] * 6)


def test_a_reserve_that_can_be_bought_back_has_a_limit_under_gross_settlement():
    data = {"spin.da": [20] * 2, "spin.rt": [0] * 2, "energy.rt": [0] * 2}
    result = run(data, battery(), {"extends": "miso", "netting": "gross"})
    assert result.profit == approx(2 * 2 * 20)


@pytest.mark.parametrize("reserve", ["reg_up.da", "rrs.da"])
def test_an_early_reserve_with_only_later_energy_gets_a_warning(reserve):
    data = {"energy.rt": [30] * 2, reserve: [10] * 2}
    assert "no_early_energy" in codes(run(data, battery(initial_soc=0.5), "ercot"))
    assert "no_early_energy" not in codes(
        run(data | {"energy.da": [30] * 2}, battery(initial_soc=0.5), "ercot")
    )


def test_prices_missing_for_a_whole_rule_period_are_a_gap():
    data = table({"energy.da": np.tile([10, 50], 24)}, start="2025-12-05")
    dates = {"start": "2025-12-03", "end": "2025-12-06"}
    assert "energy.da lacks 48 intervals" in refusal(data, ruleset="ercot", **dates)
    result = run(data, ruleset="ercot", gaps="skip", **dates)
    assert (result.profit, result.summary["coverage"]["days"]) == (approx(24 * 40), 2)


def test_a_layer_that_stops_at_a_change_of_rules_is_a_gap():
    data = [
        table({"energy.da": [30] * 48}, start="2025-12-04"),
        table({"energy.rt": [30] * 24}, start="2025-12-04"),
    ]
    assert "energy.rt lacks 24 intervals" in refusal(data, ruleset="ercot")

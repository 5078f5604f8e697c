"""CHP plants."""

import pytest
from pytest import approx

import gridrules
from helpers import chp, noted, refusal, run

SITE = {"power_demand": 2, "steam_demand": 4}


def test_fuel_follows_the_tightest_efficiency_and_sales_burn_it():
    result = run({"energy.da": [0, 100]}, chp(**SITE))
    # Steam alone needs 8 MW of fuel, which carries 2.4 MW of power. At full power, 10 / 0.4 is needed.
    assert result.lines == approx({"energy.da": 800, "fuel": -80 - 250})
    assert result.summary["profit_without_market"] == approx(-160)
    assert result.summary["saving"] == approx(630)
    assert result.summary["assets"]["unit"]["fuel_mmbtu"] == approx(33 * 3.412142)


def test_overall_efficiency():
    figures = run({"energy.da": [-1]}, chp(power_demand=3, steam_demand=4)).summary["assets"]["unit"]
    assert figures["overall_efficiency"] == approx(0.8)


@pytest.mark.parametrize("order", [1, -1])
def test_the_polygon_limits_power(order):
    region = [[0, 0], [10, 0], [10, 10], [0, 5]][::order]
    assert run({"energy.da": [100]}, chp(**SITE, operating_region=region)).schedule["unit.power_mw"].iloc[
        0
    ] == approx(7)


def test_it_buys_only_if_allowed():
    assert run({"energy.da": [-10]}, chp(**SITE)).lines["energy.da"] == approx(0)
    assert run({"energy.da": [-10]}, chp(**SITE, buys_energy=True)).lines["energy.da"] == approx(20)


def test_flexible_demand_moves_within_the_day_but_not_between_days():
    result = run({"energy.da": [100] * 12 + [200] * 12 + [300] * 24}, chp(**SITE, power_flexibility=0.5))
    served = result.schedule["unit.served_power_mw"]
    assert list(served.iloc[:24]) == approx([3] * 12 + [1] * 12)
    assert served.iloc[24:].sum() == approx(48)


def test_demand_that_may_regulate_adds_room():
    prices = {"reg_up.da": [10], "reg_down.da": [10]}
    result = run(prices, chp(**SITE, min_power_mw=2, regulating_share=0.25), "caiso-dowling-2017")
    assert (result.lines["reg_up.da"], result.lines["reg_down.da"]) == approx((5, 5))


@pytest.mark.parametrize(
    ("steam", "changes", "words"),
    [([4, 4, 11, 4], {}, "steam_demand"), ([4, 4, 9, 9], {"steam_ramp_mw_per_hour": 2}, "steam_ramp_limit")],
)
@pytest.mark.parametrize("must_run", [True, False])
def test_an_infeasible_hour_names_the_asset_the_constraint_and_the_time(steam, changes, words, must_run):
    with pytest.raises(gridrules.SolveError, match=f"For unit at .*2024-01-01 02:00 UTC.*{words}"):
        run({"energy.da": [1] * 4, "steam_demand": steam}, chp(power_demand=2, must_run=must_run, **changes))


def test_no_saving_is_given_where_the_plant_needs_the_market():
    result = run({"energy.da": [10]}, chp(**SITE, min_power_mw=5))
    assert result.summary["saving"] is None
    assert noted(result, "cannot run without the market")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"operating_region": [[0, 0], [10, 0], [3, 3], [0, 10]]}, "not convex"),
        ({"operating_region": [[5, 10], [8, 0], [0, 6], [10, 6], [2, 0]]}, "not convex"),
        ({"operating_region": [[0, 0], [5, 5], [10, 10]]}, "enclose an area"),
        ({"operating_region": [[0, 0], [20, 0], [0, 10]]}, "reaches beyond"),
        ({"operating_region": [[0, 0], [1, 0], [1, 1]]}, "in MW"),
        ({"steam_demand": 11}, "steam_demand (11 MW) is beyond steam_mw"),
        ({"min_power_mw": 11}, "above power_mw"),
    ],
)
def test_impossible_plants_are_refused(changes, words):
    assert words in refusal({"energy.da": [1]}, chp(**SITE | changes))

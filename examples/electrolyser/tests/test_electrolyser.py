from pytest import approx

from gridrules.testing import Conformance

# Hydrogen is worth 50 for each MWh drawn.
STACK = {"device": "electrolyser", "power_mw": 10, "kg_per_mwh": 20, "hydrogen_price_per_kg": 2.5}


def test_it_runs_in_the_cheapest_hours_up_to_its_offtake(value_asset):
    result = value_asset(STACK | {"max_kg_per_day": 300}, {"energy.da": [40, 10, 60, 20]})
    assert result.lines == approx({"energy.da": -10 * 10 - 5 * 20, "hydrogen": 750})


def test_it_holds_upward_reserve_down_to_its_minimum_load(value_asset):
    result = value_asset(STACK | {"min_power_mw": 4}, {"energy.da": [55], "rrs.da": [20]}, "ercot")
    assert result.profit == approx(10 * (50 - 55) + 6 * 20)


class TestConformance(Conformance):
    assets = [STACK | {"min_power_mw": 2, "max_kg_per_day": 900}]
    rulesets = ["energy-only", "miso-nguyen-2017", "ercot"]
    also_scale = ["max_kg_per_day"]

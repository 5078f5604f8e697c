"""Virtual bids, renewables, on-site demand, shared connections and lookahead."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import gridrules
from gridrules.registry import Registry
from helpers import DEVICES, battery, refusal, run, synthetic, table, tampering

SOLAR = {"device": "renewable", "power_mw": 2}
OFFERS = Registry().offers


def test_a_virtual_bid_earns_the_gap_to_the_hours_mean():
    data = [
        table({"energy.da": [50, 20]}),
        table({"energy.fmm": [0, 40, 40, 80, 30, 30, 30, 30]}, step="15min"),
    ]
    result = run(data, DEVICES["virtual"], "caiso-dowling-2017", inputs={"energy.rt": 999, "spin.da": 9})
    assert result.lines == approx({"energy.da": 30, "energy.fmm": -10})


def test_a_virtual_bid_needs_a_ruleset_that_allows_it_and_both_layers():
    assert "does not allow virtual bids" in refusal({"energy.da": [1]}, DEVICES["virtual"], "pjm-byrne-2016")
    assert "both da and fmm" in refusal({"energy.da": [1]}, DEVICES["virtual"], "caiso-dowling-2017")


def test_a_renewable_curtails_at_negative_prices():
    result = run({"energy.da": [-5, 40], "availability": [1, 0.25]}, SOLAR)
    assert result.profit == approx(20)
    assert result.summary["assets"]["unit"]["curtailed_mwh"] == approx(2)
    assert "did you mean 0.25" in refusal({"energy.da": [1, 1], "availability": [1, 25]}, SOLAR)


def test_on_site_demand_discharges_a_store():
    result = run({"energy.da": [10, 100]}, battery(power_demand=0.2, discharge_efficiency=0.8))
    assert result.profit == approx(-10 + (0.8 - 0.4) * 100)


def test_two_assets_never_exceed_their_connection():
    assets = {"a": battery(initial_soc=0.5), "b": battery(initial_soc=0.5)}
    result = run(synthetic(1), ruleset="caiso-dowling-2017", assets=assets, site={"connection_mw": 1})
    columns = result.schedule
    net = columns.filter(like="injection").sum(axis=1) - columns.filter(like="withdrawal").sum(axis=1)
    assert (net + columns.filter(regex=r"(reg_up|spin).*sold").sum(axis=1)).max() == approx(1)
    assert (net - columns.filter(regex=r"reg_down.*sold").sum(axis=1)).min() == approx(-1)
    assert sum(asset["profit"] for asset in result.summary["assets"].values()) == approx(result.profit)


@pytest.mark.parametrize(("grid_charging", "profits"), [(True, [10, 90]), (False, [10, 45])])
def test_grid_charging_can_be_barred(grid_charging, profits):
    data = {"energy.da": [20, 20, 110], "availability": [0, 0.25, 0]}
    result = run(data, assets={"solar": SOLAR, "store": battery()}, site={"grid_charging": grid_charging})
    assert [asset["profit"] for asset in result.summary["assets"].values()] == approx(profits)


def test_lookahead_lets_a_store_carry_its_charge():
    prices = {"energy.da": [10] * 24 + [100] * 24}
    assert run(prices, window="day").profit == approx(0)
    result = run(prices, window="day", lookahead="6h")
    assert result.profit == approx(90)
    assert list(result.schedule["unit.soc_mwh"].iloc[[23, 47]]) == approx([1, 0])


def test_a_carried_charge_just_below_zero_is_zero():
    noisy = tampering(lambda found: replace(found, x=np.where(found.x == 0, -1e-12, found.x)))
    result = run({"energy.da": np.linspace(90, 10, 72)}, window="day", lookahead="3h", **noisy)
    assert result.schedule["unit.soc_mwh"].min() == 0


@pytest.mark.slow
@pytest.mark.parametrize("ruleset", sorted(OFFERS["rulesets"]))
@pytest.mark.parametrize("device", sorted(DEVICES))
def test_every_device_runs_under_every_ruleset_or_is_told_why_not(device, ruleset):
    try:
        result = run(synthetic(days=1), DEVICES[device], ruleset)
    except gridrules.InputError as error:
        reason = "does not allow virtual bids" if device == "virtual" else "is for storage only"
        assert device not in ("battery", "flywheel")
        assert reason in str(error)
    else:
        assert result.summary.get("saving", result.profit) > 0

import pytest

from gridrules.testing import Conformance

BATTERY = {"device": "battery", "power_mw": 5, "energy_mwh": 10, "round_trip_efficiency": 0.9}


@pytest.mark.parametrize(("day", "hours"), [("2025-03-30", 23), ("2025-06-02", 24), ("2025-10-26", 25)])
def test_each_block_pays_once_whatever_its_length(value_asset, day, hours):
    prices = {"containment.block": [60] * 6, "energy.da": [50] * 6}
    result = value_asset(BATTERY, prices, "block-market", step="4h", start=day)
    assert result.summary["coverage"]["hours"] == hours
    assert result.profit == pytest.approx(6 * 60 * 5 / 1.25)


class TestConformance(Conformance):
    assets = [BATTERY]
    rulesets = ["block-market"]

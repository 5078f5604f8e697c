"""`reserve_share`, the fleet's facts, and `basis: typical`."""

import numpy as np
import pytest
from pytest import approx

import gridrules
from helpers import battery, codes, custom, generator, noted, ordering, refusal, run, study, synthetic, table

ENERGY = {"kind": "energy", "layers": ["da", "rt"]}
RESERVE = {
    "kind": "reserve",
    "direction": "up",
    "service": "spinning",
    "layers": ["da", "rt"],
    "buy_back": True,
}
MARKET = {
    "timezone": "UTC",
    "layers": {"da": {"length": "1h", "closes": "10:00", "published": "13:00"}, "rt": "15min"},
    "netting": "net",
    "products": {"energy": ENERGY, "spin": RESERVE},
    "rules": {
        "headroom": {"use": "net_headroom"},
        "energy": {"use": "energy_settlement"},
        "reserves": {"use": "reserve_settlement"},
    },
}
FLEET = {
    "size_mw": [
        {"date": "2024-01-01", "value": 100},
        {"date": "2024-01-03", "value": 300, "label": "assumed"},
    ],
    "products": {"spin": {"bought_mw": 80, "storage_share": 0.5}},
}
WITH_FLEET = MARKET | {"fleet": FLEET}
UNIT = battery(power_mw=None, discharge_mw=10, charge_mw=4, energy_mwh=40, initial_soc=0.5)


def daily(result):
    return result.ledger.groupby(result.ledger.time.dt.day).amount.sum().tolist()


def test_a_share_is_of_the_discharge_rating_as_built():
    prices = {"spin.da": [5, 7]}
    assert run(prices, UNIT, MARKET).profit == approx(120)
    assert run(prices, UNIT, MARKET, reserve_share={"spin": 0.3}).profit == approx(36)
    assert run(prices, UNIT | {"availability": 0.5}, MARKET, reserve_share={"spin": 0.3}).profit == approx(36)
    assert run(prices, UNIT, MARKET, reserve_share={"spin": "all"}).profit == approx(120)


def test_a_share_binds_what_each_layer_sells_and_what_is_held():
    share = {"reserve_share": {"spin": 0.3}}
    # Selling in both layers would hold 6 MW.
    assert run({"spin.da": [5, 0], "spin.rt": [4, 0]}, UNIT, MARKET, **share).profit == approx(15)
    # Nor may it sell 10 MW ahead, to buy 7 back for less.
    assert run(
        {"spin.da": [5, 0], "spin.rt": [1, 0]}, UNIT, MARKET | {"netting": "gross"}, **share
    ).profit == approx(15)


def test_a_series_binds_an_award_at_its_lowest():
    data = table({"spin.da": [10] * 4, "energy.rt": [0] * 4, "depth": [0.5, 0.2, 0.4, 0.9]}, step="15min")
    settings = {"reserve_share": {"spin": "depth"}}
    assert run(data, UNIT, MARKET, **settings).profit == approx(20)
    ordered = run(data, UNIT, MARKET, **settings, **ordering(("spin.da", 10)))
    assert ordered.profit == approx(20)
    assert ordered.summary["shortfall"]["steps"] == 0


def test_orders_clear_only_within_the_share():
    prices, share = {"spin.da": [5, 1], "spin.rt": [4, 4]}, {"reserve_share": {"spin": 0.3}}
    result = run(prices, UNIT, MARKET, **share, **ordering(("spin.da", 2, 3), ("spin.rt", 10)))
    # First hour: 2 MW ahead, and the 1 MW that is left. Second: the limit is not met, so 3 MW in real time.
    assert result.lines == approx({"spin.da": 10, "spin.rt": 4 + 12})
    assert "shortfall" not in codes(result)
    assert noted(result, "16.00 MW-hours of offers beyond reserve_share")


def test_a_strategy_is_told_what_cleared():
    seen = []

    def body(desk):
        steps = range(len(desk.times))
        desk.order("spin", "da", steps, 10)
        seen.extend(desk.awarded("spin", "da", steps))
        desk.dispatch(steps)

    run({"spin.da": [5]}, UNIT, MARKET, reserve_share={"spin": 0.3}, **custom(body))
    assert seen == approx([3])


@pytest.mark.parametrize("strategy", ["perfect_foresight", "rolling"])
def test_the_fleet_grows_in_a_straight_line_and_then_stays(strategy):
    data = table({"spin.da": [1] * 96})
    result = run(data, UNIT, WITH_FLEET, reserve_share="fleet", strategy=strategy)
    # Storage wins 40 MW, among 100, 200, 300 and 300. A strategy has no prices for its first day.
    expected = [240 * 0.4, 240 * 0.2, 240 * 40 / 300, 240 * 40 / 300]
    assert daily(result) == approx(expected[strategy == "rolling" :])
    assert {"fleet_share", "fleet_size_held", "assumed_fleet"} <= codes(result)


def test_a_share_of_the_fleet_is_at_most_one_and_its_facts_may_be_dated():
    bought = [{"until": "2024-01-01", "value": 900}, {"from": "2024-01-02", "value": 50}]
    ruleset = MARKET | {
        "fleet": {"size_mw": 100, "products": {"spin": {"bought_mw": bought, "storage_share": 1}}}
    }
    # Charging at 4 MW, it could hold 14.
    data = {"spin.da": [1] + [0] * 23 + [1] + [0] * 23, "energy.da": 0}
    assert daily(run(data, UNIT, ruleset, reserve_share="fleet")) == approx([10, 5])
    assert daily(run(data, UNIT, ruleset, reserve_share="fleet", rules_as_of="2024-06-01")) == approx([5, 5])


def test_days_before_the_first_size_are_warned_of():
    result = run(table({"spin.da": [1]}, "2023-06-01"), UNIT, WITH_FLEET, basis="typical")
    assert [note.severity for note in result.notes if note.code == "fleet_size_held"] == ["warning"]


def test_ercot_on_a_day_worked_by_hand():
    data = {"synthetic": {"start": "2024-07-01", "days": 1}}
    schedule = run(data, UNIT, "ercot", basis="typical").schedule
    won_mw = {"reg_up": 336, "reg_down": 284.9, "rrs": 1111.5, "ecrs": 450, "non_spin": 150}
    for product, mw in won_mw.items():
        assert schedule[f"unit.{product}.da.sold_mw"].max() == approx(10 * mw / 5300)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"reserve_share": {"spin": 30}}, "from 0 to 1, not 30. Did you mean 0.3?"),
        ({"reserve_share": {"spin": -0.1}}, "from 0 to 1, not -0.1"),
        ({"reserve_share": {"spin": "20%"}}, "should be a number from 0 to 1"),
        ({"reserve_share": {"spin": True}}, "should be a number from 0 to 1"),
        ({"reserve_share": {"spun": 0.1}}, 'has no reserve "spun". Did you mean "spin"?'),
        ({"reserve_share": {"energy": 0.1}}, 'has no reserve "energy"'),
        ({"reserve_share": 0.1}, "as in {spin: 0.1}"),
        ({"reserve_share": {"spin": "depth"}}, 'reserve_share needs the series "depth"'),
        ({"reserve_share": {"spin": "depth"}, "inputs": {"depth": 20}}, "did you mean 0.2?"),
        (
            {"reserve_share": "fleet"},
            "reserve_share: the study's ruleset has no facts about its storage fleet",
        ),
        ({"basis": "typical"}, "as in reserve_share: {spin: 0.1}"),
        ({"basis": "real"}, "'ceiling' or 'typical'"),
    ],
)
def test_bad_settings(settings, message):
    assert message in refusal({"spin.da": [1]}, UNIT, MARKET, **settings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"products": {"spin": {"bought_mw": 80, "storage_share": 50}}}, "did you mean 0.5?"),
        ({"products": {"spin": {"bought_mw": 80}}}, 'needs "storage_share"'),
        ({"products": {"other": {"bought_mw": 80, "storage_share": 1}}}, "the fleet's share of spin."),
        (
            {"products": {"spin": {"bought_mw": {"from": "2025-01-01", "value": 8}, "storage_share": 1}}},
            "the fleet's share of spin on 2024-01-01",
        ),
        ({"size_mw": 0}, "fleet.size_mw"),
        ({"size_mw": [{"date": "2024-01-01", "value": 1}] * 2}, "has a size already"),
    ],
)
def test_bad_facts(change, message):
    assert message in refusal({"spin.da": [1]}, UNIT, MARKET | {"fleet": FLEET | change}, basis="typical")


TWO_LAYERS = {"energy.da": [10, 50, 10, 40], "energy.rt": [60, 5, 60, 5]}


def test_typical_changes_only_defaults():
    def profit(asset=None, **settings):
        return run(TWO_LAYERS, asset or battery(), MARKET, basis="typical", **settings).profit

    assert profit() == approx(40)
    assert profit(battery(max_cycles_per_day=2)) == approx(70)
    assert profit(battery(max_cycles_per_year=1e6)) == approx(70)
    assert profit(battery(device="flywheel", hourly_retention=1)) == approx(70)
    # One cycle ahead, which gains 45 + 50 once it is reversed, and one in real time.
    assert profit(layers=["da", "rt"]) == approx(95 + 55)
    assert run({"spin.da": [1]}, UNIT, WITH_FLEET, basis="typical", reserve_share="all").profit == approx(10)


def test_typical_keeps_a_reserve_that_is_sold_only_later_and_so_does_its_saved_study(folder):
    result = run(TWO_LAYERS | {"spin.rt": 1}, UNIT, WITH_FLEET, basis="typical")
    assert result.summary["markets"] == ["energy.da", "spin.rt"]
    assert noted(result, "The typical basis leaves out energy.rt,")
    made_up = gridrules.run(
        study(synthetic(1), UNIT, "pjm", basis="typical", reserve_share={"regulation": 0.1})
    )
    made_up.save("out")
    again = gridrules.run("out/study.resolved.yaml")
    assert "energy.rt" not in again.summary["markets"]
    assert again.profit == approx(made_up.profit)


def test_a_typical_study_that_names_its_layers_is_warned_of_their_gaps(folder):
    run(synthetic(1), battery(), MARKET, products=["energy"]).save("out")
    assert "foreseen_gaps" in codes(gridrules.run("out/study.resolved.yaml", basis="typical"))
    assert "foreseen_gaps" in codes(gridrules.bridge("out/study.resolved.yaml", strategy="previous_day"))
    assert "foreseen_gaps" not in codes(gridrules.bridge("out/study.resolved.yaml", layers=None))


def test_a_strategy_keeps_every_layer():
    result = run(TWO_LAYERS, battery(), MARKET, basis="typical", strategy="rolling")
    assert result.summary["markets"] == ["energy.da", "energy.rt"]


def test_a_plant_is_told_that_the_fleet_is_of_storage():
    result = run({"energy.da": [50], "spin.da": [90]}, generator(), WITH_FLEET, basis="typical")
    assert result.lines["spin.da"] == approx(4 * 90)
    assert "fleet_is_storage" in codes(result)


@pytest.mark.parametrize("strategy", ["perfect_foresight", "previous_day"])
def test_reserves_that_no_real_store_would_win_are_warned_of(strategy):
    def warning(ruleset, **settings):
        result = run({"spin.da": np.ones(96)}, UNIT, ruleset, strategy=strategy, **settings)
        return "".join(note for note in result.notes if note.code == "unreal_reserves")

    assert warning(WITH_FLEET).endswith("of which the real fleet wins 22%. Set basis: typical.")
    assert warning(MARKET).endswith("reserve_share: {spin: 0.1}.")
    assert not warning(WITH_FLEET, basis="typical")
    assert not warning(MARKET, reserve_share={"spin": 0.9})


def test_a_screen_is_warned_too():
    screened = study(synthetic(1, nodes=2), UNIT, "ercot", layers=["da"], workers=1)
    assert "unreal_reserves" in codes(gridrules.screen(screened))
    assert "unreal_reserves" not in codes(gridrules.screen(screened, basis="typical"))


def test_cycling_that_no_real_battery_would_reach_is_warned_of():
    twice = {"energy.da": [10, 50, 10, 40]}
    assert noted(run(twice), "unit cycles 2.0 times a day")
    assert "unreal_cycling" not in codes(run({"energy.da": [10, 50]}))
    assert "unreal_cycling" not in codes(run(twice, battery(max_cycles_per_day=2)))
    assert "unreal_cycling" not in codes(run(twice, battery(device="flywheel")))

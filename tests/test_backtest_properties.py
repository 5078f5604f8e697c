"""What must hold for every strategy, on stores, renewables and hybrids. Seeded, so a failure repeats."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

from gridrules.testing import backtest_checks as checks
from gridrules.testing import ceiling_checks, stand_ins
from gridrules.testing.backtest_trial import BacktestTrial
from gridrules.testing.prices import tables_of
from gridrules.workspace import Workspace
from helpers import DEVICES, battery, chp, custom, random_battery, run

WORKSPACE = Workspace([stand_ins])
WIND = {"device": "renewable", "power_mw": 3, "variable_cost": 25, "offers_reserves": True}
RESERVES = {"products": ["energy", "reg_up", "reg_down", "rrs"]}
STRATEGIES = {
    "previous_day": "previous_day",
    "day_ahead_as_forecast": "day_ahead_as_forecast",
    "rolling": {"name": "rolling", "every": "6h", "horizon": "12h"},
    "rolling on day-ahead": {"name": "rolling", "forecast": "day_ahead", "every": "4h"},
    "threshold": {"name": "threshold", "buy": 28, "sell": 40},
    "opportunity_value": {"name": "opportunity_value", "segments": 8},
    "random orders": None,
    "trader": "trader",
}
BIDDERS = ("threshold", "opportunity_value")


def store(seed, **changes):
    return random_battery(np.random.default_rng(seed)) | changes


SITES = {
    "store, one layer": ({"unit": store(1, max_cycles_per_day=1)}, "energy-only", {"layers": ["rt"]}),
    "store, day-ahead reserves": ({"unit": store(2)}, "ercot", {"layers": ["da"]} | RESERVES),
    "store, two layers": ({"unit": store(3)}, "ercot", RESERVES),
    "store, buy-back": (
        {"unit": store(4, hourly_retention=0.99)},
        "miso",
        {"products": ["energy", "regulation"]},
    ),
    "store, gross": ({"unit": store(5)}, "caiso-byrne-2018", {}),
    "renewable, one layer": ({"wind": WIND}, "energy-only", {"layers": ["rt"]}),
    "renewable, two layers": ({"wind": WIND}, "ercot", RESERVES),
    "hybrid, one layer": (
        {"unit": store(6), "wind": WIND},
        "energy-only",
        {"layers": ["rt"], "site": {"connection_mw": 2}},
    ),
    "hybrid, two layers": (
        {"unit": store(7, min_soc=0), "wind": WIND},
        "ercot",
        {"site": {"connection_mw": 3, "grid_charging": False}, "products": ["energy", "reg_up"]},
    ),
    "store, held back": (
        {"unit": store(11, hourly_retention=1, max_cycles_per_year=200, availability="uptime")},
        "ercot",
        {"reserve_share": {"reg_up": "fleet", "rrs": 0.2}, "products": ["energy", "reg_up", "rrs"]},
    ),
}
CASES = [
    (site, strategy)
    for site, (assets, _, settings) in SITES.items()
    for strategy in STRATEGIES
    if not (strategy in (*BIDDERS, "trader") and "wind" in assets)
    and not (strategy == "day_ahead_as_forecast" and settings.get("layers") == ["da"])
]
SLOW = pytest.mark.slow
# The quick third still has every site and every strategy.
cases = pytest.mark.parametrize(
    ("site", "strategy"), [pytest.param(*case, marks=SLOW if at % 3 else ()) for at, case in enumerate(CASES)]
)


@cache
def trial(site, strategy):
    assets, ruleset, settings = SITES[site]
    seed = CASES.index((site, strategy))
    made = BacktestTrial(
        assets, ruleset, STRATEGIES[strategy] or "perfect_foresight", WORKSPACE, seed, settings
    )
    if strategy in BIDDERS and "layers" not in settings:
        # Bids take one energy layer, and the reserves of that layer stay priced.
        made = replace(made, settings={"layers": ["fmm" if "byrne" in ruleset else "rt"]})
    return made if STRATEGIES[strategy] else checks.with_random_orders(made)


@cases
def test_every_strategy(site, strategy):
    own = trial(site, strategy)
    assert any(amounts.any() for amounts in own.usual.books.amounts.values())
    checks.orders_are_accounted_for(own)
    checks.charge_follows_the_flows(own)
    checks.below_the_ceiling(own)
    checks.blind_to_the_future(own)
    checks.unmoved_by_an_idle_plugin(own)
    # That check clears the orders by their limit prices alone.
    if strategy == "random orders" and "reserve_share" not in own.settings:
        checks.random_orders_are_accounted_for(own)


@pytest.mark.parametrize("strategy", ["threshold", "rolling", "random orders"])
def test_an_idle_variable_by_day_changes_nothing_though_delivery_must_then_look_ahead(strategy):
    checks.unmoved_by_an_idle_plugin(trial("store, two layers", strategy), by="day")


@pytest.mark.parametrize("seed", [17, 20])
def test_an_idle_variable_does_not_move_when_a_plan_runs_by_turns(seed):
    own = replace(trial("store, two layers", "rolling on day-ahead"), seed=seed)
    by_turns = np.minimum(*(own.usual.column("unit", flow) for flow in ("injection_mw", "withdrawal_mw")))
    assert by_turns.max() > 0.01
    checks.unmoved_by_an_idle_plugin(own)


@pytest.mark.parametrize("strategy", [name for name in STRATEGIES if STRATEGIES[name]])
@pytest.mark.parametrize(
    "asset", [battery(initial_soc=0.5), store(8, hourly_retention=1)], ids=["lossless", "lossy"]
)
def test_flat_prices_give_no_energy_trade(strategy, asset):
    own = BacktestTrial(
        {"unit": asset}, "ercot", STRATEGIES[strategy], WORKSPACE, settings={"products": ["energy"]}
    )
    own = own.driveable()
    flows = own.trade(data=own.altered(lambda name, values: 35.0)).books.columns
    assert not any(mw.any() for (_, name), mw in flows.items() if name.endswith("_mw"))


@pytest.mark.parametrize("site", SITES)
@pytest.mark.parametrize("gaps", ["skip", "previous"])
def test_with_gaps_no_strategy_beats_the_ceiling(site, gaps):
    own = trial(site, "rolling")
    three_days = own.case(data={"synthetic": {"days": 3, "start": "2025-06-02"}})
    tables = tables_of(three_days)
    data = own.altered(
        lambda name, values: values.mask(values.index == values.index[len(values) // 2]), tables
    )
    traded = own.trade(data=data, gaps=gaps)
    assert len(traded.desk.days) == (2 if gaps == "skip" else 3)
    checks._expect_below_ceiling(own, traded)


PLANTS = {
    "flexible demand": {"unit": store(9, power_demand="load", power_flexibility=0.3)},
    "ramp": {"unit": store(10, ramp_mw_per_hour=0.8)},
    "generator": {"unit": DEVICES["generator"]},
    "chp": {"unit": chp(min_power_mw=4, steam_flexibility=0.2, ramp_mw_per_hour=8)},
}


@pytest.mark.parametrize("plant", PLANTS)
@pytest.mark.parametrize("strategy", ["previous_day", pytest.param("random orders", marks=SLOW)])
def test_assets_whose_choices_bind_later_steps(plant, strategy):
    settings = {"products": ["energy", "rrs"]}
    own = BacktestTrial(
        PLANTS[plant], "ercot", STRATEGIES[strategy] or "perfect_foresight", WORKSPACE, 0, settings
    )
    own = own if STRATEGIES[strategy] else checks.with_random_orders(own)
    checks.orders_are_accounted_for(own)
    checks.below_the_ceiling(own)
    checks.blind_to_the_future(own)


@pytest.mark.parametrize(
    "ruleset", ["pjm", pytest.param("ercot", marks=SLOW), pytest.param("caiso", marks=SLOW)]
)
@pytest.mark.parametrize(
    "assets",
    [
        SITES["store, two layers"][0],
        SITES["hybrid, one layer"][0],
        PLANTS["flexible demand"],
        PLANTS["chp"],
        {"unit": DEVICES["flywheel"]},
    ],
    ids=["store", "hybrid", "demand", "chp", "flywheel"],
)
def test_one_more_layer_or_product_never_lowers_the_ceiling(assets, ruleset):
    products = {
        "ercot": ["energy", "reg_up"],
        "pjm": ["energy", "regulation"],
        "caiso": ["energy", "reg_down"],
    }
    own = BacktestTrial(assets, ruleset, "perfect_foresight", WORKSPACE, 3, {"products": products[ruleset]})
    ceiling_checks.more_markets_never_lower_the_ceiling(own, tolerance=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_with_energy_in_one_layer_netting_takes_nothing_from_later_regulation(seed):
    random = np.random.default_rng(seed)
    shares = {"deployed_up": random.uniform(0, 0.5, 6), "deployed_down": random.uniform(0, 0.5, 6)}
    data = {
        "energy.da": random.uniform(10, 60, 6),
        "regulation.rt": random.uniform(5, 40, 6),
        "regulation_performance.rt": 0,
    } | shares
    net, gross = (
        run(data, store(seed, hourly_retention=1), {"extends": "pjm", "netting": each}).profit
        for each in ("net", "gross")
    )
    assert net == approx(gross)


@pytest.mark.parametrize("netting", ["net", "gross"])
@pytest.mark.parametrize("side", [1, -1])
def test_betting_on_a_standing_gap_between_layers_does_not_beat_the_ceiling(netting, side):
    def bet(desk):
        steps = range(len(desk.times))
        desk.order("energy", "da", steps, 3 * side)
        desk.dispatch(steps)

    real_time = np.random.default_rng(0).uniform(30, 40, 48)
    data = {"energy.da": real_time + 20 * side, "energy.rt": real_time}
    ruleset = {"extends": "energy-only", "netting": netting, "timezone": "UTC"}
    summary = run(data, battery(charge_efficiency=0.5), ruleset, window="all", **custom(bet)).summary
    assert summary["profit"] <= summary["perfect_foresight_profit"] + 1e-6

"""Trading without foresight."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridrules
from helpers import DEVICES, SOLVERS, battery, custom, noted, refusal, run, seeds, synthetic, table

DAY = np.array([10.0] * 6 + [30] * 12 + [90] + [30] * 5)


def test_threshold_charges_and_discharges_all_it_can_and_carries_its_charge():
    prices = [25, 20, 20, 27, 30, 20] + [27] * 18 + [40] + [27] * 23
    result = run(
        {"energy.rt": prices},
        battery(energy_mwh=2, charge_efficiency=0.8),
        strategy={"name": "threshold", "buy": 25, "sell": 30},
        window="day",
    )
    assert result.profit == approx(-25 - 20 - 10 + 30 - 20 + 40)
    assert result.summary["energy_left_mwh"] == approx(0.8)
    assert result.summary["percent_of_perfect"] == approx(
        100 * result.profit / result.summary["perfect_foresight_profit"]
    )
    assert result.bids.iloc[0].to_dict() == {"buy_1": 25, "sell_1": 30}


def test_bids_keep_to_a_cycle_limit_a_connection_and_a_floor():
    strategy = {"name": "threshold", "buy": 10, "sell": 50}
    asset = battery(
        power_mw=5, energy_mwh=2, max_cycles_per_day=1, hourly_retention=0.9, min_soc=0.1, initial_soc=0.1
    )
    result = run({"energy.rt": [30, 0, 100] * 16}, asset, strategy=strategy, site={"connection_mw": 1})
    assert result.summary["shortfall"]["steps"] == 0
    assert list(result.schedule["unit.injection_mw"].resample("D").sum()) == approx([2, 2])
    assert result.schedule["unit.withdrawal_mw"].iloc[:2].tolist() == approx([0.02, 1])


def test_previous_day_is_idle_then_plans_on_yesterday():
    yesterday, today = np.arange(24.0), np.r_[5, np.full(22, 7), 3]
    result = run({"energy.da": np.r_[yesterday, today]}, strategy="previous_day")
    assert result.profit == approx(3 - 5)
    assert result.ledger.time.min().day == 2


def test_day_ahead_as_forecast_trades_each_hour_evenly():
    data = [table({"energy.da": [10, 50]}), table({"energy.fmm": [0, 4, 8, 12, 100, 0, 0, 0]}, step="15min")]
    result = run(
        data, battery(energy_mwh=0.5), "caiso-byrne-2018", layers=["fmm"], strategy="day_ahead_as_forecast"
    )
    assert list(result.schedule["unit.injection_mw"]) == approx([0] * 4 + [0.5] * 4)
    assert result.profit == approx(0.5 * (25 - 6))


def test_top_bottom_spreads():
    spreads = run({"energy.da": np.r_[DAY, 2 * DAY]}).summary["spreads"]["da"]
    assert spreads == approx({"tb2": 1.5 * (120 - 20), "tb4": 1.5 * (180 - 40)})


@pytest.mark.parametrize("solver", SOLVERS)
def test_rolling_with_a_true_forecast_earns_what_foresight_does(solver):
    prices = np.random.default_rng(0).uniform(0, 100, 24)
    strategy = {"name": "rolling", "forecast": {"energy.rt": "mine"}}
    result = run(
        {"energy.rt": prices, "mine": prices},
        battery(charge_efficiency=0.8),
        strategy=strategy,
        solver=solver,
    )
    assert result.summary["percent_of_perfect"] == approx(100)
    assert noted(result, "known in advance")


def test_rolling_keeps_its_day_ahead_commitments_and_trades_around_them():
    data = {
        "energy.da": np.r_[DAY, DAY, DAY],
        "energy.rt": np.r_[DAY, DAY, DAY],
        "mine": np.r_[DAY, DAY, DAY[::-1]],
    }
    schedule = run(data, strategy={"name": "rolling", "forecast": {"energy.rt": "mine"}}).schedule.iloc[48:]
    assert schedule["unit.energy.da.sold_mw"].iloc[18] == approx(1)
    assert schedule["unit.injection_mw"].iloc[[5, 18]].tolist() == approx([1, 0])


def test_a_commitment_that_cannot_be_met_is_settled_and_counted():
    sun = np.zeros(48)
    sun[12] = 1
    data = {"energy.da": [50] * 48, "energy.rt": [80] * 48, "availability": sun}
    ruleset = {"extends": "energy-only", "netting": "gross"}
    strategy = {"name": "rolling", "forecast": {"availability": "mine"}}
    data["mine"] = np.roll(sun, 24)
    result = run(data, {"device": "renewable", "power_mw": 1}, ruleset, strategy=strategy)
    assert result.lines["energy.da.shortfall"] == approx(50 - 80)
    assert result.summary["shortfall"] == approx({"steps": 1, "mwh": 1})
    assert noted(result, "Shortfall")


def test_under_net_settlement_the_shortfall_is_bought_in_real_time():
    data = {"energy.da": [50] * 48, "energy.rt": [80] * 48, "availability": 0, "mine": np.eye(48)[36]}
    result = run(
        data,
        {"device": "renewable", "power_mw": 1},
        strategy={"name": "rolling", "forecast": {"availability": "mine"}},
    )
    assert (result.profit, result.summary["shortfall"]["steps"]) == (approx(-30), 1)


@pytest.mark.parametrize("ruleset", ["ercot", pytest.param("caiso-dowling-2017", marks=pytest.mark.slow)])
@pytest.mark.parametrize("device", sorted(DEVICES))
def test_rolling_drives_any_device_with_reserves(device, ruleset):
    strategy = {"name": "rolling", "forecast": "day_ahead", "every": "12h", "horizon": "12h"}
    result = run(synthetic(days=2), DEVICES[device], ruleset, strategy=strategy)
    assert result.ledger.amount.sum() == approx(result.profit)
    assert result.profit <= result.summary["perfect_foresight_profit"]


def test_opportunity_value_learns_a_spike_that_day_ahead_does_not_show():
    real_time = DAY.copy()
    real_time[21] = 500
    result = run(
        {"energy.da": np.tile(DAY, 5), "energy.rt": np.tile(real_time, 5)},
        battery(charge_efficiency=0.8),
        layers=["rt"],
        strategy="opportunity_value",
    )
    assert result.schedule["unit.injection_mw"].iloc[24 + 21 :: 24].tolist() == approx([1] * 4)
    assert (result.bids.filter(like="buy").diff(axis=1).iloc[:, 1:] <= 1e-9).all(axis=None)


CASES = {
    "previous_day": ("previous_day", {}),
    "day_ahead_as_forecast": ("day_ahead_as_forecast", {"layers": ["rt"]}),
    "threshold": ({"name": "threshold", "buy": 30, "sell": 60}, {"layers": ["rt"]}),
    "opportunity_value": ("opportunity_value", {"layers": ["rt"]}),
    "opportunity_value day-ahead": ("opportunity_value", {"layers": ["da"]}),
    "rolling": ({"name": "rolling", "every": "3h"}, {}),
    "rolling on day-ahead": ({"name": "rolling", "forecast": "day_ahead", "every": "3h"}, {}),
    "perfect_foresight": ("perfect_foresight", {}),
}


@seeds(3, quick=1)
@pytest.mark.parametrize("case", CASES)
def test_prices_not_yet_published_change_no_earlier_decision(case, seed):
    random = np.random.default_rng(seed)
    strategy, settings = CASES[case]
    prices = table({name: random.uniform(0, 100, 96) for name in ("energy.da", "energy.rt", "rrs.da")})
    now = int(random.integers(26, 58))
    # ERCOT takes tomorrow's bids until 10:00, and publishes its prices at 13:30.
    decided_until, published_until = (24 * (now // 24 + 1 + (now % 24 >= hour)) for hour in (10, 14))
    changed = prices.copy()
    changed.iloc[now:, 1] = random.uniform(-500, 500, 96 - now)
    changed.iloc[published_until:, [0, 2]] = random.uniform(0, 500, (96 - published_until, 2))
    asset = battery(energy_mwh=6, charge_efficiency=0.9)
    first, second = (
        run(data, asset, "ercot", strategy=strategy, **settings)
        .schedule.filter(like="unit.")
        .resample("h")
        .mean()
        for data in (prices, changed)
    )
    # A bid may clear at a day-ahead price that is published later.
    ahead = published_until if "day-ahead" in case and "opportunity" in case else decided_until
    same = np.allclose(first[:now], second[:now]) and np.allclose(
        *(each.filter(like=".da.")[:ahead] for each in (first, second))
    )
    assert same == (case != "perfect_foresight")


TWO_DAYS = {"energy.da": np.r_[DAY, DAY], "energy.rt": np.r_[DAY, DAY]}


def test_the_engine_shows_only_what_is_published():
    seen = {}

    def look(desk):
        for hour in (12, 13):
            desk.wait_until(4 * hour + 2)
            seen[hour] = [int(np.isfinite(desk.published(name, range(192))).sum()) / 4 for name in TWO_DAYS]

    assert "undelivered" in refusal(TWO_DAYS, ruleset="ercot", **custom(look))
    # The hourly real-time price is not known half-way through its hour, though the steps are shorter.
    assert seen == {12: [24, 12], 13: [48, 13]}


def decide_late(desk):
    desk.wait_until(0)
    desk.deliver(desk.plan(desk.days[0], {"energy.rt": np.zeros(24)}))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (lambda desk: desk.optimise(), "has no foresight"),
        (decide_late, "after its bids were due"),
        (lambda desk: desk.deliver(desk.plan(desk.days[1])), "in order"),
        (
            lambda desk: desk.plan(desk.days[0], {"energy.da": desk.published("energy.da", desk.days[0])}),
            "a number for each step",
        ),
    ],
)
def test_the_engine_refuses_a_strategy_that_cheats(body, message):
    assert message in refusal(TWO_DAYS, **custom(body))


def test_a_real_price_cannot_be_passed_off_as_a_forecast():
    assert "cannot be known ahead" in refusal(
        TWO_DAYS, layers=["da"], strategy={"name": "rolling", "forecast": {"energy.da": "energy.rt"}}
    )


@pytest.mark.parametrize(
    ("asset", "settings", "message"),
    [
        (DEVICES["generator"], {"layers": ["rt"]}, "drives a store"),
        (battery(ramp_mw_per_hour=1), {"layers": ["rt"]}, "ramp"),
        (battery(), {}, "Set layers: [rt]"),
        (battery(), {"strategy": "day_ahead_as_forecast", "layers": ["da"]}, "real time"),
        (battery(), {"strategy": "always_regulate"}, "needs a regulation signal"),
    ],
)
def test_a_strategy_that_cannot_drive_the_study_says_why(asset, settings, message):
    assert message in refusal(
        TWO_DAYS, asset, **{"strategy": {"name": "threshold", "buy": 1, "sell": 2}} | settings
    )


def test_a_threshold_sweep_and_saved_bids(folder):
    study = gridrules.Study(
        ruleset="energy-only",
        data=table({"energy.rt": DAY}),
        assets={"unit": battery()},
        strategy="threshold",
    )
    grid = gridrules.compare(
        study, {"strategy.buy": [5, 20], "strategy.sell": [25, 50]}, figures="percent_of_perfect"
    )
    assert list(grid.table.percent_of_perfect) == approx([0, 0, 25, 100])
    gridrules.run(study.replace({"strategy.buy": 20, "strategy.sell": 50})).save("out")
    assert set(pd.read_csv("out/bids.csv").sell_1) == {50}


def test_a_strategy_that_spends_its_opening_charge_is_said_to_be_flattered():
    strategy = {"name": "threshold", "buy": 0, "sell": 40}
    full, empty = (
        run({"energy.da": [50, 50]}, battery(initial_soc=soc), strategy=strategy) for soc in (1, 0)
    )
    assert (full.profit, full.summary["perfect_foresight_profit"]) == approx((50, 0))
    for text in ("is flattered", "earns more than perfect foresight"):
        assert noted(full, text)
        assert not noted(empty, text)

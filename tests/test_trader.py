"""The strategy `trader`: what it offers, and the limits that it keeps."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridrules
from gridrules_plugins.strategies.trader.room import Physics, Room
from gridrules_plugins.strategies.trader.worth import CELLS, hindsight, worth
from helpers import SHARED, battery, codes, needs_shared, noted, refusal, run, synthetic, table

DAY = np.array([30.0] * 3 + [10] + [30] * 14 + [90] + [30] * 5)
STORE = battery(
    power_mw=10,
    energy_mwh=20,
    initial_soc=0.5,
    charge_efficiency=0.9,
    discharge_efficiency=0.9,
    discharge_cost=3,
)
UNDELIVERED = {"shortfall", "traded_ahead"}
SLOW = pytest.mark.slow


def on_the_last_day(data, asset=None, ruleset="energy-only", **settings):
    data = table(data)
    settings = {"strategy": "trader", "start": str(data.index[-1].date())} | settings
    return run(data, asset or battery(charge_efficiency=0.9), ruleset, **settings)


def traded(ruleset="ercot", days=3, changes=None, start="2025-03-03", **settings):
    """After three days of history. By default, the clocks go forward on the day after the last."""
    first = str((pd.Timestamp(start) + pd.Timedelta(days=3)).date())
    data = synthetic(3 + days, start=start)
    return run(data, STORE | (changes or {}), ruleset, **{"strategy": "trader", "start": first} | settings)


@pytest.mark.parametrize("seed", range(3))
def test_the_worth_of_stored_energy_gives_the_trades_of_a_linear_program(seed):
    # The long flat end leaves both free to close at the same worth.
    prices = np.r_[np.random.default_rng(seed).uniform(5, 100, 48), np.full(24, 40.0)]
    physics = Physics(1.0, 1.0, 0.8, 1.0, 0.0, 5.0)
    room = Room(*(np.full(72, each) for each in (0.8, 1.0, 0.0, 0.0, 3.2)))
    asset = battery(energy_mwh=3.2, initial_soc=0.5, charge_efficiency=0.8, discharge_cost=5)
    best = run({"energy.da": prices}, asset, window="all").schedule["unit.injection_mw"]
    assert hindsight(prices, room, physics)[:40] == approx(best[:40].to_numpy(), abs=2 * 3.2 / CELLS)


def test_the_worth_of_stored_energy_by_hand():
    # A step can sell half of the store. The first half is kept for 100, and the second sold at 60.
    room = Room(*(np.full(4, each) for each in (0.0, 1.0, 0.0, 0.0, 2.0)))
    worths = worth(np.array([0.0, 60, 100, 0]), room, Physics(1.0, 1.0, 1.0, 0.9, 0.0, 10.0), parts=2)
    assert worths[0] == approx([0.9 * 90, 0.9 * 50], rel=0.02)


@pytest.mark.parametrize("layer", ["da", "rt"])
def test_where_days_repeat_it_earns_all_that_foresight_does(layer):
    result = on_the_last_day({f"energy.{layer}": np.tile(DAY, 4)})
    assert result.profit == approx(90 - 10 - 30 * 0.1 / 0.9, abs=0.5)


def test_its_curve_sells_into_a_spike_that_nothing_foretold():
    real_time = np.where(np.arange(24) == 9, 900, DAY)
    result = on_the_last_day({"energy.da": DAY, "energy.rt": real_time}, layers=["rt"])
    assert result.schedule["unit.injection_mw"].iloc[9] > 0.89


@pytest.mark.parametrize(("price", "is_sold"), [(40, False), (400, True)])
def test_room_that_energy_needs_is_offered_as_reserve_at_what_energy_would_earn(price, is_sold):
    reserve = np.full(24 * 4, 1.0)
    reserve[-6] = price
    data = {"energy.da": np.tile(DAY, 4), "energy.rt": np.tile(DAY, 4), "rrs.da": reserve}
    rules = {"extends": "ercot", "products": {"energy": {"layers": ["rt"]}}}
    result = on_the_last_day(data, battery(energy_mwh=4, initial_soc=0.5, discharge_cost=5), rules)
    offers = result.offers.query("product == 'rrs'").groupby("time").limit.max()
    assert offers.iloc[18] == approx(90 - 10 - 5, abs=0.02)
    assert offers.iloc[12] < 1
    peak = result.schedule.iloc[18 * len(result.schedule) // 24]
    assert (peak["unit.rrs.da.sold_mw"], peak["unit.injection_mw"]) == approx((1, 0) if is_sold else (0, 1))


@pytest.mark.parametrize(
    ("ruleset", "start"),
    [
        ("ercot", "2025-03-05"),
        ("ercot", "2025-12-01"),
        *(
            pytest.param(name, "2025-10-29", marks=SLOW)
            for name in ("pjm", "caiso", "caiso-rem", "nyiso", "spp")
        ),
    ],
)
def test_its_offers_are_valid_and_are_what_it_delivers(ruleset, start):
    result = traded(ruleset, start=start)
    offers = result.offers
    assert not UNDELIVERED & codes(result)
    assert (offers.placed <= offers.due).all() and (offers.due <= offers.time).all()
    assert (offers.mw > 0).all()
    curves = ["time", "product", "layer"]
    buy, sell = (offers[offers.side == side].groupby(curves, observed=True).limit for side in ("buy", "sell"))
    assert sell.apply(lambda limits: limits.dropna().is_monotonic_increasing).all()
    assert not (buy.max().sub(sell.min()) >= 0).any()
    cleared = (offers.mw * offers.limit_met).groupby(
        [offers[key] for key in ("product", "layer", "side", "time")]
    )
    for (product, layer, side), mw in cleared.sum().groupby(level=[0, 1, 2], observed=True):
        awards = result.schedule[f"unit.{product}.{layer}.{'sold' if side == 'sell' else 'bought'}_mw"]
        assert awards[mw.index.get_level_values("time")].to_numpy() == approx(mw.to_numpy(), abs=1e-5)


def test_it_offers_real_time_reserves_from_the_day_that_they_exist():
    offers = traded(start="2025-12-01").offers.query("layer == 'rt' and product != 'energy'")
    assert str(offers.time.min().date()) == "2025-12-05"


@SLOW
def test_where_energy_may_only_offset_regulation_it_still_sells_regulation():
    assert traded("caiso-rem").profit > traded("caiso-rem", strategy="previous_day").profit


@pytest.mark.parametrize("layers", [["da"], ["da", "rt"]])
def test_it_keeps_every_limit_with_its_offers_alone(layers):
    limits = {"max_cycles_per_day": 0.3, "availability": 0.7}
    result = traded(changes=limits, layers=layers, reserve_share={"ecrs": 0.1})
    schedule, hours = result.schedule, 72 / len(result.schedule)
    drawn_mwh = schedule[["unit.injection_mw", "unit.deployed_up_mw"]].sum(axis=1) * hours / 0.9
    assert drawn_mwh.resample("D").sum().max() == approx(0.3 * 20, rel=0.02)
    assert schedule["unit.injection_mw"].max() <= 7 + 1e-6
    assert 0 < schedule["unit.ecrs.da.sold_mw"].max() <= 1 + 1e-6
    assert not UNDELIVERED & codes(result)


def test_it_keeps_enough_of_a_budget_to_make_room_for_regulation_down():
    asset = STORE | {"charge_efficiency": 0.93, "discharge_efficiency": 0.93, "discharge_cost": 0}
    data = synthetic(6, start="2025-12-01")
    result = run(data, asset | {"max_cycles_per_year": 200}, "ercot", start="2025-12-03", strategy="trader")
    assert result.schedule["unit.deployed_down_mw"].any()
    assert not UNDELIVERED & codes(result)


@pytest.mark.parametrize("layer", ["da", "rt"])
def test_it_paces_a_yearly_budget(layer):
    asset = battery(charge_efficiency=0.9, max_cycles_per_year=183)
    result = on_the_last_day({f"energy.{layer}": np.tile(DAY, 14)}, asset, start="2024-01-03")
    sold_mwh = result.schedule["unit.injection_mw"].resample("D").sum()
    assert 4.5 < sold_mwh.sum() <= 6 + 1e-6
    assert sold_mwh[:6].sum() < 4
    assert not UNDELIVERED & codes(result)


@pytest.mark.parametrize("limit", [{"max_cycles_per_day": 1}, {"max_cycles_per_year": 366}], ids=str)
def test_a_limited_cycle_is_kept_for_the_better_of_two_peaks(limit):
    two_peaks = np.array([10.0] * 7 + [20] + [10] * 10 + [90] + [10] * 5)
    result = on_the_last_day({"energy.rt": np.tile(two_peaks, 14)}, battery(**limit), start="2024-01-03")
    sold_mw = result.schedule["unit.injection_mw"].to_numpy().reshape(12, 24)
    # A yearly limit has no price until use runs ahead of its pace, so a few cycles go on the lesser peak.
    assert sold_mw[:, 18].sum() > 2 * sold_mw[:, 7].sum()
    assert sold_mw.sum() == approx(12, rel=0.05)


@pytest.mark.parametrize("layer", ["da", "rt"])
@pytest.mark.parametrize(("wear_price", "trades"), [(70, True), (85, False)])
def test_it_trades_only_a_spread_that_pays_for_the_wear(layer, wear_price, trades):
    result = on_the_last_day({f"energy.{layer}": np.tile(DAY, 3)}, battery(wear_price=wear_price))
    assert result.profit == approx(80 * trades, abs=0.5)


@pytest.mark.parametrize("layer", ["da", "rt"])
def test_it_follows_the_users_forecast(layer):
    prices = np.r_[DAY, DAY, np.roll(DAY, 3)[::-1].clip(0, 60), np.roll(DAY, -3)]
    data = {f"energy.{layer}": prices, "mine": prices}
    told = on_the_last_day(data, strategy={"name": "trader", "forecast": {f"energy.{layer}": "mine"}})
    assert told.summary["percent_of_perfect"] > 99
    assert on_the_last_day(data).summary["percent_of_perfect"] < 95


@pytest.mark.parametrize("scale", [1e-2, 1e6])
def test_the_size_of_the_currency_makes_no_difference(scale):
    usual, other = (on_the_last_day({"energy.da": np.tile(DAY, 3) * each}) for each in (1, scale))
    assert other.profit == approx(scale * usual.profit)


def test_it_trades_in_every_day_ahead_layer():
    layers = {"early": {"length": "4h", "closes": "08:00", "published": "09:00"}}
    layers["da"] = {"length": "1h", "closes": "12:00", "published": "13:00"}
    products = {
        "energy": {"kind": "energy", "layers": ["da"]},
        "standby": {"kind": "reserve", "direction": "up", "layers": ["early"]},
    }
    uses = ("net_headroom", "energy_settlement", "reserve_settlement")
    rules = {
        "title": "Two gates",
        "timezone": "UTC",
        "netting": "gross",
        "layers": layers,
        "products": products,
    }
    rules["rules"] = {use: {"use": use} for use in uses}
    result = on_the_last_day({"energy.da": np.tile(DAY, 3), "standby.early": 1}, ruleset=rules)
    assert result.lines["energy.da"] > 70 and result.lines["standby.early"] > 15


def test_it_bids_on_through_a_day_whose_awards_show_late():
    data = {"energy.da": np.r_[DAY, DAY, np.full(24, np.nan), DAY], "energy.rt": np.tile(DAY, 4)}
    result = on_the_last_day(data, start="2024-01-02", gaps="interpolate")
    assert result.offers.query("layer == 'rt'").time.dt.day.unique().tolist() == [2, 3, 4]


def test_it_says_what_it_had_to_learn_from():
    prices = {"energy.rt": np.tile(DAY, 3)}
    new = on_the_last_day(prices, start=None)
    assert noted(new, "has no history in the 1,096 days before the study, so it starts simply")
    assert noted(new, "never had the month of prices")
    assert noted(on_the_last_day(prices), "history is 2 day(s) of data, from 2024-01-01 to 2024-01-02.")
    old = {"energy.da": np.r_[DAY, np.full(24 * 50, np.nan), DAY]}
    assert noted(on_the_last_day(old), "has no history in the 42 days")


@pytest.mark.parametrize(
    ("asset", "settings", "message"),
    [
        (battery(ramp_mw_per_hour=1), {}, "cannot keep to a ramp with offers alone. Use rolling."),
        (battery(), {"forecast": {"energy.ad": "load"}}, "energy.ad, which the study does not trade"),
        (battery(), {"observed": ["load"]}, "only to bid real-time energy"),
        (
            battery(),
            {"observed": ["load"], "known_ahead": ["load"]},
            "cannot be both observed and known ahead",
        ),
        (battery(), {"known_ahead": ["laod"]}, "laod"),
    ],
)
def test_refusals(asset, settings, message):
    assert message in refusal({"energy.da": DAY, "load": DAY}, asset, strategy={"name": "trader"} | settings)


@SLOW
@needs_shared
def test_with_all_products_it_beats_the_best_other_strategy_on_real_prices():
    year = {"start": "2025-01-01", "end": "2025-12-31", "layers": ["da", "rt"], "reserve_share": "fleet"}
    own, other = (
        gridrules.run(SHARED / "studies/houston.yaml", strategy=strategy, **year)
        for strategy in ("trader", {"name": "rolling", "forecast": "day_ahead"})
    )
    assert own.profit > other.profit
    assert not UNDELIVERED & codes(own)

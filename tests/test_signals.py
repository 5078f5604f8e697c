"""Regulation signals, replays and the operators' statements."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridrules
from helpers import SHARED, battery, needs_shared, noted, run, table

HOUR = np.arange(1800)
SQUARE = np.where(HOUR // 30 % 2, -0.5, 1.0)
WAVE = np.sin(HOUR / 40) * np.cos(HOUR / 97)
HAZLE = battery(
    device="flywheel", power_mw=20, energy_mwh=5, charge_efficiency=0.85, hourly_retention=1, initial_soc=0.5
)
REGD = str(SHARED / "data/tables/regd-2020-*.csv.gz")


def frame(step="2s", **columns):
    return table(columns, "2020-07-16", step, "America/New_York")


def signal(step="2s", **columns):
    return gridrules.read_signal(frame(step, **columns))


def test_statistics_of_a_square_wave():
    figures = signal(regd=np.tile(SQUARE, 2), rega=np.tile(SQUARE / 3, 2)).statistics().iloc[0]
    expected = {
        "deployed_up": 0.5,
        "deployed_down": 0.25,
        "mileage": 90,
        "mileage_up": 60,
        "mileage_down": 30,
        "mileage_ratio": 3,
    }
    assert figures.to_dict() == approx(expected)


def test_short_intervals_add_up_to_the_hour():
    read = signal(signal=WAVE)
    short, whole = read.statistics("5min"), read.statistics().iloc[0]
    assert (short.mileage.sum(), short.deployed_up.mean()) == approx((whole.mileage, whole.deployed_up))


def test_pjms_layout_of_a_column_per_day(folder):
    times = pd.date_range("2020-01-01", periods=43201, freq="2s").strftime("%H:%M:%S")
    day = np.r_[np.tile(SQUARE, 24), 1]
    pd.DataFrame({"7/1/2020": day, "7/2/2020": day / 2}, times).to_csv("july.csv")
    hourly = gridrules.read_signal("july.csv").statistics()
    assert hourly.index[0].isoformat() == "2020-07-01T00:00:00-04:00"
    assert hourly.mileage.iloc[[0, 24]].tolist() == approx([90, 45])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: f.drop(f.index[100:110]), r"s.csv:102: signal jumps from 2020-07-16 00:03:18"),
        (lambda f: f.drop(f.index[1800:3600]), r"s.csv:1802: signal jumps"),
        (
            lambda f: f.rename({f.index[5]: f.index[5] + pd.Timedelta("1s")}),
            r"s.csv:7: this time is off the 2s steps",
        ),
        (
            lambda f: f.assign(signal=np.where(np.arange(len(f)) == 3, 1.5, 0)),
            r"s.csv:5: signal is 1.5, outside -1 to 1",
        ),
        (lambda f: f.iloc[::30], "step of 60 s"),
    ],
)
def test_a_faulty_signal_is_refused_with_its_place(folder, change, message):
    change(frame(signal=np.tile(WAVE, 3))).rename_axis("time").to_csv("s.csv")
    with pytest.raises(gridrules.InputError, match=message):
        gridrules.read_signal("s.csv")


def test_a_signal_under_data_feeds_the_ruleset():
    prices = {"energy.da": 0, "regulation.rt": 10, "regulation_performance.rt": 2}
    result = run(frame(regd=SQUARE, rega=SQUARE / 3), ruleset="pjm-byrne-2016", inputs=prices)
    assert result.schedule.iloc[0][["deployed_up", "deployed_down", "mileage_ratio"]].tolist() == approx(
        [0.5, 0.25, 3], abs=1e-3
    )
    assert noted(result, "taken from the regulation signal")


def test_a_replay_keeps_to_power_ramp_and_charge():
    asset = battery(energy_mwh=0.2, initial_soc=0.5, discharge_efficiency=0.5, ramp_mw_per_hour=180)
    replay = signal(signal=np.r_[0, np.ones(1799)]).replay(asset, award_mw=2)
    assert replay.response_mw.iloc[:12].tolist() == approx([*np.arange(11) / 10, 1])
    assert replay.response_mw.sum() * 2 / 3600 == approx(0.05)
    assert replay.soc_mwh.iloc[-1] == approx(0)


@pytest.mark.parametrize(
    ("response", "scores"),
    [
        (WAVE, [1, 1, 1]),
        (np.roll(WAVE, 5), [1, 1, 1]),
        (WAVE / 2, [1, 1, 0.5]),
        (WAVE * 0, [0, 0, 0]),
    ],
    ids=["perfect", "ten seconds late", "half", "none"],
)
def test_pjm_scores(response, scores):
    row = signal(signal=WAVE, response=response).statement("pjm", award_mw=3).iloc[0]
    assert row.tolist() == approx([*scores, np.mean(scores)], abs=0.01)


def test_pjm_delay_score_falls_over_five_minutes():
    noise = np.repeat(np.random.default_rng(0).uniform(-1, 1, 720), 5)
    row = signal(signal=noise, response=np.roll(noise, 35)).statement("pjm", award_mw=1).iloc[0]
    assert (row.correlation, row.delay) == approx((1, 1 - 60 / 300))


MISO = {"award_mw": 10, "capacity_price": 12, "mileage_price": 2, "mileage_offer": 0.5, "capacity_offer": 3}


def steps_of(size):
    """One move in the middle of each five minutes."""
    return np.where((np.arange(900) + 40) // 75 % 2, size, 0.0)


@pytest.mark.parametrize(
    ("size", "expected"),
    [
        (1.0, {"target_mw": 10, "additional_mw": 4, "additional_payment": 8, "amount": 18}),
        (0.2, {"target_mw": 2, "undeployed_mw": 4, "undeployed_charge": -8, "make_whole": 6, "amount": 8}),
        (0.0, {"desired_mw": 0, "undeployed_mw": 6, "amount": 10 - 12 + 9}),
    ],
)
def test_miso_settles_a_perfect_follower(size, expected):
    statement = signal("4s", signal=steps_of(size), response=steps_of(size)).statement("miso", **MISO)
    assert len(statement) == 12
    assert statement.iloc[3][[*expected, "score", "offer"]].tolist() == approx(
        [*expected.values(), 1, 3 + 7.2 * 0.5]
    )


@pytest.mark.parametrize(("asleep", "paid"), [(3, True), (4, False)])
def test_miso_fails_an_hour_after_four_failed_intervals(asleep, paid):
    wanted = np.tile([1.0, -1.0], 450)
    statement = signal(
        "4s", signal=wanted, response=np.where(np.arange(900) < 75 * asleep, 0, wanted)
    ).statement("miso", **MISO)
    assert statement.iloc[1][["instructed_mw", "desired_mw", "target_mw", "actual_mw"]].tolist() == approx(
        [1500, 750, 750, 0]
    )
    assert statement.amount.iloc[1] == approx(10 * paid)
    assert statement.hour_passed.all() == paid


def test_the_commands(cli, folder):
    frame(signal=SQUARE).rename_axis("time").to_csv("s.csv")
    frame("1h", price=[24]).rename(columns={"price": "regulation.rt"}).rename_axis("time").to_csv("p.csv")
    assert json.loads(cli("signal", "s.csv", "--json").stdout)[0]["mileage"] == approx(88.5)
    asset = json.dumps(battery(initial_soc=0.5))
    done = cli(
        "statement",
        "miso",
        "s.csv",
        "p.csv",
        "--asset",
        asset,
        "--set",
        "capacity_price=regulation.rt",
        "--set",
        "mileage_price=0",
        "--out",
        "o.csv",
    )
    assert "Total amount: 24.00" in done.stdout
    assert pd.read_csv("o.csv").amount.sum() == approx(24)
    assert "needs an asset" in cli("statement", "pjm", "s.csv").stderr


PRICES = {
    "energy.da": 30,
    "regulation.rt": 10,
    "regulation_performance.rt": 2,
    "mileage_ratio": 3,
    "performance_score": 1,
}


def test_always_regulate_forfeits_the_hours_it_cannot_follow_whatever_the_prices():
    data = frame(signal=np.r_[WAVE / 4, np.ones(1800), WAVE / 4])
    for price in (10, -1000):
        result = run(
            data,
            HAZLE,
            "pjm-byrne-2016",
            strategy="always_regulate",
            inputs=PRICES | {"regulation.rt": price},
        )
        assert list(result.schedule["unit.regulation.rt.sold_mw"]) == [20, 0, 20]
        assert result.profit == approx(2 * 20 * (price + 6))


@pytest.mark.parametrize(
    ("changes", "settings"),
    [({"availability": 0.5}, {}), ({"availability": "up"}, {}), ({}, {"reserve_share": {"regulation": 0.5}})],
)
def test_always_regulate_follows_the_signal_with_what_it_really_holds(changes, settings):
    # The second hour would empty the store at 20 MW, but not at 10.
    data = frame(signal=np.r_[WAVE / 4, np.full(1800, 0.2), WAVE / 4])
    settings = settings | {"strategy": "always_regulate", "inputs": PRICES | {"up": 0.5}}
    result = run(data, HAZLE | changes, "pjm-byrne-2016", **settings)
    assert list(result.schedule["unit.regulation.rt.sold_mw"]) == approx([10, 10, 10])


@needs_shared
def test_real_signals_match_the_expected_figures():
    expected = pd.read_csv(SHARED / "data/tables/regd-hourly-expected.csv")
    found = gridrules.read_signal(REGD).statistics()
    assert found.mileage.to_numpy() == approx(expected.mileage.to_numpy(), rel=0.005)
    for name in ("deployed_up", "deployed_down"):
        assert found[name].to_numpy() == approx(expected[name].to_numpy(), abs=0.002)


@needs_shared
def test_the_hazle_plant_forfeits_49_of_72_real_hours():
    result = run(REGD, HAZLE, "pjm-byrne-2016", strategy="always_regulate", inputs=PRICES, gaps="skip")
    assert (len(result.schedule), result.summary["forfeited_hours"]) == (72, approx(49, abs=1))


REGULATING = {"strategy": "always_regulate", "inputs": {"energy.rt": 100, "regulation.rt": 10, "spin.rt": 7}}


def test_always_regulate_buys_its_refill_where_deployed_energy_is_settled():
    result = run(
        frame(signal=np.full(3 * 1800, 0.5)), battery(energy_mwh=4, initial_soc=0.5), "miso", **REGULATING
    )
    assert (result.lines["energy.rt.deployed"], result.lines["energy.rt.refill"]) == approx((150, -150))
    assert (result.profit, result.summary["closing_charge_value"]) == approx((30, 0))
    assert noted(result, "no orders for unit in energy.rt, spin.rt")


def test_always_regulate_says_what_its_losses_would_cost():
    asset = battery(energy_mwh=4, initial_soc=0.5, discharge_efficiency=0.8)
    result = run(frame(signal=np.full(1800, 0.4)), asset, "miso", **REGULATING)
    assert result.summary["unpaid_refill_value"] == approx(100 * (0.5 - 0.4))
    assert [note.severity for note in result.notes if note.code == "refill"] == ["warning"]


def test_always_regulate_keeps_a_cycle_limit():
    asset = battery(initial_soc=0.5, max_cycles_per_day=0.5)
    inputs = {
        "energy.da": 30,
        "regulation.rt": 10,
        "regulation_performance.rt": 0,
        "mileage_ratio": 1,
        "performance_score": 1,
    }
    result = run(
        frame(signal=np.full(4 * 1800, 0.25)),
        asset,
        "pjm-byrne-2016",
        strategy="always_regulate",
        inputs=inputs,
    )
    assert (result.profit, result.summary["shortfall"]["mwh"]) == approx((20, 2))

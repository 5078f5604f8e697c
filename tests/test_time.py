"""Clocks, calendars, layers and gaps."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from helpers import battery, noted, refusal, rises, run, table

CHICAGO = "America/Chicago"
PRICES = np.random.default_rng(0).uniform(0, 100, 24 * 70).round(2)


@pytest.mark.parametrize(("day", "steps"), [("2024-03-10", 276), ("2024-11-03", 300), ("2024-06-01", 288)])
def test_days_follow_the_clock(day, steps):
    data = table({"energy.rt": PRICES[:steps]}, day, "5min", CHICAGO)
    result = run(data, battery(power_mw=12), timezone=CHICAGO, window="day")
    assert len(result.schedule) == steps
    assert str(result.schedule.index.tz) == CHICAGO
    assert result.profit == approx(rises(PRICES[:steps]))


def test_a_spike_on_the_leap_day_is_earned():
    data = table({"energy.da": np.full(8784, 20)})
    data.loc["2024-02-29 18:00"] = 1020
    result = run(data)
    assert [month["profit"] for month in result.summary["periods"]] == approx([0, 1000] + [0] * 10)
    assert not noted(result, "scaled")


def test_utc_and_local_stamps_give_the_same_profit():
    local = table({"energy.da": PRICES[:73]}, "2024-11-02", zone=CHICAGO)
    expected = rises(PRICES[:24]) + rises(PRICES[24:49]) + rises(PRICES[49:73])
    for data in (local, local.tz_convert("UTC"), local.tz_localize(None)):
        assert run(data, timezone=CHICAGO, window="day").profit == approx(expected)


@pytest.mark.parametrize(
    ("window", "first_hours"),
    [
        ("day", range(0, 1680, 24)),
        ("week", [0, *range(120, 1680, 168)]),
        ("month", [0, 696, 1392]),
        ("year", [0]),
        ("all", [0]),
    ],
)
def test_windows_follow_the_calendar(window, first_hours):
    result = run(table({"energy.da": PRICES}, "2024-01-03"), window=window)
    assert result.profit == approx(sum(map(rises, np.split(PRICES, list(first_hours)[1:]))))


def test_any_number_of_layers_nest_and_long_blocks_follow_the_clock():
    ruleset = {
        "timezone": "Europe/Berlin",
        "layers": {"daily": "1d", "block": "4h", "hourly": "1h", "half": "30min", "fast": "10min"},
        "products": {
            "hold": {
                "kind": "reserve",
                "direction": "up",
                "layers": ["daily", "block", "hourly", "half", "fast"],
            }
        },
        "rules": {"room": {"use": "net_headroom"}, "pay": {"use": "reserve_settlement"}},
    }
    blocks = pd.DataFrame(
        {"hold.block": [9.0, 0, 0, 0, 0, 0]}, pd.date_range("2024-10-27", periods=6, freq="4h")
    )
    result = run(
        blocks, ruleset=ruleset, inputs={"hold.daily": 1, "hold.hourly": 1, "hold.half": 1, "hold.fast": 2}
    )
    assert result.profit == approx(5 * 9 + 20 * 2)
    assert len(result.schedule) == 25 * 6


def test_partial_days_at_the_ends_are_left_out_with_a_note():
    result = run(table({"energy.da": PRICES[:30]}, "2024-01-01 21:00"))
    assert result.profit == approx(rises(PRICES[3:27]))
    assert noted(result, "Left out 2024-01-01 and 2024-01-03")


def test_one_missing_price_names_the_series_and_the_hour():
    data = [table({"energy.da": PRICES[:24]}), table({"regulation.da": PRICES[:23]})]
    assert "regulation.da lacks 1 interval, the first at 2024-01-01 23:00" in refusal(
        data, ruleset="miso-nguyen-2017"
    )
    assert run(data, ruleset="miso-nguyen-2017", products=["energy"]).profit == approx(rises(PRICES[:24]))


def test_finer_prices_are_averaged_only_over_whole_intervals():
    data = table({"energy.da": PRICES[:288]}, step="5min")
    result = run(data, ruleset="miso-nguyen-2017")
    assert result.profit == approx(rises(PRICES[:288].reshape(24, 12).mean(axis=1)))
    assert noted(result, "averaged")
    assert "lacks 1 interval, the first at 2024-01-01 01:05" in refusal(
        data.drop(data.index[13]), ruleset="miso-nguyen-2017"
    )


def test_coarser_series_are_repeated():
    result = run({"energy.fmm": [10, 40]}, ruleset="caiso-byrne-2018")
    assert list(result.schedule["energy.fmm"]) == [10] * 4 + [40] * 4
    assert noted(result, "repeated")


@pytest.mark.parametrize(("policy", "filled"), [("previous", [10, 10]), ("interpolate", [20, 30])])
def test_gaps_are_filled_and_counted(policy, filled):
    result = run({"energy.da": [10, None, None, 40]}, gaps=policy)
    assert list(result.schedule["energy.da"]) == approx([10, *filled, 40])
    assert noted(result, "filled 2 intervals, the first at 2024-01-01 01:00")


def test_skip_leaves_out_whole_days_and_no_window_spans_them():
    prices = PRICES[:72].copy()
    prices[30] = np.nan
    result = run({"energy.da": prices}, gaps="skip")
    assert result.profit == approx(rises(prices[:24]) + rises(prices[48:]))
    assert noted(result, "Left out 1 day with a gap in energy.da: 2024-01-02")


def test_filling_never_invents_whole_days():
    assert "outside its data" in refusal({"energy.da": PRICES[:24]}, end="2024-01-05", gaps="previous")


def test_prices_on_another_clock_are_not_smeared_over_intervals():
    data = table({"energy.da": PRICES[:72]}, zone="UTC")
    assert "Check the timezone" in refusal(data, timezone="Asia/Kolkata")


def test_dates_outside_the_data_are_refused():
    assert "outside the data" in refusal({"energy.da": PRICES[:24]}, start="2025-01-01")
    assert "no prices in the study's dates" in refusal(
        {"energy.da": PRICES[:24]}, start="2025-01-01", end="2025-01-02"
    )

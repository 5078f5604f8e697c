"""Words that only look like clues change nothing, and clues that disagree are never passed over."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from helpers import codes, refusal, run, table
from test_meaning import CHICAGO, HOUR, JUNE, PRICES, assert_clean, read, save, text

LOCAL, UTC, DATES = text(JUNE), text(JUNE, "UTC"), text(JUNE, spelling="%Y-%m-%d")
EARLIER = text(JUNE - 24 * HOUR, spelling="%Y-%m-%d")
ENDS = JUNE.hour + 1
TIMES = {
    "French": {"Date et heure": LOCAL},
    "to": {"Timestamp (rounded to hour)": LOCAL},
    "0 to 23": {"Date": DATES, "Hour (0 to 23)": JUNE.hour},
    "Central Europe": {"Time (Central Europe)": text(JUNE, "Europe/Berlin")},
    "a city": {"Time (Berlin)": text(JUNE, "Europe/Berlin")},
    "glued": {"tsutc": UTC},
    "a dash": {"Time (UTC\u20136)": text(JUNE, "Etc/GMT+6")},
    "H.E.": {"Time (H.E.)": text(JUNE + HOUR)},
    "offsets and a zone": {"time": text(JUNE, "UTC", "%Y-%m-%dT%H:%M:%S.000Z"), "timezone": "CDT"},
    "CET in June": {"time": text(JUNE, "Europe/Berlin"), "tz_name": "CET"},
    "Windows": {"time": LOCAL, "Time Zone": "(UTC-06:00) Central Time (US & Canada)"},
    "another offset": {"time": LOCAL, "offset": 2},
    "delivery": {"Trade Date": EARLIER, "Delivery Date": DATES, "HE": ENDS},
    "a weekday": {"Day": JUNE.strftime("%a"), "Date": DATES, "HE": ENDS},
    "a month": {"Month": "2025-06-01", "time": LOCAL},
    "a download": {"timestamp": "2025-07-01T09:30Z", "start": LOCAL},
    "two pairs": {
        "date_local": DATES,
        "hour_local": JUNE.hour,
        "date_utc": text(JUNE, "UTC", "%Y-%m-%d"),
        "hour_utc": JUNE.tz_convert("UTC").hour,
    },
    "other times of day": {
        "Date": DATES,
        "HE": ENDS,
        "duration": "01:00",
        "sunrise": "05:30",
        "block": "07-22",
    },
    "counters": {
        "Date": DATES,
        "hour_of_year": np.arange(48) + 3649,
        "period": np.arange(48) + 1,
        "HE": ENDS,
    },
    "validity": {"time": LOCAL, "valid_from": "2025-01-01 00:30", "valid_to": "2025-12-31 23:30"},
    "in operation": {"date": DATES, "hour": JUNE.hour, "operation_date": "2020-01-01"},
    "an hour beside UTC": {"time_utc": UTC, "hour": JUNE.tz_convert("UTC").hour + 1},
    "beginning at 1": {"Date": DATES, "Hour Beginning": ENDS},
    "one interval": {"Date": DATES, "HE": ENDS, "Interval": 60},
    "midnight last": {"Date": DATES, "Time": text(JUNE + HOUR, spelling="%H:%M")},
    "a spreadsheet's drift": {
        "time": [
            *text(JUNE[:1], spelling="%Y-%m-%d %H:%M:%S"),
            *text(JUNE[1:] - HOUR / 60, spelling="%Y-%m-%d %H:%M:59.995"),
        ]
    },
}


@pytest.mark.parametrize("case", TIMES)
def test_times(folder, case):
    save({**TIMES[case], "price": PRICES})
    assert "stamps_doubtful" not in codes(assert_clean())


@pytest.mark.parametrize(
    ("title", "zone"),
    [
        ("Timezone: UTC", "UTC"),
        ("Time zone,UTC", "UTC"),
        ("Day-ahead prices (UTC)", "UTC"),
        ("All times are Eastern", "America/New_York"),
        ("All times in Central Europe Time", "Europe/Berlin"),
        ("Times converted from UTC to local time", CHICAGO),
        ("Eastern Hub time series", CHICAGO),
        ("Report for period ending 2025-06-03", CHICAGO),
        ("Includes a grid charge of 2 ct/kWh", CHICAGO),
        ("Report date (UTC),2025-12-01", CHICAGO),
        ("On-peak is hours ending seven to 22", CHICAGO),
        ("Battery cost assumption ($/kWh),300", CHICAGO),
        ("Interval,Hourly,", CHICAGO),
        ("Gas is in $/MMBtu", CHICAGO),
        (",,ct/kWh", CHICAGO),
    ],
)
def test_titles(folder, title, zone):
    save({"time": text(JUNE, zone), "price": PRICES, "levy": 2}, above=f"{title}\n")
    assert_clean()


@pytest.mark.parametrize("header", ["Mid-C $/MWh", "CT $/MWh", "lmp_ct_usd_mwh", "p_mwh", "lmp_ct"])
def test_a_place_is_no_coin(folder, header):
    save({"time": LOCAL, header: PRICES})
    assert_clean({"columns": {"energy.da": header}})


@pytest.mark.parametrize(
    ("columns", "more"),
    [
        ({"Preis (Rp./kWh)": np.divide(PRICES, 10)}, {}),
        ({"lmp": np.divide(PRICES, 10), "lmp_unit": "ct/kWh"}, {}),
        ({"price": np.divide(PRICES, 10), "unit": ["ct/kWh", *[""] * 47]}, {}),
        ({"price": np.divide(PRICES, 10), "unit": [*[""] * 47, "ct/kWh"]}, {}),
        ({"price": PRICES}, {"below": "Divide by ten for ct/kWh\nAll times are Central Prevailing Time\n"}),
        ({"price": PRICES, "consumption": 5, "unit": "kWh"}, {}),
        ({"price": PRICES, "unit": "BESS 500 kW"}, {}),
        ({"market": ["DAM", *[""] * 47], "price": PRICES}, {}),
        ({"type": ["LMP"] * 24 + ["Estimate"] * 24, "price": PRICES}, {}),
        ({"Energy": PRICES, "Gas ($/MMBtu)": 3, "RegUp ($/MW)": 2}, {}),
        ({"LMP (incl. losses)": PRICES}, {}),
        ({"price ($/MWh)": PRICES, "load": 5, "unit": "kW"}, {}),
        ({"Energy": 900, "RRP": PRICES}, {}),
        ({"RT Energy (MWh)": 900, "Price (gas)": 3, "Price": PRICES}, {}),
        ({"gas_price": 3, "power_price": PRICES}, {}),
    ],
    ids=lambda each: " ".join(each),
)
def test_prices(folder, columns, more):
    save({"time": LOCAL, **columns}, **more)
    assert len(assert_clean().summary["markets"]) == 1


@pytest.mark.parametrize(
    ("columns", "more", "message"),
    [
        ({"Auction Date": EARLIER, "Market Date": DATES, "HE": ENDS}, {}, "give different dates"),
        ({"time": LOCAL, "Time Zone": "Central Standard Time"}, {}, "does not tell this row's clock"),
        ({"time": LOCAL, "utc_offset": -300}, {}, "does not tell this row's clock"),
        ({"time": UTC}, {"below": "All times are UTC\n"}, "names a clock"),
        (
            {"time": LOCAL},
            {"below": "time,price (ct/kWh)\n2025-06-04 00:00,5\n"},
            "p.csv:50: this is a second header",
        ),
        ({"time": LOCAL, "RT time": text(JUNE + 5 * HOUR)}, {}, "tell different times"),
        (
            {"Date": DATES, "Period": ENDS, "Start Time": UTC},
            {},
            "tell different times",
        ),
        ({"time": LOCAL}, {"below": "Prices in ct/kWh\n"}, "names a unit"),
        ({"time": LOCAL, "unit": "gr/kWh"}, {}, "whose money is not known"),
    ],
    ids=lambda each: str(each)[:20],
)
def test_doubts_that_are_refused(folder, columns, more, message):
    save({**columns, "price": PRICES}, **more)
    assert message in refusal("p.csv", timezone=CHICAGO)


@pytest.mark.parametrize(
    "columns",
    [
        {"Local Time": LOCAL, "Time (CST)": LOCAL},
        {"time": LOCAL, "utc": text(JUNE + HOUR, "UTC")},
        {"local_time": LOCAL, "time": [f"{each}Z" for each in LOCAL]},
    ],
)
def test_a_local_column_that_the_markets_clock_does_not_fit_gets_a_warning(folder, columns):
    save({**columns, "price": PRICES})
    assert "stamps_doubtful" in codes(read()[1])


@pytest.mark.parametrize(("name", "times"), [("timestamp_utc", UTC), ("Interval End", text(JUNE + HOUR))])
def test_a_dataframes_index_has_a_header_too(name, times):
    schedule = run(
        pd.DataFrame({"price": PRICES}, pd.DatetimeIndex(times, name=name)), timezone=CHICAGO
    ).schedule
    assert (list(schedule.index), list(schedule["energy.da"])) == (list(JUNE), PRICES)


def test_half_a_day_of_periods_is_not_stretched_over_the_day(folder):
    save(
        {
            "Date": ["2025-06-02"] * 24 + ["2025-06-03"] * 48,
            "Period": [*range(1, 25), *range(1, 49)],
            "price": 30,
        }
    )
    assert "lacks 24 intervals" in refusal("p.csv")


def test_an_hour_25_that_stands_third_is_the_repeated_one(folder):
    save({"Date": "2024-11-03", "HE": [1, 2, 25, *range(3, 25)], "price": PRICES[:25]})
    assert_clean(times=pd.date_range("2024-11-03", periods=25, freq="h", tz=CHICAGO), prices=PRICES[:25])


@pytest.mark.parametrize(("corner", "label"), [("Flow date (UTC)", "{}"), ("Day", "utc_hour_{}")])
def test_hours_across_keep_their_clock(folder, corner, label):
    grid = pd.DataFrame(
        np.reshape(PRICES, (2, 24)), ["2025-06-02", "2025-06-03"], [label.format(n) for n in range(24)]
    )
    grid.assign(Weekday=["Mon", "Tue"]).rename_axis(corner).to_csv("p.csv")
    column, _ = read()
    assert (column.index[0], list(column)) == (JUNE[0], approx(PRICES[5:29]))


def test_an_area_with_one_value_is_still_a_node(folder):
    save({"time": LOCAL, "PriceArea": "DK1", "price": PRICES})
    assert 'no node "DK2"' in refusal("p.csv", node="DK2")


def test_a_daily_price_is_not_taken_for_the_layer_that_lacks_one(folder):
    save({"Date": ["2024-01-01", "2024-01-02"], "Price": 3})
    assert run([table({"energy.da": PRICES}), "p.csv"]).summary["markets"] == ["energy.da"]


def test_a_dataframes_index_beats_columns_that_were_made_from_it():
    index = JUNE.tz_convert("UTC").rename("ts")
    schedule = run(
        pd.DataFrame({"date": index.date, "hour": index.hour, "price": PRICES}, index), timezone=CHICAGO
    ).schedule
    assert (list(schedule.index), list(schedule["energy.da"])) == (list(JUNE), PRICES)


@pytest.mark.parametrize(
    "times",
    [
        {"date": LOCAL, "hour": JUNE.hour},
        {"Date": DATES, "Time": text(JUNE + HOUR, spelling="%H:%M")},
        {"time_utc": UTC, "inserted_at": text(JUNE + 999 * HOUR)},
    ],
    ids=" ".join,
)
def test_a_long_table_is_not_judged_by_its_first_hour(folder, monkeypatch, times):
    monkeypatch.setattr("gridrules.data.delimited.BLOCK_BYTES", 5000)
    rows = pd.DataFrame({**times, "price": PRICES})
    save(pd.concat(rows.assign(node=f"N{n}") for n in range(50)).sort_index(kind="stable"))
    assert_clean(node="N7")


def test_a_column_of_hours_does_not_beat_finer_stamps(folder):
    times = pd.date_range(JUNE[0], periods=96, freq="15min")
    save({"time": text(times), "hour_start": text(times.floor("h")), "price": PRICES * 2})
    assert_clean(times=times, prices=PRICES * 2)


def test_a_first_day_that_may_be_half_a_day_gets_a_warning(folder):
    save(
        {
            "Date": ["2025-06-02"] * 48 + ["2025-06-03"] * 96,
            "Period": [*range(1, 49), *range(1, 97)],
            "price": 30,
        }
    )
    assert "step_doubtful" in codes(read()[1])

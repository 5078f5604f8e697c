"""Clocks, stamps, units and steps come from whatever a file says of them."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridrules
from helpers import battery, codes, generator, noted, refusal, run, seeds, study, table

CHICAGO = "America/Chicago"
JUNE = pd.date_range("2025-06-02", periods=48, freq="h", tz=CHICAGO)
PRICES = [20.0 + hour for hour in range(48)]
HOUR = pd.Timedelta("1h")


def text(times, zone=None, spelling="%Y-%m-%d %H:%M"):
    return list((times.tz_convert(zone) if zone else times).strftime(spelling))


def save(columns, name="p.csv", above="", units=None, below=""):
    lines = pd.DataFrame(columns).to_csv(index=False).splitlines()
    with open(name, "w", encoding="utf-8") as file:  # noqa: PTH123
        file.write(above + "\n".join([lines[0], *filter(None, [units]), *lines[1:]]) + "\n" + below)
    return name


def read(options=None, series=None, **settings):
    result = run({"path": "p.csv", **(options or {})}, **{"timezone": CHICAGO} | settings)
    return (result.schedule[series] if series else result.schedule.iloc[:, 0]), result


def assert_clean(options=None, times=JUNE, prices=PRICES, **settings):
    column, result = read(options, **settings)
    assert list(column.index) == list(times)
    assert list(column) == approx(prices)
    return result


STAMPS = {
    "UTC Timestamp (Interval Ending)": text(JUNE + HOUR, "UTC"),
    "GMTIntervalEnd": text(JUNE + HOUR, "UTC"),
    "timestamputc": text(JUNE, "UTC"),
    "HourUTC": text(JUNE, "UTC"),
    "Datetime (he)": text(JUNE + HOUR),
    "PERIOD_ENDING": text(JUNE + HOUR),
    "Time, Pacific": text(JUNE, "America/Los_Angeles"),
    "Time (Eastern Standard)": text(JUNE, "Etc/GMT+5"),
    "Time (MST)": text(JUNE, "Etc/GMT+7"),
    "Time (EST/EDT)": text(JUNE, "America/New_York"),
    "stamp UTC+02:00": text(JUNE, "Etc/GMT-2"),
    "end, Asia/Tokyo": text(JUNE + HOUR, "Asia/Tokyo"),
    "When the meter was read (UTC)": text(JUNE, "UTC"),
    "Zeit bis (MESZ)": text(JUNE + HOUR, "Europe/Berlin"),
}


@pytest.mark.parametrize("is_mapped", [False, True])
@pytest.mark.parametrize("header", STAMPS)
def test_any_word_of_a_header_tells_the_clock_and_the_stamp(folder, header, is_mapped):
    save({header: STAMPS[header], "price": PRICES})
    assert_clean({"columns": {"time": header}} if is_mapped else {})


@pytest.mark.parametrize(
    "extras",
    [
        {"units": "UTC (ending),$/MWh"},
        {"above": "All times are interval-ending UTC\nMade 2025-07-01 13:00 EDT\n"},
    ],
)
def test_a_row_of_units_or_a_title_tells_them_too(folder, extras):
    save({"time": text(JUNE + HOUR, "UTC"), "price": PRICES}, **extras)
    assert_clean()


def test_a_place_or_a_time_of_making_in_a_title_is_no_clock(folder):
    save({"time": text(JUNE), "price": PRICES}, above="Pacific Real Time prices\nTime made: 13:00 UTC\n")
    assert_clean()


@pytest.mark.parametrize(
    ("header", "zone", "label"),
    [
        ("Time Zone", "UTC", "UTC"),
        ("tz", "Europe/Paris", "Europe/Paris"),
        ("UTC offset", "Etc/GMT+7", "-07:00"),
        ("Zone", "Etc/GMT+4", "EDT"),
    ],
)
def test_a_column_tells_each_rows_clock(folder, header, zone, label):
    save({"stamp": text(JUNE, zone), header: label, "price": PRICES})
    assert_clean({"columns": {"time": "stamp"}})


def test_a_column_of_zones_tells_autumns_hours_apart_in_any_order(folder):
    times = pd.date_range("2024-11-03", periods=25, freq="h", tz=CHICAGO)
    rows = pd.DataFrame({"time": text(times), "timezone": times.strftime("%Z"), "price": PRICES[:25]})
    save(rows.sample(frac=1, random_state=1))
    assert_clean(times=times, prices=PRICES[:25], timezone=None)


def test_a_flag_that_is_set_all_summer_marks_the_first_of_autumns_hours(folder):
    times = pd.date_range("2024-11-03", periods=25, freq="h", tz=CHICAGO)
    save({"time": text(times), "DST": [bool(time.dst()) for time in times], "price": PRICES[:25]})
    assert_clean(times=times, prices=PRICES[:25])


def test_a_clock_that_is_not_known_is_asked_for(folder):
    save({"Time (IST)": text(JUNE, "Europe/Dublin"), "price": PRICES})
    assert 'the clock "IST"' in refusal("p.csv")
    assert_clean({"timezone": "Europe/Dublin"})


def test_days_follow_the_clock_that_a_header_names(folder):
    save({"Time (UTC)": text(JUNE, "UTC"), "Time (Central)": text(JUNE), "price": PRICES})
    assert assert_clean(timezone=None).summary["coverage"]["timezone"] == CHICAGO


SEVERAL = {
    "Local Date": text(JUNE, spelling="%m/%d/%Y"),
    "Hour Number": JUNE.hour + 1,
    "Local Time (Interval Ending)": text(JUNE + HOUR),
    "UTC Time (Interval Beginning)": text(JUNE, "UTC"),
    "Last updated": "2025-07-01 13:07",
    "price": PRICES,
}


def test_the_surest_of_several_times_is_taken(folder):
    save(SEVERAL)
    # Only the UTC column gives these instants on another clock.
    assert_clean(times=JUNE.tz_convert("Etc/GMT+4")[23:47], prices=PRICES[23:47], timezone="Etc/GMT+4")


def test_times_that_disagree_are_refused_until_one_is_named(folder):
    wrong = text(JUNE + HOUR)
    wrong[30] = wrong[3]
    save(SEVERAL | {"Local Time (Interval Ending)": wrong})
    assert (
        'p.csv:32: "UTC Time (Interval Beginning)" and "Local Time (Interval Ending)" tell different'
        in refusal("p.csv")
    )
    assert_clean({"columns": {"time": "UTC Time (Interval Beginning)"}})


@pytest.mark.parametrize("late", [0, 1])
@pytest.mark.parametrize(
    "other",
    [
        {"Interval Start": text(JUNE)},
        {"Interval End": text(JUNE + HOUR)},
        {"HE": JUNE.hour + 1},
        {"Date": text(JUNE, spelling="%Y-%m-%d"), "HE": JUNE.hour + 1},
    ],
    ids=lambda other: " ".join(other),
)
def test_another_column_tells_which_end_a_stamp_marks(folder, other, late):
    save({"time_utc": text(JUNE + late * HOUR, "UTC"), **other, "price": PRICES})
    # Starts, beside a local clock that is an hour from the market's, would look the same as these ends.
    assert ("stamps_doubtful" in codes(assert_clean())) == bool(late)


def test_stamps_that_look_like_ends_get_a_warning(folder):
    save({"time": text(JUNE + HOUR), "price": PRICES})
    assert "stamps_doubtful" in codes(read()[1])
    assert "stamps_doubtful" not in codes(assert_clean({"stamps": "end"}))


@pytest.mark.parametrize(
    ("header", "per_mwh", "extras", "more"),
    [
        ("Price (EUR/kWh)", 1000, {}, {}),
        ("price_ct_per_kwh", 10, {}, {}),
        ("Spot price [p/kWh]", 10, {}, {}),
        ("priceCentsPerKwh", 10, {}, {}),
        ("price_kwh", 1000, {}, {}),
        ("price_mwh", 1, {}, {}),
        ("Price (pence/MWh)", 0.01, {}, {}),
        ("price", 10, {"units": ",öre/kWh"}, {}),
        ("price", 1000, {"above": "Prices in $/kWh\n"}, {}),
        ("Price ($/MWh)", 1, {"above": "Retail is 0.12 $/kWh\n"}, {}),
        ("price", 10, {}, {"unit": "c/kWh"}),
        ("price", 1000, {}, {"currency": "EUR", "unit": "kWh"}),
    ],
)
def test_a_unit_is_converted_wherever_it_is_written(folder, header, per_mwh, extras, more):
    save({"time": text(JUNE), header: np.divide(PRICES, per_mwh), **more}, **extras)
    result = assert_clean()
    assert codes(result) & {"unit_converted", "unit_doubtful"} == (
        {"unit_converted"} if per_mwh != 1 else set()
    )


def test_a_unit_in_the_cells_or_one_that_changes_by_row(folder):
    save({"time": text(JUNE), "price": [f"{price / 10} ct/kWh" for price in PRICES]})
    assert_clean()
    save(
        {"time": text(JUNE), "price": np.divide(PRICES, [1, 1000] * 24), "unit": ["EUR/MWh", "EUR/kWh"] * 24}
    )
    assert assert_clean().summary["currency"] == "EUR"


@pytest.mark.parametrize(
    ("header", "extras", "message"),
    [
        ("Price (cents)", {}, "does not say for what amount"),
        ("Price ($/MWh)", {"units": ",$/kWh"}, "has two units"),
        ("Price ($/kW-month)", {}, "is wanted per MWh"),
    ],
)
def test_a_doubtful_unit_is_refused_until_it_is_set(folder, header, extras, message):
    save({"time": text(JUNE), header: np.divide(PRICES, 10)}, **extras)
    assert message in refusal("p.csv")
    assert_clean({"unit": {"price": "ct/kWh"}})
    assert_clean({"unit": "ct/kWh"})


def test_prices_that_look_to_be_in_another_unit_get_a_warning(folder):
    save({"time": text(JUNE), "price": np.divide(PRICES, 1000)})
    assert "unit_doubtful" in codes(read()[1])
    assert "unit_doubtful" not in codes(assert_clean({"unit": "per kWh"}))
    save({"time": text(JUNE), "Price ($/kWh)": PRICES})
    assert "unit_doubtful" in codes(read()[1])
    assert not {"unit_doubtful", "unit_overruled"} & codes(assert_clean({"unit": {"price": "per MWh"}}))
    assert "unit_overruled" in codes(assert_clean({"unit": "per MWh"}))


def test_a_unit_that_is_none_or_is_for_no_series_is_refused(folder):
    save({"time": text(JUNE), "energy.da": PRICES})
    assert '"volts" is not a unit' in refusal({"path": "p.csv", "unit": "volts"})
    assert 'Did you mean "energy.da"' in refusal({"path": "p.csv", "unit": {"enrgy.da": "$/kWh"}})


@pytest.mark.parametrize(("header", "value"), [("Load (kW)", 250), ("Load (kWh)", 62.5), ("Load (MW)", 0.25)])
def test_a_load_is_read_in_mw(folder, header, value):
    save({"time": text(pd.date_range("2025-06-02", periods=8, freq="15min")), "energy.da": 40, header: value})
    result = run({"path": "p.csv", "columns": {"site": header}}, battery(power_demand="site"))
    assert result.profit == approx(-0.25 * 2 * 40)


def test_a_column_that_is_not_used_stops_nothing(folder):
    junk = {"reg_up.da (cents)": "1,234", "note": "x", "Note": "y", "spin.da": "call", "gas (p/therm)": 80}
    save({"time": text(JUNE), "energy.da": PRICES, "RT price": 1, "RT LMP": 2, **junk})
    assert_clean(layers=["da"])
    assert 'both "RT price" and "RT LMP"' in refusal("p.csv", layers=["rt"])


def changing(*stretches, start="2025-09-30"):
    """The starts and ends of rows, from pairs of a step and a number of days."""
    edges, day = [], pd.Timestamp(start)
    for step, days in stretches:
        edges.append(pd.date_range(day, day := day + pd.Timedelta(days=days), freq=step, tz=CHICAGO))
    return edges[0][:-1].append([each[:-1] for each in edges[1:]]), edges[0][1:].append(
        [each[1:] for each in edges[1:]]
    )


@pytest.mark.parametrize("side", ["start", "end"])
@pytest.mark.parametrize(
    "stretches",
    [
        [("1h", 1), ("15min", 1)],
        [("30min", 9), ("5min", 1)],
        [("5min", 1), ("1h", 1), ("5min", 1)],
        [("1h", 33), ("15min", 1)],
    ],
    ids=str,
)
def test_each_row_keeps_its_own_length(folder, stretches, side):
    starts, ends = changing(*stretches)
    prices = 20.0 + np.arange(len(starts)) % 17
    save({f"Interval {side}": text(starts if side == "start" else ends), "price": prices})
    finest = (ends - starts).min()
    times = pd.date_range(starts[0], ends[-1], freq=finest, inclusive="left")
    result = assert_clean(times=times, prices=np.repeat(prices, (ends - starts) // finest))
    assert ("step_doubtful" if len(stretches) == 3 else "step_changes") in codes(result)


@pytest.mark.parametrize(
    "missing", [range(8, 11), [n for n in range(8, 32) if n % 4], range(9, 40, 2)], ids=str
)
def test_rows_that_are_missing_are_no_change_of_step(folder, missing):
    times = pd.date_range("2025-06-02", periods=96, freq="15min").delete(list(missing))
    save({"time": text(times), "price": 30})
    assert f"lacks {len(missing)} intervals" in refusal("p.csv")


def test_a_gap_beside_a_change_of_step_is_still_a_gap(folder):
    starts, _ = changing(("1h", 1), ("15min", 1))
    save({"time": text(starts.delete([5, 25])), "price": 30})
    assert "lacks 2 intervals, the first at 2025-09-30 05:00" in refusal("p.csv", timezone=CHICAGO)


def test_dispatch_runs_are_weighted_by_time_across_files(folder):
    times = pd.date_range("2025-06-02", periods=576, freq="5min") + pd.to_timedelta(
        np.arange(576) % 7 + 10, "s"
    )
    prices = np.where(np.arange(576) == 287, 340, 40)
    for name, part in (("a.csv", slice(288)), ("b.csv", slice(288, None))):
        save({"stamp": text(times[part], spelling="%Y-%m-%d %H:%M:%S"), "energy.rt": prices[part]}, name)
    column = run("?.csv").schedule["energy.rt"]
    # The dear run is stamped 10 s late, and the next one 11 s late.
    assert (len(column), list(column.iloc[286:290])) == (576, approx([40, 330, 51, 40]))


QUARTERS = pd.date_range(JUNE[0], periods=192, freq="15min")
BESIDE_A_DATE = {
    "ranges": (JUNE, {"Hours": [f"{hour:02d} - {(hour + 1) % 24:02d}" for hour in JUNE.hour]}),
    "ranges of times": (QUARTERS, {"Block": [f"{t:%H:%M}\u2013{t + QUARTERS.freq:%H:%M}" for t in QUARTERS]}),
    "ranges that include their end": (JUNE, {"Time": [f"{hour}:00-{hour}:59" for hour in JUNE.hour]}),
    "periods": (QUARTERS, {"Period": np.arange(192) % 96 + 1}),
    "intervals of an hour": (QUARTERS, {"HE": QUARTERS.hour + 1, "Interval": QUARTERS.minute // 15 + 1}),
    "minutes": (QUARTERS, {"Hour": QUARTERS.hour, "Minute": QUARTERS.minute}),
    "ends to 00:00": (QUARTERS, {"Time Ending": text(QUARTERS + QUARTERS.freq, spelling="%H:%M")}),
    "from and to": (
        QUARTERS,
        {"From": text(QUARTERS, spelling="%H:%M"), "To": text(QUARTERS + QUARTERS.freq, spelling="%H:%M")},
    ),
}


@pytest.mark.parametrize("is_split", [False, True])
@pytest.mark.parametrize("way", BESIDE_A_DATE)
def test_parts_of_a_day_beside_a_date(folder, way, is_split):
    times, columns = BESIDE_A_DATE[way]
    date = {"Year": times.year, "Month": times.month, "Day": times.day} if is_split else {"Date": times.date}
    save({**date, **columns, "Price": 20 + np.arange(len(times))})
    assert_clean(times=times, prices=20 + np.arange(len(times)))


@pytest.mark.parametrize("day", ["2025-03-30", "2025-10-26"])
def test_settlement_periods_run_to_46_or_50(folder, day):
    first = pd.Timestamp(day) - pd.Timedelta(days=1)
    times = pd.date_range(
        first, first + pd.Timedelta(days=3), freq="30min", tz="Europe/London", inclusive="left"
    )
    numbers = pd.Series(1, times).groupby(times.date).cumsum()
    save({"Day": times.date, "SP": list(numbers), "Price": 20 + np.arange(len(times))})
    assert "timezone" in refusal("p.csv", timezone=None)
    assert_clean(times=times, prices=20 + np.arange(len(times)), timezone="Europe/London")


@pytest.mark.parametrize(
    "labels",
    [
        [f"HE{hour:02d}" for hour in range(1, 25)],
        [f"Hour {hour}" for hour in range(1, 25)],
        list(range(24)),
        list(range(1, 25)),
        [f"{hour:02d}:00" for hour in range(24)],
        [f"{hour:02d}:00" for hour in range(1, 25)],
        [f"{hour:02d}-{hour + 1:02d}" for hour in range(24)],
    ],
    ids=lambda labels: str(labels[-1]),
)
@pytest.mark.parametrize("down", [False, True])
def test_hours_across_the_columns_or_days_across_them(folder, labels, down):
    grid = pd.DataFrame(np.reshape(PRICES, (2, 24)), ["2025-06-02", "2025-06-03"], labels)
    grid["Average"] = grid.mean(axis=1)
    (grid.T.rename_axis("Hour") if down and labels[-1] != "24:00" else grid.rename_axis("Day")).to_csv(
        "p.csv"
    )
    assert_clean()


def test_hours_across_in_the_order_of_their_names_with_units_and_remarks(folder):
    hours = sorted(range(1, 25), key=str)
    columns = {f"HE{hour}": np.divide(PRICES[hour - 1 :: 24], 10) for hour in hours}
    save({"Date": ["2025-06-02", "2025-06-03"], **columns, "Remarks": ["a", "b"]}, units=",ct/kWh" * 24)
    assert_clean()


def test_hours_across_through_both_clock_changes(folder):
    header = ",".join(["Date", "Hub", "1", "2", "2X", *map(str, range(3, 25))])
    for day, hours, cells in (
        ("2024-11-03", 25, PRICES[:25]),
        ("2024-03-10", 23, [*PRICES[:2], "", "", *PRICES[2:23]]),
    ):
        (folder / "p.csv").write_text(f"{header}\n{day},A{',1' * 25}\n{day},B,{','.join(map(str, cells))}\n")
        assert_clean(
            times=pd.date_range(day, periods=hours, freq="h", tz=CHICAGO), prices=PRICES[:hours], node="B"
        )


def test_a_row_per_node_with_times_across(folder):
    pd.DataFrame([PRICES[::-1], PRICES], ["A", "B"], text(JUNE, "UTC")).rename_axis(
        "Site, times in UTC"
    ).to_csv("p.csv")
    assert_clean(node="B")


def test_numbered_nodes_are_no_hours(folder):
    save({"time": text(JUNE), **{str(node): np.add(PRICES, 7 - node) for node in range(1, 25)}})
    assert_clean(node="7")


@pytest.mark.parametrize(
    "below", ["Total,,2088\n", ",Average,43.5\n", "2025-06-03,Total,1332\nGrand Total,,2088\n"]
)
def test_a_row_of_totals_is_left_out(folder, below):
    save({"Date": JUNE.date, "Hour": JUNE.hour, "Price": PRICES}, below=below)
    assert noted(assert_clean(), "totals or averages")


def test_a_column_may_say_which_series_each_row_is(folder):
    save(
        {
            "time": text(JUNE) * 3,
            "Product": np.repeat(["DA", "RT", "REGUP"], 48),
            "Price": [*PRICES, *[30] * 48, *[5] * 48],
        }
    )
    result = run({"path": "p.csv", "columns": {"reg_up.da": "REGUP"}}, ruleset="ercot", layers=["da"])
    assert (list(result.schedule["energy.da"]), set(result.schedule["reg_up.da"])) == (PRICES, {5})


def test_a_daily_fuel_price_holds_over_weekends_and_holidays(folder):
    days = pd.bdate_range("2023-11-01", "2024-01-26").drop(pd.to_datetime(["2024-01-15"]))
    save({"Date": days.date, "Price (p/therm)": 10.0 * days.day}, "gas.csv")
    data = [table({"energy.da": [1000] * 24 * 17}, "2024-01-12"), {"path": "gas.csv", "series": "gas"}]
    plant = generator(fuel_price_per_mmbtu="gas")
    daily = run(data, plant).schedule["gas"].iloc[::24]
    assert list(daily) == approx([12, 12, 12, 12, 16, 17, 18, 19, 19, 19, 22, 23, 24, 25, 26, 26, 26])
    save({"Date": days[:-9].append(days[-2:]).date, "Price": 3}, "gas.csv")
    assert "gas lacks" in refusal(data, plant)


def test_a_file_that_gave_nothing_is_named(folder):
    save({"time": text(JUNE), "node": "A", "energy.da": PRICES})
    save({"time": text(JUNE), "node": "B", "energy.da": PRICES}, "elsewhere.csv")
    save({"time": text(JUNE - 99 * HOUR), "node": "A", "energy.da": PRICES}, "earlier.csv")
    save({"time": text(JUNE), "spin.da": 1}, "reserve.csv")
    save({"time": text(JUNE), "node": "A", "Wind speed": 1}, "weather.csv")
    result = run("*.csv", timezone=CHICAGO, node="A", start="2025-06-02")
    notes = {
        name: note.severity
        for note in result.notes
        if note.code == "file_unused"
        for name in ("p.csv", "elsewhere", "earlier", "reserve", "weather")
        if name in note
    }
    assert notes == {"elsewhere": "info", "earlier": "info", "reserve": "warning", "weather": "warning"}


@pytest.mark.parametrize("day", ["2024-11-03", "2024-03-10"])
def test_a_clock_change_with_no_zone_asks_for_one(folder, day):
    times = pd.date_range(
        day, pd.Timestamp(day) + pd.Timedelta(days=1), freq="h", tz=CHICAGO, inclusive="left"
    )
    save({"time": text(times), "price": PRICES[: len(times)]})
    message = refusal("p.csv", timezone=None)
    assert "set timezone" in message
    assert "Remove" not in message


def test_dates_outside_the_data_are_told_what_it_covers(folder):
    save({"time": text(JUNE), "price": PRICES})
    assert "from 2025-06-02 00:00 UTC to 2025-06-04 00:00" in refusal(
        "p.csv", start="2025-11-01", end="2025-11-02"
    )


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr("gridrules.data.delimited.BLOCK_BYTES", 200)


def test_no_decision_is_taken_per_block(folder, small_blocks):
    """The first rows show neither the order of day and month, nor the decimal mark, nor how hours are numbered."""
    times = pd.date_range("2025-06-12", periods=48, freq="h", tz=CHICAGO)
    prices = [1.125] * 40 + [20.5] * 8
    columns = {"Date": text(times, spelling="%d/%m/%Y"), "Hour": times.hour + 1, "Price": prices}
    pd.DataFrame(columns).to_csv("p.csv", sep=";", decimal=",", index=False)
    assert_clean(times=times, prices=prices)


AGREED = {
    "snake case": ({"timestamp": text(JUNE), "node": "A", "price_mwh": PRICES}, ["price"], ["A"]),
    "text": (
        {"time": text(JUNE), "price": PRICES, "price_unit": "EUR-MWh", "data_source": "me"},
        ["price"],
        [],
    ),
    "nodes": (
        {"time": text(JUNE), "hb_north": PRICES, "hb_west": 1, "Load (MW)": 9, "ECRS": 3},
        ["price"],
        ["hb_north", "hb_west"],
    ),
    "hours": (
        {"Date": ["2025-06-02", "2025-06-03"], **{f"HE{h + 1}": PRICES[h::24] for h in range(24)}},
        ["price"],
        [],
    ),
}


@pytest.mark.parametrize("case", AGREED)
def test_inspect_init_and_run_agree(cli, folder, case):
    columns, series, nodes = AGREED[case]
    save(columns)
    found = json.loads(cli("inspect", "p.csv", "--json").stdout)["series"]
    assert ([each["name"] for each in found], found[0]["nodes"]) == (series, nodes)
    assert cli("init", "p.csv", "--out", "s.yaml").returncode == 0
    assert list(gridrules.run("s.yaml").schedule.iloc[:, 0]) == PRICES


def test_products_are_never_nodes(cli, folder):
    save({"time": text(JUNE), "Reg Up": 1, "RRS": 2, "Non-Spin Price": 3})
    for message in (cli("init", "p.csv").stderr, refusal("p.csv", node="RRS")):
        assert "reserve prices, not energy prices" in message
    assert (
        run(
            {"path": "p.csv", "columns": {"rrs.da": "RRS"}},
            battery(initial_soc=1),
            "ercot",
            inputs={"energy.da": 0},
        ).profit
        > 0
    )


def test_init_takes_the_longest_whole_period_and_a_node_that_has_it(cli, folder):
    times = pd.date_range("2025-06-01 06:00", "2025-06-12", freq="h")
    holes = {"A": ["2025-06-04 03:00", "2025-06-08 03:00"], "B": ["2025-06-04 09:00"], "C": times[100:]}
    save(
        pd.concat(
            pd.DataFrame({"time": times.drop(hole), "node": node, "energy.da": 30})
            for node, hole in holes.items()
        )
    )
    written = cli("init", "p.csv").stdout
    assert "node: B\n" in written
    assert "7 days.\n# The files run from 2025-06-01 to 2025-06-12." in written
    assert "start: '2025-06-05'\nend: '2025-06-11'" in written


@seeds(150, quick=40)
def test_any_header_clock_stamp_unit_and_step_gives_the_clean_series_or_names_the_doubt(folder, seed):
    random = np.random.default_rng(seed)

    def any_of(*choices):
        return choices[random.integers(len(choices))]

    steps = any_of(["1h"] * 2, ["15min"] * 2, ["1h", "15min"], ["30min", "5min"])
    starts, ends = changing(
        *zip(steps, any_of((1, 2), (2, 1)), strict=True),
        start=any_of("2024-03-09", "2024-11-02", "2025-06-13"),
    )
    prices = random.normal(60, 30, len(starts)).round(1)
    side, side_word = any_of(
        ("start", ""), ("start", "Beginning"), ("end", "Ending"), ("end", "end"), ("end", "HE")
    )
    zone, zone_word = any_of(
        (CHICAGO, ""),
        (CHICAGO, "Local"),
        ("UTC", "UTC"),
        ("UTC", "GMT"),
        ("Etc/GMT+6", "CST"),
        ("America/New_York", "EPT"),
        ("Asia/Kolkata", "IST"),
    )
    unit, per_mwh = any_of(
        ("", 1), ("$/MWh", 1), ("EUR/kWh", 1000), ("ct/kWh", 10), ("pence per kWh", 10), ("cents", 10)
    )
    zone_in, unit_in = any_of("header", "units", "column"), any_of("header", "units", "column", "title")
    words = [
        any_of("Time", "Timestamp", "Interval", "Date Time"),
        side_word,
        zone_word * (zone_in == "header" or zone_word == "IST"),
    ]
    time = any_of(" ", "_").join(filter(None, random.permutation(words)))
    price = any_of("Price", "RT LMP", "energy.rt") + f" ({unit})" * bool(unit and unit_in == "header")
    columns = {
        time: text(starts if side == "start" else ends, zone, any_of("%Y-%m-%d %H:%M", "%d %b %Y %H:%M:%S")),
        price: prices / per_mwh,
    }
    units = ",".join([zone_word * (zone_in == "units"), unit * (unit_in == "units")])
    columns |= {"Time Zone": zone_word} if zone_in == "column" and zone_word else {}
    columns |= {"Unit": unit} if unit_in == "column" and unit else {}
    save(
        columns,
        above=f"Prices ({unit})\n" * bool(unit and unit_in == "title"),
        units=units.strip(",") and units,
    )

    options = any_of({}, {"columns": {"time": time}})
    for doubt, is_doubtful, answer in (
        ("timezone", zone_word == "IST", zone),
        ("unit", unit == "cents", "ct/kWh"),
    ):
        if is_doubtful:
            assert doubt in refusal({"path": "p.csv", **options}, timezone=CHICAGO)
            options = options | {doubt: answer}
    finest = (ends - starts).min()
    case = gridrules.run(study({"path": "p.csv", **options}, timezone=CHICAGO)).schedule.iloc[:, 0]
    assert list(case.index) == list(pd.date_range(starts[0], ends[-1], freq=finest, inclusive="left"))
    assert list(case) == approx(np.repeat(prices, (ends - starts) // finest))

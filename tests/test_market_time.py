"""Market days, blocks, layers that change on a date, and gates."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridrules
from gridrules.report.run_charts import best_days
from gridrules.testing import Conformance
from helpers import ROOT, battery, codes, custom, noted, refusal, run, study, synthetic, table

BERLIN, LONDON = "Europe/Berlin", "Europe/London"
IDLE = {"deployed_up": 0, "deployed_down": 0}
HALF_FULL = battery(energy_mwh=10, initial_soc=0.5)
IDA3 = {"length": "15min", "closes": "10:00", "published": "10:30", "days_before": 0, "trades_from": "12:00"}
WITH_IDA3 = {
    "extends": "germany",
    "layers": {"ida3": IDA3},
    "products": {"energy": {"layers": ["da", "ida3"]}},
}


def blocks(name, prices, first, zone):
    """A row for each block of four hours by the clock."""
    return pd.DataFrame(
        {name: prices}, pd.date_range(first, periods=len(prices), freq="4h").tz_localize(zone)
    )


def changed(base, **changes):
    return {"ruleset": {"extends": base, **changes}}


@pytest.mark.parametrize(("day", "hours"), [("2026-03-29", 3), ("2025-10-26", 5)])
def test_germany_s_first_block_at_a_clock_change(day, hours):
    prices = blocks("afrr_up.da", [10, 1, 1, 1, 1, 1], day, BERLIN)
    result = run(prices, HALF_FULL, "germany", inputs=IDLE)
    assert result.profit == approx(10 * hours + 20)
    assert result.summary["coverage"]["hours"] == 20 + hours

    # A block of FCR pays the same, however long it is. 1 MW has room for 0.8.
    fcr = {
        "path": blocks("fcr.da", [100, 0, 0, 0, 0, 10], day, BERLIN),
        "unit": {"fcr.da": "EUR/MW per block"},
    }
    assert run(fcr, HALF_FULL, "germany", inputs=IDLE).profit == approx(0.8 * 110)


@pytest.mark.parametrize("strategy", ["perfect_foresight", "previous_day", "rolling", "trader"])
@pytest.mark.parametrize(("eve", "hours"), [("2026-03-28", 3), ("2025-10-25", 5)])
def test_britain_s_first_block_at_a_clock_change(eve, hours, strategy):
    first = pd.Timestamp(f"{eve} 23:00") - pd.Timedelta(days=1)
    prices = blocks("dc_low.da", [10, 1, 1, 1, 1, 1] * 2, first, LONDON)
    result = run(prices, HALF_FULL, "gb", window="day", strategy=strategy)
    second_day = result.ledger[result.ledger.time >= pd.Timestamp(f"{eve} 23:00", tz=LONDON)]
    assert second_day.amount.sum() == approx(10 * hours + 20)
    coverage = result.summary["coverage"]
    assert (coverage["start"], coverage["days"], coverage["hours"]) == (eve, 2, 44 + hours)


@pytest.mark.parametrize(
    ("ruleset", "product", "first", "zone", "steps"),
    [
        ("germany", "afrr_up", "2026-03-29", BERLIN, 12),
        ("germany", "afrr_up", "2025-10-26", BERLIN, 20),
        ("gb", "dr_low", "2026-03-28 23:00", LONDON, 6),
        ("gb", "dr_low", "2025-10-25 23:00", LONDON, 10),
    ],
)
def test_an_award_holds_for_its_whole_block(ruleset, product, first, zone, steps):
    # The asset is out for the last step of the first block, so it can sell none of that block.
    step = "15min" if ruleset == "germany" else "30min"
    later = pd.Timedelta("4h") // pd.Timedelta(step)
    up = table({"up": [1] * (steps - 1) + [0] + [1] * later}, first, step, zone)
    data = [blocks(f"{product}.da", [10, 1], first, zone), up]
    result = run(data, HALF_FULL | {"availability": "up"}, ruleset, inputs=IDLE)
    assert list(result.schedule[f"unit.{product}.da.sold_mw"]) == approx([0] * steps + [1] * later)


def test_a_day_from_23_is_the_window_and_the_unit_of_cycling():
    # Cheap at 23:00 and dear at midnight, twice; and a second chance each day, which the cycle limit rules out.
    day = [0, 0, 100, 100, 10, 10, 90, 90] + [50] * 40
    prices = table({"energy.da": day * 2}, "2026-01-31 23:00", "30min", LONDON)
    result = run(prices, battery(max_cycles_per_day=1), "gb", window="day")
    assert result.profit == approx(200)
    assert best_days(result.summary, result.ledger)[0] == "The best of the 2 days earns 50.0% of the profit."
    assert [month["start"] for month in result.summary["periods"]] == ["2026-02-01"]
    assert run(prices, battery(), "gb", start="2026-02-02", end="2026-02-02").schedule.index[0].hour == 23


def test_a_saved_study_of_market_days_repeats(folder):
    prices = table({"energy.da": np.arange(144) % 7}, "2026-02-01", "30min", LONDON)
    prices.rename_axis("time").to_csv("p.csv")
    result = run(["p.csv"], battery(), "gb")
    assert noted(result, "Left out 2026-02-01 and 2026-02-04")
    result.save("out")
    assert gridrules.run("out/study.resolved.yaml").profit == approx(result.profit)


def test_a_day_may_start_in_the_morning():
    rules = changed("energy-only", timezone="UTC", time={"day_starts": "04:00"})
    result = run(table({"energy.da": [5] * 48}), **rules)
    assert str(result.schedule.index[0]) == "2024-01-01 04:00:00+00:00" and len(result.schedule) == 24


@pytest.mark.parametrize("strategy", ["perfect_foresight", {"name": "threshold", "buy": 10, "sell": 90}])
def test_a_layer_s_length_changes_on_its_date(strategy):
    # Each day's first quarter is cheap and its second dear. Before October, the hour has one price.
    day = [0, 100, 50, 50] + [50] * 92
    prices = table({"energy.da": day * 2}, "2025-09-30", "15min", BERLIN)
    result = run(prices, battery(), "germany", window="all", strategy=strategy)
    assert result.profit == approx(25)
    assert list(result.schedule["energy.da"][:4]) == [50] * 4 and noted(result, "da changes")


def test_hourly_prices_are_not_traded_by_the_quarter_before_the_change():
    hourly = table({"energy.da": [0, 100] + [50] * 22}, "2025-09-30", "1h", BERLIN)
    quarters = table({"energy.da": [50] * 96}, "2025-10-01", "15min", BERLIN)
    # A quarter of an hour out rules out the whole hour.
    up = table({"up": [0] + [1] * 191}, "2025-09-30", "15min", BERLIN)
    assert run([hourly, quarters, up], battery(availability="up"), "germany").profit == approx(0)


def gate_times(ruleset, day, market, **settings):
    """When its bids are due, to the minute, as the offers record it."""

    def body(desk):
        steps = range(len(desk.times))
        desk.order(*market.split("."), steps, 0.1 * desk.is_open(*market.split(".")), limit=1e6)
        desk.dispatch(steps)

    result = run(synthetic(1, start=day), HALF_FULL, ruleset, **custom(body), **settings)
    return {f"{due:%m-%d %H:%M}" for due in result.offers["due"]}


@pytest.mark.parametrize(
    ("ruleset", "day", "market", "due"),
    [
        ("miso", "2025-01-15", "energy.da", "01-14 10:30"),
        ("miso", "2025-07-15", "energy.da", "07-14 09:30"),
        ("pjm", "2016-03-31", "energy.da", "03-30 12:00"),
        ("pjm", "2016-04-01", "energy.da", "03-31 10:30"),
        ("isone", "2020-01-15", "energy.da", "01-14 10:00"),
        ("germany", "2026-01-15", "fcr.da", "01-14 08:00"),
        ("germany", "2026-01-15", "energy.da", "01-14 12:00"),
        ("gb", "2026-01-15", "dc_low.da", "01-14 14:00"),
        (WITH_IDA3, "2026-01-15", "energy.ida3", "01-15 10:00"),
        ({"extends": "gb", "layers": {"da": {"days_before": 2}}}, "2026-01-15", "energy.da", "01-13 15:30"),
    ],
)
def test_gates(ruleset, day, market, due):
    product, layer = market.split(".")
    assert gate_times(ruleset, day, market, layers=[layer], products=[product], inputs=IDLE) == {due}


def test_a_strategy_sees_one_auction_s_result_before_the_next_closes():
    def body(desk):
        day = desk.days[0]
        desk.wait_until(day.start, "da")
        assert np.isnan(desk.published("fcr.da", day)).all()
        desk.wait_until(day.start, "energy.da")
        assert not np.isnan(desk.published("fcr.da", day)).any()
        assert np.isnan(desk.published("energy.da", day)).all()
        desk.order("energy", "da", day, 0.01)
        desk.order("fcr", "da", day, 0.1)

    text = refusal(synthetic(1, start="2026-01-15"), HALF_FULL, "germany", layers=["da"], **custom(body))
    assert "decided on fcr.da for 2026-01-15 00:00" in text and "after its bids were due" in text


def test_an_auction_on_the_day_trades_only_its_hours():
    early = table({"energy.da": [50] * 96}, "2026-01-15", "15min", BERLIN)
    late = table({"energy.ida3": [10] * 4 + [50] * 44}, "2026-01-15 12:00", "15min", BERLIN)
    result = run([early, late], battery(), WITH_IDA3)
    assert result.profit == approx(40)
    assert not result.schedule.filter(like="unit.energy.ida3")[:48].to_numpy().any()


def test_that_auction_is_delivered_in_pieces_of_a_day():
    def body(desk):
        desk.order("energy", "ida3", range(48, 96), 0.1)
        for first in range(0, 96, 24):
            desk.dispatch(range(first, first + 24))
            desk.charge_mwh()

    prices = table({"energy.da": [50] * 96, "energy.ida3": 50}, "2026-01-15", "15min", BERLIN)
    assert run(prices, HALF_FULL, WITH_IDA3, **custom(body)).profit == approx(60)


def test_a_lookahead_takes_whole_blocks():
    written = study(synthetic(2, start="2026-01-15"), HALF_FULL, "gb", window="day", lookahead="1h")
    assert len(gridrules.build(written).assets["unit"].positions["final"].device.soc_mwh) == 2 * 28


def test_that_auction_alone_has_whole_days_and_spreads_of_its_own_hours():
    late = pd.concat(
        table({"energy.ida3": [100] * 48}, f"2026-01-{day} 12:00", "15min", BERLIN) for day in (15, 16)
    )
    summary = run(late, battery(), WITH_IDA3).summary
    assert summary["coverage"]["days"] == 2 and summary["spreads"]["ida3"] == {"tb2": 0, "tb4": 0}


def test_before_that_auction_opens_deployed_energy_takes_the_price_before():
    data = [
        table({"energy.da": [50] * 96}, "2026-01-15", "15min", BERLIN),
        table({"energy.ida3": [50] * 48}, "2026-01-15 12:00", "15min", BERLIN),
        blocks("afrr_up.da", [100, 0, 0, 0, 0, 0], "2026-01-15", BERLIN),
    ]
    result = run(data, HALF_FULL, WITH_IDA3, inputs={"deployed_up": 0.1})
    held = result.schedule["unit.afrr_up.da.sold_mw"]
    assert held.iloc[0] > 0 and result.lines["energy.ida3.deployed"] == approx(50 * 0.1 * held.sum() / 4)
    assert "only part of each day" in refusal(data[1:], HALF_FULL, WITH_IDA3)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"products": {"fcr": {"commitment": "5h"}}}, "blocks of 5h do not fit the day"),
        ({"products": {"fcr": {"commitment": "7d"}}}, "any day may end a window"),
        ({"products": {"fcr": {"commitment": "90min"}}}, "must be whole hours that divide 24"),
        ({"products": {"fcr": {"commitment": "7min"}}}, "commitment must divide an hour"),
        ({"layers": {"da": {"length": "6h"}}}, "blocks of 4h would cut the 6h intervals of da"),
        (
            {"layers": {"ida2": {"days_before": 0}}},
            "Give the time of the first interval that can as trades_from",
        ),
        ({"layers": {"da": {"trades_from": "13:00"}}}, "13:00 falls within a 4h block of fcr.da"),
        ({"layers": {"da": {"gates": {"fcrr": {"closes": "08:00"}}}}}, 'there is no product "fcrr"'),
        ({"time": {"day_starts": "23:30"}}, "must start on the hour"),
        ({"notes": {"mine": {"about": "fcrr", "text": "x"}}}, '"fcrr" is no product, rule or default input'),
    ],
)
def test_a_bad_timetable_is_refused_by_its_real_rule(changes, expected):
    assert expected in refusal(synthetic(1), **changed("germany", **changes))


def test_data_that_would_cut_a_block_is_refused():
    prices = table({"fcr.da": [1] * 6}, "2026-01-15", "1h", BERLIN)
    text = refusal(prices, HALF_FULL, "germany")
    assert "would cut the 4h block of fcr.da from 2026-01-15 04:00" in text


def test_blocks_on_another_clock_are_refused_or_warned_of():
    settings = {"start": "2026-01-16", "end": "2026-01-16"}
    prices = blocks("dc_low.da", range(18), "2026-01-15", LONDON)
    assert "across the edge of the block from 2026-01-15 23:00" in refusal(
        prices, HALF_FULL, "gb", **settings
    )
    assert "varies_within_block" in codes(run(prices.resample("30min").ffill(), HALF_FULL, "gb", **settings))


def test_a_price_per_block_needs_a_row_for_each_block():
    prices = {"path": table({"fcr.da": [1] * 24}, "2026-01-15"), "unit": {"fcr.da": "EUR/MW per block"}}
    assert "the block's length is not known" in refusal(prices, HALF_FULL, "germany")


def test_a_removed_product_takes_its_gate_and_notes_along(folder):
    run(synthetic(1), **changed("germany", products={"fcr": None}), layers=["da"]).save("out")
    assert not noted(gridrules.run("out/study.resolved.yaml"), "fcr")


@pytest.mark.slow
class TestAnAuctionOnTheDayWithAPeakCharge(Conformance):
    assets = [battery(energy_mwh=2, initial_soc=0.5, charge_efficiency=0.9)]
    rulesets = [ROOT / "examples/german-site.yaml"]
    strategies = ["previous_day", "trader", {"name": "rolling", "every": "12h", "horizon": "12h"}]
    solvers = ["dynamic"]

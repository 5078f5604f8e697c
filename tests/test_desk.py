"""What the desk tells a strategy about the rules and the past, and the record of its orders."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import gridrules
from gridrules.plugin import Strategy, hookimpl
from helpers import battery, custom, ordering, refusal, run, table

RESERVES = {"energy.da": [30.0] * 24, "reg_up.da": 7, "rrs.da": 5, "deployed_up": 0.2, "deployed_down": 0}


def terms_of(markets, asset, **settings):
    seen = []

    def body(desk):
        desk.wait_until(0)
        seen.append(desk.terms(desk.days[0], markets, {"deployed_up": np.full(24, 0.2)}))
        desk.dispatch(desk.days[0])

    rules = {"extends": "ercot", "products": {"rrs": {"backing_hours": 3}, "reg_up": {"backing_hours": 1}}}
    run(RESERVES, asset, rules, **settings, **custom(body))
    return seen[0]


def test_terms_give_the_pay_and_flow_of_each_mw():
    asset = battery(charge_cost=1, discharge_cost=4, wear_price=2, energy_mwh=4, max_cycles_per_day=0.5)
    terms = terms_of([("energy", "da"), ("reg_up", "da")], asset)
    assert terms.markets == [("energy", "da"), ("energy", "da"), ("reg_up", "da")]
    assert terms.per_price[5] == approx([1, -1, 1])
    assert terms.besides[5] == approx([-6, -1, 0.2 * (30 - 6)], abs=1e-4)
    assert terms.out_mw[5] == approx([1, 0, 0.2])
    assert terms.in_mw[5] == approx([0, 1, 0])
    assert terms.daily_left_mwh == approx(2)


@pytest.mark.parametrize(
    ("sold", "bought", "reserve", "charge", "is_allowed"),
    [
        (2, 0, 0, 0, True),
        (2.1, 0, 0, 9, False),
        (0, 0, 1.5, 5, True),
        (0, 0, 1.6, 9, False),
        (0.6, 0, 1.5, 9, False),
        (0, 0, 1, 5.9 * 0.5, False),
        (0, 0, 1, 3 / 0.9, True),
        (0, 0, 1, 3.3, False),
    ],
)
def test_terms_hold_the_rating_the_backing_and_the_share(sold, bought, reserve, charge, is_allowed):
    asset = battery(power_mw=2, energy_mwh=10, discharge_efficiency=0.9)
    terms = terms_of([("energy", "da"), ("rrs", "da")], asset, reserve_share={"rrs": 0.75})
    mw = np.array([sold, bought, reserve])
    fits = (terms.needs[5] @ np.append(mw, charge) <= terms.room[5] + 1e-9).all()
    assert (fits and (mw <= terms.most_mw[5] + 1e-9).all()) == is_allowed


def history_of(data, days, series=(), **settings):
    seen = []

    class Historian(Strategy):
        days_of_history = days
        needs = series

        def run(self, desk):
            desk.wait_until(0, "da")
            seen.append(desk.history())
            desk.wait_until(0)
            seen.append(desk.history())
            desk.dispatch(range(len(desk.times)))

    class Plugin:
        @hookimpl
        def gridrules_strategies(self):
            return {"historian": Historian}

    run(data, None, "ercot", [Plugin()], strategy="historian", start="2024-01-04", **settings)
    return seen


def test_history_shows_by_the_timetable_and_keeps_its_gaps():
    prices = table({"energy.da": np.arange(96), "energy.rt": 100 + np.arange(96)})
    prices.iloc[30, 1] = np.nan
    at_gate, at_start = history_of(prices, 2, gaps="interpolate")
    hourly = at_start[at_start.index.minute == 0]
    assert list(hourly["energy.da"]) == list(range(24, 72))
    assert hourly["energy.rt"].tolist() == approx(prices["energy.rt"].iloc[24:72].tolist(), nan_ok=True)
    # ERCOT's bids are due at 10:00.
    last = at_gate["energy.rt"].last_valid_index()
    assert (last.day, last.hour) == (3, 9)
    assert at_gate["energy.da"].notna().all()


def test_history_has_the_clock_and_constants():
    prices = table({"energy.da": np.arange(96)})
    _, history = history_of(prices, 2, ("day_of_week",), inputs={"energy.rt": 7})
    assert history[["day_of_week", "energy.rt"]].drop_duplicates().to_numpy().tolist() == [[1, 7], [2, 7]]


def test_a_curve_clears_point_by_point():
    mw, limits = np.tile([-0.5, 0.25, 0.5], (4, 1)), np.tile([10, 40, 60], (4, 1))
    result = run(
        {"energy.da": [10, 39, 40, 70]},
        battery(energy_mwh=10, initial_soc=0.5),
        **ordering(("energy.da", mw, limits)),
    )
    assert result.profit == approx(-0.5 * 10 + 0.25 * 40 + 0.75 * 70)
    assert result.offers.limit_met.tolist() == [1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 1, 1]


def test_a_curve_of_the_wrong_shape_is_refused():
    wrong = ordering(("energy.da", np.ones((4, 3)), np.ones((4, 2))))
    assert "one for each step and point" in refusal({"energy.da": [10, 39, 40, 70]}, **wrong)


def test_offers_are_saved_and_reopened(folder):
    def body(desk):
        desk.wait_until(0, "da")
        desk.order("rrs", "da", range(24), 0.25, limit=6)
        desk.order("rrs", "da", range(24), 0.5)
        desk.dispatch(range(24))

    result = run(RESERVES, battery(initial_soc=1, energy_mwh=4), "ercot", **custom(body))
    first = result.offers.iloc[:2]
    assert first.mw.tolist() == [0.5, 0.25]
    assert first.limit.tolist() == approx([np.nan, 6], nan_ok=True)
    assert first.limit_met.tolist() == [True, False]
    assert {*first.placed, *first.due} == {pd.Timestamp("2023-12-31 10:00", tz="America/Chicago")}
    result.save(folder / "out")
    result.to_excel(folder / "out.xlsx")
    pd.testing.assert_frame_equal(gridrules.load(folder / "out").offers, result.offers, check_dtype=False)
    assert len(pd.read_csv(folder / "out/offers.csv")) == 48
    assert openpyxl.load_workbook(folder / "out.xlsx")["offers"].max_row == 49


def test_foresight_makes_no_offers():
    assert run({"energy.da": [10, 50]}).offers is None

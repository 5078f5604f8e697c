"""A store's yearly budget of cycles, its availability and its wear price."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import gridrules
from gridrules.plugin import hookimpl
from gridrules_plugins.devices.generator import Generator
from helpers import battery, codes, generator, noted, ordering, refusal, run, study, synthetic, table

STRATEGIES = {
    "previous_day": {"strategy": "previous_day"},
    "day_ahead_as_forecast": {"strategy": "day_ahead_as_forecast"},
    "rolling": {"strategy": {"name": "rolling", "every": "12h"}},
    "threshold": {"strategy": {"name": "threshold", "buy": 15, "sell": 40}, "layers": ["rt"]},
    "opportunity_value": {"strategy": {"name": "opportunity_value", "segments": 4}, "layers": ["rt"]},
}
every_strategy = pytest.mark.parametrize("settings", STRATEGIES.values(), ids=STRATEGIES)


def days(*peaks, start="2023-03-01"):
    """In each day a MWh can be bought at 10, and sold at that day's peak."""
    prices = np.concatenate([[10] * 2 + [20] * 15 + [peak] * 2 + [20] * 5 for peak in peaks])
    return table({"energy.da": prices, "energy.rt": prices}, start)


def cycles(result):
    return result.summary["assets"]["unit"]["cycles"]


@pytest.mark.parametrize("window", ["day", "week", "month", "all"])
def test_the_budget_goes_to_the_best_days(window):
    # 1.5 cycles in five days: one at 90, and half of one at 70.
    result = run(days(50, 90, 30, 70, 40), battery(max_cycles_per_year=109.5), layers=["da"], window=window)
    assert result.profit == approx(80 + 30)
    assert cycles(result) == approx(1.5)
    assert result.summary["solver"]["proven_optimal"]


@pytest.mark.parametrize("window", ["day", "week", "all"])
def test_each_calendar_year_has_its_own(window):
    # 2 days of 365, then 2 of 366, in one week.
    data = days(90, 80, 30, 40, start="2019-12-30")
    result = run(data, battery(max_cycles_per_year=146), layers=["da"], window=window)
    years = result.years
    assert (years.cycles_per_day * 2).tolist() == approx([0.8, 292 / 366])
    if window == "day":
        assert years.profit.tolist() == approx([0.8 * 80, 292 / 366 * 30])


def best_by_linprog(prices, efficiency, budget_mwh):
    """A 1 MW, 2 MWh store that is empty at each midnight. The variables are purchases, then sales."""
    count = len(prices)
    so_far = np.kron(np.eye(count // 24), np.tril(np.ones((24, 24))))
    charge = np.hstack([efficiency * so_far, -so_far / efficiency])
    drawn = np.concatenate([np.zeros(count), np.ones(count) / efficiency])
    best = linprog(
        np.concatenate([prices, -prices]),
        A_ub=np.vstack([charge, -charge, drawn]),
        b_ub=np.concatenate([np.full(count, 2), np.zeros(count), [budget_mwh]]),
        A_eq=charge[23::24],
        b_eq=np.zeros(count // 24),
        bounds=(0, 1),
    )
    return -best.fun


@pytest.mark.parametrize(("seed", "limit"), [(0, 40), (1, 200), (2, 700), (3, 5000)])
def test_against_one_linear_program(seed, limit):
    prices = np.random.default_rng(seed).lognormal(3, 0.7, 240)
    asset = battery(energy_mwh=2, round_trip_efficiency=0.81, max_cycles_per_year=limit)
    result = run({"energy.da": prices}, asset, window="day")
    assert result.profit == approx(best_by_linprog(prices, 0.9, 2 * limit * 10 / 366))


def test_an_earlier_position_keeps_the_budget_too():
    data = {"energy.da": np.tile([10] * 12 + [50] * 12, 2), "energy.rt": 30}
    assert run(data, battery(max_cycles_per_year=183), window="day").profit == approx(40)


@pytest.mark.parametrize(
    ("changes", "settings"),
    [({"ramp_mw_per_hour": 0.7}, {}), ({}, {"lookahead": "12h"}), ({}, {"simultaneous": "forbid"})],
    ids=["ramp", "lookahead", "binaries"],
)
def test_with_tied_windows_or_binaries(changes, settings):
    asset = battery(max_cycles_per_year=109.5, **changes)
    result = run(days(50, 90, 30, 70, 40), asset, layers=["da"], window="day", **settings)
    assert result.profit == approx(110, rel=1e-5)


def test_a_window_does_not_spend_what_its_lookahead_was_allowed():
    prices = {"energy.da": np.repeat([10, 20, 20, 10, 200, 10, 200, 200], 6)}
    result = run(prices, battery(initial_soc=0.5, max_cycles_per_year=183), window="day", lookahead="6h")
    assert result.profit == approx(190)


def test_a_window_may_borrow_for_the_demand_in_its_lookahead():
    prices = {"energy.da": np.repeat([20, 50, 200, 200, 10, 10, 200, 200], 6)}
    asset = battery(energy_mwh=2, max_cycles_per_year=150, power_demand=0.02, power_flexibility=0.5)
    result = run(prices, asset, window="day", lookahead="6h")
    assert cycles(result) == approx(300 / 366)
    assert result.profit == approx(run(prices, asset, window="all").profit, rel=0.02)


def test_a_split_that_binaries_leave_in_doubt_says_so():
    # The budget is an hour and a half at the only load that the plant can run at.
    class Capped(Generator):
        @property
        def yearly_limits(self):
            return {"power_mw": 365 * 5}

    class Plugin:
        @hookimpl
        def gridrules_devices(self):
            return {"capped": Capped}

    plant = generator(device="capped", min_power_mw=10)
    result = run(days(90, 80, 20), plant, layers=["da"], window="day", plugins=[Plugin()])
    assert result.profit == approx(600)
    assert noted(result, "for about 250.00 more")
    assert not result.summary["solver"]["proven_optimal"]


def test_a_new_year_within_a_window_starts_afresh():
    # The second week starts on 30 December. Its days fall as the first's do, but it has a budget in each year.
    data = days(*[90] * 7, 200, 30, *[60] * 5, start="2019-12-23")
    result = run(data, battery(max_cycles_per_year=146), layers=["da"], window="week")
    assert result.years.profit.tolist() == approx([190 + 2.6 * 80, 5 * 146 / 366 * 50])


def test_plans_made_ahead_count_what_was_really_used():
    # Only real time has a spread, so the day-ahead plans themselves use nothing until the last days.
    data = days(*[60] * 12)
    data["energy.da"] = np.where(np.arange(len(data)) < 24 * 8, 20, data["energy.da"])
    result = run(data, battery(max_cycles_per_year=365 / 4), **STRATEGIES["rolling"])
    sold_ahead = result.schedule["unit.energy.da.sold_mw"].resample("1D").sum()
    assert 0 < sold_ahead.max() < 0.6


def test_orders_ahead_may_use_what_earlier_months_saved():
    # 0.1 cycles a day are saved through February, for one whole cycle on 1 March.
    data = days(*[20] * 28, 90, start="2023-02-01").assign(**{"energy.rt": 20.0})
    ahead, later = np.zeros((2, len(data)))
    ahead[[-24, -7]], later[[-3, -2]] = (-1, 1), (-0.1, 0.1)
    orders = ordering(("energy.da", ahead), ("energy.rt", later))
    assert run(data, battery(max_cycles_per_year=36.5), **orders).profit == approx(80)


def test_demand_that_needs_more_than_the_budget_is_explained():
    # The demand takes 1.2 cycles a day, and 1 is allowed.
    asset = battery(power_demand=0.05, initial_soc=0.5, max_cycles_per_year=365)
    with pytest.raises(
        gridrules.SolveError, match=r"In 2023, unit cannot keep .* allowed 3, and needs about 3.6"
    ):
        run(days(50, 50, 50), asset, layers=["da"], window="day")
    assert cycles(
        run(days(50, 50, 50), asset | {"max_cycles_per_year": 438}, layers=["da"], window="day")
    ) == approx(3.6)


def test_the_model_of_a_window_has_its_allowance():
    model = gridrules.build(
        study(days(50, 90), battery(max_cycles_per_year=219), layers=["da"], window="day")
    )
    (row,) = model.assets["unit"].positions["final"].device.yearly_drawn_mw_limit.values()
    assert row.upper() == approx(0.2)


@every_strategy
def test_a_strategy_keeps_pace_and_has_cycles_left_for_the_end(settings):
    # Any day would pay for a cycle, and the budget has one for every fourth.
    result = run(days(*[60] * 20, *[200] * 4), battery(max_cycles_per_year=365 / 4), **settings)
    used = result.schedule["unit.drawn_mw"].resample("1D").sum().cumsum().to_numpy()
    even = np.arange(1, 25) / 4
    assert (used <= even + (6 - even) / 12 + 1e-6).all()
    assert used[-1] > 5
    assert used[-1] - used[-5] > 0.5
    assert "paced" in codes(result)
    assert "shortfall" not in codes(result)


@pytest.mark.parametrize("name", ["threshold", "day_ahead_as_forecast"])
def test_a_strategy_that_is_ahead_waits_for_better_prices(name):
    peaks = np.tile([45, 45, 45, 150], 30)
    result = run(days(*peaks), battery(max_cycles_per_year=365 / 4), **STRATEGIES[name])
    # Spending each day's share whatever it paid would earn 61.25 a cycle.
    assert result.profit / cycles(result) > 95


def test_saved_bids_are_those_that_cleared():
    result = run(days(*[60] * 12), battery(max_cycles_per_year=100), **STRATEGIES["threshold"])
    is_sold = result.schedule["unit.injection_mw"] > 0
    assert result.bids.sell_1.min() == 40 < result.bids.sell_1.max()
    assert (result.schedule["energy.rt"] >= result.bids.sell_1)[is_sold].all()


def test_direct_orders_beyond_the_budget_fall_short():
    mw = np.tile([-1.0, 1.0], 24)
    data = {"energy.rt": np.tile([10, 50], 24)}
    result = run(data, battery(max_cycles_per_year=732), **ordering(("energy.rt", mw)))
    assert cycles(result) == approx(4)
    assert "shortfall" in codes(result)


def test_availability_scales_both_ratings_and_keeps_the_charge():
    asset = battery(energy_mwh=4)
    assert run({"energy.da": [10, 50]}, asset | {"availability": 0.8}).profit == approx(32)
    data = {"energy.da": [10, 20, 90, 50], "up": [0.5, 0.25, 0, 1]}
    assert run(data, asset | {"availability": "up"}).profit == approx(0.5 * 40 + 0.25 * 30)


@pytest.mark.parametrize("ruleset", ["ercot", "pjm", "caiso-dowling-2017", "pjm-byrne-2016"])
@pytest.mark.parametrize("as_series", [False, True])
def test_availability_is_like_a_smaller_rating_for_reserves_too(ruleset, as_series):
    asset = battery(energy_mwh=3, initial_soc=0.5, round_trip_efficiency=0.85)
    settings = {"layers": ["da"] if "pjm" not in ruleset else None, "products": None}
    smaller = run(synthetic(1), asset | {"power_mw": 0.6}, ruleset, **settings)
    given = asset | {"availability": "up" if as_series else 0.6}
    result = run(synthetic(1), given, ruleset, inputs={"up": 0.6}, **settings)
    assert result.profit == approx(smaller.profit)
    assert result.summary["rating_mw"] == 1


@every_strategy
def test_a_strategy_gives_nothing_in_an_outage(settings):
    data = days(60, 60, 60).assign(up=np.repeat([1, 0.5, 0], 24))
    flows = run(data, battery(energy_mwh=4, availability="up"), **settings).schedule
    assert (flows["unit.injection_mw"] + flows["unit.withdrawal_mw"] <= flows["up"] + 1e-7).all()
    assert flows["unit.injection_mw"].iloc[24:48].max() == approx(0.5)


def test_bids_clear_only_what_is_available():
    data = days(60).assign(up=0.5)
    result = run(data, battery(energy_mwh=4, availability="up"), **STRATEGIES["threshold"])
    assert result.profit == approx(50)
    assert "shortfall" not in codes(result)


def test_a_store_that_is_out_holds_nothing_whatever_the_rules():
    rules = {"extends": "ercot", "rules": {"headroom": None}}
    data = {"rrs.da": [5, 5], "energy.da": 0, "up": [0, 1]}
    held = run(data, battery(initial_soc=1, availability="up"), rules).schedule["unit.rrs.da.sold_mw"]
    assert held.tolist() == approx([0, 1])


def test_a_trip_does_not_wait_for_the_ramp():
    data = {"energy.da": [50] * 5, "up": [1, 1, 0, 1, 1]}
    asset = battery(power_mw=10, energy_mwh=100, initial_soc=1, ramp_mw_per_hour=4, availability="up")
    flows = run(data, asset, **ordering(("energy.da", 10))).schedule
    assert flows["unit.injection_mw"].tolist() == approx([10, 10, 0, 4, 8], abs=1e-6)


@pytest.mark.parametrize("strategy", ["perfect_foresight", "previous_day"])
def test_an_outage_that_leaves_demand_unserved_is_named(strategy):
    asset = battery(initial_soc=0.5, power_demand=0.1, availability="up")
    with pytest.raises(gridrules.SolveError, match="The availability of unit is down"):
        run({"energy.da": [10] * 4, "up": [1, 1, 0, 1]}, asset, strategy=strategy)


def test_availability_in_percent_is_refused():
    assert "Did you mean 0.95?" in refusal({"energy.da": [1, 2]}, battery(availability=95))
    assert "did you mean 0.95?" in refusal({"energy.da": [1, 2], "up": 95}, battery(availability="up"))


def test_a_wear_price_steers_and_is_not_money():
    result = run({"energy.da": [10, 50, 10, 25]}, battery(wear_price=20))
    assert result.lines == approx({"energy.da": 40})
    assert result.present_value == approx(40)


@every_strategy
def test_a_strategy_weighs_the_wear_price(settings):
    data = days(60, 60, 60)
    assert cycles(run(data, battery(wear_price=55), **settings)) == 0
    result = run(data, battery(wear_price=12), **settings)
    assert cycles(result) >= 1
    assert result.profit == approx(sum(amount for line, amount in result.lines.items() if "energy" in line))


def test_threshold_says_where_it_then_sells():
    assert noted(run(days(60), battery(wear_price=12), **STRATEGIES["threshold"]), "discharges from 52")

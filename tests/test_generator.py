"""Generators: modes, ramps, reserves, and state across windows."""

from itertools import groupby, product

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import gridrules
from helpers import SOLVERS, generator, run, study, table

DOWLING = "caiso-dowling-2017"


def best_by_search(prices, spin, non_spin, unit):
    """Tries every sequence of modes. Within an hour, the best output is at one end of its range."""
    best = -np.inf
    for modes in product(["generating", "spinning", "not_spinning"], repeat=len(prices)):
        on = [mode == "generating" for mode in modes]
        runs = [(state, len(list(hours))) for state, hours in groupby(on)]
        # The last run is cut short by the study's end, and a first stop began before it.
        finished = runs[:-1] if on[0] else runs[1:-1]
        if any(length < unit["min_up_hours" if state else "min_down_hours"] for state, length in finished):
            continue
        profit = -unit["start_cost"] * sum(state for state, _ in runs)
        for mode, price, spin_price, non_spin_price in zip(modes, prices, spin, non_spin, strict=True):
            reserve = non_spin_price if mode == "not_spinning" else max(spin_price, non_spin_price)
            outputs = (unit["min_power_mw"], 10) if mode == "generating" else (0,)
            profit += max((price - 30) * mw + reserve * (10 - mw) for mw in outputs)
            profit -= unit["spinning_cost_per_hour"] * (mode == "spinning")
        best = max(best, profit)
    return best


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seed", range(8))
def test_the_optimum_equals_a_search_over_modes(seed, solver):
    random = np.random.default_rng(seed)
    prices, spin, non_spin = random.uniform(0, 80, 7), random.uniform(0, 12, 7), random.uniform(0, 4, 7)
    unit = generator(
        min_power_mw=random.uniform(1, 8),
        start_cost=random.uniform(0, 150),
        spinning_cost_per_hour=random.uniform(0, 80),
        min_up_hours=int(random.integers(1, 4)),
        min_down_hours=int(random.integers(1, 4)),
    )
    result = run(
        {"energy.da": prices, "spin.da": spin, "non_spin.da": non_spin}, unit, DOWLING, solver=solver
    )
    assert result.profit == approx(best_by_search(prices, spin, non_spin, unit), rel=1e-5)


def test_a_minimum_run_carries_into_the_next_window():
    prices = np.zeros(48)
    prices[23] = 1000
    result = run(
        {"energy.da": prices}, generator(min_power_mw=5, min_up_hours=4, start_cost=100), window="day"
    )
    assert list(np.flatnonzero(result.schedule["unit.generating"])) == [23, 24, 25, 26]
    assert result.lines["start_cost"] == approx(-100)


def test_a_minimum_stop_carries_across_several_windows():
    prices = np.full(96, 100.0)
    prices[23] = -1e5
    result = run({"energy.da": prices}, generator(min_power_mw=5, min_down_hours=30), window="day")
    assert list(np.flatnonzero(result.schedule["unit.generating"] == 0)) == list(range(23, 53))


def test_the_ramp_holds_across_a_window_but_not_at_the_first_step():
    result = run(
        {"energy.da": [100] * 24 + [0] * 24}, generator(must_run=True, ramp_mw_per_hour=4), window="day"
    )
    assert list(result.schedule["unit.power_mw"].iloc[[0, 23, 24, 25, 26]]) == approx([10, 10, 6, 2, 0])


def test_a_minimum_run_longer_than_the_study_solves():
    assert run({"energy.da": [0, 50, 20]}, generator(min_power_mw=5, min_up_hours=100)).profit == approx(
        200 - 50
    )


def test_the_ramp_is_lifted_only_on_the_hour_of_a_start_or_stop():
    prices = table({"energy.rt": [-99] * 4 + [200, -99, 200, 200] + [-99] * 4}, step="15min")
    power = run(prices, generator(min_power_mw=6, ramp_mw_per_hour=4)).schedule["unit.power_mw"]
    assert list(power) == approx([0] * 4 + [10, 9, 10, 10] + [0] * 4)


def test_must_run_is_an_lp():
    def binaries(**changes):
        model = gridrules.build(study({"energy.da": [1, 2]}, generator(**changes)))
        return sum(variable.is_binary() for variable in model.component_data_objects(pyo.Var))

    assert (binaries(must_run=True), binaries()) == (0, 6)


@pytest.mark.parametrize(
    ("prices", "changes", "profit"),
    [
        ({"energy.da": [30], "reg_up.da": [10]}, {}, 50),  # no more than it sells
        ({"energy.da": [30], "reg_down.da": [10]}, {"min_power_mw": 4}, 60),  # down to minimum load
        (
            {"energy.da": [-1000], "reg_up.da": [10], "reg_down.da": [10]},
            {"min_power_mw": 4},
            0,
        ),  # only when on
        ({"spin.da": [10]}, {"ramp_mw_per_hour": 12}, 20),  # ten minutes of ramp
    ],
)
def test_reserves_follow_mode_and_ramp(prices, changes, profit):
    assert run(prices, generator(**changes), DOWLING).profit == approx(profit, abs=1e-4)


def test_fuel_may_be_a_series():
    data = {"energy.da": [50, 50], "gas": [3, 9]}
    result = run(data, generator(fuel_price_per_mmbtu="gas", variable_cost=2))
    assert result.lines == approx({"energy.da": 500, "fuel": -20 * 3.412142 * 3, "variable_cost": -20})
    assert result.summary["assets"]["unit"]["overall_efficiency"] == approx(0.5)

"""Storage physics and money, against answers worked by hand."""

import math

import numpy as np
import pytest
from pytest import approx

from helpers import SOLVERS, battery, noted, refusal, rises, run, table


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("losses", "profit"),
    [
        ({"charge_efficiency": 0.8}, 87.50),
        ({"round_trip_efficiency": 0.8}, 78.26),
        ({"discharge_efficiency": 0.8}, 70),
    ],
)
def test_where_the_loss_falls(losses, profit, solver):
    result = run({"energy.da": [10, 100]}, battery(power_mw=10, **losses), solver=solver)
    assert result.profit == approx(profit, abs=0.005)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("rule", "profit"), [("allow", 20), ("share", 100 / 9), ("forbid", 0)])
def test_burning_energy_at_a_negative_price(rule, profit, solver):
    result = run({"energy.da": [-100]}, battery(charge_efficiency=0.8), simultaneous=rule, solver=solver)
    assert result.profit == approx(profit, abs=1e-5)
    assert noted(result, "both injects and withdraws") == (rule != "forbid")


@pytest.mark.parametrize("minutes", [60, 15, 5])
def test_repeating_prices_at_a_finer_step_changes_nothing(minutes):
    prices = [30, 10, 45, 20, 90, 60]
    assert run(table({"energy.rt": np.repeat(prices, 60 // minutes)}, step=f"{minutes}min")).profit == approx(
        rises(prices)
    )


def test_standing_loss_is_per_hour():
    # Charging is worthwhile only in the last quarter-hour, so the first four are idle.
    prices = table({"energy.rt": [50, 50, 50, 50, 40]}, step="15min")
    result = run(prices, battery(hourly_retention=0.9, initial_soc=1, discharge_cost=1000))
    assert result.schedule["unit.soc_mwh"].iloc[3] == approx(0.9)


def test_a_flywheel_leaks_by_default():
    assert run({"energy.da": [10, 100]}, battery(device="flywheel")).profit == approx(98 - 10)


def test_costs_are_per_mwh_at_the_terminals():
    assert run({"energy.da": [20, 25]}, battery(discharge_cost=10)).ledger.empty
    result = run({"energy.da": [0, 100]}, battery(discharge_efficiency=0.8, charge_cost=2, discharge_cost=10))
    assert result.lines == approx({"energy.da": 80, "charge_cost": -2, "discharge_cost": -8})


def test_separate_ratings_and_charge_limits():
    asset = battery(
        power_mw=None, charge_mw=1, discharge_mw=5, energy_mwh=10, min_soc=0.1, max_soc=0.35, initial_soc=0.1
    )
    assert run({"energy.da": [10, 20, 30, 100]}, asset).profit == approx(2.5 * 100 - 10 - 20 - 15)


def test_the_cycle_limit_counts_energy_leaving_the_store_each_day():
    asset = battery(max_cycles_per_day=1.5, discharge_efficiency=0.5)
    result = run({"energy.da": [0, 100] * 24}, asset)
    assert result.profit == approx(2 * 1.5 * 0.5 * 100)
    assert result.summary["assets"]["unit"]["cycles"] == approx(3)


def test_a_ramp_is_per_hour_and_holds_across_windows():
    prices = table({"energy.rt": np.tile(np.repeat([0, 100], 8), 12)}, step="15min")
    schedule = run(prices, battery(power_mw=10, energy_mwh=20, ramp_mw_per_hour=10), window="day").schedule
    assert (schedule["unit.injection_mw"] - schedule["unit.withdrawal_mw"]).diff().abs().max() == approx(2.5)


def test_discounting_weights_the_objective_but_not_the_profit():
    prices = np.full(24 * 366, 100.0)
    prices[[0, -1]] = 90, 104
    asset = battery(max_cycles_per_day=1)
    result = run({"energy.da": prices}, asset, window="all", discount_rate=0.1)
    # Undiscounted it would hold for 104. Discounted, it sells at once and buys again at the end.
    assert result.profit == approx(10 + 4)
    weights = np.exp(-0.1 * np.array([0, 1, 8782, 8783]) / 8760)
    assert result.present_value == approx(weights @ [-90, 100, -100, 104])
    assert math.isclose(result.summary["coverage"]["years"], 1)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"initial_soc": 0.1, "min_soc": 0.2}, ["initial_soc (0.1)", "min_soc (0.2)"]),
        ({"charge_efficiency": 85}, ["assets.unit.charge_efficiency", "0.85"]),
        ({"power_MW": 1}, ['no parameter "power_MW"', 'Did you mean "power_mw"']),
        ({"round_trip_efficiency": 0.9, "charge_efficiency": 0.9}, ["either round_trip_efficiency"]),
        ({"discharge_efficiency": None}, ["both charge_efficiency and discharge_efficiency"]),
        ({"charge_mw": 2}, ["either power_mw"]),
        ({"energy_mwh": None}, ['needs "energy_mwh"']),
        ({"energy_mwh": -1}, ["greater than 0"]),
        ({"energy_mwh": float("nan")}, ["finite"]),
        ({"energy_mwh": True}, ["should not be true"]),
        ({"device": "batery"}, ['Did you mean "battery"']),
    ],
)
def test_impossible_parameters_are_refused(changes, words):
    message = refusal({"energy.da": [1, 2]}, battery(**changes))
    assert all(word in message for word in words), message

"""The dynamic program against HiGHS."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import gridrules
from gridrules.plugin import CashFlow, ConstraintRule, hookimpl
from gridrules_plugins.devices.storage import Battery
from helpers import battery, random_battery, run, seeds, synthetic, table

SERIES = {
    "energy-only": ["energy.rt"],
    "caiso-byrne-2018": ["energy.da", "energy.fmm"],
    "pjm-byrne-2016": ["energy.da", "regulation.rt", "regulation_performance.rt"],
    "miso-nguyen-2017": ["energy.da", "regulation.da"],
}


def awkward_prices(random, count):
    """Whole tens, so that many tie; with spikes, and spells below zero."""
    prices = random.integers(-2, 8, count) * 10.0
    return np.where(random.random(count) < 0.05, random.choice([-900, 5000], count), prices)


@seeds(30, quick=8)
@pytest.mark.parametrize("ruleset", SERIES)
def test_it_equals_highs(ruleset, seed):
    random = np.random.default_rng(seed)
    hours = int(random.choice([2, 5, 48, 96]))
    data = {name: awkward_prices(random, hours) for name in SERIES[ruleset]}
    if "regulation" in SERIES[ruleset][-1]:
        data |= {
            name: random.choice([0, 0.1, 0.25, 0.6], hours)
            for name in ("deployed_up", "deployed_down", "mileage_ratio")
        }
    asset = (
        random_battery(random)
        | [{}, {"hourly_retention": 0.97}, {"charge_efficiency": 1, "discharge_efficiency": 1}][seed % 3]
    )
    settings = {"discount_rate": random.choice([0, 0.5]), "simultaneous": random.choice(["allow", "share"])}
    ours, theirs = (run(data, asset, ruleset, solver=solver, **settings) for solver in ("dynamic", "highs"))
    assert ours.summary["solver"]["used"] == ["dynamic"]
    assert ours.present_value == approx(theirs.present_value, rel=1e-7, abs=1e-7)
    assert ours.summary["audit"]["worst_violation"] < 1e-8


@pytest.mark.parametrize(
    "asset",
    [
        battery(hourly_retention=0.3),
        battery(power_mw=5000, energy_mwh=1e5),
        battery(power_mw=1e-3, energy_mwh=50, initial_soc=0.5),
    ],
)
def test_extreme_assets_over_a_month(asset):
    data = {"energy.rt": awkward_prices(np.random.default_rng(0), 744)}
    assert run(data, asset, solver="dynamic").profit == approx(
        run(data, asset, solver="highs").profit, rel=1e-7
    )


class SlowSales(ConstraintRule):
    def constrain(self, block, market):
        sold = market.position.injection
        block.limit = pyo.Constraint(market.steps.index, rule=lambda _, t: sold[t] + sold[t - 1] <= 1)


class SmallSales(ConstraintRule):
    def constrain(self, block, market):
        block.limit = pyo.Constraint(market.steps.index, rule=lambda _, t: market.position.net[t] <= 0.5)


class Rented(Battery):
    def build(self, block, position):
        operation = super().build(block, position)
        operation.costs.append(CashFlow("rent", operation.schedule["soc_mwh"], -3))
        return operation


class Outsider:
    @hookimpl
    def gridrules_constraint_rules(self):
        return {"slow": SlowSales, "small": SmallSales}

    @hookimpl
    def gridrules_devices(self):
        return {"rented": Rented}


@pytest.mark.parametrize(
    ("rule", "changes", "solver"),
    [
        ("slow", {}, "highs"),
        ("small", {}, "dynamic"),
        ("net_headroom", {"device": "rented"}, "dynamic"),
        ("net_headroom", {"max_cycles_per_day": 1}, "highs"),
        ("net_headroom", {"ramp_mw_per_hour": 1}, "highs"),
    ],
)
def test_the_structure_decides_and_not_the_name(rule, changes, solver):
    data = {"energy.da": awkward_prices(np.random.default_rng(1), 48)}
    ruleset = {"extends": "caiso-byrne-2018", "rules": {"extra": {"use": rule}}}
    ours, theirs = (
        run(data, battery(energy_mwh=3, **changes), ruleset, [Outsider()], solver=s)
        for s in ("dynamic", "highs")
    )
    assert ours.summary["solver"]["used"] == [solver]
    assert ours.profit == approx(theirs.profit, rel=1e-7)


def test_an_infeasible_window_is_still_explained():
    with pytest.raises(gridrules.SolveError, match="energy_balance"):
        run(
            table({"energy.da": [1, 2, 3]}),
            battery(power_mw=0.01, hourly_retention=0.5, initial_soc=1),
            solver="dynamic",
        )


@pytest.mark.parametrize(("days", "solver"), [(2, "highs"), (330, "dynamic")])
def test_auto_picks_it_when_it_pays(days, solver):
    assert run(synthetic(days), ruleset="caiso-byrne-2018", window="day").summary["solver"]["used"] == [
        solver
    ]

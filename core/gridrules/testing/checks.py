"""What must hold for any device in any market. Each check raises AssertionError, saying what to look for."""

import math
import re
from collections.abc import Collection
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from gridrules import api
from gridrules.contract.base import format_seconds, parse_seconds
from gridrules.model.sizes import sizes_of
from gridrules.solve.books import Books
from gridrules.solve.engine import Engine
from gridrules.solve.foresight import window_at
from gridrules.solve.programs import Programs
from gridrules.testing.trial import Trial
from gridrules.workspace import Workspace

_SIZE = re.compile(r"(?<!_per)_mwh?(_|$)|_per_hour$")


def _expect_equal(found: float, expected: float, trial: Trial, fault: str, tolerance: float = 1e-4) -> None:
    """Relative to the money that changes hands, since a profit may be a small difference of large sums."""
    turnover = sum(map(abs, trial.result.lines.values()))
    if not math.isclose(found, expected, rel_tol=tolerance, abs_tol=tolerance * (1 + turnover)):
        raise AssertionError(f"{fault} The profit should be {expected:,.4f}, and comes to {found:,.4f}.")


def energy_balance(trial: Trial) -> None:
    """No more energy comes out than went in, even when it is very dear."""
    energy = [f"{product}.{layer}" for product, layer in trial.case.design.markets(energy=True)]
    device, dt = trial.case.design.assets["asset"], trial.case.timeline.dt
    dear = [
        table.assign(**{name: 10_000.0 for name in energy if name in table}) for table in trial.usual_prices
    ]
    for result in (trial.result, trial.run(data=dear)):
        columns = {name.removeprefix("asset."): values.to_numpy() for name, values in result.schedule.items()}
        signs = {"injection_mw": 1, "deployed_up_mw": 1, "withdrawal_mw": -1, "deployed_down_mw": -1}
        # Unsettled deployment moves a store's charge, and burns no fuel.
        if trial.case.design.ruleset.deployed_energy != "settled" and not device.ratings.stores:
            signs = {"injection_mw": 1, "withdrawal_mw": -1}
        given = sum(sign * columns[name].sum() for name, sign in signs.items() if name in columns) * dt
        supplied = float(np.sum(device.primary_mw(columns))) * dt
        if given > supplied + 1e-5 * (1 + device.ratings.injection_mw):
            raise AssertionError(
                f"The asset gives {given:,.4f} MWh net, from {supplied:,.4f} MWh of fuel or weather: free energy. "
                "Check its balance, and that its state returns; if it has a source, declare it in primary_mw."
            )


def no_pay_without_award(trial: Trial) -> None:
    """With nothing awarded, no rule pays anything."""
    window = window_at(Engine(trial.case, Programs()), 0, Books(range(0)))
    program = window.program
    amounts = (
        program.evaluate(window.numbers, np.zeros(len(program.variables)))[program.flow_rows]
        * window.numbers.rates
    )
    for flow, part in zip(program.composed.flows, program.flow_parts, strict=True):
        if flow.origin.startswith("rule") and amounts[part].max() > 1e-9:
            raise AssertionError(
                f"The {flow.origin} pays {flow.cash_flow.name} with no award. Make its quantity an award."
            )


def _plain_objective(trial: Trial, **changes: Any) -> float:
    model = api.build(trial.study(**changes), plugins=trial.plugins)
    pyo.SolverFactory("appsi_highs").solve(model, options={"mip_rel_gap": 1e-6})
    return float(pyo.value(model.profit))


def ledger_equals_objective(trial: Trial) -> None:
    """The ledger sums to the optimum of the plain Pyomo model."""
    fault = "The ledger differs from the objective. Only tie-breakers may have is_money=False."
    _expect_equal(float(trial.result.ledger.amount.sum()), _plain_objective(trial), trial, fault)


def compiled_equals_plain(trial: Trial) -> None:
    """A model compiled for one set of prices serves another as well as a model built afresh."""
    workspace, other = Workspace(trial.plugins), trial.prices(seed=1)
    other = [table * [1 if "." not in name else 1.5 for name in table] for table in other]
    profits = [
        workspace.value(workspace.case(trial.study(**changes)))[1].profit for changes in ({}, {"data": other})
    ]
    fault = "A number from the first window was kept. Read series only in a rate or through steps.data."
    _expect_equal(profits[1], _plain_objective(trial, data=other), trial, fault)


def resized_equals_plain(trial: Trial) -> None:
    """A model compiled for one size of a device serves another as well as a model built afresh."""
    workspace = Workspace(trial.plugins)
    for (_, name), value in sizes_of(trial.case.design).items():
        workspace.value(workspace.case(trial.study()))
        assets = {"asset": {**trial.asset, name: 0.8 * value}}
        profit = workspace.value(workspace.case(trial.study(assets=assets)))[1].profit
        fault = f"The model kept another {name}. Use it only in arithmetic, or take it out of as_parameters."
        _expect_equal(profit, _plain_objective(trial, assets=assets), trial, fault)


def indifferent_to_step(trial: Trial, tolerance: float) -> None:
    """The same prices and awards, at half the physical step, earn the same."""
    layers = trial.case.study.ruleset.file.layers.values()
    lengths_s = [parse_seconds(layer.length) for layer in layers if layer.length]
    step_s = math.gcd(trial.case.timeline.step_s // 2, trial.case.timeline.step_s, *lengths_s)
    halved = {"extends": trial.ruleset, "step": format_seconds(step_s)}
    fault = (
        "The profit changed with the step. Multiply each power by steps.dt to make it energy, and only once."
    )
    _expect_equal(trial.run(ruleset=halved).profit, trial.result.profit, trial, fault, tolerance)


def scaling(trial: Trial, also_scale: Collection[str]) -> None:
    """An asset twice the size earns twice as much."""
    parameters = trial.case.design.assets["asset"].model_dump(exclude_none=True)
    sizes = [
        name
        for name, v in parameters.items()
        if (_SIZE.search(name) or name in also_scale) and not isinstance(v, str)
    ]
    doubled = {**trial.asset, **{name: (2 * np.array(parameters[name])).tolist() for name in sizes}}
    data = [table * [2 if name in also_scale else 1 for name in table] for table in trial.usual_prices]
    fault = (
        f"Doubling {', '.join(sizes)} did not double it. Name any other size, or series of MW, in also_scale."
    )
    _expect_equal(
        trial.run(assets={"asset": doubled}, data=data).profit / 2, trial.result.profit, trial, fault
    )


def solver_agrees(trial: Trial, solver: str) -> None:
    _expect_equal(
        trial.run(solver=solver).profit, trial.result.profit, trial, f"{solver} and HiGHS disagree."
    )


def clock_changes(trial: Trial) -> None:
    """Days of 23 and 25 hours solve, with a step for each moment of the prices."""
    noons = pd.date_range("2025-01-01 12:00", "2025-12-31 12:00", tz=trial.zone)
    changes = [day for before, day in pairwise(noons) if day.utcoffset() != before.utcoffset()]
    for day in changes or noons[:1]:
        prices = trial.prices(start=str(day.date()), from_hour=0)
        hours = (prices[0].index[-1] - prices[0].index[0]) // pd.Timedelta("1h") + 1
        covered = trial.run(data=prices).summary["coverage"]["hours"]
        if not math.isclose(covered, hours):
            raise AssertionError(
                f"On {day.date()} the study covers {covered:g} hours of the prices' {hours}."
            )

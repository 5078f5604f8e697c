"""Solvers, the audit, and work on several cores."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import psutil
import pyomo.environ as pyo
import pytest
from pytest import approx

import gridrules
from helpers import battery, noted, refusal, run, study, synthetic, tampering

PRICES = {"energy.da": [10, 50, 20, 80]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda found: replace(found, x=np.where(found.x, 0.5, 0) ** np.arange(1, 13)),
            "audit failed at 2024-01-01 0.:00 UTC: .*energy_balance",
        ),
        (lambda found: replace(found, x=found.x * 2), "audit failed .*soc_mwh"),
        (lambda found: replace(found, x=found.x * np.nan), "audit failed"),
        (lambda found: replace(found, objective=found.objective + 1), "cash flows sum to"),
        (lambda found: replace(found, status="failed", message="out of memory"), "not solved: out of memory"),
    ],
)
def test_a_wrong_answer_is_an_error_never_a_figure(change, message):
    with pytest.raises(gridrules.SolveError, match=message):
        run(PRICES, **tampering(change))


def test_a_result_that_is_not_proven_says_so():
    result = run(
        PRICES, **tampering(lambda found: replace(found, status="feasible", bound=found.objective + 7))
    )
    assert not result.summary["solver"]["proven_optimal"]
    assert noted(result, "at most 7.00 higher")


def test_the_time_limit_reaches_highs():
    with pytest.raises(gridrules.SolveError, match="time limit"):
        run(synthetic(days=5), ruleset="caiso-dowling-2017", solver={"name": "highs", "time_limit_s": 1e-6})


def test_any_pyomo_solver_can_be_named():
    assert run(PRICES, solver="appsi_highs").profit == approx(100)
    assert 'there is no solver "rm"' in refusal(PRICES, solver="rm")


def test_a_missing_solver_gets_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "cbcbox", None)
    monkeypatch.setenv("PATH", "")
    assert "pip install cbcbox" in refusal(PRICES, solver="cbc")


def test_reserves_without_headroom_are_reported_as_unbounded():
    ruleset = {"extends": "miso-nguyen-2017", "rules": {"headroom": None}}
    with pytest.raises(gridrules.SolveError, match="headroom"):
        run({"regulation.da": [5]}, ruleset=ruleset)


def test_an_infeasible_store_names_the_asset_and_the_constraints():
    with pytest.raises(gridrules.SolveError, match=r"For unit at 2024-01-01.*energy_balance"):
        run(PRICES, battery(power_mw=0.01, hourly_retention=0.5, initial_soc=1))


def test_the_built_model_can_be_extended_and_solved_by_hand():
    model = gridrules.build(study(PRICES))
    model.mine = pyo.Constraint(expr=model.assets["unit"].awards["energy", "da"].sold_mw[1] == 0)
    pyo.SolverFactory("appsi_highs").solve(model)
    assert pyo.value(model.profit) == approx(70, abs=1e-3)


def test_the_schedule_is_the_same_on_any_number_of_cores():
    one, two = (
        run(synthetic(days=60), ruleset="caiso-dowling-2017", window="day", products=["energy"], workers=n)
        for n in (1, 2)
    )
    assert one.schedule.equals(two.schedule)
    assert not [child for child in psutil.Process().children() if "popen_loky" in " ".join(child.cmdline())]


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("how", ["ctrl-c", "kill"])
def test_no_worker_outlives_the_command(folder, how):
    command = [
        sys.executable,
        "-m",
        "gridrules",
        "demo",
        "--set",
        "data.0.synthetic.days=2000",
        "--set",
        "workers=2",
        "--out",
        "out",
    ]
    process = subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A suite started as a background job would pass on an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    children, deadline = [], time.monotonic() + 60
    while not any("popen_loky" in " ".join(child.cmdline()) for child in children):
        assert time.monotonic() < deadline
        time.sleep(0.2)
        children = psutil.Process(process.pid).children(recursive=True)
    time.sleep(0.3)
    if how == "kill":
        process.kill()
    else:
        os.killpg(process.pid, signal.SIGINT)
    # The pipe closes only when every process that shares it has ended.
    errors = process.communicate(timeout=30)[1]
    if how == "ctrl-c":
        assert (process.returncode, errors.strip()) == (130, "Interrupted.")
    assert not list(folder.iterdir())

"""Gurobi and CPLEX as pip installs them, with licences for small models only."""

import subprocess

import pytest

from helpers import new_environment, write_study


@pytest.mark.slow
def test_a_small_study_is_solved_and_a_licence_error_is_a_message(installed, folder):
    scripts = new_environment(folder / "env", next(installed.parents[1].glob("*.whl")), "cplex", "gurobipy")

    def run(solver, prices):
        study = write_study(folder, prices, solver=solver, window="all")
        return subprocess.run([scripts / "gridrules", "run", study], capture_output=True, text=True)

    assert "100.00" in run("cplex", (10, 50, 20, 80)).stdout
    for solver in ("cplex", "gurobi"):
        done = run(solver, (10, 50, 20, 80) * 600)
        assert "Use solver: highs" in done.stderr
        assert "Traceback" not in done.stderr

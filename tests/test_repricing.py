"""The quick way through a large screen, against the usual way and against sums by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridrules
from gridrules.parallel import spread
from gridrules.plugin import hookimpl
from gridrules.solve import repricing
from gridrules_plugins.solvers.highs import Highs
from helpers import battery, random_battery, rises, study, synthetic

TIMES = pd.date_range("2024-01-30", periods=96, freq="h")


def at_nodes(prices):
    return pd.concat(pd.DataFrame({"time": TIMES, "node": n, "energy.da": own}) for n, own in prices.items())


@pytest.fixture
def entered(monkeypatch):
    """Every screen counts as large. Gives, for each window offered to the quick audit, whether it passed."""
    verdicts, enter = [], repricing._enter
    monkeypatch.setattr(repricing, "WORTHWHILE_STEPS", 0)
    monkeypatch.setattr(repricing, "_enter", lambda *given: verdicts.append(enter(*given)) or verdicts[-1])
    return verdicts


@pytest.mark.parametrize("decimals", [2, 7])
def test_profits_by_hand(entered, decimals):
    prices = {f"N{n}": np.random.default_rng(n).uniform(0, 100, 96).round(decimals) for n in range(3)}
    table = gridrules.screen(study(at_nodes(prices)), workers=1).table
    expected = {node: rises(own[:48]) + rises(own[48:]) for node, own in prices.items()}
    assert dict(zip(table.node, table.profit, strict=True)) == approx(expected, rel=1e-12)
    assert entered == [True] * 6


@pytest.mark.parametrize(
    ("ruleset", "settings", "is_quick"),
    [
        ("caiso-byrne-2018", {"solver": "dynamic"}, True),
        ("caiso-byrne-2018", {"discount_rate": 0.9, "window": "day"}, True),
        ("ercot", {"layers": ["da"]}, False),
    ],
)
def test_each_node_earns_what_it_would_alone(entered, ruleset, settings, is_quick):
    asset = random_battery(np.random.default_rng(3)) | {"discharge_cost": 4, "hourly_retention": 0.99}
    base = study(synthetic(days=3, nodes=2), asset, ruleset, workers=1, **settings)
    for row in gridrules.screen(base).table.itertuples():
        alone = gridrules.run(base, node=row.node)
        assert (row.profit, row.present_value) == approx((alone.profit, alone.present_value), rel=1e-7)
    assert set(entered) == ({True} if is_quick else set())


def test_a_series_in_a_limit_takes_the_usual_way(entered):
    data = at_nodes(dict.fromkeys("AB", 10.0)).assign(availability=np.repeat([0.25, 1.0], 96))
    table = gridrules.screen(study(data, {"device": "renewable", "power_mw": 2}), workers=1).table
    assert dict(zip(table.node, table.profit, strict=True)) == approx({"A": 480, "B": 1920})


def solving_with(before=lambda problem: None, after=lambda solution: solution):
    class Meddler(Highs):
        """HiGHS, with a hand in what goes in and comes out."""

        def open(self, structure):
            return self

        def solve(self, problem):
            before(problem)
            return after(Highs().open(problem.structure).solve(problem))

    class Plugin:
        @hookimpl
        def gridrules_solvers(self):
            return {"meddler": Meddler}

    return {"plugins": [Plugin()], "solver": "meddler", "workers": 1}


SAWS = at_nodes(dict.fromkeys("AB", np.tile([10.0, 50.0], 48)))


def with_x(change):
    return lambda solution: replace(solution, x=change(solution.x))


@pytest.mark.parametrize(
    "after",
    [
        lambda solution: replace(solution, x=solution.x * 0.9, objective=solution.objective * 0.9),
        lambda solution: replace(solution, objective=solution.objective + 1),
        with_x(lambda x: np.where(x == 0, np.nan, x)),
        with_x(lambda x: x[:-1]),
    ],
)
def test_a_wrong_answer_is_still_an_error(entered, after):
    with pytest.raises(gridrules.SolveError, match="audit failed"):
        gridrules.screen(study(SAWS, battery(initial_soc=0.5)), **solving_with(after=after))
    assert entered and not any(entered)


def test_a_solver_may_change_the_limits_of_its_own_window(entered):
    def halve(problem):
        problem.row_upper[problem.row_lower < problem.row_upper] /= 2

    settings = solving_with(before=halve) | {"window": "day"}
    assert list(gridrules.screen(study(SAWS), **settings).table.profit) == approx([48 * 20] * 2)
    assert gridrules.run(study(SAWS), node="A", **settings).profit == approx(48 * 20)


def test_parcels_bring_each_answer_back_to_its_task():
    assert sorted(spread(lambda task: -task, range(400), workers=2)) == [(task, -task) for task in range(400)]

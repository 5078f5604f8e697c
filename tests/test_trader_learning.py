"""What `trader` learns, on synthetic prices with a pattern to find; and that it never looks ahead to do so."""

import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import gridrules
from gridrules_plugins.strategies.trader import learning, trees
from helpers import battery, noted, run, table, write_study

STORE = battery(energy_mwh=2, initial_soc=0.5, charge_efficiency=0.9)
SLOW = pytest.mark.slow


def market(days, seed=0):
    """Hourly. Day-ahead prices miss a surge in real time, which `warning` foretells by three hours."""
    random, count = np.random.default_rng(seed), 24 * days
    day_ahead = 30 + 10 * np.sin(np.arange(count) * np.pi / 12) + random.normal(0, 1, count)
    surge = random.random(count + 3) < 0.05
    return table(
        {
            "energy.da": day_ahead,
            "energy.rt": day_ahead + 60 * surge[:count] + random.normal(0, 3, count),
            "rrs.da": random.uniform(0, 4, count),
            "warning": np.convolve(surge, np.ones(3))[3 : count + 3],
            "outlook": surge[:count],
        }
    )


def traded(data, start, **strategy):
    return run(data, STORE, layers=["rt"], start=start, strategy={"name": "trader"} | strategy)


def test_the_trees_are_walked_as_scikit_learn_walks_them():
    from sklearn.ensemble import HistGradientBoostingRegressor

    inputs, fresh = np.random.default_rng(0).normal(size=(2, 400, 3))
    target = inputs[:, 0] * inputs[:, 1]
    model = HistGradientBoostingRegressor(
        max_iter=trees.TREES, max_leaf_nodes=trees.LEAVES, min_samples_leaf=5
    )
    own = trees.predict(trees.grow(inputs, target[:, None], 5, 0), fresh)
    assert own[:, 0] == pytest.approx(model.fit(inputs, target).predict(fresh))


def test_it_learns_that_a_gap_to_day_ahead_lasts(monkeypatch):
    data = market(230)
    data["energy.rt"] = data["energy.da"] + np.random.default_rng(1).normal(0, 15, 230).repeat(24)
    learned = traded(data, "2024-07-19")
    assert noted(learned, "learned the worth of stored energy 1 time(s).")
    monkeypatch.setattr(learning, "LEAST_DAYS", 1000)
    assert learned.profit > 1.1 * traded(data, "2024-07-19").profit


@SLOW
@pytest.mark.parametrize("inputs", [{"observed": ["warning"]}, {"known_ahead": ["outlook"]}])
def test_it_learns_from_the_users_series(inputs):
    data = market(700)
    assert traded(data, "2025-09-01", **inputs).profit > 1.03 * traded(data, "2025-09-01").profit


def test_with_little_history_it_says_when_it_first_learned():
    assert noted(traded(market(31), "2024-01-27"), "Until 2024-01-29 it had too few prices")


@pytest.mark.parametrize(
    ("start", "moment"),
    [
        # Around a fit in the study: just after it, before tomorrow's prices are out, and after them.
        ("2024-01-27", "2024-01-29 01:00"),
        pytest.param("2024-01-27", "2024-01-28 12:00", marks=SLOW),
        pytest.param("2024-01-27", "2024-01-29 17:00", marks=SLOW),
        # Around a fit on history alone, part of which comes after the first day's bids were due.
        ("2024-01-31", "2024-01-30 11:00"),
        pytest.param("2024-01-31", "2024-01-31 02:00", marks=SLOW),
        # Around a second fit.
        pytest.param("2024-01-27", "2024-02-12 03:00", marks=SLOW),
    ],
)
def test_no_offer_depends_on_what_came_after_it_even_through_training(start, moment):
    moment = pd.Timestamp(moment)
    days = moment.day_of_year + 3
    one, other = market(days), 3 * market(days, seed=1) + 5
    times = one.index
    published = {"da": times.normalize() - pd.Timedelta("10h30min"), "rt": times + pd.Timedelta("1h")}
    for name in one:
        other[name] = other[name].where(published["da" if name.endswith(".da") else "rt"] > moment, one[name])
    strategy = {"name": "trader", "observed": ["warning"]}
    rules = {"extends": "ercot", "layers": {"rt": "1h"}}
    results = [run(data, STORE, rules, start=start, strategy=strategy) for data in (one, other)]
    assert noted(results[0], "learned the worth")
    offers = [each.offers.drop(columns=["price", "limit_met"]) for each in results]
    before = [each[each.placed.dt.tz_localize(None) <= moment].reset_index(drop=True) for each in offers]
    assert len(before[0]) > 20
    pd.testing.assert_frame_equal(*before, check_categorical=False)
    assert not offers[0].equals(offers[1])


def test_the_seed_picks_the_rows_and_repeats(monkeypatch):
    monkeypatch.setattr(learning, "MOST_ROWS", 500)
    first, again, other = (traded(market(42), "2024-02-10", seed=seed).offers for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@SLOW
def test_it_gives_the_same_on_any_number_of_cores(folder):
    strategy = {"name": "trader", "observed": ["warning"]}
    path = write_study(folder, assets={"unit": STORE}, layers=["rt"], start="2024-03-01", strategy=strategy)
    market(90).rename_axis("time").to_csv(folder / "prices.csv")
    profits = {gridrules.run(path).profit}
    for threads in ("1", "4"):
        done = subprocess.run(
            [sys.executable, "-m", "gridrules", "run", path, "--json"],
            env=os.environ | {"OMP_NUM_THREADS": threads},
            capture_output=True,
            check=True,
        )
        profits.add(json.loads(done.stdout)["profit"])
    compared = gridrules.compare(path, vary={"strategy.seed": [0, 1]})
    profits.add(compared.summary["cells"][0]["profit"])
    assert len(profits) == 1

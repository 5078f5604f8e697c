"""Small studies for tests."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import gridrules
from gridrules.plugin import Strategy, hookimpl
from gridrules_plugins.solvers.highs import Highs

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the real market data is not beside the checkout"
)
needs_cbc = pytest.mark.skipif(
    not (importlib.util.find_spec("cbcbox") or shutil.which("cbc")), reason="CBC is not installed"
)
SOLVERS = ["highs", pytest.param("cbc", marks=needs_cbc)]


def table(series, start="2024-01-01", step="1h", zone=None):
    """Series as a DataFrame, from a start on the market's clock."""
    frame = pd.DataFrame(series, dtype=float)
    return frame.set_axis(pd.date_range(start, periods=len(frame), freq=step, tz=zone))


def seeds(count, quick):
    """Only the first few are among the quick tests."""
    marked = [pytest.param(seed, marks=pytest.mark.slow if seed >= quick else ()) for seed in range(count)]
    return pytest.mark.parametrize("seed", marked)


def battery(**changes):
    """1 MW and 1 MWh, lossless and empty at both ends, unless changed."""
    one_way = {"charge_efficiency", "discharge_efficiency"}
    efficiency = {} if "round_trip_efficiency" in changes else dict.fromkeys(one_way, 1)
    asset = {"device": "battery", "power_mw": 1, "energy_mwh": 1, "initial_soc": 0} | efficiency | changes
    return {key: value for key, value in asset.items() if value is not None}


def study(data, asset=None, ruleset="energy-only", **settings):
    data = table(data) if isinstance(data, dict) and "path" not in data and "synthetic" not in data else data
    defaults = {"assets": {"unit": asset or battery()}} | (
        {"timezone": "UTC"} if ruleset == "energy-only" else {}
    )
    given = {key: value for key, value in (defaults | settings).items() if value is not None}
    return gridrules.Study(ruleset=ruleset, data=data, **given)


def run(data, asset=None, ruleset="energy-only", plugins=(), **settings):
    return gridrules.run(study(data, asset, ruleset, **settings), plugins=plugins)


def refusal(*arguments, **settings):
    with pytest.raises(gridrules.InputError) as caught:
        run(*arguments, **settings)
    return str(caught.value)


def synthetic(days=2, seed=0, start="2025-03-03", **more):
    return {"synthetic": {"seed": seed, "days": days, "start": start, **more}}


def noted(result, text):
    return any(text in note for note in result.notes)


def codes(result):
    return {note.code for note in result.notes}


def write_study(folder, prices=(10, 50, 20, 80), **settings):
    """A study file and its prices. By default the unit battery earns 100."""
    table({"energy.da": prices}).rename_axis("time").to_csv(folder / "prices.csv")
    content = {
        "ruleset": "energy-only",
        "timezone": "UTC",
        "data": ["prices.csv"],
        "assets": {"unit": battery()},
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(content | settings, sort_keys=False))
    return folder / "study.yaml"


def random_battery(random):
    return battery(
        power_mw=None,
        charge_mw=random.uniform(0.5, 3),
        discharge_mw=random.uniform(0.5, 3),
        energy_mwh=random.uniform(1, 8),
        charge_efficiency=random.uniform(0.7, 1),
        discharge_efficiency=random.uniform(0.7, 1),
        hourly_retention=random.choice([1, 0.99]),
        min_soc=random.choice([0, 0.1]),
        max_soc=random.choice([1, 0.9]),
        initial_soc=random.uniform(0.2, 0.8),
        charge_cost=random.choice([0, 1.5]),
        discharge_cost=random.choice([0, 4]),
    )


def rises(prices):
    """What the unit battery earns on hourly prices: every rise from one hour to the next."""
    return float(np.maximum(np.diff(prices), 0).sum())


def new_environment(folder, *requirements):
    """A clean virtual environment. Gives the folder of its commands."""
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    scripts = folder / ("Scripts" if os.name == "nt" else "bin")
    subprocess.run([scripts / "pip", "install", "--quiet", *requirements], check=True)
    return scripts


def generator(**changes):
    """10 MW, whose fuel costs 30 per MWh."""
    fuel = {"electric_efficiency": 0.5, "fuel_price_per_mmbtu": 15 / 3.412142}
    return {"device": "generator", "power_mw": 10} | fuel | changes


def chp(**changes):
    """10 MW of each, whose fuel costs 10 per MWh of fuel."""
    efficiencies = {"electric_efficiency": 0.4, "steam_efficiency": 0.5, "total_efficiency": 0.8}
    plant = {
        "device": "chp",
        "power_mw": 10,
        "steam_mw": 10,
        "fuel_price_per_mmbtu": 10 / 3.412142,
        "must_run": True,
    }
    return plant | efficiencies | changes


DEVICES = {
    "battery": battery(initial_soc=0.5, charge_efficiency=0.9),
    "flywheel": battery(device="flywheel", initial_soc=0.5),
    "generator": generator(min_power_mw=3, ramp_mw_per_hour=60, start_cost=20, min_up_hours=2),
    "chp": chp(min_power_mw=1, steam_flexibility=0.1),
    "renewable": {"device": "renewable", "power_mw": 5, "offers_reserves": True},
    "virtual": {"device": "virtual", "power_mw": 1},
}


def tampering(change):
    """A plugin whose solver, "odd", alters what HiGHS finds."""

    class Odd(Highs):
        def open(self, structure):
            return self

        def solve(self, problem):
            return change(Highs().open(problem.structure).solve(problem))

    class Plugin:
        @hookimpl
        def gridrules_solvers(self):
            return {"odd": Odd}

    return {"plugins": [Plugin()], "solver": "odd"}


def custom(body):
    """Settings for a strategy whose `run` is this function of the desk."""

    class Mine(Strategy):
        def run(self, desk):
            body(desk)

    class Plugin:
        @hookimpl
        def gridrules_strategies(self):
            return {"mine": Mine}

    return {"plugins": [Plugin()], "strategy": "mine"}


def ordering(*orders):
    """A strategy that places these orders, each over the whole study, before it starts."""

    def body(desk):
        steps = range(len(desk.times))
        for market, *rest in orders:
            desk.order(*market.split("."), steps, *rest)
        desk.dispatch(steps)

    return custom(body)

"""Screening at the size of Byrne et al. (2018), and other tools on one node of it."""

import json
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from harness import against_release, best_of, command, gridrules, inner, record, same_profit, timed
from installs import ENVIRONMENTS, interpreter_of, new_environment, ours, pip_install, release

NODES = 2200
BATTERY = {
    "device": "battery",
    "power_mw": 1,
    "energy_mwh": 4,
    "charge_efficiency": 0.8,
    "discharge_efficiency": 1,
}
CASES = ["--vary", "layers=[da], [da, fmm]"]
SAMPLE = ["NODE_0000", "NODE_0001"]
RIVAL_SCRIPTS = Path(__file__).with_name("rivals")
RIVALS = {"pypsa": ["pypsa", "highspy"], "energypylinear": ["energypylinear"]}


def write_study(folder: Path, nodes: int) -> Path:
    """Three years of synthetic prices: a daily shape, noise, spikes and negative spells, different at each node."""
    for layer, step, noise in (("da", "h", 5), ("fmm", "15min", 12)):
        times = pd.date_range(
            "2014-01-01", "2017-01-01", freq=step, tz="America/Los_Angeles", inclusive="left"
        )
        shape = 12 * np.sin((times.hour.to_numpy() - 13) * np.pi / 12)
        stamps = pa.array(times)
        schema = pa.schema(
            {
                "time": stamps.type,
                "node": pa.dictionary(pa.int32(), pa.string()),
                f"energy.{layer}": pa.float64(),
            }
        )
        encodings = {"use_dictionary": ["node"], "column_encoding": {"time": "DELTA_BINARY_PACKED"}}
        with pq.ParquetWriter(folder / f"{layer}.parquet", schema, **encodings) as writer:
            for node in range(nodes):
                random = np.random.default_rng([node, noise])
                spikes = (random.random(len(times)) < noise / 1000) * random.normal(100, 200, len(times))
                prices = 35 + shape * (0.6 + node % 17 / 16) + random.normal(0, noise, len(times)) + spikes
                name = pa.DictionaryArray.from_arrays(np.zeros(len(times), np.int32), [f"NODE_{node:04d}"])
                writer.write_table(pa.table([stamps, name, prices.round(2)], schema=schema))
    study = {"ruleset": "caiso-byrne-2018", "data": ["*.parquet"], "assets": {"battery": BATTERY}}
    (folder / "study.yaml").write_text(json.dumps(study))
    return folder / "study.yaml"


def screen():
    """2,200 synthetic nodes in Parquet, three years, day-ahead alone and with the 15-minute market."""
    with tempfile.TemporaryDirectory() as place:
        study = write_study(Path(place), NODES // 10)
        (tenth,) = best_of(2, lambda: gridrules("screen", study, *CASES))
        by_hand = {
            node: timed(ours(), RIVAL_SCRIPTS / "with_pyomo.py", place, node).summary for node in SAMPLE
        }
        arguments = command("screen", write_study(Path(place), NODES), *CASES)

        def whole(interpreter):
            with tempfile.TemporaryDirectory() as out:
                return timed(interpreter, *arguments, "--out", out)

        now, before = best_of(2, lambda: whole(ours()), lambda: whole(release()))
    profits, released = (
        {node["node"]: [node["profit"], *node["other_profits"]] for node in run.summary["nodes"]}
        for run in (now, before)
    )
    for node, expected in [*released.items(), *((node, run["profits"]) for node, run in by_hand.items())]:
        for first, second in zip(profits[node], expected, strict=True):
            same_profit(first, second)
    by_hand_s = min(run["seconds"] for run in by_hand.values()) * NODES
    against_release(now, before, at_most=0.6, most_gb=2)
    record("hand-written Pyomo on one core, scaled from its quickest node", by_hand_s / 3600, "h")
    record("speed-up", by_hand_s / now.seconds, "x")
    record("time at ten times the nodes", now.seconds / tenth.seconds, "x", at_most=11)


def environment(name: str) -> Path:
    if not (ready := ENVIRONMENTS / name / "ready").exists():
        pip_install(new_environment(name), *RIVALS[name])
        ready.touch()
    return interpreter_of(name)


def other_tools():
    """One node's day-ahead arbitrage in 36 monthly windows. Each tool's work is timed without its imports."""
    with tempfile.TemporaryDirectory() as place:
        study = write_study(Path(place), 1)
        prices = pd.read_parquet(Path(place) / "da.parquet")
        months = [
            month.tolist() for _, month in prices.groupby(prices.time.dt.strftime("%Y-%m"))["energy.da"]
        ]
        (Path(place) / "months.json").write_text(json.dumps(months))
        # PyPSA lets a store charge and discharge at once; energypylinear forbids it with binaries.
        for name, simultaneous in (("pypsa", "allow"), ("energypylinear", "forbid")):
            script = RIVAL_SCRIPTS / f"with_{name}.py"
            theirs = json.loads(
                timed(environment(name), script, Path(place) / "months.json").output.splitlines()[-1]
            )
            work = (
                f"print(run({str(study)!r}, layers=['da'], simultaneous={simultaneous!r}, workers=1).profit)"
            )
            now, before = best_of(
                3, *(partial(inner, each, "from gridrules import run", work) for each in (ours(), release()))
            )
            same_profit(float(now.output), theirs["profit"], tolerance=1e-4)
            record(f"gridrules, simultaneous: {simultaneous}", now.seconds, "s")
            record("over the release", now.seconds / before.seconds, "x", at_most=1)
            record(
                f"{name} {theirs['version']}, same profit, over gridrules",
                theirs["seconds"] / now.seconds,
                "x",
            )

"""Screening at the size of Byrne et al. (2018), and other tools on one node of it."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from harness import PLAIN, ROOT, gridrules, python, record, same_profit, timed

NODES = 2200
BATTERY = {
    "device": "battery",
    "power_mw": 1,
    "energy_mwh": 4,
    "charge_efficiency": 0.8,
    "discharge_efficiency": 1,
}
CASES = ["--vary", "layers=[da], [da, fmm]"]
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
        tenth = gridrules("screen", study := write_study(Path(place), NODES // 10), *CASES)
        # The difference between two samples leaves out what the baseline spends on starting and reading.
        one, three = (
            gridrules("screen", study, *CASES, *PLAIN, nodes=f"NODE_000[{digits}]") for digits in ("0", "012")
        )
        whole = gridrules("screen", write_study(Path(place), NODES), *CASES, "--out", Path(place) / "out")
    ours = {node["node"]: node for node in whole.summary["nodes"]}
    for node in three.summary["nodes"]:
        same_profit(ours[node["node"]]["other_profits"][0], node["other_profits"][0])
    plain_s = (three.seconds - one.seconds) / 2 * NODES
    record("gridrules, whole command", whole.seconds, "s")
    record("plain Pyomo with HiGHS on one core, scaled from two nodes", plain_s / 3600, "h")
    record("speed-up", plain_s / whole.seconds, "x", at_least=1000)
    record("largest process", whole.peak_gb, "GB", at_most=2)
    record("time at ten times the nodes", whole.seconds / tenth.seconds, "x", at_most=11)


def environment(name: str) -> Path:
    folder = ROOT / "build" / "environments" / name
    interpreter = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not (folder / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run(
            [interpreter, "-m", "pip", "install", "--quiet", *RIVALS[name]], check=True, capture_output=True
        )
        (folder / "ready").touch()
    return interpreter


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
            script = Path(__file__).with_name("rivals") / f"with_{name}.py"
            theirs = json.loads(
                timed(environment(name), script, Path(place) / "months.json").output.splitlines()[-1]
            )
            call = f"run({str(study)!r}, layers=['da'], simultaneous={simultaneous!r}, workers=1).profit"
            code = (
                f"import time\nfrom gridrules import run\nbegan = time.perf_counter()\nprint({call}, "
                "time.perf_counter() - began)"
            )
            profit, seconds = map(float, python(code).output.split())
            same_profit(profit, theirs["profit"], tolerance=1e-4)
            record(f"gridrules, simultaneous: {simultaneous}", seconds, "s")
            record(
                f"{name} {theirs['version']}, same profit, over gridrules", theirs["seconds"] / seconds, "x"
            )

"""Reading large files."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from harness import python, record

TIMED = "import time\n{setup}\nbegan = time.perf_counter()\n{work}\nprint(time.perf_counter() - began)"
OURS = "from gridrules.registry import Registry\nfrom gridrules.tools.survey import read_files\nregistry = Registry()"


def best_of_three(setup, work):
    runs = [python(TIMED.format(setup=setup, work=work)) for _ in range(3)]
    return min(float(run.output) for run in runs), max(run.peak_gb for run in runs)


def write_long_csv(path, nodes):
    times = pd.date_range("2024-01-01", periods=10_000, freq="h", tz="America/Chicago")
    table = {
        "time": pa.array([time.isoformat() for time in times]).take(np.repeat(np.arange(len(times)), nodes)),
        "node": pa.array([f"NODE_{n:04d}" for n in range(nodes)]).take(np.tile(np.arange(nodes), len(times))),
        "energy.da": np.random.default_rng(0).normal(40, 20, len(times) * nodes).round(2),
    }
    pa.csv.write_csv(pa.table(table), path, pa.csv.WriteOptions(quoting_style="none"))


def long_csv():
    """A synthetic long CSV of 1 and 10 million rows, with every node parsed and filed. Imports are not timed."""
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "long.csv")
        for nodes in (100, 1000):
            write_long_csv(path, nodes)
            figures.append(best_of_three(OURS, f"read_files([{path!r}], {{}}, registry)"))
        bare, _ = best_of_three("import pyarrow.csv", f"pyarrow.csv.read_csv({path!r})")
    (small, small_gb), (large, large_gb) = figures
    record("gridrules, 10 million rows", large, "s")
    record("pyarrow's bare read", bare, "s")
    record("gridrules over pyarrow", large / bare, "x", at_most=3)
    record("time at ten times the rows", large / small, "x", at_most=11)
    record("memory at ten times the rows", large_gb / small_gb, "x", at_most=11)
    record("largest process", large_gb, "GB")

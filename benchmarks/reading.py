"""Reading large files."""

import json
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from harness import (
    SHARED,
    against_release,
    best_of,
    gridrules,
    inner,
    need_real_data,
    record,
    same_profit,
    timed,
)
from installs import ours, release

READING = """from gridrules.registry import Registry
from gridrules.tools.survey import read_files
registry = Registry()"""
ROUNDS = 5
NYISO_ZONES = "CAPITL,CENTRL,DUNWOD,GENESE,H Q,HUD VL,LONGIL,MHK VL,MILLWD,N.Y.C.,NORTH,NPX,O H,PJM,WEST"


def reading(interpreter, path, **options):
    return partial(inner, interpreter, READING, f"read_files([{str(path)!r}], {{}}, registry)", **options)


def bare_reading(path):
    return partial(inner, ours(), "import pyarrow.csv", f"pyarrow.csv.read_csv({str(path)!r})")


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
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{nodes}.csv") for nodes in (100, 1000)]
        for path in paths:
            write_long_csv(path, int(path.stem))
        small, large, before, bare = best_of(
            ROUNDS,
            *(reading(ours(), path) for path in paths),
            reading(release(), paths[1]),
            bare_reading(paths[1]),
        )
    against_release(large, before)
    record("over pyarrow's bare read", large.seconds / bare.seconds, "x", at_most=3)
    record("time at ten times the rows", large.seconds / small.seconds, "x", at_most=11)
    record("memory at ten times the rows", large.peak_gb / small.peak_gb, "x", at_most=11)


def write_nyiso_days(folder):
    """Synthetic prices for 2019 in the layout of NYISO's day-ahead zonal files. Gives New York City's total."""
    zones, random, total = NYISO_ZONES.split(","), np.random.default_rng(0), 0.0
    for day in pd.date_range("2019-01-01", "2019-12-31"):
        hours = pd.date_range(
            day, day + pd.Timedelta(days=1), freq="h", tz="America/New_York", inclusive="left"
        )
        table = pd.DataFrame(
            {
                "Time Stamp": np.repeat(hours.strftime("%m/%d/%Y %H:%M"), len(zones)),
                "Name": zones * len(hours),
                "PTID": np.tile(61750 + np.arange(len(zones)), len(hours)),
            }
        )
        for header, mean in (("LBMP", 30), ("Marginal Cost Losses", 1), ("Marginal Cost Congestion", -2)):
            table[f"{header} ($/MWHr)"] = random.normal(mean, 8, len(table)).round(2)
        table.to_csv(folder / f"{day:%Y%m%d}damlbmp_zone.csv", index=False)
        total += table.loc[table.Name == "N.Y.C.", "LBMP ($/MWHr)"].sum()
    return total


def daily_files():
    """365 synthetic daily NYISO files, to one zone's checked prices on a timeline, against pandas."""
    with tempfile.TemporaryDirectory() as folder:
        total = write_nyiso_days(Path(folder))
        battery = {"device": "battery", "power_mw": 1, "energy_mwh": 2, "round_trip_efficiency": 0.9}
        study = {
            "ruleset": "nyiso",
            "node": "N.Y.C.",
            "data": [f"{folder}/*.csv"],
            "assets": {"battery": battery},
        }
        setup = (
            "from gridrules import Study\nfrom gridrules.workspace import Workspace\nworkspace = Workspace()"
        )
        work = f"print(workspace.case(Study(**{study!r})).series['energy.da'].sum())"
        joining = f"pandas.concat(map(pandas.read_csv, sorted(pathlib.Path({folder!r}).glob('*.csv'))))"
        now, bare = best_of(
            2 * ROUNDS,
            partial(inner, ours(), setup, work),
            partial(inner, ours(), "import pandas, pathlib", joining),
        )
        Path(folder, "study.yaml").write_text(json.dumps(study))
        whole, script = best_of(
            ROUNDS,
            partial(gridrules, "run", Path(folder, "study.yaml")),
            partial(timed, ours(), "-c", f"import pandas, pathlib\n{joining}"),
        )
    same_profit(total, float(now.output))
    record(
        "the whole study, over a script of read_csv and concat",
        whole.seconds / script.seconds,
        "x",
        at_most=5,
    )
    record("reading alone, without imports", now.seconds, "s")
    record("over read_csv and concat alone", now.seconds / bare.seconds, "x", at_most=5)


def workbook():
    """ERCOT's workbook of 2024's day-ahead prices, parsed and from the cache. Imports are not timed."""
    need_real_data()
    path = SHARED / "data/ercot/DAMLZHBSPP_2024.xlsx"
    with tempfile.TemporaryDirectory() as cache:
        now, before, again = best_of(
            ROUNDS, reading(ours(), path), reading(release(), path), reading(ours(), path, cache=cache)
        )
    against_release(now, before)
    record("from the cache, over parsing", again.seconds / now.seconds, "x")

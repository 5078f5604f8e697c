"""Strategies and signals."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from harness import (
    STUDIES,
    against_release,
    best_of,
    command,
    gridrules,
    inner,
    need_real_data,
    record,
    same_profit,
    with_release,
)
from installs import ours, release
from reading import bare_reading, reading

STUDY = STUDIES / "byrne-caiso.yaml"


def signal_year():
    """A synthetic year of 2-second signal in CSV, to hourly deployment and mileage. Imports are not timed."""
    seconds = np.arange(0, 365 * 86_400, 2)
    values = np.clip(
        np.sin(seconds / 90) * 0.7 + np.random.default_rng(0).normal(0, 0.1, len(seconds)), -1, 1
    )
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "signal.csv")
        pa.csv.write_csv(
            pa.table(
                {"time": pa.array(seconds + 1_735_689_600, pa.timestamp("s", "UTC")), "regd": values.round(6)}
            ),
            path,
        )
        work = ("from gridrules import read_signal", f"read_signal({path!r}).statistics()")
        now, before, load, bare = best_of(
            3,
            partial(inner, ours(), *work),
            partial(inner, release(), *work),
            reading(ours(), path),
            bare_reading(path),
        )
    against_release(now, before, most_gb=2)
    record("over gridrules' load alone", now.seconds / load.seconds, "x", at_most=5)
    record("over pyarrow's bare read", now.seconds / bare.seconds, "x")


def threshold_sweep():
    """20 buy by 20 sell prices over 2015 at 15 minutes, against one run of the command."""
    need_real_data()
    settings = {"layers": ["fmm"], "strategy": {"name": "threshold", "buy": 25, "sell": 30}}
    (one,) = best_of(3, lambda: gridrules("run", STUDY, **settings))
    grid = ["--vary", "strategy.buy=6:25:1", "--vary", "strategy.sell=26:64:2"]
    sweep, before = with_release(command("compare", STUDY, *grid, **settings))
    against_release(sweep, before)
    record("400 cells over one run", sweep.seconds / one.seconds, "x", at_most=5)


def rolling():
    """Day-ahead and 15-minute energy for the first quarter of 2015, re-planned hourly over 24 hours."""
    need_real_data()
    settings = {
        "end": "2015-03-31",
        "window": "day",
        "strategy": {"name": "rolling", "forecast": "day_ahead"},
    }
    now, before = with_release(command("run", STUDY, **settings))
    # Plans that tie on the forecast earn differently on the true prices.
    same_profit(now.summary["profit"], before.summary["profit"], tolerance=0.1)
    against_release(now, before, most_gb=1)


def trader():
    """Houston's 2024 at 15 minutes with all products, learning from the years before, against `rolling`."""
    need_real_data()
    run = partial(gridrules, "run", STUDIES / "houston.yaml", layers=["da", "rt"])
    own, other = best_of(2, partial(run, strategy="trader"), partial(run, strategy="rolling"))
    record("gridrules", own.seconds, "s")
    record("over rolling", own.seconds / other.seconds, "x", at_most=1)
    record("largest process", own.peak_gb, "GB", at_most=1.5)

"""Strategies and signals."""

import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from harness import PLAIN, STUDIES, against, gridrules, need_real_data, record, same_profit
from reading import OURS, best_of_three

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
        whole, peak_gb = best_of_three(
            "from gridrules import read_signal", f"read_signal({path!r}).statistics()"
        )
        load, _ = best_of_three(OURS, f"read_files([{path!r}], {{}}, registry)")
        bare, _ = best_of_three("import pyarrow.csv", f"pyarrow.csv.read_csv({path!r})")
    record("read, checked and processed", whole, "s")
    record("over gridrules' load alone", whole / load, "x", at_most=5)
    record("over pyarrow's bare read", whole / bare, "x")
    record("largest process", peak_gb, "GB", at_most=2)


def threshold_sweep():
    """20 buy by 20 sell prices over 2015 at 15 minutes, against one run of the command."""
    need_real_data()
    settings = {"layers": ["fmm"], "strategy": {"name": "threshold", "buy": 25, "sell": 30}}
    gridrules("run", STUDY, **settings)  # Fills Numba's cache.
    one = gridrules("run", STUDY, **settings)
    sweep = gridrules(
        "compare", STUDY, "--vary", "strategy.buy=6:25:1", "--vary", "strategy.sell=26:64:2", **settings
    )
    record("one run", one.seconds, "s")
    record("400 cells over one run", sweep.seconds / one.seconds, "x", at_most=5)


def rolling():
    """Day-ahead and 15-minute energy for the first quarter of 2015, re-planned hourly over 24 hours."""
    need_real_data()
    settings = {
        "end": "2015-03-31",
        "window": "day",
        "strategy": {"name": "rolling", "forecast": "day_ahead"},
    }
    ours, plain = gridrules("run", STUDY, **settings), gridrules("run", STUDY, *PLAIN, **settings)
    # Plans that tie on the forecast earn differently on the true prices.
    same_profit(ours.summary["profit"], plain.summary["profit"], tolerance=0.1)
    against(plain, ours, at_least=10)

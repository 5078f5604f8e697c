"""The benchmark's battery in energypylinear, month by month. Runs in an environment of its own."""

import json
import sys
import time
from importlib.metadata import version
from pathlib import Path

import energypylinear as epl

began, profit = time.perf_counter(), 0.0
for prices in json.loads(Path(sys.argv[1]).read_text()):
    battery = epl.Battery(
        power_mw=1,
        capacity_mwh=4,
        efficiency_pct=0.8,
        initial_charge_mwh=2,
        final_charge_mwh=2,
        electricity_prices=prices,
        freq_mins=60,
    )
    results = battery.optimize(verbose=False).results
    profit += float(((results["site-export_power_mwh"] - results["site-import_power_mwh"]) * prices).sum())
print(
    json.dumps(
        {"profit": profit, "seconds": time.perf_counter() - began, "version": version("energypylinear")}
    )
)

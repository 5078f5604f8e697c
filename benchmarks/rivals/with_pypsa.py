"""The benchmark's battery in PyPSA, month by month. Runs in an environment of its own."""

import json
import sys
import time
from pathlib import Path

import pandas as pd
import pypsa

began, profit = time.perf_counter(), 0.0
for prices in json.loads(Path(sys.argv[1]).read_text()):
    network = pypsa.Network()
    network.set_snapshots(range(len(prices)))
    final = pd.Series({len(prices) - 1: 2.0}).reindex(network.snapshots)
    network.add("Bus", "node")
    network.add("Generator", "grid", bus="node", p_nom=10, p_min_pu=-1, marginal_cost=pd.Series(prices))
    network.add(
        "StorageUnit",
        "battery",
        bus="node",
        p_nom=1,
        max_hours=4,
        efficiency_store=0.8,
        state_of_charge_initial=2,
        state_of_charge_set=final,
    )
    network.optimize(solver_name="highs", log_to_console=False)
    profit -= network.objective
print(json.dumps({"profit": profit, "seconds": time.perf_counter() - began, "version": pypsa.__version__}))

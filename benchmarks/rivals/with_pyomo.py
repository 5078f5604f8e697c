"""The screen's battery as an analyst would write it in Pyomo, month by month, solved by HiGHS."""

import json
import sys
import time
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo


def month_profit(prices: pd.DataFrame, dt: float) -> float:
    """`prices` has a column for each market."""
    steps, markets = range(len(prices)), list(prices)
    model = pyo.ConcreteModel()
    model.sold = pyo.Var(steps, markets, within=pyo.NonNegativeReals)
    model.bought = pyo.Var(steps, markets, within=pyo.NonNegativeReals)
    model.soc = pyo.Var(steps, bounds=(0, 4))
    model.soc[steps[-1]].fix(2)

    @model.Constraint(steps)
    def power(m, t):
        return sum(m.sold[t, k] + m.bought[t, k] for k in markets) <= 1

    @model.Constraint(steps)
    def balance(m, t):
        return m.soc[t] == (m.soc[t - 1] if t else 2) + dt * sum(
            0.8 * m.bought[t, k] - m.sold[t, k] for k in markets
        )

    terms = (
        dt * p * (model.sold[t, k] - model.bought[t, k]) for k in markets for t, p in enumerate(prices[k])
    )
    model.profit = pyo.Objective(expr=pyo.quicksum(terms), sense=pyo.maximize)
    pyo.SolverFactory("appsi_highs").solve(model)
    return pyo.value(model.profit)


def profit(prices: pd.DataFrame, dt: float) -> float:
    return sum(
        month_profit(month, dt) for _, month in prices.groupby([prices.index.year, prices.index.month])
    )


folder, node = Path(sys.argv[1]), sys.argv[2]
da, fmm = (
    pd.read_parquet(folder / f"{layer}.parquet", filters=[("node", "==", node)]).set_index("time")[
        [f"energy.{layer}"]
    ]
    for layer in ("da", "fmm")
)
began = time.perf_counter()
profits = [profit(da, 1.0), profit(fmm.join(da).ffill(), 0.25)]
print(json.dumps({"profits": profits, "seconds": time.perf_counter() - began}))

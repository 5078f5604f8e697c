"""The figures by which a strategy is judged."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from gridrules.arrays import Floats
from gridrules.case.prepare import Case
from gridrules.errors import counted
from gridrules.solve.books import Books

NOTABLE_SHARE = 0.01
DEFINITIONS = {
    "percent_of_perfect": "Profit as a percentage of that of the same study with perfect foresight.",
    "energy_left_mwh": (
        "The energy in store after the last step. It is not valued; foresight ends at the initial charge."
    ),
    "tb2": "The sum of a day's two highest hourly prices less that of its two lowest, averaged over days; per MW-day.",
    "tb4": "The same with four hours.",
    "layer_gap_profit": (
        "What awards earn in an earlier layer beyond the price of the last, where they can be reversed."
    ),
}


def add_backtest_figures(
    summary: dict[str, Any], case: Case, books: Books, perfect_profit: float, briefly: bool
) -> None:
    stores = [values for (_, name), values in books.columns.items() if name == "soc_mwh"]
    short = sum(
        (mw for (_, name), mw in books.columns.items() if name == "shortfall_mw"),
        np.zeros(len(case.timeline)),
    )
    steps, mwh = int(np.count_nonzero(short)), float(short.sum() * case.timeline.dt)
    summary |= {
        "perfect_foresight_profit": perfect_profit,
        "percent_of_perfect": 100 * summary["profit"] / perfect_profit if perfect_profit > 1e-9 else None,
        "energy_left_mwh": float(sum(soc[-1] for soc in stores)) if stores else None,
        "spreads": {}
        if briefly
        else {
            layer: _spreads(case, case.series[f"{name}.{layer}"])
            for name, layer in case.design.markets(energy=True)
        },
        "shortfall": {"steps": steps, "mwh": mwh},
        **books.figures,
        "definitions": DEFINITIONS,
    }
    if not case.spec.strategy.has_foresight:
        summary["notes"] += _unlike_foresight(summary, case, books)
    if steps:
        summary["notes"].append(
            f"Shortfall: in {counted(steps, 'step')} the assets could not do as decided, by {mwh:,.2f} MWh in all. "
            "What was not delivered is settled at its product's last price."
        )


def _unlike_foresight(summary: dict[str, Any], case: Case, books: Books) -> Iterator[str]:
    """Where a strategy gains from a freedom that the run with foresight does not have."""
    stores = {name: store for name, device in case.design.assets.items() if (store := device.store)}
    spent_mwh = sum(store.initial_mwh - books.columns[name, "soc_mwh"][-1] for name, store in stores.items())
    prices = [
        np.abs(case.series[f"{name}.{layer}"]).mean() for name, layer in case.design.markets(energy=True)
    ]
    if spent_mwh * max(prices, default=0) > NOTABLE_SHARE * abs(summary["profit"]) + 0.005:
        yield (
            "The store ends with less charge than it began with, worth over 1% of the profit at the mean price. "
            "Foresight must put that back, so the strategy is flattered. Lengthen the study, or start it empty."
        )
    if stores and summary["profit"] > summary["perfect_foresight_profit"] + 0.005:
        yield (
            "The strategy earns more than perfect foresight, which must end each window at the initial charge. "
            "For a true ceiling, set window to all and start the store empty."
        )


def _spreads(case: Case, prices: Floats) -> dict[str, float | None]:
    timeline = case.timeline
    firsts = np.flatnonzero(timeline.opens_hour)
    hourly = np.add.reduceat(prices, firsts) / np.diff(firsts, append=len(prices))
    days = timeline.days[firsts]
    ordered = hourly[np.lexsort((hourly, days))]
    starts = np.flatnonzero(timeline.opens_day[firsts])
    stops = np.append(starts[1:], len(hourly))
    figures: dict[str, float | None] = {}
    for hours in (2, 4):
        long_enough, ranks = stops - starts >= 2 * hours, np.arange(hours)
        top, bottom = (
            ordered[stops[long_enough, None] - 1 - ranks],
            ordered[starts[long_enough, None] + ranks],
        )
        figures[f"tb{hours}"] = float((top - bottom).sum(axis=1).mean()) if long_enough.any() else None
    return figures


def bid_table(case: Case, books: Books) -> pd.DataFrame | None:
    if not books.bids:
        return None
    buy, sell = (np.concatenate([curve[side] for curve in books.bids]) for side in (1, 2))
    sides = (("buy", buy), ("sell", sell))
    columns = {f"{side}_{n + 1}": prices[:, n] for side, prices in sides for n in range(prices.shape[1])}
    return pd.DataFrame(columns, index=case.timeline.index)

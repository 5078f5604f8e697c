"""How one asset earned its money: its time, its trades and its device's own figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gridrules.arrays import Floats
from gridrules.case.prepare import Case
from gridrules.solve.books import Books

# Below this share of its rating an asset counts as idle.
ACTIVE_SHARE = 1e-6


def asset_statistics(case: Case, asset: str, columns: Mapping[str, Floats]) -> dict[str, Any]:
    device, dt = case.design.assets[asset], case.timeline.dt
    threshold = ACTIVE_SHARE * rating_mw(case, asset)

    def active(*names: str) -> Any:
        flags = (np.abs(columns[name]) > threshold for name in names if name in columns)
        return sum(flags, np.zeros(len(case.timeline), dtype=int))

    charging, discharging = (
        (active(flow) > 0) & device.physical for flow in ("withdrawal_mw", "injection_mw")
    )
    markets = [
        f"{name}.{at}" for name, at in case.design.markets(energy=True) if f"{name}.{at}.sold_mw" in columns
    ]
    selling, buying = (active(*(f"{market}.{side}_mw" for market in markets)) for side in ("sold", "bought"))
    same_layer = sum(active(f"{market}.sold_mw") * active(f"{market}.bought_mw") for market in markets)
    limits = device.operating_limits
    crossing = selling * buying > same_layer
    return {
        "time_share": {
            "charging": float(charging.mean()),
            "discharging": float(discharging.mean()),
            "regulating": float((active("regulation_up_mw", "regulation_down_mw") > 0).mean()),
            "across_layers": float(crossing.mean()),
        },
        "steps_across_layers": int(crossing.sum()),
        "simultaneous_steps": int((charging & discharging).sum()),
        "energy": {market.rpartition(".")[2]: _trades(case, market, columns) for market in markets},
        **device.statistics(columns, dt),
        **(
            {"operating_limits": {"columns": list(limits[:2]), "corners": [list(c) for c in limits[2]]}}
            if limits
            else {}
        ),
    }


def rating_mw(case: Case, asset: str) -> float:
    ratings = case.design.assets[asset].ratings
    return ratings.injection_mw or ratings.withdrawal_mw


def _trades(case: Case, market: str, columns: Mapping[str, Floats]) -> dict[str, float | None]:
    figures: dict[str, float | None] = {}
    for side in ("sold", "bought"):
        mw = columns.get(f"{market}.{side}_mw", np.zeros(len(case.timeline)))
        figures[f"{side}_mwh"] = float(mw.sum() * case.timeline.dt)
        figures[f"mean_price_{side}"] = (
            float((mw * case.series[market]).sum() / mw.sum()) if mw.any() else None
        )
    return figures


def layer_gap_profit(case: Case, books: Books) -> float | None:
    """What awards earn in an earlier layer beyond the last layer's price, where they can be reversed there."""
    gains = []
    for era, regime in case.design.regimes.items():
        steps = case.timeline.eras == era
        for asset in case.design.assets:
            for product, layers in regime.scope.layers.items():
                lines = [key for layer in layers if (key := (asset, f"{product}.{layer}")) in books.rates]
                if len(lines) > 1 and (asset, f"{lines[-1][1]}.bought_mw") in books.columns:
                    gaps = (
                        books.quantities[key] * (books.rates[key] - books.rates[lines[-1]])
                        for key in lines[:-1]
                    )
                    gains += [float(gap[steps].sum()) for gap in gaps]
    return sum(gains) if gains else None

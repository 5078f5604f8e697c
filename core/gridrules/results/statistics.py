"""How one asset earned its money: its time, its trades and its device's own figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gridrules.arrays import Floats
from gridrules.case.prepare import Case
from gridrules.contract.device import Device
from gridrules.results.summary import AssetFigures, Trades
from gridrules.solve.audit import NOISE
from gridrules.solve.books import Books

# Below this share of its rating an asset counts as idle.
ACTIVE_SHARE = 1e-6


def asset_figures(
    case: Case, books: Books, asset: str, years: float, profit_alone: float | None
) -> AssetFigures:
    """`profit_alone` is its profit without the market, if it would run anyway."""
    device, dt = case.design.assets[asset], case.timeline.dt
    columns = books.columns_of(asset)
    lines = {name: float(each.sum()) + 0.0 for (owner, name), each in books.amounts.items() if owner == asset}
    profit = sum(lines.values(), 0.0)
    threshold = ACTIVE_SHARE * rating_mw(case, asset)

    def active(*names: str) -> Any:
        flags = (np.abs(columns[name]) > threshold for name in names if name in columns)
        return sum(flags, np.zeros(len(case.timeline), dtype=int))

    charging, discharging = (
        (active(flow) > 0) & device.physical for flow in ("withdrawal_mw", "injection_mw")
    )
    markets = [each for each in case.design.markets(energy=True) if f"{each.price}.sold_mw" in columns]
    prices = [market.price for market in markets]
    selling, buying = (active(*(f"{price}.{side}_mw" for price in prices)) for side in ("sold", "bought"))
    same_layer = sum(active(f"{price}.sold_mw") * active(f"{price}.bought_mw") for price in prices)
    crossing = selling * buying > same_layer
    imported = _imported_share(device, prices, columns)
    own: dict[str, Any] = dict(device.statistics(columns, dt))
    if own.get("cycles") is not None:
        own["cycles_per_day"] = own["cycles"] / case.timeline.length_days
    if limits := device.operating_limits:
        own["operating_limits"] = {"columns": list(limits[:2]), "corners": [list(c) for c in limits[2]]}
    if profit_alone is not None:
        own["saving"] = profit - profit_alone
    return AssetFigures(
        device=case.study.file.assets[asset]["device"],
        rating_mw=rating_mw(case, asset),
        profit=profit,
        profit_per_kw_year=profit / (1000 * rating_mw(case, asset) * years),
        lines=lines,
        time_share={
            "charging": float(charging.mean()),
            "discharging": float(discharging.mean()),
            "regulating": float((active("regulation_up_mw", "regulation_down_mw") > 0).mean()),
            "across_layers": float(crossing.mean()),
        },
        steps_across_layers=int(crossing.sum()),
        simultaneous_steps=int((charging & discharging).sum()),
        energy={market.layer: _trades(case, market.price, columns, imported) for market in markets},
        own=own,
    )


def rating_mw(case: Case, asset: str) -> float:
    return case.design.assets[asset].ratings._mw


def _imported_share(device: Device, prices: list[str], columns: Mapping[str, Floats]) -> Floats | float:
    """The part of a plant's purchases, in each step, that it took from the grid. A store's all count."""
    if device.ratings.stores or not device.physical or not device.ratings.injection_mw or not prices:
        return 1.0
    bought_mw = np.sum(
        [columns.get(f"{price}.bought_mw", 0 * columns["withdrawal_mw"]) for price in prices], axis=0
    )
    imported_mw = np.minimum(columns["withdrawal_mw"], bought_mw)
    return np.asarray(np.divide(imported_mw, bought_mw, out=np.zeros(len(bought_mw)), where=bought_mw > 0))


def _trades(case: Case, price: str, columns: Mapping[str, Floats], imported: Floats | float) -> Trades:
    def totals(side: str, share: Floats | float) -> tuple[float, float | None]:
        mw = share * columns.get(f"{price}.{side}_mw", np.zeros(len(case.timeline)))
        mw = np.where(mw > NOISE, mw, 0.0)
        mean_price = float((mw * case.series[price]).sum() / mw.sum()) if mw.any() else None
        return float(mw.sum() * case.timeline.dt), mean_price

    return Trades(*totals("sold", 1.0), *totals("bought", imported), *totals("bought", 1 - imported))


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
                    forfeits = (books.amounts.get((asset, f"{line}.forfeit")) for _, line in lines[:-1])
                    gains += [float(each[steps].sum()) for each in forfeits if each is not None]
    return sum(gains) if gains else None

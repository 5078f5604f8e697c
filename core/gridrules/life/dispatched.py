"""What an appraisal keeps of one year's run."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gridrules.arrays import Floats
from gridrules.case.prepare import Case
from gridrules.contract.ageing import Use
from gridrules.contract.market import SiteRule
from gridrules.solve.books import Books
from gridrules.studies.fading import CAPACITY

_OUTFLOWS = ("injection_mw", "deployed_up_mw", "served_power_mw")
_INFLOWS = ("withdrawal_mw", "deployed_down_mw")


@dataclass(frozen=True, eq=False)
class Dispatched:
    """Money is that of the year's prices."""

    months: Floats
    """The profit of each."""
    products: Mapping[str, float]
    """The same profit by product, and by each other kind of income or cost."""
    delivered_mwh: float
    running_cost: float
    """The built assets' own costs, and the energy that they take in."""
    meter_cost: float
    """What site rules charge, less what they pay."""
    uses: Mapping[str, Use]
    """By store."""

    @classmethod
    def of(cls, case: Case, books: Books, built: Collection[str]) -> Self:
        timeline, names = case.timeline, case.study.ruleset.file.products
        profits, products, own_costs = np.zeros(len(timeline)), dict[str, float](), 0.0
        site_rules = {name for name, plugin in case.design.plugins() if isinstance(plugin, SiteRule)}
        meter_cost = 0.0
        for (asset, line), amounts in books.amounts.items():
            total, product = float(amounts.sum()), line.partition(".")[0]
            profits += amounts
            products[product] = products.get(product, 0.0) + total
            if (origin := books.origins.get((asset, line))) and origin.plugin in site_rules:
                meter_cost -= total
            elif asset in built and product not in names:
                own_costs += max(0.0, -total)
        given_mw, taken_mw = _flows(case, books, built)
        stores = [name for name, device in case.design.assets.items() if getattr(device, CAPACITY, None)]
        return cls(
            months=np.add.reduceat(profits, timeline.month_starts),
            products=products,
            delivered_mwh=float(given_mw.sum() * timeline.dt),
            running_cost=own_costs + float((taken_mw * _energy_price(case)).sum() * timeline.dt),
            meter_cost=meter_cost,
            uses={name: _use(case, books, name) for name in stores if (name, "soc_mwh") in books.columns},
        )

    def towards(self, other: Self, weight: float) -> Self:
        """On the straight line to another run of the same prices."""

        def between(own: float, others: float) -> float:
            return own + weight * (others - own)

        def use(own: Use, others: Use) -> Use:
            soc = own.soc + weight * (others.soc - own.soc)
            return replace(own, soc=soc, cycles=between(own.cycles, others.cycles))

        return type(self)(
            months=self.months + weight * (other.months - self.months),
            products={
                name: between(self.products.get(name, 0.0), other.products.get(name, 0.0))
                for name in {**self.products, **other.products}
            },
            delivered_mwh=between(self.delivered_mwh, other.delivered_mwh),
            running_cost=between(self.running_cost, other.running_cost),
            meter_cost=between(self.meter_cost, other.meter_cost),
            uses={name: use(own, other.uses[name]) for name, own in self.uses.items()},
        )


def _flows(case: Case, books: Books, built: Collection[str]) -> tuple[Floats, Floats]:
    """What the built assets give out and take in. What passes between them is neither."""
    none = np.zeros(len(case.timeline))
    given, taken = (
        sum((books.columns.get((asset, column), none) for asset in built for column in columns), none)
        for columns in (_OUTFLOWS, _INFLOWS)
    )
    between = np.minimum(given, taken) if len(built) > 1 else none
    return given - between, taken - between


def _energy_price(case: Case) -> Floats:
    prices = np.zeros(len(case.timeline))
    for era, regime in case.design.regimes.items():
        if (name := regime.scope.last_energy_price) and name in case.series:
            prices = np.where(case.timeline.eras == era, case.series[name], prices)
    return prices


def _use(case: Case, books: Books, asset: str) -> Use:
    device, timeline = case.design.assets[asset], case.timeline
    charges = books.columns[asset, "soc_mwh"]
    opening = books.opening_mwh.get(asset, charges[0])
    soc = np.clip(np.append(opening, charges) / getattr(device, CAPACITY), 0, 1)
    columns = books.columns_of(asset)
    cycles = device.statistics(columns, timeline.dt).get("cycles")
    falls = float(np.maximum(0, -np.diff(soc)).sum())
    return Use(soc, timeline.dt, np.flatnonzero(timeline.opens_day), falls if cycles is None else cycles)

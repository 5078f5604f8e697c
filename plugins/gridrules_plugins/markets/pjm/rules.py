"""PJM's two payments for regulation."""

from collections.abc import Iterator

import numpy as np

from gridrules.plugin import CashFlow, Floats, Market, Need, Series, SettlementRule, Share
from gridrules_plugins.markets.common.performance import SCORE


class _Credit(SettlementRule):
    product: str = "regulation"
    """The product that it pays."""
    min_score: Share = 0
    """An interval with a lower performance score earns nothing."""

    def score(self, series: Series) -> Floats:
        score = series[SCORE.name]
        return np.where(score < self.min_score, 0, score) if self.min_score else score


class CapabilityCredit(_Credit):
    """PJM's payment for capacity: MW x score x RMCCP."""

    needs = (SCORE,)

    def cash_flows(self, market: Market) -> Iterator[CashFlow]:
        yield CashFlow(
            name=f"{self.product}.capability",
            quantity=market.award(self.product, "rt"),
            rate=lambda s: self.score(s) * s[f"{self.product}.rt"],
        )


class PerformanceCredit(_Credit):
    """PJM's payment for movement: MW x score x mileage ratio x RMPCP."""

    needs = ("regulation_performance.rt", SCORE, Need("mileage_ratio", low=0, typical=3))

    def cash_flows(self, market: Market) -> Iterator[CashFlow]:
        yield CashFlow(
            name=f"{self.product}.performance",
            quantity=market.award(self.product, "rt"),
            rate=lambda s: self.score(s) * s["mileage_ratio"] * s["regulation_performance.rt"],
        )

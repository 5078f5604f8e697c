"""Paying regulation for how well, and how far, it moves."""

from collections.abc import Iterator
from functools import partial

from gridrules.plugin import CashFlow, Floats, Market, Need, NonNegative, Scope, Series, SettlementRule

SCORE = Need("performance_score", 0, 1, typical=0.95)


class ScoredSettlement(SettlementRule):
    """Pays capacity by performance: MW x price x (1 - penalty x (1 - score))."""

    product: str
    """The product that it pays."""
    penalty: NonNegative = 1
    """At 1, the price is simply scaled by the score."""
    needs = (SCORE,)

    def rate(self, price: str, series: Series) -> Floats:
        return series[price] * (1 - self.penalty * (1 - series[SCORE.name]))

    def cash_flows(self, market: Market) -> Iterator[CashFlow]:
        for layer in market.scope.layers[self.product]:
            price = f"{self.product}.{layer}"
            yield CashFlow(price, market.award(self.product, layer), partial(self.rate, price))


class MileagePayment(SettlementRule):
    """Pays for movement: MW x mileage per MW x score x the price `<product>_mileage.<layer>`."""

    product: str
    """The product that it pays."""
    mileage: str = "mileage"
    """The series of MW moved in an hour, for each MW awarded."""
    layer: str | None = None
    """The layer whose price pays all that is held. Default: each award takes its own layer's."""

    def _layers(self, scope: Scope) -> tuple[str, ...]:
        return (self.layer,) if self.layer else scope.layers[self.product]

    def series_in(self, scope: Scope) -> list[Need]:
        prices = [Need(f"{self.product}_mileage.{layer}", typical=0.1) for layer in self._layers(scope)]
        return [SCORE, Need(self.mileage, low=0, typical=7), *prices]

    def rate(self, layer: str, series: Series) -> Floats:
        return series[self.mileage] * series[SCORE.name] * series[f"{self.product}_mileage.{layer}"]

    def cash_flows(self, market: Market) -> Iterator[CashFlow]:
        for layer in self._layers(market.scope):
            award = market.award(self.product, None if self.layer else layer)
            yield CashFlow(f"{self.product}.{layer}.mileage", award, partial(self.rate, layer))

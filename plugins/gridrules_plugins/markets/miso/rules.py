"""MISO's payment for regulation."""

from collections.abc import Iterator

from gridrules.plugin import CashFlow, Market, Positive, SettlementRule, Share


class RegulationCredit(SettlementRule):
    """MISO's regulation payment on average: MW x price x pass rate x make-whole factor."""

    product: str = "regulation"
    """The product that it pays."""
    pass_rate: Share
    """The share of hours in which the hourly performance test is passed."""
    make_whole_factor: Positive
    """One, plus make-whole payments as a share of regulation revenue."""

    def cash_flows(self, market: Market) -> Iterator[CashFlow]:
        for layer in market.scope.layers[self.product]:
            price = f"{self.product}.{layer}"
            paid_for = self.pass_rate * self.make_whole_factor * market.award(self.product, layer)
            yield CashFlow(price, paid_for, price)

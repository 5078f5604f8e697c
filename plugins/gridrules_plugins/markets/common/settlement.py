"""Paying each award the price of its layer."""

from collections.abc import Iterator

from gridrules.plugin import CashFlow, Market, Scope, SettlementRule


class EnergySettlement(SettlementRule):
    """Pays each layer's net sale at that layer's price, and settled deployment at the last one's."""

    def series_in(self, scope: Scope) -> list[str]:
        deploys = any(not product.is_energy for product in scope.products.values())
        return (
            [scope.last_energy_price]
            if deploys and scope.settles_deployment and scope.last_energy_price
            else []
        )

    def cash_flows(self, market: Market) -> Iterator[CashFlow]:
        scope, position = market.scope, market.position
        for (product, layer), trade in market.trades.items():
            if scope.products[product].is_energy:
                yield CashFlow(f"{product}.{layer}", trade.net, f"{product}.{layer}")
        deploys = any(holding.deployed_mw is not None for holding in position.holdings)
        if deploys and scope.settles_deployment and scope.last_energy_price:
            deployed = position.deployed("up") - position.deployed("down")
            yield CashFlow(f"{scope.last_energy_price}.deployed", deployed, scope.last_energy_price)


class ReserveSettlement(SettlementRule):
    """Pays each reserve award its layer's price. An award bought back is charged the later price."""

    excluding: tuple[str, ...] = ()
    """Products that another rule pays."""

    def mentions(self) -> tuple[str, ...]:
        return self.excluding

    def cash_flows(self, market: Market) -> Iterator[CashFlow]:
        for (product, layer), trade in market.trades.items():
            if not market.scope.products[product].is_energy and product not in self.excluding:
                yield CashFlow(f"{product}.{layer}", trade.net, f"{product}.{layer}")

"""Paying each award the price of its layer."""

from collections.abc import Iterator
from dataclasses import replace

from pydantic import field_validator

from gridrules.plugin import CashFlow, Market, Need, NumberOrSeries, PerStep, Scope, SettlementRule, evaluate

LEAST_FACTOR, MOST_FACTOR = 0.5, 1.5


class EnergySettlement(SettlementRule):
    """Pays each layer's net sale at that layer's price, and settled deployment at the last one's."""

    titles = {"deployed": "from deployed reserves"}

    loss_factor_export: NumberOrSeries = 1.0
    """Energy that flows out of an asset earns the price times this: a constant, or the name of a series."""
    loss_factor_import: NumberOrSeries = 1.0
    """Energy that flows in costs the price times this. What either changes is a line of its own, at the last price."""

    @field_validator("loss_factor_export", "loss_factor_import")
    @classmethod
    def _near_one(cls, factor: float | str) -> float | str:
        if isinstance(factor, float) and not LEAST_FACTOR <= factor <= MOST_FACTOR:
            raise ValueError(f"should be a factor near 1, such as 0.97, not {factor:g}.")
        return factor

    def series_in(self, scope: Scope) -> list[Need | str]:
        products, price = scope.products.values(), scope.last_energy_price
        deploys = scope.settles_deployment and any(not product.is_energy for product in products)
        if not price or not (deploys or any(product.is_energy for product in products)):
            return []
        factors = (self.loss_factor_export, self.loss_factor_import)
        return [
            *([price] if deploys else []),
            *(Need(name, LEAST_FACTOR, MOST_FACTOR, typical=1) for name in factors if isinstance(name, str)),
        ]

    def cash_flows(self, market: Market) -> Iterator[CashFlow]:
        scope, position, price = market.scope, market.position, market.scope.last_energy_price
        energy = {key: trade for key, trade in market.trades.items() if scope.products[key[0]].is_energy}
        for (product, layer), trade in energy.items():
            yield CashFlow(f"{product}.{layer}", trade.net, f"{product}.{layer}")
        if price is None:
            return
        exported, imported = ([position.injection], [position.withdrawal]) if energy else ([], [])
        paid = [each for each in position.holdings if each.deployed_mw is not None and each.is_energy_paid]
        if paid and scope.settles_deployment:
            settled = replace(position, holdings=paid)
            exported, imported = [*exported, settled.deployed("up")], [*imported, settled.deployed("down")]
            yield CashFlow(f"{price}.deployed", exported[-1] - imported[-1], price)
        if exported and market.physical:
            yield from _losses(
                f"{price}.export_losses", market.steps.total(exported), price, self.loss_factor_export
            )
            yield from _losses(
                f"{price}.import_losses", -market.steps.total(imported), price, self.loss_factor_import
            )


def _losses(line: str, sold_mw: PerStep, price: str, factor: float | str) -> Iterator[CashFlow]:
    """On what flows, since a trade that a later layer reverses passes no meter."""
    if factor != 1:
        yield CashFlow(line, sold_mw, lambda series: series[price] * (evaluate(factor, series) - 1))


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

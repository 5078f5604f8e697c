"""A market with four-hour reserve blocks, for gridrules."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gridrules.plugin import Block, CashFlow, ConstraintRule, Market, NonNegative, SettlementRule, hookimpl

GRIDRULES_API = 1


class BlockSettlement(SettlementRule):
    """Pays a price per MW for the whole block, however many hours the block has."""

    product: str
    """The product that it pays."""

    def cash_flows(self, market: Market) -> Iterator[CashFlow]:
        for layer in market.scope.layers[self.product]:
            opens_block = np.diff(market.steps.within(market.intervals[layer]), prepend=-1) > 0
            award = np.where(opens_block, market.award(self.product, layer), market.steps.zeros())
            yield CashFlow(f"{self.product}.{layer}", award, f"{self.product}.{layer}", per_event=True)


class HeadroomWithMargin(ConstraintRule):
    """Keeps spare power beside a product's award, both ways, for managing the charge."""

    product: str
    """The product that needs the margin."""
    margin: NonNegative
    """MW kept spare for each MW awarded."""

    def constrain(self, block: Block, market: Market) -> None:
        spare, position = self.margin * market.award(self.product), market.position
        needed = {"up": position.held("up") + spare, "down": position.held("down") + spare}
        room = {"up": market.operation.room_up, "down": market.operation.room_down}

        @block.Constraint(market.steps.index, list(room))
        def headroom(_: Block, t: int, way: str) -> object:
            return needed[way][t] <= room[way][t]


@hookimpl
def gridrules_settlement_rules() -> dict[str, type[SettlementRule]]:
    return {"block_settlement": BlockSettlement}


@hookimpl
def gridrules_constraint_rules() -> dict[str, type[ConstraintRule]]:
    return {"headroom_with_margin": HeadroomWithMargin}


@hookimpl
def gridrules_rulesets() -> dict[str, Path]:
    return {"block-market": Path(__file__).with_name("block-market.yaml")}

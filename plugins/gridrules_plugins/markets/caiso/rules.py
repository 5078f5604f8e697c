"""CAISO's Regulation Energy Management."""

import pyomo.environ as pyo

from gridrules.plugin import Block, ConstraintRule, Market, Ratings


class EnergyManagement(ConstraintRule):
    """Energy is traded only to keep up regulation: sold to shed what it took in, and bought while regulating."""

    def refuses(self, ratings: Ratings) -> str | None:
        return None if ratings.stores else "Regulation Energy Management is for storage only"

    def constrain(self, block: Block, market: Market) -> None:
        position, index = market.position, market.steps.index
        taken_in = position.deployed("down")
        regulating = position.held("up", "regulation") + position.held("down", "regulation")
        block.sales = pyo.Constraint(index, rule=lambda _, t: position.injection[t] <= taken_in[t])
        block.purchases = pyo.Constraint(index, rule=lambda _, t: position.withdrawal[t] <= regulating[t])

"""One asset's awards, and the running positions that they add up to."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import pyomo.environ as pyo

from gridrules.arrays import HOUR, PerStep
from gridrules.contract.device import Device, Holding, Position, Ratings
from gridrules.contract.market import Scope, Trade
from gridrules.contract.steps import Block, Steps, per_step
from gridrules.model.design import Design
from gridrules.spec.fields import Simultaneous

StepsOf = Callable[[int, str], Steps]
"""Intervals of a given length, whose states belong to a given owner."""

FINAL = "final"


class Award(NamedTuple):
    """One side of one asset's trade in a product and layer."""

    asset: str
    product: str
    layer: str
    side: str

    @property
    def column(self) -> str:
        return f"{self.product}.{self.layer}.{self.side}_mw"


def scope_for(device: Device, scope: Scope, design: Design) -> Scope:
    """The part of a study's scope that is open to one asset."""
    virtual = design.market.virtual
    layers = {
        name: (virtual.opens, virtual.closes) if virtual and not device.physical else scope.layers[name]
        for name, product in scope.products.items()
        if product.is_energy or device.holds_reserves
    }
    products = {name: scope.products[name] for name in layers}
    return Scope(products, layers, scope.settles_deployment, scope.last_energy_price)


@dataclass(frozen=True)
class Stage:
    """A running position: the layers that it sums, and the length of its steps."""

    name: str
    layers: tuple[str, ...]
    step_s: int


def stages(design: Design, device: Device) -> list[Stage]:
    """Net settlement has a position after each layer; gross has only the last."""
    layers = tuple(design.layers)
    final = Stage(FINAL, layers, design.step_s)
    if design.market.netting == "gross" or not device.physical:
        return [final]
    finest = list(accumulate(design.layers.values(), math.gcd, initial=HOUR))[1:]
    return [Stage(f"after_{at}", layers[: n + 1], finest[n]) for n, at in enumerate(layers[:-1])] + [final]


class Awards:
    """The award variables of one asset: a block per product and layer."""

    def __init__(self, block: Block, scope: Scope, design: Design, steps_of: StepsOf, asset: str) -> None:
        self.scope, self.design = scope, design
        self.intervals = {layer: steps_of(length_s, asset) for layer, length_s in design.layers.items()}
        block.awards = pyo.Block([(name, at) for name, layers in scope.layers.items() for at in layers])
        self.trades = {
            (name, at): scope.products[name].trade(
                block.awards[name, at], self.intervals[at], at == layers[0]
            )
            for name, layers in scope.layers.items()
            for at in layers
        }

    def at(self, stage: Stage, steps: Steps) -> dict[tuple[str, str], Trade]:
        """The trades up to a stage, spread over its steps."""
        spread = {}
        for (name, layer), trade in self.trades.items():
            if layer in stage.layers:
                which = steps.within(self.intervals[layer])
                spread[name, layer] = Trade(
                    trade.sold[which], None if trade.bought is None else trade.bought[which]
                )
        return spread

    def position(
        self, block: Block, steps: Steps, trades: Mapping[tuple[str, str], Trade], nets: bool
    ) -> Position:
        products = self.scope.products
        energy = [trade for (name, _), trade in trades.items() if products[name].is_energy]
        injection = steps.total([trade.sold for trade in energy])
        withdrawal = steps.total([trade.bought for trade in energy if trade.bought is not None])
        if nets and len(energy) > 1:
            traded = injection - withdrawal
            block.injection = pyo.Var(steps.index, within=pyo.NonNegativeReals)
            block.withdrawal = pyo.Var(steps.index, within=pyo.NonNegativeReals)
            block.netting = pyo.Constraint(
                steps.index, rule=lambda b, t: b.injection[t] - b.withdrawal[t] == traded[t]
            )
            injection, withdrawal = per_step(block.injection), per_step(block.withdrawal)
        return Position(
            steps,
            injection,
            withdrawal,
            holdings=list(self._holdings(block, steps, trades)),
            backed_at_start=self.design.market.backing == "both_ends",
            settles_deployment=self.scope.settles_deployment,
        )

    def _holdings(
        self, block: Block, steps: Steps, trades: Mapping[tuple[str, str], Trade]
    ) -> Iterator[Holding]:
        for name, product in self.scope.products.items():
            own = {layer: trade for (each, layer), trade in trades.items() if each == name}
            if product.is_energy or not own:
                continue
            awards = {layer: trade.net for layer, trade in own.items()}
            if any(trade.bought is not None for trade in own.values()):
                held = steps.total(list(awards.values()))
                limit = pyo.Constraint(steps.index, rule=lambda _, t, held=held: held[t] >= 0)
                block.add_component(f"{name}_buy_back_limit", limit)
            yield from product.holdings(name, steps, awards)


def limit_flows(
    block: Block, position: Position, ratings: Ratings, simultaneous: Simultaneous
) -> PerStep | None:
    """Keep flows within the ratings. Under `forbid`, returns the binaries that are 1 when injecting."""
    steps, injection, withdrawal = position.steps, position.injection, position.withdrawal
    out_mw, in_mw = ratings.injection_mw, ratings.withdrawal_mw
    exclusive = simultaneous != "allow" and out_mw > 0 and in_mw > 0
    if exclusive and simultaneous == "share":
        block.shared_step = pyo.Constraint(
            steps.index, rule=lambda _, t: injection[t] + out_mw / in_mw * withdrawal[t] <= out_mw
        )
        return None
    switch = None
    if exclusive:
        block.injecting = pyo.Var(steps.index, within=pyo.Binary)
        switch = per_step(block.injecting)
    block.injection_limit = pyo.Constraint(
        steps.index, rule=lambda _, t: injection[t] <= out_mw * (1 if switch is None else switch[t])
    )
    block.withdrawal_limit = pyo.Constraint(
        steps.index, rule=lambda _, t: withdrawal[t] <= in_mw * (1 if switch is None else 1 - switch[t])
    )
    return switch

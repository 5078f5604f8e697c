"""What an earlier position may leave to later layers, so that it never shuts out what the asset could do.

An earlier position must be deliverable on its own. But an asset has flows that are no trade of that layer:

- Its *duty* is what it must trade even if it seeks no profit: on-site demand, minimum load, standing loss.
  Up to that much may be left for later. `gridrules.solve.duty` finds it for each window.
- Reserves that are sold later draw and give energy. As much of that as really flows may be counted on.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from gridrules.arrays import Floats, PerStep
from gridrules.case.design import Design
from gridrules.contract.device import Holding
from gridrules.contract.market import Market, Trade
from gridrules.contract.steps import Block, Conditions, ModelInputs, Steps, per_step
from gridrules.model.awards import Stage


def may_have_duty(design: Design) -> bool:
    """Only stores that keep their charge are sure to be able to stand idle."""
    stores = [device.store for device in design.assets.values() if device.physical]
    return any(store is None or store.hourly_retention < 1 for store in stores)


def duty(block: Block, steps: Steps, inputs: ModelInputs, duties: list[PerStep]) -> Trade:
    """A sale and a purchase that stand for later ones. Their variables are added to `duties`."""

    def variables(name: str) -> PerStep:
        first = sum(map(len, duties))

        def most_mw(now: Conditions) -> Floats | float:
            return 0.0 if now.duty_mw is None else now.duty_mw[first : first + len(steps)]

        most = inputs.parameter(len(steps), most_mw)
        block.add_component(name, variable := pyo.Var(steps.index, bounds=lambda _, t: (0, most[t])))
        duties.append(per_step(variable))
        return duties[-1]

    return Trade(variables("sold_later_mw"), variables("bought_later_mw"))


def later_deployment(block: Block, steps: Steps, stage: Stage, final: Market) -> Iterator[Holding]:
    """Holdings that take no room, and deploy at most what later reserves do on average over each step."""
    within = final.steps.within(steps)
    firsts = np.flatnonzero(np.diff(within, prepend=-1))
    for number, holding in enumerate(_sold_later(stage, final)):
        if holding.deployed_mw is None:
            continue
        mean_mw = np.add.reduceat(holding.deployed_mw, firsts) / np.bincount(within).astype(object)
        name = f"later_{holding.product}_{holding.direction}"
        name += f"_{number}" if hasattr(block, f"{name}_mw") else ""
        block.add_component(f"{name}_mw", mw := pyo.Var(steps.index, within=pyo.NonNegativeReals))
        block.add_component(name, _at_most(steps, per_step(mw), mean_mw))
        yield replace(holding, mw=steps.zeros(), deployed_mw=per_step(mw), backing_mwh=None)


def _at_most(steps: Steps, values: PerStep, most: PerStep) -> object:
    return pyo.Constraint(steps.index, rule=lambda _, t: values[t] <= most[t])


def _sold_later(stage: Stage, final: Market) -> Iterator[Holding]:
    for name, product in final.scope.products.items():
        trades = {layer: final.trades[name, layer] for layer in final.scope.layers[name]}
        later = {layer: trade for layer, trade in trades.items() if layer not in stage.layers}
        if later and not product.is_energy:
            # Later awards that buy some back may sum to less than nothing, where the whole holding cannot.
            counted = trades if any(trade.bought is not None for trade in later.values()) else later
            yield from product.holdings(name, final.steps, {at: trade.net for at, trade in counted.items()})

"""Composing one Pyomo model for a window from the plugins that the study and ruleset name."""

import io
import logging
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from gridrules.arrays import Bools, Ints, PerStep
from gridrules.case.design import Design, Regime
from gridrules.case.timeline import Timeline
from gridrules.contract.device import Device, Direction, Position
from gridrules.contract.market import ConstraintRule, Market, Rule, SettlementRule
from gridrules.contract.money import CashFlow
from gridrules.contract.steps import Block, Frame, ModelInputs, Steps, per_step
from gridrules.errors import GridrulesError, InputError, plugin_line
from gridrules.model.awards import (
    Award,
    Awards,
    Later,
    Stage,
    derated,
    limit_early_reserves,
    limit_flows,
    limit_holdings,
    scope_for,
    stages,
)
from gridrules.model.budgets import limit_by_year
from gridrules.model.leeway import duty, later_reserves, may_have_duty
from gridrules.model.shares import limit_reserve_shares
from gridrules.model.sizes import SizeParameters


@dataclass(frozen=True, eq=False)
class Quantity:
    """Linear expressions, one per physical step from `offset`."""

    offset: int
    values: PerStep


@dataclass(frozen=True, eq=False)
class Flow:
    """A cash flow, with its asset and the plugin that made it."""

    asset: str
    origin: str
    cash_flow: CashFlow
    quantity: Quantity


@dataclass(frozen=True, eq=False)
class Switch:
    """Binaries that only keep two flows apart, so they need be whole only where both would run."""

    binaries: PerStep
    injection: PerStep
    withdrawal: PerStep


@dataclass(eq=False)
class Composed:
    """A window's model, with the quantities that its results are read from."""

    model: Block
    inputs: ModelInputs
    count: int
    sizes: SizeParameters
    flows: list[Flow] = field(default_factory=list)
    columns: dict[tuple[str, str], list[Quantity]] = field(default_factory=lambda: defaultdict(list))
    """By asset and column name."""
    switches: list[Switch] = field(default_factory=list)
    origins: dict[int, tuple[str, str]] = field(default_factory=dict)
    """By the id of a block: its asset, and what added it."""
    stages: dict[int, str] = field(default_factory=dict)
    """By the id of a block: the running position that it belongs to."""
    awards: dict[Award, None] = field(default_factory=dict)
    duties: list[PerStep] = field(default_factory=list)
    """The variables by which earlier positions leave an asset's duty to later layers."""


def compose(design: Design, window: Timeline, sizes_as_parameters: bool = False) -> Composed:
    model = pyo.ConcreteModel(name="gridrules")
    inputs = ModelInputs(model)
    composed = Composed(model, inputs, len(window), SizeParameters(inputs.block, design, sizes_as_parameters))
    # Where rules change inside a window, each period gets its own blocks, joined by the states.
    edges = [0, *(np.flatnonzero(np.diff(window.eras)) + 1).tolist(), len(window)]
    if len(edges) > 2:
        model.periods = pyo.Block(range(len(edges) - 1))
    for index, (start, stop) in enumerate(pairwise(edges)):
        period = _Period(composed, design, design.regimes[int(window.eras[start])], window, start, stop)
        period.build(model.periods[index] if len(edges) > 2 else model)
    returning = {key: state for key, state in composed.inputs.states.items() if state.returns_to is not None}
    if design.is_delivery:
        # An asset ends with whatever charge its orders leave it.
        returning = {}
    model.final_state = pyo.Constraint(
        list(returning), rule=lambda _, key: returning[key].values[-1][-1] == returning[key].returns_to
    )
    return composed


def _starts(opens: Bools) -> Ints:
    return np.union1d([0], np.flatnonzero(opens))


@contextmanager
def _blamed_on(plugin: object, origin: str) -> Iterator[None]:
    try:
        # Pyomo logs each failure to standard output before raising it.
        with LoggingIntercept(io.StringIO(), "pyomo.core", logging.ERROR):
            yield
    except GridrulesError:
        raise
    except Exception as error:
        kind = type(plugin)
        if "data.numbers_" in str(error) or "NumericValue object" in str(error):
            raise InputError(
                f"The {origin} ({kind.__name__}) reads a series while the model is built, when it has no value: one "
                "model serves many windows. Use it in an expression, or pass steps.data a function of the series."
            ) from error
        raise InputError(
            f"The {origin} ({kind.__name__}) failed while building the model{plugin_line(error)}: {error!r}. "
            "This is a fault in its plugin; set GRIDRULES_DEBUG=1 to see where."
        ) from error


class _Period:
    """Builds the blocks of one run of steps under one set of rules."""

    def __init__(
        self, composed: Composed, design: Design, regime: Regime, window: Timeline, start: int, stop: int
    ) -> None:
        self.composed, self.design, self.regime = composed, design, regime
        self.window = window
        self.timeline = timeline = window[start:stop]
        hours, days = _starts(timeline.opens_hour), _starts(timeline.opens_day)
        self.frame = Frame(
            composed.inputs, start, stop - start, design.step_s, hours, days, stop == len(window)
        )
        self.physical = self.steps_of(design.step_s, "")
        self.positions: dict[str, list[Position]] = defaultdict(list)

    def steps_of(self, length_s: int, owner: str) -> Steps:
        opens = self.timeline.opens.get(length_s, self.timeline.opens_hour)
        return Steps(self.frame, _starts(opens), length_s, owner)

    def build(self, parent: Block) -> None:
        parent.assets = pyo.Block(list(self.design.assets))
        for name, device in self.design.assets.items():
            self.asset(parent.assets[name], name, device)
        parent.site = pyo.Block(list(self.positions))
        for stage, positions in self.positions.items():
            self.composed.origins[id(parent.site[stage])] = ("", "site")
            self.composed.stages[id(parent.site[stage])] = stage
            self.connection(parent.site[stage], positions)

    def asset(self, block: Block, name: str, device: Device) -> None:
        scope = scope_for(device, self.regime.scope, self.design)
        awards = Awards(block, scope, self.design, self.steps_of, name)
        for (product, layer), trade in awards.trades.items():
            intervals = awards.held_over[layer]
            self.composed.origins[id(block.awards[product, layer])] = (name, f"product {product}.{layer}")
            for side, values in (("sold", trade.sold), ("bought", trade.bought)):
                if values is not None:
                    award = Award(name, product, layer, side)
                    self.composed.awards[award] = None
                    self.column(name, award.column, values, intervals)
            if trade.bought is not None:
                self.flow(name, f"product {product}", CashFlow.tie_break(trade.bought), intervals)
        all_stages = stages(self.design, device)
        block.positions = pyo.Block([stage.name for stage in all_stages])
        *earlier, final = all_stages
        market = self.position(block.positions[final.name], name, awards, final, None)
        for stage in earlier:
            self.position(block.positions[stage.name], name, awards, stage, market)
        if self.design.reserve_shares and device.holds_reserves:
            block.reserve_share = pyo.Block()
            self.composed.origins[id(block.reserve_share)] = (name, "reserve_share")
            limit_reserve_shares(block.reserve_share, market, self.design.reserve_shares)
        steps, position = market.steps, market.position
        flows = {"injection_mw": position.injection, "withdrawal_mw": position.withdrawal}
        directions: tuple[Direction, ...] = ("up", "down")
        for direction in directions:
            if position.reserves(direction, "regulation"):
                flows[f"regulation_{direction}_mw"] = position.held(direction, "regulation")
            if any(holding.deployed_mw is not None for holding in position.reserves(direction)):
                flows[f"deployed_{direction}_mw"] = position.deployed(direction)
        for column, values in (flows | dict(market.operation.schedule)).items():
            self.column(name, column, values, steps)
        for cost in market.operation.costs:
            self.flow(name, "device", cost, steps)
        for rule_name, rule in self.regime.rules.items():
            if isinstance(rule, SettlementRule) and self.concerns(rule, market):
                with _blamed_on(rule, f"rule {rule_name}"):
                    given = rule.cash_flows(self.composed.sizes.watched(market))
                    for cash_flow in [given] if isinstance(given, CashFlow) else given:
                        self.flow(name, f"rule {rule_name}", cash_flow, steps)

    def position(self, block: Block, name: str, awards: Awards, stage: Stage, final: Market | None) -> Market:
        """`final` is the asset's last position, if this is an earlier one."""
        device = self.design.assets[name]
        origins, ratings = self.composed.origins, device.ratings
        steps = self.steps_of(stage.step_s, f"{name}/{stage.name}")
        trades = awards.at(stage, steps)
        nets = self.design.ruleset.netting == "net" and device.physical
        later = self.later(block, steps, stage, final) if final else Later()
        position = awards.position(block, steps, trades, nets, later)
        origins[id(block)], self.composed.stages[id(block)] = (name, "position"), stage.name
        if hasattr(block, "withdrawal"):
            self.flow(name, "position", CashFlow.tie_break(position.withdrawal), steps)
        if self.design.ruleset.netting == "gross":
            limit_early_reserves(block, steps, trades, awards.scope, ratings)
        simultaneous = self.design.simultaneous if device.physical else "allow"
        if (switch := limit_flows(block, position, ratings, simultaneous)) is not None:
            self.composed.switches.append(Switch(switch, position.injection, position.withdrawal))
        if derated(ratings).availability != 1 and position.holdings:
            limit_holdings(block, position, ratings)
        block.device = pyo.Block()
        origins[id(block.device)] = (name, "device")
        with _blamed_on(device, f"device of {name}"):
            market = Market(
                awards.scope,
                position,
                ratings,
                self.composed.sizes.devices[name].build(block.device, position),
                trades,
                awards.intervals,
            )
            for column in device.yearly_limits:
                values = per_step(market.operation.schedule[column])
                limit_by_year(block.device, steps, column, values, self.window, self.design.is_paced)
        if not device.physical:
            return market
        self.positions[stage.name].append(position)
        rules = {
            rule_name: rule
            for rule_name, rule in self.regime.rules.items()
            if isinstance(rule, ConstraintRule) and self.concerns(rule, market)
        }
        block.rules = pyo.Block(list(rules))
        for rule_name, rule in rules.items():
            origins[id(block.rules[rule_name])] = (name, f"rule {rule_name}")
            own_steps = self.steps_of(stage.step_s, f"{name}/{stage.name}/{rule_name}")
            own = replace(market, position=replace(position, steps=own_steps), ratings=derated(ratings))
            with _blamed_on(rule, f"rule {rule_name}"):
                rule.constrain(block.rules[rule_name], self.composed.sizes.watched(own))
        return market

    def later(self, block: Block, steps: Steps, stage: Stage, final: Market) -> Later:
        composed = self.composed
        energy = [duty(block, steps, composed.inputs, composed.duties)] if may_have_duty(self.design) else []
        return Later(energy, list(later_reserves(block, steps, stage, final)))

    @staticmethod
    def concerns(rule: Rule, market: Market) -> bool:
        subjects = rule.subjects()
        return rule.applies_to(market.ratings) and (
            not subjects or any(name in subjects for name, _ in market.trades)
        )

    def connection(self, block: Block, positions: list[Position]) -> None:
        site, steps = self.design.site, positions[0].steps
        if site.connection_mw is not None:
            highest = steps.total([position.net + position.held("up") for position in positions])
            block.export_limit = pyo.Constraint(
                steps.index, rule=lambda _, t: highest[t] <= site.connection_mw
            )
        if site.import_limit_mw is not None:
            lowest = steps.total([position.net - position.held("down") for position in positions])
            block.import_limit = pyo.Constraint(
                steps.index, rule=lambda _, t: -lowest[t] <= site.import_limit_mw
            )

    def quantity(self, what: str, values: PerStep, steps: Steps) -> Quantity:
        if len(values) != len(steps):
            raise InputError(
                f"{what} has {len(values)} values for {len(steps)} steps. Its plugin must give one per step."
            )
        return Quantity(self.frame.offset, per_step(values)[self.physical.within(steps)])

    def column(self, asset: str, name: str, values: PerStep, steps: Steps) -> None:
        self.composed.columns[asset, name].append(self.quantity(f"The column {name}", values, steps))

    def flow(self, asset: str, origin: str, cash_flow: CashFlow, steps: Steps) -> None:
        quantity = self.quantity(f"The cash flow {cash_flow.name}", cash_flow.quantity, steps)
        self.composed.flows.append(Flow(asset, origin, cash_flow, quantity))

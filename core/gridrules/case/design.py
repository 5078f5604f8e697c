"""Everything that decides a model's structure, and nothing that is only a price."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from gridrules.contract.device import Device
from gridrules.contract.market import Rule, Scope
from gridrules.studies.fields import Simultaneous
from gridrules.studies.names import MarketName
from gridrules.studies.ruleset_file import RulesetFile
from gridrules.studies.study_file import Site


@dataclass(frozen=True)
class Regime:
    """Where the study takes part in one era, and the rules that then apply."""

    scope: Scope
    rules: Mapping[str, Rule]


@dataclass(frozen=True)
class Design:
    """Two studies with equal designs can share their compiled models."""

    assets: Mapping[str, Device]
    regimes: Mapping[int, Regime]
    """By era."""
    layers: Mapping[str, int]
    """The layers in use, earliest first, each with the seconds over which an award is constant."""
    step_s: int
    ruleset: RulesetFile
    simultaneous: Simultaneous
    site: Site
    reserve_shares: Mapping[str, float | str] = field(default_factory=dict)
    """By product: its cap, as a share of each asset's rating; or the series that gives it."""
    is_paced: bool = False
    """Yearly budgets bind at the end of each day, as they do for a strategy."""
    is_delivery: bool = False
    """The model is of what is delivered, step by step, once the awards are known."""

    def markets(self, energy: bool | None = None) -> list[MarketName]:
        """The products and layers in use in any era; optionally only energy, or all but energy."""
        pairs = (
            MarketName(name, layer)
            for scope in (regime.scope for regime in self.regimes.values())
            for name, layers in scope.layers.items()
            if energy in (None, scope.products[name].is_energy)
            for layer in layers
        )
        return list(dict.fromkeys(pairs))

    def regulation_markets(self) -> list[MarketName]:
        scopes = [regime.scope for regime in self.regimes.values()]
        following = {name for scope in scopes for name, each in scope.products.items() if each.follows_signal}
        return [market for market in self.markets() if market.product in following]

"""Everything that decides a model's structure, and nothing that is only a price."""

from collections.abc import Mapping
from dataclasses import dataclass

from gridrules.contract.device import Device
from gridrules.contract.market import Rule, Scope
from gridrules.spec.fields import Simultaneous
from gridrules.spec.ruleset_file import RulesetFile
from gridrules.spec.study_file import Site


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
    market: RulesetFile
    simultaneous: Simultaneous
    site: Site

    def markets(self, energy: bool | None = None) -> list[tuple[str, str]]:
        """The products and layers in use in any era; optionally only energy, or all but energy."""
        pairs = (
            (name, layer)
            for scope in (regime.scope for regime in self.regimes.values())
            for name, layers in scope.layers.items()
            if energy in (None, scope.products[name].is_energy)
            for layer in layers
        )
        return list(dict.fromkeys(pairs))

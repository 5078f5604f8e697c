"""Which of a study's markets the trader deals in, and when."""

from dataclasses import dataclass
from typing import Self

from gridrules.plugin import Desk
from gridrules_plugins.strategies.trader.room import CHARGE, FIRST_RESERVE

Market = tuple[str, str]


def price_of(market: Market) -> str:
    return ".".join(market)


@dataclass(frozen=True)
class Markets:
    gate: str | None
    """The first day-ahead layer. Offers in any other are made at the same time."""
    live_energy: Market | None
    """Where it bids curves, interval by interval."""
    early_energy: Market | None
    """What it offers with its plan for the day."""
    early_reserves: list[Market]
    live_reserves: list[Market]
    is_netted: bool = False
    """Whether real time is netted against the day-ahead awards, which must then be deliverable by themselves."""

    @classmethod
    def of(cls, desk: Desk) -> Self:
        gate = next((layer for _, layer in desk.markets if desk.is_day_ahead(layer)), None)
        energy = desk.energy_markets
        reserves = [market for market in desk.markets if market not in energy]
        early_energy = next((market for market in energy if desk.is_day_ahead(market[1])), None)
        live_energy = [market for market in energy if not desk.is_day_ahead(market[1])]
        live_reserves = [market for market in reserves if not desk.is_day_ahead(market[1])]
        early_reserves = [market for market in reserves if desk.is_day_ahead(market[1])]
        if not live_energy:
            # Nothing could put the charge right later, so the day's plan must cover every reserve.
            return cls(gate, None, early_energy, early_reserves + live_reserves, [])
        if _is_tied(desk, live_energy[-1], reserves):
            return cls(gate, None, live_energy[-1], early_reserves + live_reserves, [])
        if not desk.nets_layers:
            # A sale made day-ahead would have to flow, whatever the price had come to.
            return cls(gate, live_energy[-1], None, early_reserves, live_reserves)
        # A layer's reserves must be backed by the energy that is traded up to that layer.
        layers = {layer for _, layer in live_reserves}
        chosen = next((market for market in live_energy if market[1] in layers), live_energy[-1])
        return cls(gate, chosen, early_energy, early_reserves, live_reserves, is_netted=True)

    @property
    def live(self) -> list[Market]:
        """All that bear on real time."""
        return [*filter(None, [self.live_energy]), *self.early_reserves, *self.live_reserves]


def _is_tied(desk: Desk, energy: Market, reserves: list[Market]) -> bool:
    """Whether energy may only be traded in step with reserves, so that the two must be planned together."""
    if not reserves:
        return False
    terms = desk.terms(desk.days[0], [energy, *reserves])
    limits_energy = (terms.needs[:, :, :FIRST_RESERVE] > 0).any(axis=2) & (terms.room <= 0)
    return bool((limits_energy & (terms.needs[:, :, FIRST_RESERVE:CHARGE] < 0).any(axis=2)).any())

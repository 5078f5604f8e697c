"""The strategy `trader`."""

from typing import Self

from pydantic import Field, model_validator

from gridrules.plugin import Desk, Need, Strategy

DAY_AHEAD_PRICE = "energy.da"


class Trader(Strategy):
    """Offers a store's reserves and energy at what they would earn otherwise, and learns as it goes.

    Day-ahead, it offers capacity in tranches. In real time it bids curves from the worth of stored energy,
    around its awards. Data before `start` is its history.
    """

    days_of_history = 1096

    forecast: dict[str, str] = {}
    """A price -> your own forecast of it, which is trusted to have been made before the previous day began."""
    known_ahead: list[str] = []
    """Further series to learn from, such as a load forecast, which are trusted in the same way."""
    observed: list[str] = []
    """Further series to learn from, which are seen only once they are published."""
    seed: int = Field(0, ge=0, lt=2**32)
    """Picks the rows that it learns from, when there are more than it needs."""

    @model_validator(mode="after")
    def _apart(self) -> Self:
        for name in set(self.observed) & {*self.known_ahead, *self.forecast.values()}:
            raise ValueError(f'"{name}" cannot be both observed and known ahead. Name it once.')
        return self

    def series_needed(self) -> list[Need]:
        ahead = [*self.forecast.values(), *self.known_ahead]
        return [
            Need(DAY_AHEAD_PRICE, is_optional=True),
            *(Need(name, typical=30, is_forecast=True) for name in ahead),
            *(Need(name, typical=30) for name in self.observed),
        ]

    def run(self, desk: Desk) -> None:
        # Every command loads this module, and few need the rest.
        from gridrules_plugins.strategies.trader.trading import trade

        trade(desk, self)

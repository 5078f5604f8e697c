"""The strategy `trader`."""

from typing import Self

from pydantic import Field, model_validator

from gridrules.plugin import Desk, Need, Strategy, suggest

DAY_AHEAD_PRICE = "energy.da"


class Trader(Strategy):
    """Offers a store's reserves and energy at what they would earn otherwise, and learns as it goes.

    Day-ahead, it offers capacity in tranches. In real time it bids curves from the worth of stored energy,
    around its awards. Data before `start` is its history.
    """

    days_of_history = 1096

    forecast: dict[str, str] = {}
    """A price -> your own forecast of it, which is trusted to have been made in time."""
    known_ahead: list[str] = []
    """Further series to learn from, which are trusted to have been known a day ahead, such as a load forecast."""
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
        ahead = [Need(name, typical=30, is_forecast=True) for name in (*self.forecast.values(), *self.known_ahead)]
        return [Need(DAY_AHEAD_PRICE, is_optional=True), *ahead, *(Need(name, typical=30) for name in self.observed)]

    def run(self, desk: Desk) -> None:
        # Every command loads this module, and few need the rest.
        from gridrules_plugins.strategies.trader import trading
        from gridrules_plugins.strategies.trader.learning import Learner, Sources
        from gridrules_plugins.strategies.trader.markets import Markets, price_of
        from gridrules_plugins.strategies.trader.real_time import RealTime
        from gridrules_plugins.strategies.trader.record import Record

        store, markets = desk.store, Markets.of(desk)
        if store.ramp_mw_per_hour is not None:
            raise desk.refusal("cannot keep to a ramp with offers alone. Use rolling.")
        traded = [price_of(market) for market in desk.markets]
        for name in self.forecast.keys() - traded:
            raise desk.refusal(f"has a forecast of {name}, which the study does not trade. {suggest(name, traded)}")
        record = Record(desk, self.forecast, self.observed)
        if markets.live_energy is None:
            trading.trade_by_day(desk, record, markets)
            return
        price = price_of(markets.live_energy)
        day_ahead = _day_ahead_price(desk)
        sources = Sources(price, day_ahead, self.forecast.get(price, day_ahead), self.known_ahead, self.observed)
        learner = Learner(record, sources, store, self.seed)
        trading.trade_live(desk, record, markets, RealTime(desk, record, markets, learner))


def _day_ahead_price(desk: Desk) -> str | None:
    traded = [".".join(market) for market in desk.energy_markets]
    for name in (*traded, DAY_AHEAD_PRICE):
        if name in desk.series and (layer := desk.layer_of(name)) and desk.is_day_ahead(layer):
            return name
    return None

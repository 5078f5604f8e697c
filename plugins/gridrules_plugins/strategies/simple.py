"""Perfect foresight, and the four strategies of the papers."""

import numpy as np

from gridrules.plugin import Bools, Desk, Need, Plan, Strategy


class PerfectForesight(Strategy):
    """The best schedule with every price known, which ends each window at the initial charge."""

    has_foresight = True

    def run(self, desk: Desk) -> None:
        desk.optimise()


class PreviousDay(Strategy):
    """Plans each day on the day before's prices, and is idle on the first (Nguyen et al. 2017)."""

    def run(self, desk: Desk) -> None:
        first_layer = desk.markets[0][1] if desk.markets else None
        for number, day in enumerate(desk.days):
            desk.wait_until(day.start, first_layer)
            desk.deliver(desk.plan(day) if number else idle(desk, day))


def idle(desk: Desk, day: range) -> Plan:
    """With energy priced at nothing, an asset trades only what it must."""
    return desk.plan(
        day,
        {f"{product}.{layer}": np.zeros(len(day)) for product, layer in desk.markets},
        desk.energy_markets[-1:],
    )


class DayAheadAsForecast(Strategy):
    """Plans each day on day-ahead prices, and trades it evenly by the hour in real time (Byrne et al. 2018)."""

    price: str = "energy.da"
    """The day-ahead price, or a series of your own with no dot in its name, which is taken to be known ahead."""

    def series_needed(self) -> list[Need]:
        return [Need(self.price, is_forecast="." not in self.price)]

    def run(self, desk: Desk) -> None:
        market = desk.energy_markets[-1:]
        if not market or desk.is_day_ahead(market[0][1]):
            raise desk.refusal("trades energy in real time, and the study has no such layer. Add its prices.")
        layer = desk.layer_of(self.price) or desk.layer_of(f"{market[0][0]}.da")
        for day in desk.days:
            desk.wait_until(day.start)
            forecast = {".".join(market[0]): desk.persistence(self.price, day)}
            desk.deliver(desk.plan(day, forecast, market, steady_over=layer))


class Threshold(Strategy):
    """Charges all it can at or below one price, and discharges at or above another (Byrne et al. 2018)."""

    buy: float
    """The highest price at which to charge."""
    sell: float
    """The lowest price at which to discharge, before any `wear_price` is added."""

    def run(self, desk: Desk) -> None:
        if self.buy >= self.sell:
            # Not refused, so that a sweep over both has no holes.
            desk.note(
                "buy is not below sell: at prices between them the store charges if it can, else discharges."
            )
        if wear_price := desk.store.wear_price:
            desk.note(f"With the wear price, the store discharges from {self.sell + wear_price:g}.")
        desk.bid(range(len(desk.times)), self.buy, self.sell + wear_price)


class AlwaysRegulate(Strategy):
    """Offers the full rating as regulation, and forfeits the hours it cannot follow (Byrne et al. 2016)."""

    def run(self, desk: Desk) -> None:
        store, steps = desk.store, range(len(desk.times))
        if not desk.regulation_markets:
            raise desk.refusal("needs a regulation signal, and a regulation product with prices. Add them.")
        if store.wear_price:
            desk.note("always_regulate offers at any price, so the wear price changes nothing.")
        offered: dict[str, Bools] = {}
        # Each product is offered in the last layer that trades it on the day.
        for product, layer in reversed(desk.regulation_markets):
            elsewhere = offered.get(product, np.zeros(len(steps), dtype=bool))
            here = desk.is_open(product, layer) & ~elsewhere
            if here.any():
                desk.order(product, layer, steps, here * min(store.charge_mw, store.discharge_mw))
            offered[product] = elsewhere | here
        desk.dispatch(steps, restart_hourly=True)

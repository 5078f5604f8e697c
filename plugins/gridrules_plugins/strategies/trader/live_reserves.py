"""Offering reserves in real time, with the room that the day's awards leave."""

import numpy as np

from gridrules.plugin import Desk, Floats
from gridrules_plugins.strategies.trader.markets import Markets, price_of
from gridrules_plugins.strategies.trader.position import Position
from gridrules_plugins.strategies.trader.prospects import Prospects
from gridrules_plugins.strategies.trader.record import Record
from gridrules_plugins.strategies.trader.room import FIRST_RESERVE


class LiveReserves:
    """Each takes room for which, at the last hour's prices, it pays more than energy."""

    def __init__(self, desk: Desk, record: Record, markets: Markets) -> None:
        self._desk, self._record, self._markets = desk, record, markets

    def offer(self, step: int, position: Position, live: Prospects, charge_mwh: float, worth: float) -> float:
        """Gives what they add to the `worth` of a MWh in store, where the charge holds them back."""
        terms, store, first = position.terms, position.store, step - position.day.start
        margins, in_energy = self._margins(step, position, live, worth)
        added = 0.0
        for reserve in sorted(margins, key=lambda each: -margins[each]):
            if margins[reserve] <= in_energy @ live.takes(reserve):
                continue
            column = FIRST_RESERVE + reserve
            steps = position.award(column, first)
            mw, needed_mwh = position.hold(reserve, steps, store.discharge_mw + store.charge_mw, charge_mwh)
            added += margins[reserve] / needed_mwh if needed_mwh else 0.0
            # The charge is planned on what a reserve deploys, so one that deploys must be sure to clear.
            is_firm = terms.in_mw[first, column] or terms.out_mw[first, column]
            span = range(step, step + len(steps))
            self._desk.order(*self._markets.live[1 + reserve], span, mw, None if is_firm else 0.0)
        return added

    def _margins(
        self, step: int, position: Position, live: Prospects, worth: float
    ) -> tuple[dict[int, float], Floats]:
        """What a MW-hour gains in each reserve whose award starts now; and by selling or buying energy."""
        record, markets, terms, physics = self._record, self._markets, position.terms, position.physics
        row, first = record.offset + step, step - position.day.start
        stored = worth * physics.charge_efficiency
        drawn = (worth + live.cycle_price + terms.pacing_price) / physics.discharge_efficiency
        margins = {}
        for reserve, market in enumerate(markets.live_reserves, len(markets.early_reserves)):
            at = first, FIRST_RESERVE + reserve
            if terms.firsts[at] == step:
                price = record.latest(price_of(market), row, record.per_hour)
                pay = terms.per_price[at] * price + terms.besides[at]
                if (margin := pay + stored * terms.in_mw[at] - drawn * terms.out_mw[at]) > 0:
                    margins[reserve] = float(margin)
        price = record.latest(price_of(markets.live[0]), row, 1)
        in_energy = [price - drawn - physics.discharge_cost, stored - price - physics.charge_cost]
        return margins, np.fmax(in_energy, 0.0)

"""The ways in which a day's markets can be offered, with what each is expected to gain."""

from collections.abc import Iterator

import numpy as np

from gridrules.plugin import Floats, Ints, Store, Terms
from gridrules_plugins.strategies.trader.allocation import Option
from gridrules_plugins.strategies.trader.markets import Market, Markets, price_of
from gridrules_plugins.strategies.trader.prospects import Prospects
from gridrules_plugins.strategies.trader.record import Record
from gridrules_plugins.strategies.trader.room import BOUGHT, FIRST_RESERVE, SOLD, Physics

# Per MW-hour, so that nothing is traded for no gain.
TIE_BREAK = 1e-3
# A share of the day's mean price. An offer costs nothing, and catches a price that recent days never had.
HOPE = 0.02
# Of a surprise in the day-ahead price, the share that real time is taken not to follow.
UNFOLLOWED = 0.1


class Options:
    """Arrays are by period. A MWh in store is counted at `worth`, so each option's gain stands by itself."""

    def __init__(
        self,
        record: Record,
        rows: slice,
        starts: Ints,
        terms: Terms,
        physics: Physics,
        live: Prospects | None,
    ) -> None:
        self._record, self._rows, self._starts = record, rows, starts
        self._terms, self._physics = terms, physics
        self._drawn_price = terms.pacing_price + (live.cycle_price if live else 0.0)
        prices: Floats = np.zeros(1)
        if live:
            prices = live.prices
        elif energy := terms.markets[SOLD]:
            prices = record.expected(price_of(energy), rows)
        self.worth = max(0.0, float(np.median(np.nan_to_num(prices))))

    def alone(self) -> Iterator[Option]:
        """With no energy in real time, capacity that does not clear earns nothing."""
        for column, market in enumerate(self._terms.markets):
            if market:
                yield from self._at_cost(column, np.zeros(len(self._starts)))

    def beside_real_time(self, live: Prospects, markets: Markets, store: Store) -> Iterator[Option]:
        for side in (SOLD, BOUGHT):
            if self._terms.markets[side]:
                per_price, besides = self._pay(live.terms, side)
                gains = np.nan_to_num(per_price * self._by_period(live.prices) + besides)
                yield Option(side, gains - TIE_BREAK, None, is_offered=False, is_planned=True)
                # Where every trade flows, real-time energy may be counted on to make good what reserves deploy.
                if markets.early_energy or not markets.is_netted:
                    yield from self._netted(side, live, markets.early_energy)
        in_energy = self._earned_in_energy(live, markets)
        for reserve in range(len(markets.early_reserves)):
            column, later = FIRST_RESERVE + reserve, self._earned_later(reserve, live, markets, store)
            for option in self._at_cost(column, later):
                yield option._replace(is_planned=True)
            # Room that the plan keeps for energy is on offer too, at what it would earn there. Recent days
            # overrate so rare a sale, so it only takes room that nothing else wants.
            for option in self._at_cost(column, np.maximum(in_energy @ live.takes(reserve), later)):
                if option.limits is not None:
                    rank = 1 + np.tanh(np.maximum(option.gains, 0.0))
                    yield option._replace(gains=rank * TIE_BREAK / 10)

    def _netted(self, side: int, live: Prospects, market: Market | None) -> Iterator[Option]:
        """Real time nets a day-ahead trade, which so gains only the gap between the two prices."""
        sign = 1 if side == SOLD else -1
        gaps = self._by_period(live.gaps) * (market is not None)
        yield Option(side, sign * gaps - 2 * TIE_BREAK, None)
        if market and self._terms.clears_ahead[side]:
            outcomes, chances = self._outcomes(market)
            # The day-ahead price at which real time is expected to pay the same.
            limits = (outcomes * chances).sum(axis=0) - gaps / UNFOLLOWED
            gains = np.maximum(sign * UNFOLLOWED * (outcomes - limits), 0.0)
            yield Option(side, (gains * chances).sum(axis=0) - TIE_BREAK, limits)

    def _earned_in_energy(self, live: Prospects, markets: Markets) -> Floats:
        """By outcome, period and side: what a MW-hour earns, with the best trade the other way that day."""
        assert markets.live_energy
        prices, chances = self._outcomes(markets.early_energy or markets.live_energy)
        prices = np.where(chances > 0, prices, (prices * chances).sum(axis=0))
        if markets.early_energy:
            prices = prices - self._by_period(live.gaps)
        pay = [self._pay(live.terms, side) for side in (SOLD, BOUGHT)]
        margins = np.stack([per_price * prices + besides for per_price, besides in pay], axis=-1)
        round_trip = self._physics.charge_efficiency * self._physics.discharge_efficiency
        other_way = margins.max(axis=1, keepdims=True)[:, :, ::-1] * [1 / round_trip, round_trip]
        return np.asarray(np.maximum(margins + other_way, 0.0))

    def _earned_later(self, reserve: int, live: Prospects, markets: Markets, store: Store) -> Floats:
        """What the room that a reserve takes is expected to earn as a reserve in real time."""
        best = np.zeros(len(self._starts))
        for rival, market in enumerate(markets.live_reserves, len(markets.early_reserves)):
            most_mw = self._by_period(live.terms.most_mw[:, FIRST_RESERVE + rival])
            if market[0] == markets.early_reserves[reserve][0]:
                share = 1.0 * (most_mw > 0)
            elif live.takes(rival) @ live.takes(reserve):
                share = np.minimum(most_mw / max(store.discharge_mw, 1e-9), 1)
            else:
                continue
            per_price, besides = self._pay(live.terms, FIRST_RESERVE + rival)
            outcomes, chances = self._outcomes(market)
            best = np.maximum(best, share * ((per_price * outcomes + besides) * chances).sum(axis=0))
        return best

    def _at_cost(self, column: int, costs: Floats) -> Iterator[Option]:
        """`costs` may go by outcome too, since reserves and energy tend to be dear on the same days."""
        terms, market = self._terms, self._terms.markets[column]
        assert market
        per_price, besides = self._pay(terms, column)
        outcomes, chances = self._outcomes(market)
        pay, is_priced = per_price * outcomes + besides, per_price != 0
        gains, cost = (pay - costs) * chances, (costs * chances).sum(axis=0)
        moves_charge = terms.in_mw[:, column].any() or terms.out_mw[:, column].any()
        # Where the charge hangs on it, an order must be firm unless its answer comes before the day.
        if terms.clears_ahead[column] or not moves_charge:
            expected = (gains * (pay >= cost)).sum(axis=0)
            if column >= FIRST_RESERVE:
                expected += HOPE * max(0.0, (per_price * outcomes * chances).sum(axis=0).mean())
            limits = (cost - besides) / np.where(is_priced, per_price, 1)
            yield Option(column, is_priced * expected - TIE_BREAK, limits)
        if moves_charge or not is_priced.all():
            yield Option(column, gains.sum(axis=0) - 2 * TIE_BREAK, None)

    def _pay(self, terms: Terms, column: int) -> tuple[Floats, Floats]:
        """As in `Terms`, but with the energy and the cycles that a MW-hour uses."""
        besides = terms.besides[:, column] + self.worth * self._physics.gain_mw(terms)[:, column]
        besides -= self._drawn_price * terms.out_mw[:, column] / self._physics.discharge_efficiency
        return self._by_period(terms.per_price[:, column]), self._by_period(besides)

    def _outcomes(self, market: Market) -> tuple[Floats, Floats]:
        outcomes, chances = self._record.outcomes(price_of(market), self._rows)
        by_period = self._by_period(chances)
        return self._by_period(outcomes * chances) / np.maximum(by_period, 1e-12), by_period

    def _by_period(self, values: Floats) -> Floats:
        sizes = np.diff(self._starts, append=values.shape[-1])
        return np.asarray(np.add.reduceat(values, self._starts, axis=-1) / sizes)

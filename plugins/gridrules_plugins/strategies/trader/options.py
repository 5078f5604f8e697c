"""The ways in which a day's markets can be offered, with what each is expected to gain."""

from collections.abc import Iterator

import numpy as np

from gridrules.plugin import Floats, Ints, Store, Terms
from gridrules_plugins.strategies.trader.allocation import Option
from gridrules_plugins.strategies.trader.markets import Market, Markets, price_of
from gridrules_plugins.strategies.trader.prospects import Prospects, X
from gridrules_plugins.strategies.trader.record import Record
from gridrules_plugins.strategies.trader.room import BOUGHT, SOLD, Physics

# Per MW-hour, so that nothing is traded for no gain.
TIE_BREAK = 1e-3
# A share of the day's mean price. An offer costs nothing, and catches a price that recent days never had.
HOPE = X("HOPE",0.02)
# Of a surprise in the day-ahead price, the share that real time is taken not to follow.
UNFOLLOWED = X("UNF",0.1)


class Options:
    """Arrays are by period. A MWh in store is counted at `worth`, so each option's gain stands by itself."""

    def __init__(
        self, record: Record, rows: slice, starts: Ints, terms: Terms, physics: Physics, live: Prospects | None
    ) -> None:
        self._record, self._rows, self._starts = record, rows, starts
        self._terms, self._physics, self._live = terms, physics, live
        energy = terms.markets[SOLD]
        prices = live.prices if live else record.expected(price_of(energy), rows) if energy else np.zeros(1)
        self.worth = max(0.0, float(np.median(np.nan_to_num(prices))))

    def alone(self) -> Iterator[Option]:
        """With no energy in real time, capacity that does not clear earns nothing."""
        for column, market in enumerate(self._terms.markets):
            if market:
                yield from self._at_cost(column, np.zeros(len(self._starts)))

    def beside_real_time(self, markets: Markets, store: Store) -> Iterator[Option]:
        live = self._live
        assert live
        surprises = self._by_period(live.options.T).T
        pay = [self._pay(live.terms, side) for side in (SOLD, BOUGHT)]
        for side, (per_price, besides) in enumerate(pay):
            if self._terms.markets[side]:
                gains = np.nan_to_num(per_price * self._by_period(live.prices) + besides)
                yield Option(side, gains - TIE_BREAK, None, is_offered=False, is_planned=True)
                yield from self._netted(side, markets.early_energy)
        assert markets.live_energy
        prices = self._outcomes(markets.early_energy or markets.live_energy)[0]
        prices -= self._by_period(live.gaps) * bool(markets.early_energy)
        margins = np.stack([per_price * prices + besides for per_price, besides in pay], axis=-1)
        # A trade that is crowded out takes its other half with it.
        round_trip = self._physics.charge_efficiency * self._physics.discharge_efficiency
        other_half = margins.max(axis=1, keepdims=True)[:, :, ::-1] * [1 / round_trip, round_trip]
        crowded = np.maximum(margins + other_half, 0.0)
        for reserve in range(len(markets.early_reserves)):
            takes, later = live.takes(reserve), self._sold_later(reserve, markets, store)
            for option in self._at_cost(2 + reserve, np.maximum(surprises @ takes, later)):
                yield option._replace(is_planned=True)
            if X("DISP",1):
              yield from self._at_cost(2 + reserve, np.maximum((surprises + crowded) @ takes, later), TIE_BREAK * 2, X("DISP",1))

    def _netted(self, side: int, market: Market | None) -> Iterator[Option]:
        """Real time nets a day-ahead trade, which so gains only the gap between the two prices."""
        assert self._live
        sign = 1 if side == SOLD else -1
        gaps = self._by_period(self._live.gaps) * (market is not None)
        yield Option(side, sign * gaps - 2 * TIE_BREAK, None)
        if market and self._terms.clears_ahead[side]:
            outcomes, chances = self._outcomes(market)
            # The day-ahead price at which real time is expected to pay the same.
            limits = (outcomes * chances).sum(axis=0) - gaps / UNFOLLOWED
            gains = (np.maximum(sign * UNFOLLOWED * (outcomes - limits), 0.0) * chances).sum(axis=0)
            yield Option(side, gains - TIE_BREAK, limits)

    def _sold_later(self, reserve: int, markets: Markets, store: Store) -> Floats:
        """What the room that a reserve takes is expected to earn as a reserve in real time."""
        live, best = self._live, np.zeros(len(self._starts))
        assert live
        for rival, market in enumerate(markets.live_reserves, len(markets.early_reserves)):
            most_mw = self._by_period(live.terms.most_mw[:, 2 + rival])
            share = np.minimum(most_mw / max(store.discharge_mw, 1e-9), 1) * (live.takes(rival) @ live.takes(reserve) > 0)
            if market[0] == markets.early_reserves[reserve][0]:
                share = 1.0 * (most_mw > 0)
            (per_price, besides), (outcomes, chances) = self._pay(live.terms, 2 + rival), self._outcomes(market)
            best = np.maximum(best, share * ((per_price * outcomes + besides) * chances).sum(axis=0))
        return best

    def _at_cost(self, column: int, costs: Floats, hope: float | None = None, times: float = 1) -> Iterator[Option]:
        """`costs` may go by outcome too, since reserves and energy tend to be dear on the same days."""
        terms = self._terms
        market = terms.markets[column]
        assert market
        (per_price, besides), (outcomes, chances) = self._pay(terms, column), self._outcomes(market)
        gains, is_priced = per_price * outcomes + besides - costs, per_price != 0
        moves_charge = terms.in_mw[:, column].any() or terms.out_mw[:, column].any()
        # Where the charge hangs on it, an order must be firm unless its answer comes before the day.
        if terms.clears_ahead[column] or not moves_charge:
            if hope is None:
                hope = HOPE * max(0.0, (per_price * outcomes * chances).sum(axis=0).mean()) * (column > BOUGHT)
            cost = times * (costs * chances).sum(axis=0)
            expected = (gains * chances * (per_price * outcomes + besides >= cost)).sum(axis=0) + hope
            yield Option(column, is_priced * expected - TIE_BREAK, (cost - besides) / np.where(is_priced, per_price, 1))
        if moves_charge or not is_priced.all():
            yield Option(column, (gains * chances).sum(axis=0) - 2 * TIE_BREAK, None)

    def _pay(self, terms: Terms, column: int) -> tuple[Floats, Floats]:
        """As in `Terms`, but with the energy and the cycles that a MW-hour uses."""
        physics, drawn_price = self._physics, terms.pacing_price + (self._live.cycle_price if self._live else 0.0)
        besides = terms.besides[:, column] + self.worth * physics.gain_mw(terms)[:, column]
        besides -= drawn_price * terms.out_mw[:, column] / physics.discharge_efficiency
        return self._by_period(terms.per_price[:, column]), self._by_period(besides)

    def _outcomes(self, market: Market) -> tuple[Floats, Floats]:
        outcomes, chances = self._record.outcomes(price_of(market), self._rows)
        by_period = self._by_period(chances)
        return self._by_period(outcomes * chances) / np.maximum(by_period, 1e-12), by_period

    def _by_period(self, values: Floats) -> Floats:
        sizes = np.diff(self._starts, append=values.shape[-1])
        return np.asarray(np.add.reduceat(values, self._starts, axis=-1) / sizes)

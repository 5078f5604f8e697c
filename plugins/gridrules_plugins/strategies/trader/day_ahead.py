"""Offering a day's reserves and energy, each at what that capacity is expected to earn otherwise."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gridrules.plugin import Desk, Floats, Ints, Store, Terms
from gridrules_plugins.strategies.trader.allocation import Day, Option, allocate
from gridrules_plugins.strategies.trader.capacity import Capacity, X
from gridrules_plugins.strategies.trader.markets import Market, Markets, price_of
from gridrules_plugins.strategies.trader.record import Record
from gridrules_plugins.strategies.trader.room import BOUGHT, SOLD, Physics

# Per MW-hour, so that nothing is traded for no gain.
TIE_BREAK = 1e-3
# A share of the day's mean price. An offer costs nothing, and catches a price that recent days never had.
HOPE = X("HOPE",0.02)
# Of a day-ahead price's distance from the usual real-time one, the share that real time is taken not to follow.
UNFOLLOWED = X("UNF",0.25)


@dataclass(frozen=True)
class Offered:
    """A day's offers."""

    day: range
    terms: Terms
    opening_mwh: float
    drawable_mwh: float
    mw: Floats
    """By step and column of the terms: all that may clear."""
    ordered: list[int]
    """The columns that were ordered. Energy that is left to real time was only planned."""

    def is_answered(self, desk: Desk) -> bool:
        markets = (self.terms.markets[column] for column in self.ordered if self.terms.clears_ahead[column])
        return not any(np.isnan(desk.published(price_of(each), self.day)).any() for each in markets if each)

    def cleared_mw(self, desk: Desk) -> Floats:
        """An offer whose price is not out yet counts as cleared."""
        cleared = self.mw.copy()
        for column in self.ordered:
            if market := self.terms.markets[column]:
                net_mw = desk.awarded(*market, self.day) * (-1 if column == BOUGHT else 1)
                cleared[:, column] = np.where(np.isnan(net_mw), cleared[:, column], np.maximum(net_mw, 0.0))
        return cleared

    def closing_mwh(self, desk: Desk, store: Store, step: int, mwh: float) -> float:
        """Where what has cleared takes a charge that the store has as a step starts."""
        cleared = self.cleared_mw(desk)
        flows = np.column_stack([(cleared * each).sum(axis=1) for each in (self.terms.in_mw, self.terms.out_mw)])
        for in_mw, out_mw in flows[step - self.day.start :].tolist():
            mwh = min(max(store.charge_after(mwh, in_mw, out_mw, desk.dt), store.min_mwh), store.max_mwh)
        return mwh


class DayAhead:
    def __init__(self, desk: Desk, record: Record, markets: Markets) -> None:
        self._desk, self._record, self._markets, self._store = desk, record, markets, desk.store
        self._physics = Physics.of(self._store, desk.dt)
        # Where every trade flows, the plan may count on real-time energy to make good what reserves deploy.
        self._energy = markets.early_energy or (None if desk.nets_layers else markets.live_energy)

    def offer(self, day: range, opening_mwh: float, owed_mwh: float, live: "Live | None") -> Offered:
        """`owed_mwh` is what may yet leave the store before the day starts."""
        desk, record, store = self._desk, self._record, self._store
        markets = [*filter(None, [self._energy]), *self._markets.early_reserves]
        terms = desk.terms(day, markets, record.outlook(day, 24))
        rows = record.rows(day)
        is_start = record.slots[rows] % record.per_hour == 0
        if self._markets.early_energy:
            is_start |= terms.firsts[:, SOLD] == np.array(day)
        starts = np.union1d([0], np.flatnonzero(is_start))

        energy = self._markets.live_energy or self._energy
        usual = record.expected(price_of(energy), rows) if energy else np.zeros(len(day))
        worth = max(0.0, float(np.median(np.nan_to_num(usual))))
        valuer = _Valuer(record, rows, starts, self._physics, worth, live.cycle_price if live else 0.0)
        if live:
            options = [*self._financial(valuer, terms, usual), *self._reserves(valuer, terms, live)]
            takes = live.capacity.takes[: len(self._markets.early_reserves)]
        else:
            free = np.zeros((1, len(starts)))
            options = [each for column in range(len(terms.markets)) for each in valuer.options(terms, column, free)]
            takes = np.zeros((len(terms.markets) - 2, 2), dtype=bool)
        drawable_mwh = min(terms.daily_left_mwh, max(0.0, terms.yearly_left_mwh - owed_mwh))
        plan = Day(terms, day.start, starts, takes, opening_mwh, drawable_mwh, worth, day.stop == len(desk.times))
        return self._order(day, plan, options, allocate(options, plan, store, self._physics))

    def _financial(self, valuer: "_Valuer", terms: Terms, real_time: Floats) -> Iterator[Option]:
        """Real time nets a day-ahead trade, which so gains only the gap between the two prices."""
        for column, sign in ((SOLD, 1), (BOUGHT, -1)) if self._energy else ():
            yield Option(column, np.full(len(valuer.starts), -TIE_BREAK), None)
            if self._markets.early_energy and terms.clears_ahead[column]:
                outcomes, chances = valuer.outcomes(self._markets.early_energy)
                limits = valuer.by_period(real_time)
                gaps = np.nan_to_num(sign * (outcomes - limits))
                gains = UNFOLLOWED * (np.maximum(gaps, 0.0) * chances).sum(axis=0)
                yield Option(column, gains - TIE_BREAK, np.nan_to_num(limits))

    def _reserves(self, valuer: "_Valuer", terms: Terms, live: "Live") -> Iterator[Option]:
        early, store = self._markets.early_reserves, self._store
        takes, costs = live.capacity.takes, live.capacity.costs[:, :, valuer.hours]
        for reserve, (product, _) in enumerate(early):
            own = costs[reserve]
            for rival, market in enumerate(self._markets.live_reserves, len(early)):
                if (takes[rival] & takes[reserve]).any():
                    most_mw = valuer.by_period(live.terms.most_mw[:, 2 + rival])
                    share = most_mw > 0 if market[0] == product else np.minimum(most_mw / max(store.discharge_mw, 1e-9), 1)
                    margins, chances, _ = valuer.margins(live.terms, 2 + rival)
                    own = np.maximum(own, share * (margins * chances).sum(axis=0))
            yield from valuer.options(terms, 2 + reserve, own)

    def _order(self, day: range, plan: Day, options: list[Option], mw: Floats) -> Offered:
        terms, sizes = plan.terms, np.diff(plan.starts, append=len(day))
        total_mw, ordered = np.zeros(terms.firsts.shape), []
        for column, market in enumerate(terms.markets):
            own = [at for at, option in enumerate(options) if option.column == column]
            total_mw[:, column] = mw[own].sum(axis=0).repeat(sizes)
            if market is None or market == self._markets.live_energy:
                continue
            sign = -1 if column == BOUGHT else 1
            points = [(mw[at], _in_cents(limits, sign)) for at in own if (limits := options[at].limits) is not None]
            firm_mw = mw[[at for at in own if options[at].limits is None]].sum(axis=0)
            points.append((firm_mw, np.full(len(sizes), -sign * np.inf)))
            point_mw, limits = np.transpose(points, (1, 2, 0)).repeat(sizes, axis=1)
            leaders = np.where(terms.firsts[:, column] < 0, day, terms.firsts[:, column]) - day.start
            self._desk.order(*market, day, sign * point_mw[leaders], limits[leaders])
            ordered.append(column)
        return Offered(day, terms, plan.opening_mwh, plan.drawable_mwh, total_mw, ordered)


@dataclass(frozen=True)
class Live:
    """What real time is expected to offer on a day."""

    terms: Terms
    capacity: Capacity
    cycle_price: float


def _in_cents(limits: Floats, sign: int) -> Floats:
    """The first whole cent at which it gains."""
    return np.asarray(sign * (np.floor(np.round(sign * limits * 100, 3)) + 1) / 100)


class _Valuer:
    """Works out, for each period of a day, what a MW may earn."""

    def __init__(
        self, record: Record, rows: slice, starts: Ints, physics: Physics, worth: float, cycle_price: float
    ) -> None:
        self._record, self._rows, self._physics = record, rows, physics
        self._worth, self._cycle_price = worth, cycle_price
        self.starts, self.hours = starts, record.slots[rows][starts] // record.per_hour

    def by_period(self, values: Floats) -> Floats:
        sizes = np.diff(self.starts, append=values.shape[-1])
        return np.asarray(np.add.reduceat(values, self.starts, axis=-1) / sizes)

    def outcomes(self, market: Market) -> tuple[Floats, Floats]:
        outcomes, chances = self._record.outcomes(price_of(market), self._rows)
        # A day that has only part of a period counts for the part that it has.
        by_period = self.by_period(chances)
        return self.by_period(outcomes * chances) / np.maximum(by_period, 1e-12), by_period

    def margins(self, terms: Terms, column: int) -> tuple[Floats, Floats, Floats]:
        """What a MW-hour may earn, with the chance of each; and what it earns at a price of 0."""
        physics, market = self._physics, terms.markets[column]
        assert market
        drawn_mw = terms.out_mw[:, column] / physics.discharge_efficiency
        besides = terms.besides[:, column] + self._worth * physics.gain_mw(terms)[:, column]
        besides = self.by_period(besides - (terms.pacing_price + self._cycle_price) * drawn_mw)
        outcomes, chances = self.outcomes(market)
        return self.by_period(terms.per_price[:, column]) * outcomes + besides, chances, besides

    def options(self, terms: Terms, column: int, costs: Floats) -> Iterator[Option]:
        """`costs` is by tranche and period."""
        if terms.markets[column] is None:
            return
        margins, chances, besides = self.margins(terms, column)
        per_price = self.by_period(terms.per_price[:, column])
        moves_charge = bool(terms.in_mw[:, column].any() or terms.out_mw[:, column].any())
        hope = HOPE * max(0.0, ((margins - besides) * chances).sum(axis=0).mean()) * (column > BOUGHT)
        is_priced = per_price != 0
        for tranche, cost in enumerate(costs):
            # Where the charge hangs on it, an order must be firm unless its answer comes before the day.
            if terms.clears_ahead[column] or not moves_charge:
                gains = (np.maximum(margins - cost, 0.0) * chances).sum(axis=0) + hope
                limits = (cost - besides) / np.where(is_priced, per_price, 1.0)
                yield Option(column, is_priced * gains - TIE_BREAK, limits, tranche)
            if moves_charge or not is_priced.all():
                yield Option(column, (margins * chances).sum(axis=0) - cost - 2 * TIE_BREAK, None, tranche)

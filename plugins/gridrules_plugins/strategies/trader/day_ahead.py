"""Offering a day's reserves and energy, each at what that capacity is expected to earn otherwise."""

from dataclasses import dataclass

import numpy as np

from gridrules.plugin import Desk, Floats, Store, Terms
from gridrules_plugins.strategies.trader.allocation import Day, Option, allocate
from gridrules_plugins.strategies.trader.markets import Markets, price_of
from gridrules_plugins.strategies.trader.options import Options
from gridrules_plugins.strategies.trader.prospects import Prospects
from gridrules_plugins.strategies.trader.record import Record
from gridrules_plugins.strategies.trader.room import BOUGHT, SOLD, Physics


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

    def drawn_mwh(self, desk: Desk, store: Store, step: int) -> float:
        """What will leave the store for what has cleared, from a step on."""
        out_mw = (self.cleared_mw(desk) * self.terms.out_mw)[step - self.day.start :]
        return float(out_mw.sum()) * desk.dt / store.discharge_efficiency

    def closing_mwh(self, desk: Desk, store: Store, step: int, mwh: float) -> float:
        """Where what has cleared takes a charge that the store has as a step starts."""
        cleared = self.cleared_mw(desk)
        flows = np.column_stack(
            [(cleared * each).sum(axis=1) for each in (self.terms.in_mw, self.terms.out_mw)]
        )
        for in_mw, out_mw in flows[step - self.day.start :].tolist():
            mwh = min(max(store.charge_after(mwh, in_mw, out_mw, desk.dt), store.min_mwh), store.max_mwh)
        return mwh


class DayAhead:
    def __init__(self, desk: Desk, record: Record, markets: Markets) -> None:
        self._desk, self._record, self._markets, self._store = desk, record, markets, desk.store
        self._physics = Physics.of(self._store, desk.dt)
        self._energy = markets.early_energy or markets.live_energy

    def offer(self, day: range, opening_mwh: float, owed_mwh: float, live: Prospects | None) -> Offered:
        """`owed_mwh` is what may yet leave the store before the day starts."""
        desk, record, store = self._desk, self._record, self._store
        markets = [*filter(None, [self._energy]), *self._markets.early_reserves]
        terms = desk.terms(day, markets, record.outlook(day, 24))
        rows = record.rows(day)
        is_start = record.slots[rows] % record.per_hour == 0
        if self._markets.early_energy:
            is_start |= terms.firsts[:, SOLD] == np.array(day)
        starts = np.union1d([0], np.flatnonzero(is_start))

        choice = Options(record, rows, starts, terms, self._physics, live)
        options = list(choice.beside_real_time(live, self._markets, store) if live else choice.alone())
        drawable_mwh = min(terms.daily_left_mwh, max(0.0, terms.yearly_left_mwh - owed_mwh))
        plan = Day(
            terms, day.start, starts, opening_mwh, drawable_mwh, choice.worth, day.stop == len(desk.times)
        )
        return self._order(day, plan, options, allocate(options, plan, store, self._physics))

    def _order(self, day: range, plan: Day, options: list[Option], mw: Floats) -> Offered:
        terms, sizes = plan.terms, np.diff(plan.starts, append=len(day))
        total_mw, ordered = np.zeros(terms.firsts.shape), []
        for column, market in enumerate(terms.markets):
            own = [at for at, option in enumerate(options) if option.column == column and option.is_offered]
            total_mw[:, column] = mw[own].sum(axis=0).repeat(sizes)
            if market is None or market == self._markets.live_energy:
                continue
            sign = -1 if column == BOUGHT else 1
            points = [
                (mw[at], _in_cents(limits, sign)) for at in own if (limits := options[at].limits) is not None
            ]
            firm_mw = mw[[at for at in own if options[at].limits is None]].sum(axis=0)
            points.append((firm_mw, np.full(len(sizes), -sign * np.inf)))
            point_mw, limits = np.transpose(points, (1, 2, 0)).repeat(sizes, axis=1)
            leaders = np.where(terms.firsts[:, column] < 0, day, terms.firsts[:, column]) - day.start
            self._desk.order(*market, day, sign * point_mw[leaders], limits[leaders])
            ordered.append(column)
        return Offered(day, terms, plan.opening_mwh, plan.drawable_mwh, total_mw, ordered)


def _in_cents(limits: Floats, sign: int) -> Floats:
    """The first whole cent at which it gains."""
    return np.asarray(sign * (np.floor(np.round(sign * limits * 100, 3)) + 1) / 100)

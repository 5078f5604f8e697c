"""Trading interval by interval, around the awards of the day before."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gridrules.plugin import Desk, Floats, Terms
from gridrules_plugins.strategies.trader.curves import BreakEven, Reach, Worth, curve
from gridrules_plugins.strategies.trader.day_ahead import Offered
from gridrules_plugins.strategies.trader.learning import Learner
from gridrules_plugins.strategies.trader.live_reserves import LiveReserves
from gridrules_plugins.strategies.trader.markets import Markets, price_of
from gridrules_plugins.strategies.trader.position import Position
from gridrules_plugins.strategies.trader.prospects import Prospects, prospects
from gridrules_plugins.strategies.trader.record import Record
from gridrules_plugins.strategies.trader.room import BOUGHT, RESERVES, SOLD, Physics, Room
from gridrules_plugins.strategies.trader.worth import worth

SAME_MWH = 1e-6


class Bid(NamedTuple):
    """The curve of an interval whose price is not out yet."""

    steps: range
    reach: Reach
    mw: Floats
    limits: Floats


class RealTime:
    def __init__(self, desk: Desk, record: Record, markets: Markets, learner: Learner) -> None:
        assert markets.live_energy
        self._desk, self._record, self._markets, self._learner = desk, record, markets, learner
        self._energy, self._store, self._count = markets.live_energy, desk.store, len(desk.times)
        self._physics = Physics.of(self._store, desk.dt)
        self._watched = [
            learner.sources.price,
            *learner.sources.observed,
            *map(price_of, markets.live_reserves),
        ]
        self._reserves = LiveReserves(desk, record, markets)
        self._bid: Bid | None = None
        self._position: Position | None = None
        self._charge_mwh = self._store.initial_mwh
        self._day = range(0)
        self._outlooks: dict[range, Prospects] = {}
        self._is_off_course = self._is_unsure = False
        self.drawn_mwh = defaultdict[int, float](float)
        """By month: what has left the store."""

    def outlook(self, day: range) -> Prospects:
        """It is worked out once for each day, when first asked for."""
        if day not in self._outlooks:
            terms = self._desk.terms(day, self._markets.live, self._record.outlook(day, 24))
            live = prospects(self._record, day, terms, self._learner.sources, self._store, self._physics)
            self._outlooks = dict(list(self._outlooks.items())[-2:]) | {day: live}
        return self._outlooks[day]

    @property
    def left_mwh(self) -> float:
        """The most that may yet leave the store today."""
        left_mwh = self._position.left_mwh if self._position else 0.0
        return left_mwh if np.isfinite(left_mwh) else 0.0

    def needs_review(self, step: int) -> bool:
        """Whether anything has turned up since the last."""
        return self._has_new_guide() or self._is_off_course or self._is_unsure or self._record.has_news(step)

    def _has_new_guide(self) -> bool:
        name, record = self._learner.sources.guide, self._record
        next_day = range(self._day.stop, min(self._day.stop + 1, self._count))
        if not name or not np.isnan(record.series[name][record.rows(next_day)]).any():
            return False
        return not np.isnan(self._desk.published(name, next_day)).any()

    def review(self, step: int, day: range, today: Offered | None, tomorrow: Offered | None) -> None:
        """Take stock as a step starts. `tomorrow` is given once its awards are known."""
        desk, record, learner = self._desk, self._record, self._learner
        self._settle()
        record.read_around(step)
        expected_mwh, self._charge_mwh = self._charge_mwh, desk.charge_mwh()
        self._is_off_course = abs(expected_mwh - self._charge_mwh) > SAME_MWH
        live, earlier = self.outlook(day), self._position if day == self._day else None
        terms = desk.terms(day, self._markets.live, record.outlook(day, 1))
        held_mw = earlier.held_mw if earlier else self._held_mw(day, today)
        later, closing_mwh = self._after(day, today, tomorrow)
        self._position = Position(day, terms, held_mw, self._store, self._physics, closing_mwh)
        self._day, self._live = day, live
        self._drawn_price = live.cycle_price + terms.pacing_price
        if not earlier or self._is_unsure:
            # A price that fills a gap may show late, and its award with it.
            self._is_unsure = today is not None and not today.is_answered(desk)
            self._sold_ahead_mw: Floats = np.zeros(len(day))
            if today and self._markets.early_energy:
                cleared_mw = today.cleared_mw(desk)
                self._sold_ahead_mw = cleared_mw[:, SOLD] - cleared_mw[:, BOUGHT]
        if not earlier:
            steps_per_bid = max(1, int((terms.firsts[:, SOLD] == terms.firsts[-1, SOLD]).sum()))
            learner.refit_if_due(record.offset + step, self._physics.dearer(live.cycle_price), steps_per_bid)
        self._value(step, self._position, later)

    def _value(self, step: int, position: Position, later: Room) -> None:
        """Work out the worth of stored energy on the guide, over today and tomorrow."""
        record, learner, day = self._record, self._learner, position.day
        room, physics = position.plain.then(later), self._physics.dearer(self._drawn_price)
        rows = record.rows(range(day.start, day.start + len(room.low)))
        learner.look_ahead(record.offset + step, rows.stop, self._physics.dearer(self._live.cycle_price))
        self._has_guide = not np.isnan(learner.guide[record.rows(day)]).any()
        guide = learner.guide[rows]
        guide = np.where(np.isnan(guide), np.resize(guide[: len(day)], len(guide)), guide)
        # The closing charge that only keeps tomorrow's offers open would bend the worth long before it binds.
        self._range = position.room if day.stop == self._count else room.narrowed(physics.kept)
        self._worth = worth(np.nan_to_num(guide), self._range, physics)

    def _held_mw(self, day: range, offered: Offered | None) -> Floats:
        held_mw = np.zeros((len(day), len(self._markets.live) - 1))
        if offered:
            held_mw[:, : len(self._markets.early_reserves)] = offered.cleared_mw(self._desk)[:, RESERVES]
        return held_mw

    def _closing_mwh(self, day: range, offered: Offered | None) -> tuple[float, float]:
        """The next day's reserves are offered from the charge that this day's awards would leave."""
        store = self._store
        if day.stop == self._count:
            return store.initial_mwh, store.initial_mwh
        if offered is None or not self._markets.early_reserves:
            return -np.inf, np.inf
        mwh = offered.closing_mwh(self._desk, store, day.start, offered.opening_mwh)
        return mwh, mwh

    def _after(
        self, day: range, today: Offered | None, tomorrow: Offered | None
    ) -> tuple[Room, tuple[float, float]]:
        """The room over the next day, and the bounds of the charge in between."""
        if tomorrow is None or not self._markets.early_reserves:
            stop = self._record.day_stop(self._record.offset + day.stop) - self._record.offset
            return Room.free(self._store, self._desk.dt, stop - day.stop), self._closing_mwh(day, today)
        span = tomorrow.day
        closing_mwh, held_mw = self._closing_mwh(span, tomorrow), self._held_mw(span, tomorrow)
        position = Position(span, self.outlook(span).terms, held_mw, self._store, self._physics, closing_mwh)
        return position.plain, position.opening_mwh(tomorrow.drawable_mwh)

    def trade(self, step: int) -> int:
        """Order and dispatch the interval that a step starts. Gives the step after it."""
        desk, position, first = self._desk, self._position, step - self._day.start
        assert position
        self._settle()
        terms, steps = position.terms, position.award(SOLD, first)
        last, span = steps.stop - 1, range(step, self._day.start + steps.stop)
        prices, changes = self._learner.foresee(self._record.offset + step)
        if self._markets.live_reserves:
            worth_now = self._worth_now(first)
            changes += self._reserves.offer(step, position, self._live, self._charge_mwh, worth_now)
        reach = position.reach(steps, self._charge_mwh)
        if not self._has_guide:
            forced = min(max(reach.idle, reach.least), reach.most)
            reach = reach._replace(least=forced, most=forced)
        own = Worth(self._worth[last], self._range.low[last], self._range.high[last], prices, changes)
        mw, limits = curve(reach, own, self._break_even(terms, first), self._sold_ahead_mw[first])
        if terms.firsts[first, SOLD] >= 0:
            desk.order(*self._energy, span, mw[None].repeat(len(span), 0), limits[None].repeat(len(span), 0))
        desk.dispatch(span)
        self._bid = Bid(steps, reach, mw, limits)
        return span.stop

    def _break_even(self, terms: Terms, first: int) -> BreakEven:
        physics, per_price, besides = self._physics, terms.per_price[first], terms.besides[first]
        sale, purchase = max(per_price[SOLD], 1e-9), max(-per_price[BOUGHT], 1e-9)
        return BreakEven(
            sale_slope=1 / physics.discharge_efficiency / sale,
            sale_offset=(self._drawn_price / physics.discharge_efficiency - besides[SOLD]) / sale,
            purchase_slope=physics.charge_efficiency / purchase,
            purchase_offset=besides[BOUGHT] / purchase,
        )

    def _settle(self) -> None:
        """Follow the charge through the last interval. Asking the desk each time would be many times slower."""
        if self._bid is None or self._position is None:
            return
        (steps, reach, mw, limits), self._bid = self._bid, None
        record, span = self._record, range(self._day.start + steps.start, self._day.start + steps.stop)
        record.read(span, self._watched)
        price = record.series[self._watched[0]][record.offset + span.start]
        if np.isnan(price) or self._is_unsure:
            self._charge_mwh = self._desk.charge_mwh()
            flow_mw = (reach.idle - self._charge_mwh) / reach.lost_per_mw
        else:
            flow_mw = float(mw[np.where(mw > 0, price >= limits, price <= limits)].sum())
            flow_mw += self._sold_ahead_mw[steps.start]
            mwh = reach.idle - flow_mw * (reach.lost_per_mw if flow_mw > 0 else reach.gained_per_mw)
            self._charge_mwh = min(max(mwh, self._store.min_mwh), self._store.max_mwh)
        drawn_mwh = self._position.spend(steps, max(flow_mw, 0.0))
        self.drawn_mwh[record.months[record.offset + span.start]] += drawn_mwh

    def _worth_now(self, first: int) -> float:
        low, high, cells = self._range.low[first], self._range.high[first], self._worth[first]
        cell = int((self._charge_mwh - low) / max(high - low, 1e-9) * len(cells))
        return float(cells[min(max(cell, 0), len(cells) - 1)])

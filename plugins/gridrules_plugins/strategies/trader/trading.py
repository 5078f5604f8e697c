"""Going through a study in order of time: each day's gate, and the intervals between."""

import numpy as np

from gridrules.plugin import Desk
from gridrules_plugins.strategies.trader.day_ahead import DayAhead, Offered
from gridrules_plugins.strategies.trader.markets import Markets
from gridrules_plugins.strategies.trader.real_time import RealTime
from gridrules_plugins.strategies.trader.record import Record


def trade_live(desk: Desk, record: Record, markets: Markets, real_time: RealTime) -> None:
    """Where energy trades in real time."""
    days, day_ahead, store = desk.days, DayAhead(desk, record, markets), desk.store
    gate = markets.gate if markets.early_energy or markets.early_reserves else None
    to_offer = list(reversed(range(len(days))))
    offers: dict[int, Offered] = {}

    def offer(number: int, step: int) -> None:
        day, before = days[number], offers.get(number - 1)
        desk.wait_until(day.start, markets.gate)
        record.read_around(step)
        opening_mwh = before.closing_mwh(desk, store, before.day.start, before.opening_mwh) if before else store.initial_mwh
        offers[number] = day_ahead.offer(day, opening_mwh, real_time.left_mwh, real_time.outlook(day))
        offers.pop(number - 2, None)

    for number, day in enumerate(days):
        step, tomorrow = day.start, None
        while step < day.stop:
            while to_offer and gate and desk.is_due_by(days[to_offer[-1]].start, gate, step):
                offer(to_offer.pop(), step)
            desk.wait_until(step)
            is_stale = step == day.start
            if record.slots[record.offset + step] % record.per_hour == 0:
                if tomorrow is None and number + 1 in offers and offers[number + 1].is_answered(desk):
                    tomorrow, is_stale = offers[number + 1], True
                is_stale |= real_time.needs_review(step)
            if is_stale:
                real_time.review(step, day, offers.get(number), tomorrow)
            step = real_time.trade(step)


def trade_by_day(desk: Desk, record: Record, markets: Markets) -> None:
    """Where it does not, each day's offers are all that moves the charge."""
    day_ahead, store = DayAhead(desk, record, markets), desk.store
    before: Offered | None = None
    for day in desk.days:
        opening_mwh, owed_mwh, step = store.initial_mwh, 0.0, day.start
        if before:
            early = (at for at in before.day if markets.gate and desk.is_due_by(day.start, markets.gate, at))
            step = max(next(early, day.start) - 1, before.day.start)
            desk.wait_until(step)
            charge_mwh = desk.charge_mwh()
        desk.wait_until(day.start, markets.gate)
        if before:
            opening_mwh = before.closing_mwh(desk, store, step, charge_mwh)
            drawn_mw = (before.cleared_mw(desk) * before.terms.out_mw)[step - before.day.start :]
            owed_mwh = float(np.sum(drawn_mw)) * desk.dt / store.discharge_efficiency
        record.read_around(step)
        before = day_ahead.offer(day, opening_mwh, owed_mwh, None)
        desk.dispatch(day)

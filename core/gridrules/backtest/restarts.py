"""The method of Byrne et al. (2016): a store starts each hour afresh, and is paid only if it can follow the signal."""

from collections.abc import Iterator

import numpy as np

from gridrules.arrays import Floats
from gridrules.backtest.delivery import Delivery
from gridrules.backtest.refusals import only_store, refusal
from gridrules.errors import counted
from gridrules.notes import Note, info, warning
from gridrules.solve.books import Books, Forgetting


class Restarts:
    def __init__(self, delivery: Delivery) -> None:
        self._delivery, self._case = delivery, delivery.case
        self._asset, self._store = only_store(self._case)
        if not self._case.signal:
            raise refusal(
                self._case, "needs a regulation signal under data, to tell which hours the store can follow."
            )
        self._signal = self._case.signal
        self._hours = self._forfeited = 0
        self._restored_mwh = self._unpaid_mwh = self._unpaid_value = 0.0
        self._is_paid = False

    def forfeit(self, span: range) -> None:
        """Cancel the regulation of each hour in which the signal would take the store out of range."""
        timeline, orders = self._case.timeline, self._delivery.orders
        firsts = np.flatnonzero(timeline.opens_hour[span.start : span.stop])
        regulation = self._case.design.regulation_markets()
        due = {award: mw for award, mw in orders.due(span).items() if award.market in regulation}
        by_product: dict[str, Floats] = {}
        for award, mw in due.items():
            by_product[award.product] = by_product.get(award.product, 0.0) + award.sign * mw
        held_mw = np.max([np.zeros(len(span)), *by_product.values()], axis=0)
        available = self._case.available(self._asset)[span.start : span.stop]
        most_mw = np.where(
            available < 1, available * max(self._store.charge_mw, self._store.discharge_mw), np.inf
        )
        hourly_mw = np.maximum.reduceat(np.minimum(held_mw, most_mw), firsts)
        follows = np.ones(len(firsts), dtype=bool)
        for award_mw in np.unique(hourly_mw[hourly_mw > 0]):
            hours = hourly_mw == award_mw
            follows[hours] = self._signal.can_follow(
                self._store, award_mw, timeline.starts[span.start + firsts[hours]]
            )
        is_lost = np.repeat(~follows, np.diff(firsts, append=len(span)))
        for award, mw in due.items():
            orders.cancel(award, span, mw * is_lost)
        self._hours, self._forfeited = self._hours + len(firsts), self._forfeited + int((~follows).sum())
        self._delivery.books.figures["forfeited_hours"] = self._forfeited

    def deliver(self, hour: range) -> None:
        """Deliver an hour, and put the charge back."""
        books = self._delivery.books
        # Daily limits and ramps carry on.
        self._delivery.run(hour, history=Forgetting(books, self._delivery.returning_states))
        restored_mwh = self._store.initial_mwh - float(books.columns[self._asset, "soc_mwh"][hour.stop - 1])
        self._restored_mwh += restored_mwh
        self._pay(hour, restored_mwh)
        for key in self._delivery.returning_states:
            books.states[key][hour.stop - 1] = self._store.initial_mwh

    def _pay(self, hour: range, restored_mwh: float) -> None:
        """The net energy that the store was paid for in the hour is bought back, at the hour's mean price."""
        case, books, steps = self._case, self._delivery.books, slice(hour.start, hour.stop)
        scope = case.design.regimes[int(case.timeline.eras[hour.start])].scope
        signs = {"injection_mw": 1, "withdrawal_mw": -1}
        signs |= {"deployed_up_mw": 1, "deployed_down_mw": -1} if scope.settles_deployment else {}
        flows = (
            sign * books.columns[self._asset, name][steps].sum()
            for name, sign in signs.items()
            if (self._asset, name) in books.columns
        )
        paid_mwh, price = float(sum(flows)) * case.timeline.dt, 0.0
        if scope.last_energy_price in case.series:
            price = float(case.series[str(scope.last_energy_price)][steps].mean())
        if abs(paid_mwh) > 1e-12:
            line, last = (self._asset, f"{scope.last_energy_price}.refill"), range(hour.stop - 1, hour.stop)
            books.enter(
                Books(
                    last,
                    quantities={line: np.array([-paid_mwh])},
                    amounts={line: np.array([-paid_mwh * price])},
                )
            )
            self._is_paid = True
        self._unpaid_mwh += restored_mwh - paid_mwh
        self._unpaid_value += (restored_mwh - paid_mwh) * price

    def close(self, is_last: bool) -> Iterator[Note]:
        """`is_last`: the study ended with a restart, so its closing charge is the initial one."""
        books, asset = self._delivery.books, self._asset
        books.figures["unpaid_refill_value"] = self._unpaid_value
        if is_last:
            books.opening_mwh[asset] = float(books.columns[asset, "soc_mwh"][-1])
        hours = counted(self._hours, "hour")
        text = f"{asset} forfeits {self._forfeited:,} of {hours}, in which the signal would take it out of range."
        yield info("forfeited_hours", text)
        text = f"Restarting each hour at initial_soc takes {self._restored_mwh:,.2f} MWh in all"
        if self._is_paid:
            losses = f"its losses of {self._unpaid_mwh:,.2f} MWh"
            text += f". The net energy given is bought back, but {losses} are not paid for"
        else:
            text += ", which is not paid for"
        text += f". That flatters the profit by {self._unpaid_value:,.2f}."
        yield (warning if self._unpaid_value > 0.005 else info)("refill", text)

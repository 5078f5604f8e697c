"""The orders of a study, and what clears of them at the true prices."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass

import numpy as np

from gridrules.arrays import Bools, Floats, Ints
from gridrules.backtest.knowledge import Knowledge
from gridrules.backtest.offers import OfferLog
from gridrules.backtest.share_caps import ShareCaps
from gridrules.model.awards import Award

Cleared = dict[Award, Floats]
"""The MW of each award in some steps. One that is left out is 0."""


def added(first: Cleared, second: Cleared) -> Cleared:
    return first | {award: mw + first.get(award, 0.0) for award, mw in second.items()}


@dataclass(frozen=True, eq=False)
class Outlook:
    """What a plan expected, from its first step on."""

    span: range
    forecast: Mapping[str, Floats]
    awards: Cleared


class OrderBook:
    """Arrays with a value for each step of the study."""

    def __init__(self, knowledge: Knowledge) -> None:
        self._knowledge, self._count = knowledge, len(knowledge.timeline)
        self._caps = ShareCaps(knowledge.case)
        self.log = OfferLog()
        self._planned: dict[Award, Floats] = {}
        self._firm: dict[Award, Floats] = {}
        self._at_limit: dict[Award, Floats] = {}
        """What has cleared of orders with a limit price, which is not known before that price is."""
        self._has_limit: dict[Award, Bools] = {}
        self._decided: dict[Award, Bools] = {}
        self._cancelled: dict[Award, Floats] = {}
        self._by_turns: dict[str, Floats] = {}
        self._seen_at: int | None = None

    def seen_at(self, now: int) -> "OrderBook":
        """A view in which an order with a limit has not cleared until its price is known."""
        view = copy(self)
        view._seen_at = now if self._seen_at is None else min(now, self._seen_at)
        return view

    def place(
        self, award: Award, span: range, mw: Floats, limit: Floats | None, firsts: Ints, now: int
    ) -> None:
        """Add an order for at least 0 MW, by step and point. Plans then leave its market alone in those steps.

        `firsts` is the step at which each step's award starts, on whose price it clears.
        """
        steps, prices = slice(span.start, span.stop), self._knowledge.case.series[award.market.price][firsts]
        self._caps.watch(award, span, firsts)
        is_ordered = mw.any(axis=1)
        if limit is None:
            self._floats(self._firm, award)[steps] += mw.sum(axis=1)
            limit = np.full(mw.shape, -award.sign * np.inf)
        else:
            clears = prices[:, None] >= limit if award.side == "sold" else prices[:, None] <= limit
            self._floats(self._at_limit, award)[steps] += (mw * clears).sum(axis=1)
            self._flags(self._has_limit, award)[steps] |= is_ordered
        for side in ("sold", "bought"):
            self._flags(self._decided, award._replace(side=side))[steps] |= is_ordered
        rows, points = np.nonzero(mw * (firsts == np.arange(span.start, span.stop))[:, None])
        self.log.add(award, now, firsts[rows], mw[rows, points], limit[rows, points])

    def commit(self, award: Award, span: range, mw: Floats, as_direct: bool) -> None:
        """Add a plan's award, in the steps that no order has decided yet."""
        steps, decided = slice(span.start, span.stop), self._flags(self._decided, award)
        self._floats(self._firm if as_direct else self._planned, award)[steps] += mw * ~decided[steps]
        decided[steps] = True

    def is_decided(self, award: Award, span: range) -> Bools:
        return self._flags(self._decided, award)[span.start : span.stop]

    def cancel(self, award: Award, span: range, mw: Floats) -> None:
        """Take back some of what has cleared, which then shows as shortfall."""
        if mw.any():
            self._floats(self._cancelled, award)[span.start : span.stop] += mw

    def cleared(self, span: range) -> Cleared:
        return added(self.planned(span), self.direct(span))

    def planned(self, span: range) -> Cleared:
        return {award: mw[span.start : span.stop] for award, mw in self._planned.items()}

    def direct(self, span: range) -> Cleared:
        """What has cleared of the orders that no plan vouches for."""
        return self._caps.trimmed(span, self._in_the_money(span), self.planned(span))

    def beyond_share_mw(self, span: range) -> float:
        """What only `reserve_share` kept from clearing, summed over awards and steps."""
        direct = self.direct(span)
        return float(sum((mw - direct[award]).sum() for award, mw in self._in_the_money(span).items()))

    def _in_the_money(self, span: range) -> Cleared:
        steps = slice(span.start, span.stop)
        cleared = {award: mw[steps] for award, mw in self._firm.items()}
        for award, mw in self._at_limit.items():
            is_seen = True if self._seen_at is None else ~self.is_pending(award, span, self._seen_at)
            cleared[award] = cleared.get(award, 0.0) + mw[steps] * is_seen
        return cleared

    def due(self, span: range) -> Cleared:
        """What has cleared and is not cancelled."""
        due = self.cleared(span)
        for award, mw in self._cancelled.items():
            due[award] = np.maximum(due[award] - mw[span.start : span.stop], 0.0)
        return due

    def is_pending(self, award: Award, span: range, now: int) -> Bools:
        """Where an order with a limit is waiting for its price."""
        if award not in self._has_limit:
            return np.zeros(len(span), dtype=bool)
        steps = slice(span.start, span.stop)
        return self._has_limit[award][steps] & (self._knowledge.known_at(award.market.price)[steps] > now)

    def run_by_turns(self, asset: str, span: range, mw: Floats) -> None:
        """Under net settlement, a plan may have an asset both inject and withdraw, which no trade shows."""
        if mw.any():
            self._by_turns.setdefault(asset, np.zeros(self._count))[span.start : span.stop] = mw

    def by_turns(self, span: range) -> dict[str, Floats]:
        return {asset: mw[span.start : span.stop] for asset, mw in self._by_turns.items()}

    def _floats(self, arrays: dict[Award, Floats], award: Award) -> Floats:
        if award not in arrays:
            arrays[award] = np.zeros(self._count)
        return arrays[award]

    def _flags(self, arrays: dict[Award, Bools], award: Award) -> Bools:
        if award not in arrays:
            arrays[award] = np.zeros(self._count, dtype=bool)
        return arrays[award]

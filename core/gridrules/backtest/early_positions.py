"""Keeping orders within the rule that an asset may not trade ahead what it could never deliver.

A plan keeps that rule by itself. Orders placed directly do not, and a store could sell its full rating a day ahead
in every hour, only to buy it back. So each earlier position is also delivered on its own, with its own charge. What
does not fit bears any loss from being reversed, and keeps no gain; if it cannot be reversed, it is cancelled.
"""

from collections.abc import Iterator

import numpy as np

from gridrules.arrays import Bools, Floats
from gridrules.backtest.delivery import Delivery
from gridrules.backtest.shortfall import NOTICEABLE_MW, gap_to_last
from gridrules.model.awards import Award
from gridrules.notes import Note, warning
from gridrules.solve.books import Books


class EarlyPositions:
    def __init__(self, delivery: Delivery) -> None:
        self._delivery, self._case = delivery, delivery.case
        self._layers = list(self._case.design.layers)
        self._alone: dict[str, Delivery | None] = {}
        """By layer that has had direct orders. Gross settlement has no earlier position."""
        self._excess_mwh = 0.0

    def watches(self, layer: str) -> bool:
        return layer in self._alone or layer == self._layers[-1]

    def watch(self, layer: str, step: int) -> None:
        """From a step on, up to which all is delivered."""
        delivery, own = self._delivery, self._layers[: self._layers.index(layer) + 1]
        energy = {market.product for market in self._case.design.markets(energy=True)}
        orders = delivery.orders.only(
            lambda a: a.layer in own or (a.product not in energy and a.side == "sold")
        )
        is_net = self._case.design.ruleset.netting == "net"
        self._alone[layer] = delivery.branch(step, orders=orders, up_to=layer) if is_net else None

    def before_delivery(self, span: range) -> None:
        for layer, alone in self._alone.items():
            if alone:
                alone.run(span)
                for award, excess_mw in self._undelivered(layer, alone.books, span):
                    if not self._is_energy(award):
                        self._delivery.orders.cancel(
                            award, span, excess_mw * ~self._is_reversible(award, span)
                        )

    def after_delivery(self, span: range) -> None:
        books, steps = self._delivery.books, slice(span.start, span.stop)
        for layer, alone in self._alone.items():
            for award, excess_mw in self._undelivered(layer, alone.books if alone else books, span):
                if alone:
                    excess_mw = np.minimum(excess_mw, books.columns[award.asset, award.column][steps])
                else:
                    excess_mw = self._beyond_reach(award, excess_mw, span)
                mwh = excess_mw * self._is_reversible(award, span) * self._case.timeline.dt
                if mwh.any():
                    gain = np.maximum(award.sign * gap_to_last(self._case, award, span), 0.0)
                    line = (award.asset, f"{award.market.price}.forfeit")
                    books.add("quantities", line, mwh, span.start)
                    books.add("amounts", line, -mwh * gain, span.start)
                    self._excess_mwh += float(mwh.sum())

    def notes(self) -> Iterator[Note]:
        if self._excess_mwh:
            yield warning(
                "traded_ahead",
                f"{self._excess_mwh:,.2f} MWh were traded ahead beyond what the assets could deliver. Any gain "
                "from reversing them later is forfeited.",
            )

    def _undelivered(self, layer: str, books: Books, span: range) -> Iterator[tuple[Award, Floats]]:
        for award, mw in self._delivery.orders.cleared(span).items():
            if award.layer == layer and (award.asset, award.column) in books.columns:
                short = mw - books.columns[award.asset, award.column][span.start : span.stop]
                if (short > NOTICEABLE_MW).any():
                    yield award, np.where(short > NOTICEABLE_MW, short, 0.0)

    def _beyond_reach(self, award: Award, short_mw: Floats, span: range) -> Floats:
        """Of a shortfall under gross settlement: a store's all, and a plant's only what exceeds its rating."""
        ratings = self._case.design.assets[award.asset].ratings
        if not self._is_energy(award):
            return np.zeros(len(span))
        rating_mw = ratings.injection_mw if award.side == "sold" else ratings.withdrawal_mw
        ordered_mw = self._delivery.orders.cleared(span)[award]
        return short_mw if ratings.stores else np.clip(ordered_mw - rating_mw, 0.0, short_mw)

    def _is_energy(self, award: Award) -> bool:
        return award.market in self._case.design.markets(energy=True)

    def _is_reversible(self, award: Award, span: range) -> Bools:
        """Whether a later layer of each step's rules can buy it back."""
        eras, found = self._case.timeline.eras[span.start : span.stop], np.zeros(len(span), dtype=bool)
        for era, priorities in self._delivery.priorities.items():
            if chain := priorities.chains.get((award.asset, award.product)):
                is_earlier = self._layers.index(award.layer) < chain.last_layers[0]
                found[eras == era] = is_earlier and (chain.is_energy or chain.is_offset[0])
        return found

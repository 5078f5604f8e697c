"""Clearing no more of an order for a reserve than `reserve_share` allows. Plans keep within it by themselves."""

import numpy as np

from gridrules.arrays import Floats, Ints
from gridrules.case.prepare import Case
from gridrules.model.awards import Award

ByAward = dict[Award, Floats]


class ShareCaps:
    def __init__(self, case: Case) -> None:
        self._case, self._layers = case, list(case.design.layers)
        self._most_mw: ByAward = {}

    def watch(self, award: Award, span: range, firsts: Ints) -> None:
        """`firsts` is the step at which each step's award starts. An award is capped at its lowest share."""
        share = self._case.design.reserve_shares.get(award.product)
        if share is None or award.side != "sold":
            return
        steps, rating_mw = slice(span.start, span.stop), self._case.design.assets[award.asset].ratings._mw
        shares = self._case.series[share][steps] if isinstance(share, str) else np.full(len(span), share)
        _, starts, which = np.unique(firsts, return_index=True, return_inverse=True)
        if award not in self._most_mw:
            self._most_mw[award] = np.full(len(self._case.timeline), np.inf)
        self._most_mw[award][steps] = rating_mw * np.minimum.reduceat(shares, starts)[which]

    def trimmed(self, span: range, direct: ByAward, planned: ByAward) -> ByAward:
        """The direct orders, cut so that neither what a layer sells nor what is then held is over the cap."""
        direct = dict(direct)

        def cleared(award: Award) -> Floats | float:
            return direct.get(award, 0.0) + planned.get(award, 0.0)

        for award in sorted(
            self._most_mw.keys() & direct.keys(), key=lambda each: self._layers.index(each.layer)
        ):
            layers = self._layers[: self._layers.index(award.layer) + 1]
            sold_mw = sum(cleared(award._replace(layer=layer)) for layer in layers[:-1])
            bought_mw = sum(cleared(award._replace(layer=layer, side="bought")) for layer in layers)
            taken_mw = np.maximum(sold_mw - bought_mw, 0.0) + planned.get(award, 0.0)
            direct[award] = np.clip(
                self._most_mw[award][span.start : span.stop] - taken_mw, 0.0, direct[award]
            )
        return direct

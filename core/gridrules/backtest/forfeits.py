"""Keeping orders within the rule that an asset may not trade ahead what it could never deliver.

A plan keeps that rule by itself. Orders placed directly need not: a store could sell its full rating a day ahead in
every hour, only to buy it back. So once all is delivered, they forfeit what they gained beyond the best part of
them that keeps the rule. This moves only money, so it never changes a schedule.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from gridrules.arrays import Bools, Floats
from gridrules.backtest.early_positions import EarlyPositions
from gridrules.backtest.orders import OrderBook
from gridrules.backtest.shortfall import NOTICEABLE_MW, gap_to_last
from gridrules.case.prepare import Case
from gridrules.model.awards import Award
from gridrules.notes import Note, warning
from gridrules.solve.books import Books
from gridrules.solve.programs import Programs


def enter_forfeits(
    case: Case, programs: Programs, orders: OrderBook, books: Books, is_restarted: Bools
) -> Iterator[Note]:
    """Regulation in the steps that restart each hour is left out, since that method has a rule of its own."""
    design, regulation = case.design, case.design.regulation_markets()
    is_judged = {
        award: ~(is_restarted & (award.market in regulation))
        for award in _awards_in(books, case)
        if design.assets[award.asset].physical
    }
    early = {
        award: mw * is_judged[award]
        for award, mw in orders.direct(books.span).items()
        if award in is_judged and award.layer in list(design.layers)[:-1]
    }
    forfeits: dict[Award, Floats] = defaultdict(lambda: np.zeros(len(books.span)))
    if design.ruleset.netting == "gross":
        cleared = orders.cleared(books.span)
        for award, mw in early.items():
            short_mw = np.minimum(cleared[award] - books.columns[award.asset, award.column], mw)
            forfeits[award] += _gain_on_shortfall(case, award, short_mw)
    else:
        for month in case.timeline.windows("month"):
            steps = slice(month.start, month.stop)
            if any(mw[steps].any() for mw in early.values()):
                delivered = {
                    a: books.columns[a.asset, a.column][steps] * own[steps] for a, own in is_judged.items()
                }
                positions = EarlyPositions(case, programs, month, books)
                for award, amount in positions.excess_gains(delivered, orders.planned(month)):
                    forfeits[award][month.stop - 1] += amount
    for award, amounts in forfeits.items():
        if amounts.any():
            # Nothing is traded on this line, so it counts events.
            line = (award.asset, f"{award.market.price}.forfeit")
            books.add("quantities", line, np.sign(amounts))
            books.add("amounts", line, -amounts)
    if total := float(sum(amounts.sum() for amounts in forfeits.values())):
        yield warning(
            "traded_ahead",
            "Orders in early layers went beyond what the assets could deliver without later trades, and forfeit "
            f"the {total:,.2f} that this gained. Balance each layer's orders in that layer, as a plan does.",
        )


def _awards_in(books: Books, case: Case) -> list[Award]:
    awards = (
        Award(asset, *market, side)
        for asset in case.design.assets
        for market in case.design.markets()
        for side in ("sold", "bought")
    )
    return [award for award in awards if (award.asset, award.column) in books.columns]


def _gain_on_shortfall(case: Case, award: Award, short_mw: Floats) -> Floats:
    """Under gross settlement every trade of energy flows, so the only way to reverse one is to fall short of it."""
    if award.market not in case.design.markets(energy=True):
        return np.zeros(len(short_mw))
    gain = np.maximum(award.sign * gap_to_last(case, award, range(len(short_mw))), 0.0)
    return np.where(short_mw > NOTICEABLE_MW, short_mw * gain * case.timeline.dt, 0.0)

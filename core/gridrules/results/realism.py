"""Warnings on a figure that no real store would reach."""

from collections.abc import Iterator, Mapping

import numpy as np

from gridrules.case.prepare import Case
from gridrules.case.shares import fleet_share
from gridrules.errors import listing
from gridrules.notes import Note, warning
from gridrules.results.mix import held_mw
from gridrules.results.statistics import rating_mw
from gridrules.results.summary import AssetFigures
from gridrules.solve.books import Books
from gridrules.studies.study import typical

# The best real batteries earn about twice their fleet's mean.
TIMES_THE_FLEET = 2
# As shares of the rating: too little of one reserve to matter; and too much of all, where the fleet is not known.
TRIFLING_SHARE, DOUBTFUL_SHARE = 0.05, 0.5
MOST_CYCLES_PER_DAY = 1.5

Shares = dict[str, float]


def realism_notes(case: Case, books: Books, assets: Mapping[str, AssetFigures]) -> Iterator[Note]:
    """A screen has no `assets`, so it is told only that its reserves have no cap."""
    design = case.design
    stores = [
        name for name, device in design.assets.items() if device.ratings.stores and device.holds_reserves
    ]
    reserves = dict.fromkeys(market.product for market in design.markets(energy=False))
    uncapped = [product for product in reserves if product not in design.reserve_shares]
    usual = _fleet_shares(case, uncapped) if stores else None
    if stores and uncapped and not assets:
        text = f"Every offer of {listing(uncapped)} is taken to clear, as it does for no real asset."
        yield warning("unreal_reserves", f"{text} {_how_to_cap(case, uncapped, usual)}")
    for name, figures in assets.items():
        if name in stores and uncapped:
            yield from _reserve_notes(case, books, name, uncapped, usual)
        cycles, device = figures.own.get("cycles_per_day") or 0, design.assets[name]
        if cycles > MOST_CYCLES_PER_DAY and typical(device) != device:
            yield warning(
                "unreal_cycling",
                f"{name} cycles {cycles:.1f} times a day, where a real battery does about once. Set basis: typical, "
                "or give it max_cycles_per_day or max_cycles_per_year.",
            )


def _reserve_notes(
    case: Case, books: Books, asset: str, uncapped: list[str], usual: Shares | None
) -> Iterator[Note]:
    held = {
        name: float(held_mw(case, books, asset, name).mean()) / rating_mw(case, asset) for name in uncapped
    }
    titles = {name: case.study.ruleset.file.titles.get(name, name) for name in uncapped}
    which = listing(titles.values()) if len(titles) < 3 else f"{len(titles)} reserves with no cap"
    text = f"{asset} holds {sum(held.values()):.0%} of its rating in {which} on average"
    if usual is None:
        is_unreal = sum(held.values()) > DOUBTFUL_SHARE
        text += (
            ", because every offer is taken to clear. Real assets compete for a small market, and win less."
        )
    else:
        excess = {name: held[name] - max(TIMES_THE_FLEET * usual[name], TRIFLING_SHARE) for name in held}
        worst = max(excess, key=excess.__getitem__)
        is_unreal = excess[worst] > 0
        text += (
            f", because every offer is taken to clear. That is {held[worst]:.0%} in {titles[worst]}, of which the real "
            f"fleet wins {usual[worst]:.0%}."
        )
    if is_unreal:
        yield warning("unreal_reserves", f"{text} {_how_to_cap(case, uncapped, usual)}")


def _fleet_shares(case: Case, products: list[str]) -> Shares | None:
    """The mean of each; None unless the ruleset has them all."""
    shares = {name: float(np.mean(fleet_share(case.study, case.timeline, name))) for name in products}
    return None if np.isnan(list(shares.values())).any() else shares


def _how_to_cap(case: Case, uncapped: list[str], usual: Shares | None) -> str:
    if usual is None:
        return f"Set the share of its rating that it can sell, as in reserve_share: {{{uncapped[0]}: 0.1}}."
    return "Set basis: typical." if case.study.file.reserve_share is None else "Set reserve_share: fleet."

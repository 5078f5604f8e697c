"""The cap on each reserve that a study trades, with notes on where it comes from."""

from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np

from gridrules.arrays import Floats, Ints
from gridrules.case.design import Regime
from gridrules.case.timeline import Timeline
from gridrules.errors import InputError, listing
from gridrules.notes import Note, info, warning
from gridrules.studies.fleet import Fleet, day_number
from gridrules.studies.reserve_share import FLEET
from gridrules.studies.study import CheckedStudy


class Shares:
    def __init__(self, study: CheckedStudy, regimes: Mapping[int, Regime], timeline: Timeline) -> None:
        self._study, self._timeline = study, timeline
        self._is_traded = {
            product: np.isin(timeline.eras, eras)
            for product in (study.ruleset.reserves if study.reserve_shares else ())
            if (eras := [era for era, regime in regimes.items() if product in regime.scope.products])
        }
        given = {
            product: each for product, each in study.reserve_shares.items() if product in self._is_traded
        }
        self._of_fleet = {product: self._fleet(product) for product, each in given.items() if each == FLEET}
        self.series = {_series_name(product): values for product, values in self._of_fleet.items()}
        """Those that the fleet's facts give."""
        self.by_product = given | {product: _series_name(product) for product in self._of_fleet}
        """`Design.reserve_shares`."""

    def _fleet(self, product: str) -> Floats:
        shares = fleet_share(self._study, self._timeline, product)
        if (is_unknown := np.isnan(shares) & self._is_traded[product]).any():
            raise self._no_facts(product, int(is_unknown.argmax()))
        return np.where(self._is_traded[product], shares, 0.0)

    def _no_facts(self, product: str, step: int) -> InputError:
        study, fleet = self._study, self._study.ruleset.fleet
        about = "its storage fleet"
        if fleet:
            day = study.file.rules_as_of or self._timeline.date_of(step)
            about = f"the fleet's share of {product}" + (f" on {day}" if product in fleet.products else "")
        key = "basis" if study.file.reserve_share is None else "reserve_share"
        example = ", ".join(f"{name}: 0.1" for name in self._is_traded)
        return study.setting[key].error(
            f"{study.ruleset.name} has no facts about {about}. Give the share of its rating that an asset can "
            f"sell, as in reserve_share: {{{example}}}; or add the facts to the ruleset, under fleet."
        )

    def notes(self) -> Iterator[Note]:
        study = self._study
        if self.by_product and (free := [name for name in self._is_traded if name not in self.by_product]):
            yield info("reserves_uncapped", f"reserve_share sets no cap on {listing(free)}.")
        if not self._of_fleet:
            return
        fleet, days = study.ruleset.fleet, _days(study, self._timeline)
        assert fleet
        shares = (
            f"{product} {_span(values[self._is_traded[product]], '.1%')}"
            for product, values in self._of_fleet.items()
        )
        yield info(
            "fleet_share",
            f"Each reserve is capped at what a fleet of {_span(fleet.size_mw(days), ',.0f')} MW wins, as a share "
            f"of its rating: {listing(shares)}.",
        )
        yield from _size_notes(fleet, days)
        if assumed := list(self._assumed(fleet, days)):
            text = f"Assumed about the fleet, for want of a source: {listing(assumed, 40)}."
            yield info("assumed_fleet", text)
        plants = [
            name for name, each in study.assets.items() if each.holds_reserves and not each.ratings.stores
        ]
        if plants:
            text = f"The fleet's shares are those of storage, and may not suit {listing(plants)}. Set reserve_share."
            yield warning("fleet_is_storage", text)

    def _assumed(self, fleet: Fleet, days: Ints) -> Iterator[str]:
        dates = [day_number(size.meta.first) for size in fleet.sizes]
        for size, is_own in zip(fleet.sizes, np.eye(len(dates)), strict=True):
            has_weight = np.interp(days, dates, is_own).any()
            if size.meta.label == "assumed" and has_weight:
                yield "size_mw" + (f" on {size.meta.first}" if size.meta.first > date.min else "")
        for product in self._of_fleet:
            for name, facts in fleet.products[product].items():
                if any(fact.meta.label == "assumed" and fact.holds(days).any() for fact in facts):
                    yield f"{product}.{name}"


def fleet_share(study: CheckedStudy, timeline: Timeline, product: str) -> Floats:
    """For each step; NaN where the ruleset lacks the facts."""
    fleet = study.ruleset.fleet
    return fleet.share(product, _days(study, timeline)) if fleet else np.full(len(timeline), np.nan)


def _days(study: CheckedStudy, timeline: Timeline) -> Ints:
    as_of = study.file.rules_as_of
    return np.full(len(timeline), day_number(as_of)) if as_of else timeline.days


def _series_name(product: str) -> str:
    return f"fleet_share_{product}"


def _span(values: Floats, style: str) -> str:
    """From the first value to the last."""
    return " to ".join(dict.fromkeys(format(values[at], style) for at in (0, -1)))


def _size_notes(fleet: Fleet, days: Ints) -> Iterator[Note]:
    first, last = fleet.sizes[0], fleet.sizes[-1]
    if days[0] < day_number(first.meta.first):
        yield warning(
            "fleet_size_held",
            f"The ruleset has no size of the fleet before {first.meta.first}, so {first.value:,.0f} MW is used. "
            "A smaller fleet would have won more each.",
        )
    if last.meta.first > date.min and days[-1] > day_number(last.meta.first):
        yield info(
            "fleet_size_held",
            f"The fleet is held at {last.value:,.0f} MW from {last.meta.first}. If it has grown, each share is less.",
        )

"""The figures by which the trade judges an asset: per kW, and energy against reserves."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from gridrules.arrays import Floats
from gridrules.case.prepare import Case
from gridrules.case.timeline import Timeline
from gridrules.model.awards import Award
from gridrules.results.spreads import daily_spreads
from gridrules.results.statistics import rating_mw
from gridrules.results.summary import Mix, Year
from gridrules.solve.books import Books

# Of a year. A change of clocks may leave this much over or under.
NEARLY_WHOLE = 0.002


def years_covered(timeline: Timeline) -> tuple[float, bool]:
    """How many years the steps add up to, and whether that is a whole number."""
    share = float(timeline.year_shares.sum())
    is_whole = round(share) >= 1 and abs(share - round(share)) < NEARLY_WHOLE and not timeline.skips_days
    return float(round(share)) if is_whole else share, is_whole


def held_mw(case: Case, books: Books, asset: str, product: str) -> Floats:
    """What is left of a product after its last layer."""
    held = np.zeros(len(case.timeline))
    for layer in case.design.layers:
        for award in (Award(asset, product, layer, "sold"), Award(asset, product, layer, "bought")):
            held += award.sign * books.columns.get((asset, award.column), 0.0)
    return held


class Mixes:
    """Gives the `Mix` of any run of whole days."""

    def __init__(self, case: Case, books: Books, by_line: Mapping[str, Floats], total_mw: float) -> None:
        self.case, self.books, self.by_line = case, books, by_line
        self.rating_mw = total_mw
        reserves = dict.fromkeys(market.product for market in case.design.markets(energy=False))
        self.held_mw = {
            product: np.sum([held_mw(case, books, asset, product) for asset in case.design.assets], axis=0)
            for product in reserves
        }

    def of(self, steps: slice) -> Mix:
        ruleset = self.case.study.ruleset
        # Deployed energy may be paid where no energy is traded, so lines go by the ruleset's products.
        reserves = set(ruleset.reserves)
        energy_revenue = self._amount(steps, set(ruleset.file.products) - reserves)
        reserve_revenue = self._amount(steps, reserves)
        revenue, spreads = energy_revenue + reserve_revenue, self.rating_mw * float(self._tb2[steps].sum())
        return Mix(
            energy_revenue=energy_revenue,
            reserve_revenue=reserve_revenue,
            energy_share=energy_revenue / revenue if revenue > 0.005 else None,
            mean_award_mw={product: float(mw[steps].mean()) + 0.0 for product, mw in self.held_mw.items()},
            cycles_per_day=self._cycles_per_day(steps),
            tb2_capture=self._amount(steps) / spreads if spreads > 0 else None,
        )

    def years(self) -> Iterator[Year]:
        timeline = self.case.timeline
        for year in timeline.years[timeline.opens_year].tolist():
            steps = slice(*np.searchsorted(timeline.years, [year, year + 1]).tolist())
            share, is_whole = years_covered(timeline.part(range(steps.start, steps.stop)))
            profit = self._amount(steps)
            yield Year(
                year=year,
                days=int(timeline.opens_day[steps].sum()),
                profit=profit,
                profit_per_kw=profit / (1000 * self.rating_mw),
                profit_per_kw_year=profit / (1000 * self.rating_mw * share),
                is_scaled=not is_whole,
                mix=self.of(steps),
            )

    def _amount(self, steps: slice, products: set[str] | None = None) -> float:
        lines = (line for line in self.by_line if products is None or line.partition(".")[0] in products)
        return sum((float(self.by_line[line][steps].sum()) for line in lines), 0.0)

    @cached_property
    def _tb2(self) -> Floats:
        """Each day's spread, in its first step."""
        timeline, price = self.case.timeline, self.case.reference_price
        spreads = np.zeros(len(timeline))
        if price:
            spreads[timeline.opens_day] = np.nan_to_num(daily_spreads(self.case, *price, 2))
        return spreads

    def _cycles_per_day(self, steps: slice) -> float | None:
        timeline, cycles, weights = self.case.timeline, [], []
        for asset, device in self.case.design.assets.items():
            if device.ratings.stores:
                own = {name: mw[steps] for (owner, name), mw in self.books.columns.items() if owner == asset}
                if (count := device.statistics(own, timeline.dt).get("cycles")) is not None:
                    cycles.append(count)
                    weights.append(rating_mw(self.case, asset))
        days = timeline.part(range(len(timeline))[steps]).length_days
        return float(np.average(cycles, weights=weights) / days) if cycles else None

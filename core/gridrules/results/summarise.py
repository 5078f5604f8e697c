"""From the books of a run to its summary."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from gridrules.arrays import Floats
from gridrules.case.prepare import Case
from gridrules.case.timeline import Timeline
from gridrules.contract.base import format_seconds
from gridrules.errors import counted, listing
from gridrules.notes import Note, info, warning
from gridrules.results.benchmark import beside
from gridrules.results.glossary import Glossary
from gridrules.results.mix import Mixes, years_covered
from gridrules.results.realism import realism_notes
from gridrules.results.statistics import asset_figures, layer_gap_profit, rating_mw
from gridrules.results.strategy_figures import strategy_figures, strategy_notes
from gridrules.results.summary import AssetFigures, Coverage, Month, Saving, Solving, Summary
from gridrules.solve.books import Books
from gridrules.solve.without_market import WithoutMarket
from gridrules.studies.names import MarketName

UNASSIGNED = "other"


@dataclass(frozen=True)
class Baselines:
    """Other runs of the same case, which a result is set against."""

    ceiling: float | None = None
    """The profit with perfect foresight, unless this run has it."""
    without_market: WithoutMarket | None = None


def summarise(case: Case, books: Books, baselines: Baselines, profit_only: bool) -> Summary:
    """With `profit_only`, the figures that a screen does not use are left empty."""
    timeline, study, markets = case.timeline, case.study, case.design.markets()
    by_line: dict[str, Floats] = {}
    for (_, line), amounts in books.amounts.items():
        by_line[line] = by_line[line] + amounts if line in by_line else amounts
    lines = {line: float(amounts.sum()) + 0.0 for line, amounts in by_line.items()}
    owners = {line: _owner(line, markets) for line in lines}
    profit = present_value = sum(lines.values(), 0.0)
    if study.file.discount_rate:
        present_value = sum((float((amounts * case.discount).sum()) for amounts in by_line.values()), 0.0)
    coverage, alone = _coverage(timeline), baselines.without_market
    total_mw = sum(rating_mw(case, name) for name in study.assets)
    mixes = None if profit_only else Mixes(case, books, by_line, total_mw)
    benchmark, benchmark_notes = None, list[Note]()
    if case.benchmark:
        profits = sum(by_line.values(), np.zeros(len(timeline)))
        benchmark, benchmark_notes = beside(case.benchmark, timeline, profits, total_mw)
    profits_alone = (alone and alone.profits) or {}
    assets = {
        name: asset_figures(case, books, name, coverage.years, profits_alone.get(name))
        for name in (() if profit_only else study.assets)
    }
    judged = strategy_figures(case, books, profit, baselines.ceiling, profit_only)
    return Summary(
        ruleset=study.ruleset.name,
        ruleset_title=study.ruleset.file.title,
        glossary=Glossary.of(study),
        node=case.node,
        currency=case.currency,
        strategy=study.file.strategy["name"],
        basis=study.file.basis,
        window=study.file.window,
        markets=[market.price for market in markets],
        energy_product=next((market.product for market in case.design.markets(energy=True)), None),
        coverage=coverage,
        profit=profit,
        present_value=present_value,
        rating_mw=total_mw,
        profit_per_kw_year=profit / (1000 * total_mw * coverage.years),
        layer_gap_profit=None if profit_only else layer_gap_profit(case, books),
        lines=lines,
        products=_grouped((owners[line][0], amount) for line, amount in lines.items()),
        layers=_grouped((owners[line][1], amount) for line, amount in lines.items()),
        periods=_months(timeline, by_line, total_mw),
        years=list(mixes.years()) if mixes else [],
        mix=mixes.of(slice(None)) if mixes else None,
        tb2_price=case.reference_price.name if case.reference_price else None,
        benchmark=benchmark,
        assets=assets,
        solver=Solving(sorted(books.solvers), books.is_proven),
        audit=books.audit,
        notes=[
            *case.notes,
            *_notes(case, books, coverage, assets),
            *realism_notes(case, books, assets),
            *benchmark_notes,
            *books.notes,
            *(alone.notes if alone else ()),
            *strategy_notes(case, judged, profit),
        ],
        saving=_saving(profit, alone) if alone else None,
        strategy_figures=judged,
    )


def _saving(profit: float, alone: WithoutMarket) -> Saving:
    if alone.profits is None:
        return Saving(None, None)
    return Saving(sum(alone.profits.values()), profit - sum(alone.profits.values()))


def _coverage(timeline: Timeline) -> Coverage:
    years, is_whole = years_covered(timeline)
    return Coverage(
        start=str(timeline.date_of(0)),
        end=str(timeline.date_of(-1)),
        timezone=timeline.zone,
        step=format_seconds(timeline.step_s),
        days=int(timeline.opens_day.sum()),
        hours=len(timeline) * timeline.dt,
        years=years,
        yearly_figures_are_scaled=not is_whole,
        day_offset_s=timeline.day_offset_s,
    )


def _owner(line: str, pairs: list[MarketName]) -> tuple[str, str]:
    """A line belongs to the product that starts its name, and to the layer it names or the product's only one."""
    product, *rest = line.split(".")
    layers = [layer for name, layer in pairs if name == product]
    named = [part for part in rest if any(part == layer for _, layer in pairs)] or layers
    return product if layers else UNASSIGNED, named[0] if len(named) == 1 else UNASSIGNED


def _grouped(amounts: Iterable[tuple[str, float]]) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    for name, amount in amounts:
        totals[name] += amount
    return dict(totals)


def _months(timeline: Timeline, by_line: Mapping[str, Floats], total_mw: float) -> list[Month]:
    firsts = timeline.month_starts
    sums = {line: np.add.reduceat(amounts, firsts) + 0.0 for line, amounts in by_line.items()}
    records = []
    for month, first in enumerate(firsts):
        lines = {line: float(amounts[month]) for line, amounts in sums.items()}
        profit = sum(lines.values(), 0.0)
        records.append(Month(str(timeline.date_of(first)), profit, profit / (1000 * total_mw), lines))
    return records


def _part_periods(timeline: Timeline, books: Books) -> Iterator[Note]:
    for key, (_, period, eras) in books.origins.items():
        if period and books.amounts[key].any():
            shares = timeline.shares(period) * np.isin(timeline.eras, list(eras))
            covered = np.add.reduceat(shares, np.flatnonzero(timeline.opens_period(period)))
            if parts := int(((covered > 0) & (covered < 1 - 1e-6)).sum()):
                yield warning(
                    "part_period",
                    f"{key[1]} counts in full for {counted(parts, period)} of which the study has only a part, so "
                    f"it weighs more than it would in whole {period}s.",
                )


def _notes(
    case: Case, books: Books, coverage: Coverage, assets: Mapping[str, AssetFigures]
) -> Iterator[Note]:
    if books.unproven:
        gaps = [gap for gap in books.unproven if gap is not None]
        more = f" The optimum is at most {sum(gaps):,.2f} higher." if len(gaps) == len(books.unproven) else ""
        windows = counted(len(books.unproven), "window")
        text = f"Not proven optimal: the solver stopped at its time limit or gap in {windows}.{more}"
        yield warning("not_proven_optimal", text)
    if books.unstated and (books.audit.windows > 1 or len(case.design.regimes) > 1):
        yield warning(
            "variable_by_window",
            f"The variable {listing(books.unstated)} has no time index, so it takes a new value in each window. If it "
            'is one for the whole study, such as a size, its class must set shortest_window = "all".',
        )
    yield from _part_periods(case.timeline, books)
    if coverage.yearly_figures_are_scaled:
        span = counted(coverage.days, "day") if coverage.hours >= 23 else f"{coverage.hours:g} h"
        yield warning(
            "scaled_to_year", f"The study covers {span}, not whole years, so yearly figures are scaled."
        )
    if len(case.design.assets) > 1:
        ratings = {name: rating_mw(case, name) for name in case.design.assets}
        each = listing(f"{name} {mw:,g}" for name, mw in ratings.items())
        text = (
            f"Figures per kW are over {sum(ratings.values()):,g} MW, the sum of the assets' ratings: {each}."
        )
        yield info("rating", text)
    for name, figures in assets.items():
        for doubt in case.design.assets[name].doubts_about(books.columns_of(name), case.timeline.dt):
            yield warning("device", f"{name} {doubt}")
        if steps := figures.simultaneous_steps:
            how = "at once" if case.design.simultaneous == "allow" else "by turns"
            yield info(
                "simultaneous_flows",
                f"{name} both injects and withdraws, {how}, in {counted(steps, 'step')}. "
                "Set simultaneous: forbid to rule that out.",
            )

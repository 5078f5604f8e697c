"""The figures of a run, as plain values that JSON can hold."""

import calendar
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from gridrules.arrays import DAY, Floats
from gridrules.case.prepare import Case
from gridrules.contract.base import format_seconds
from gridrules.errors import counted
from gridrules.model.timeline import Timeline
from gridrules.results.statistics import asset_statistics, layer_gap_profit, rating_mw
from gridrules.solve.books import Books
from gridrules.spec.fields import FORMAT, VERSION

UNASSIGNED = "other"


def summarise(case: Case, books: Books, briefly: bool) -> dict[str, Any]:
    timeline, spec = case.timeline, case.spec
    by_line: dict[str, Floats] = {}
    for (_, line), amounts in books.amounts.items():
        by_line[line] = by_line[line] + amounts if line in by_line else amounts
    lines = {line: float(amounts.sum()) + 0.0 for line, amounts in by_line.items()}
    profit, coverage = sum(lines.values(), 0.0), _coverage(timeline)
    assets = {} if briefly else {name: _asset(case, books, name, coverage["years"]) for name in spec.assets}
    owners = {line: _owner(line, case.design.markets()) for line in lines}
    return {
        "format": FORMAT,
        "kind": "run",
        "gridrules": VERSION,
        "ruleset": spec.ruleset.name,
        "ruleset_title": spec.ruleset.file.title,
        "node": case.node,
        "currency": case.currency,
        "strategy": spec.file.strategy["name"],
        "window": spec.file.window,
        "markets": [".".join(market) for market in case.design.markets()],
        "energy_product": next((name for name, _ in case.design.markets(energy=True)), None),
        "coverage": coverage,
        "profit": profit,
        "present_value": sum((float((amounts * case.discount).sum()) for amounts in by_line.values()), 0.0)
        if spec.file.discount_rate
        else profit,
        "profit_per_kw_year": profit
        / (1000 * sum(rating_mw(case, name) for name in spec.assets) * coverage["years"]),
        "layer_gap_profit": None if briefly else layer_gap_profit(case, books),
        "lines": lines,
        "products": _grouped((owners[line][0], amount) for line, amount in lines.items()),
        "layers": _grouped((owners[line][1], amount) for line, amount in lines.items()),
        "periods": _months(timeline, by_line),
        "assets": assets,
        "solver": {"used": sorted(books.solvers), "proven_optimal": not books.unproven},
        "audit": {"passed": True, **asdict(books.audit)},
        "notes": [*case.notes, *_notes(case, books, coverage, assets)],
    }


def _coverage(timeline: Timeline) -> dict[str, Any]:
    years = timeline.months[timeline.month_starts] // 12 + 1970
    days = np.diff(timeline.month_starts, append=len(timeline)) * timeline.step_s / DAY
    share = float(
        sum(part / (365 + calendar.isleap(year)) for year, part in zip(years.tolist(), days, strict=True))
    )
    is_whole = round(share) >= 1 and abs(share - round(share)) < 0.002 and len(timeline.runs) == 1
    return {
        "start": str(timeline.date_of(0)),
        "end": str(timeline.date_of(-1)),
        "timezone": timeline.zone,
        "step": format_seconds(timeline.step_s),
        "days": int(timeline.opens_day.sum()),
        "hours": len(timeline) * timeline.dt,
        "years": float(round(share)) if is_whole else share,
        "yearly_figures_are_scaled": not is_whole,
    }


def _asset(case: Case, books: Books, name: str, years: float) -> dict[str, Any]:
    lines = {
        line: float(amounts.sum()) + 0.0 for (asset, line), amounts in books.amounts.items() if asset == name
    }
    columns = {column: values for (asset, column), values in books.columns.items() if asset == name}
    profit = sum(lines.values(), 0.0)
    return {
        "device": case.spec.file.assets[name]["device"],
        "rating_mw": rating_mw(case, name),
        "profit": profit,
        "profit_per_kw_year": profit / (1000 * rating_mw(case, name) * years),
        "lines": lines,
        **asset_statistics(case, name, columns),
    }


def _owner(line: str, pairs: list[tuple[str, str]]) -> tuple[str, str]:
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


def _months(timeline: Timeline, by_line: Mapping[str, Floats]) -> list[dict[str, Any]]:
    firsts = timeline.month_starts
    sums = {line: np.add.reduceat(amounts, firsts) + 0.0 for line, amounts in by_line.items()}
    records = []
    for month, first in enumerate(firsts):
        lines = {line: float(amounts[month]) for line, amounts in sums.items()}
        records.append(
            {"start": str(timeline.date_of(first)), "profit": sum(lines.values(), 0.0), "lines": lines}
        )
    return records


def _notes(case: Case, books: Books, coverage: Mapping[str, Any], assets: Mapping[str, Any]) -> list[str]:
    notes = []
    if books.unproven:
        gaps = [gap for gap in books.unproven if gap is not None]
        more = f" The optimum is at most {sum(gaps):,.2f} higher." if len(gaps) == len(books.unproven) else ""
        windows = counted(len(books.unproven), "window")
        notes.append(f"Not proven optimal: the solver stopped at its time limit or gap in {windows}.{more}")
    if coverage["yearly_figures_are_scaled"]:
        span = counted(coverage["days"], "day") if coverage["hours"] >= 23 else f"{coverage['hours']:g} h"
        notes.append(f"The study covers {span}, not whole years, so yearly figures are scaled.")
    for name, figures in assets.items():
        if steps := figures["simultaneous_steps"]:
            how = "at once" if case.design.simultaneous == "allow" else "by turns"
            notes.append(
                f"{name} both injects and withdraws, {how}, in {counted(steps, 'step')}. "
                "Set simultaneous: forbid to rule that out."
            )
    return notes

"""A result beside the user's own figures."""

import calendar

import numpy as np

from gridrules.arrays import DAY, HOUR, Bools, Floats
from gridrules.case.benchmark import Benchmark
from gridrules.case.timeline import Timeline
from gridrules.errors import listing
from gridrules.notes import Note, info, warning
from gridrules.results.summary import BenchmarkFigures, BenchmarkPeriod


def beside(
    benchmark: Benchmark, timeline: Timeline, profits: Floats, rating_mw: float
) -> tuple[BenchmarkFigures, list[Note]]:
    """`profits` is by step."""
    periods, outside = [], []
    for period, theirs in benchmark.values.items():
        share, is_within = _covered(timeline, period)
        if not share:
            outside.append(period)
            continue
        ours = float(profits[is_within].sum()) / share
        ours /= 1000 * rating_mw if benchmark.figure == "profit_per_kw" else 1
        periods.append(
            BenchmarkPeriod(period, theirs, ours, ours / theirs if theirs > 0 else None, share < 1)
        )
    notes = []
    if outside:
        text = f"The study does not cover these periods of the benchmark: {listing(outside)}."
        notes.append((info if periods else warning)("benchmark_outside", text))
    if scaled := [each.period for each in periods if each.is_scaled]:
        text = (
            f"The study covers only part of {listing(scaled)}, so beside the benchmark its figure is scaled."
        )
        notes.append(warning("benchmark_scaled", text))
    return BenchmarkFigures(benchmark.name, benchmark.figure, periods), notes


def _covered(timeline: Timeline, period: str) -> tuple[float, Bools]:
    """The share of a year or month that the steps cover, and which of them are in it."""
    year, *month = map(int, period.split("-"))
    is_within = timeline.years == year
    if month:
        is_within &= timeline.months % 12 + 1 == month[0]
    days = calendar.monthrange(year, month[0])[1] if month else 365 + calendar.isleap(year)
    covered_s = int(np.count_nonzero(is_within)) * timeline.step_s
    # A change of clocks makes a month an hour shorter.
    return 1.0 if covered_s >= days * DAY - HOUR else covered_s / (days * DAY), is_within

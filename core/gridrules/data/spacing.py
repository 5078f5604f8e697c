"""How long each row lasts, where a file gives only its stamps."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gridrules.arrays import DAY, HOUR, Bools, Ints
from gridrules.data.clock import first_instants, wall_seconds

MARKET_STEPS_S = (60, 300, 600, 900, 1800, HOUR)
LEAST_ROWS_OF_A_STEP = 3
# Fewer hours than these of a coarser step, between finer ones, are rows that are missing.
LEAST_COARSE_S = 20 * HOUR
LATEST_DISPATCH_S = 60
SAMPLED_RUNS = 2_000


def commonest(lengths: Ints, weights: Ints | None = None) -> int:
    if (lengths == lengths[0]).all():
        return int(lengths[0])
    distinct, which = np.unique(lengths, return_inverse=True)
    return int(distinct[np.bincount(which, weights).argmax()])


def usual_spacing(seconds: Ints) -> int | None:
    """The usual distance between stamps; a shorter one wins if it is the finer grid of a file with gaps."""
    gaps = np.diff(seconds)
    if not (gaps > 0).all():
        gaps = np.diff(np.unique(seconds))
    if not len(gaps):
        return None
    usual, least = commonest(gaps), int(gaps.min())
    return least if usual % least == 0 and np.count_nonzero(gaps == least) * 10 > len(gaps) else usual


def row_lengths(seconds: Ints, filled: Bools, are_ends: bool, layer_s: int | None) -> Ints | int:
    """One length for all rows; or, if the step changes, one for each."""
    of_rows = usual_spacing(seconds)
    of_values = of_rows if filled.all() else usual_spacing(seconds[filled])
    # Hourly prices in a table of quarter-hours leave three rows in four blank.
    is_sparse = of_values != of_rows and of_values == (layer_s or HOUR)
    step_s = (of_values if is_sparse else of_rows) or layer_s or HOUR
    if step_s not in MARKET_STEPS_S:
        return step_s
    lengths = changing_lengths(seconds, seconds[filled] if is_sparse else seconds, are_ends)
    return lengths if isinstance(lengths, np.ndarray) else step_s


def changing_lengths(seconds: Ints, evidence: Ints, are_ends: bool) -> Ints | int | None:
    """Each row's length, from the stretches of even spacing in `evidence`; None if it has none."""
    # Backwards in time, an end is a start.
    sign = -1 if are_ends else 1
    gaps = np.diff(evidence)
    if len(gaps) >= LEAST_ROWS_OF_A_STEP and gaps[0] > 0 and (gaps == gaps[0]).all():
        return int(gaps[0]) if gaps[0] in MARKET_STEPS_S else None
    marks = np.unique(sign * evidence)
    stretches = _stretches(marks)
    if len(stretches) < 2:
        return stretches[0].step_s if stretches else None
    steps = np.full(len(marks), stretches[0].step_s)
    for before, after in pairwise(stretches):
        # Amid gaps the finer step holds, so that nothing missing is covered over.
        steps[before.last : after.first] = min(before.step_s, after.step_s)
        if before.last < after.first and marks[before.last + 1] - marks[before.last] >= before.step_s:
            steps[before.last] = before.step_s
        steps[after.first :] = after.step_s
    return steps[np.maximum(np.searchsorted(marks, sign * seconds, side="right") - 1, 0)]


@dataclass
class _Stretch:
    """The marks from one index to another, of which `count` are followed by one step exactly."""

    step_s: int
    first: int
    last: int
    count: int


def _stretches(marks: Ints) -> list[_Stretch]:
    gaps = np.diff(marks)
    if not len(gaps):
        return []
    edges = np.concatenate([[0], np.flatnonzero(np.diff(gaps)) + 1, [len(gaps)]])
    firsts, lasts = edges[:-1], edges[1:]
    steps = gaps[firsts]
    is_even = (lasts - firsts >= LEAST_ROWS_OF_A_STEP) & np.isin(steps, MARKET_STEPS_S)
    # Instants on a clock that is half an hour from UTC are on the grid too.
    is_even &= marks[firsts] % np.minimum(steps, 1800) == 0
    runs = zip(*(each[is_even].tolist() for each in (steps, firsts, lasts)), strict=True)
    stretches = _joined([_Stretch(step_s, first, last, last - first) for step_s, first, last in runs])
    return _joined([each for each in stretches if not _is_of_gaps(each, gaps)])


def _joined(stretches: list[_Stretch]) -> list[_Stretch]:
    joined: list[_Stretch] = []
    for each in stretches:
        if joined and joined[-1].step_s == each.step_s:
            joined[-1] = _Stretch(each.step_s, joined[-1].first, each.last, joined[-1].count + each.count)
        else:
            joined.append(each)
    return joined


def _is_of_gaps(stretch: _Stretch, gaps: Ints) -> bool:
    if stretch.count * stretch.step_s >= LEAST_COARSE_S:
        return False
    before, after = gaps[: stretch.first], gaps[stretch.last :]
    return bool((before < stretch.step_s).any() and (after < stretch.step_s).any())


def dispatch_step(seconds: Ints) -> int | None:
    """The step of stamps that each come some seconds late, as those of dispatch runs do."""
    seconds = seconds[:SAMPLED_RUNS]
    if np.count_nonzero(seconds % 60) <= len(seconds) / 2:
        return None
    gaps = np.diff(np.unique(seconds))
    for step_s in MARKET_STEPS_S[1:] if len(gaps) else ():
        is_late = seconds % step_s < LATEST_DISPATCH_S
        if abs(np.median(gaps) - step_s) < step_s / 10 and is_late.mean() > 0.8:
            return step_s
    return None


def period_lengths(days: Ints, periods: Ints, zone: str) -> Ints | None:
    """The length of each numbered period, from how many its day has. None if no day is whole."""
    distinct, which = np.unique(days, return_inverse=True)
    most = np.zeros(len(distinct), dtype=np.int64)
    np.maximum.at(most, which, periods)
    steps, odd_s = np.divmod(first_instants(distinct + DAY, zone) - first_instants(distinct, zone), most)
    is_whole = (odd_s == 0) & np.isin(steps, MARKET_STEPS_S[1:]) & (steps != 600)
    if not is_whole.any():
        return None
    # Markets move only to finer steps, so half a day of half-hours is not taken for a day of hours.
    steps = np.where(is_whole, steps, steps[is_whole][0])
    return np.asarray(np.minimum.accumulate(steps)[which])


def long_bounds(instants: Ints, zone: str, are_ends: bool) -> tuple[Ints, Ints] | None:
    """Blocks, days and months follow the clock, so they vary in length. None if the stamps do not."""
    wall = wall_seconds(instants, zone)
    step, sign = usual_spacing(wall), -1 if are_ends else 1
    if step is None:
        return None
    months = wall.astype("datetime64[s]").astype("datetime64[M]")
    if 28 * DAY <= step <= 31 * DAY and (months.astype("datetime64[s]").astype(np.int64) == wall).all():
        other = (months + sign).astype("datetime64[s]").astype(np.int64)
    elif ((wall - wall[0]) % step == 0).all():
        other = wall + sign * step
    else:
        return None
    return (first_instants(other, zone), instants) if are_ends else (instants, first_instants(other, zone))

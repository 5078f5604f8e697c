"""One series at one node: its rows from every file, sorted into intervals that do not overlap."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from gridrules.arrays import DAY, HOUR, Bools, Floats, Ints
from gridrules.contract.base import format_seconds
from gridrules.contract.readings import Readings, Stamps
from gridrules.data.clock import Refuse, first_instants, show, to_instants, wall_seconds
from gridrules.errors import InputError, counted
from gridrules.notes import Note, info

Piece = tuple[str, Readings]
"""The name of a sheet, and some of its rows."""


@dataclass(frozen=True, eq=False)
class Samples:
    """Values over intervals, in order. Blank rows are left out."""

    label: str
    files: Sequence[str]
    starts: Ints
    ends: Ints
    values: Floats
    file_of: Any
    rows: Ints
    uneven: bool = False
    notes: Sequence[Note] = ()

    def place(self, index: int) -> str:
        return f"{self.files[self.file_of[index]]}:{self.rows[index]}"

    @property
    def usual_length_s(self) -> int:
        lengths = self.ends - self.starts
        # By time covered, since a few odd dispatch runs can outnumber the rest in a short file.
        return _commonest(lengths, weights=lengths)


def assemble(name: str, label: str, pieces: Sequence[Piece], zone: str, layer_s: int | None) -> Samples:
    """Join the pieces. `layer_s` is the length of the layer that the series prices, if it has one."""
    files, parts, notes = [], [], []
    for (file, *_), group in groupby(pieces, key=lambda p: (p[0], p[1].stamps.zone, p[1].stamps.uneven)):
        readings = [readings for _, readings in group]
        files.append(file)
        parts.append(_intervals(name, file, readings, zone, layer_s))
        notes += [info("file", f"{file} {note}") for each in readings for note in each.notes]
    starts, ends, values, rows = (_end_to_end(column) for column in zip(*parts, strict=True))
    numbers = np.arange(len(files), dtype=np.min_scalar_type(len(files)))
    file_of = np.repeat(numbers, [len(part[0]) for part in parts])
    uneven = any(readings.stamps.uneven for _, readings in pieces)
    samples = Samples(label, files, starts, ends, values, file_of, rows, uneven, list(dict.fromkeys(notes)))
    return samples if (starts[1:] >= ends[:-1]).all() else _merged(samples, zone)


def _end_to_end(arrays: Sequence[Any]) -> Any:
    """A lone array is not copied: a year of signal is 126 MB a column."""
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _intervals(
    name: str, file: str, pieces: list[Readings], market_zone: str, layer_s: int | None
) -> tuple[Ints, Ints, Floats, Ints]:
    stamps = _joined([piece.stamps for piece in pieces])
    values = np.concatenate([piece.values[name] for piece in pieces])
    rows = np.concatenate([piece.rows for piece in pieces])

    def refuse(index: int, problem: str) -> InputError:
        return InputError(f"{file}:{rows[index]}: {problem}")

    if (bad := np.isinf(values)).any():
        unnamed = refuse(
            int(bad.argmax()), f"{name} is not a usable number. Correct it, or leave the cell empty."
        )
        raise InputError(pieces[-1].faults.get(int(rows[bad][0]), str(unnamed)))
    zone, filled = stamps.zone or market_zone, ~np.isnan(values)
    length = _step(stamps.seconds, filled, layer_s) if stamps.length_s is None else stamps.length_s
    usual = length if isinstance(length, int) else _commonest(length)
    instants = to_instants(stamps, values, zone, usual, refuse)
    if stamps.uneven:
        marks = np.unique(instants)
        since = np.diff(marks, prepend=marks[0] - usual)
        length = np.where(since < 2 * usual, since, usual)[np.searchsorted(marks, instants)]
    clock = market_zone if zone == "UTC" else zone
    if (
        stamps.length_s is None
        and usual > HOUR
        and (bounds := _long_bounds(instants, clock, stamps.are_ends))
    ):
        starts, ends = bounds
    else:
        starts = instants - length if stamps.are_ends else instants
        ends = starts + length
        if stamps.length_s is None:
            _check_grid(starts, filled, usual, refuse)
    if (backwards := filled & (ends <= starts)).any():
        raise refuse(int(backwards.argmax()), "this interval does not end after it starts. Correct it.")
    if filled.all():
        return starts, ends, values, rows
    return starts[filled], ends[filled], values[filled], rows[filled]


def _joined(stamps: list[Stamps]) -> Stamps:
    arrays = [name for name, value in vars(stamps[0]).items() if isinstance(value, np.ndarray)]
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(each, name) for each in stamps]) for name in arrays
    }
    return replace(stamps[0], are_ends=any(each.are_ends for each in stamps), **joined)


def _commonest(lengths: Ints, weights: Ints | None = None) -> int:
    if (lengths == lengths[0]).all():
        return int(lengths[0])
    distinct, which = np.unique(lengths, return_inverse=True)
    return int(distinct[np.bincount(which, weights).argmax()])


def _spacing(seconds: Ints) -> int | None:
    """The usual distance between stamps; a shorter one wins if it is the finer grid of a file with gaps."""
    gaps = np.diff(seconds)
    if not (gaps > 0).all():
        gaps = np.diff(np.unique(seconds))
    if not len(gaps):
        return None
    usual, least = _commonest(gaps), int(gaps.min())
    return least if usual % least == 0 and np.count_nonzero(gaps == least) * 10 > len(gaps) else usual


def _step(seconds: Ints, filled: Bools, layer_s: int | None) -> int:
    of_rows = _spacing(seconds)
    of_values = of_rows if filled.all() else _spacing(seconds[filled])
    # Hourly prices in a table of quarter-hours leave three rows in four blank.
    if of_values and of_values == (layer_s or HOUR):
        return of_values
    return of_rows or layer_s or HOUR


def _long_bounds(instants: Ints, zone: str, are_ends: bool) -> tuple[Ints, Ints] | None:
    """Blocks, days and months follow the clock, so they vary in length. None if the stamps do not."""
    wall = wall_seconds(instants, zone)
    step, sign = _spacing(wall), -1 if are_ends else 1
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


def _check_grid(starts: Ints, filled: Bools, step_s: int, refuse: Refuse) -> None:
    if (np.diff(starts) == step_s).all():
        return
    phases = starts % step_s
    if filled.any() and (off := filled & (phases != _commonest(phases[filled]))).any():
        raise refuse(
            int(off.argmax()),
            f"this time is off the {format_seconds(step_s)} steps of the other rows. Correct it; or, if the "
            "step changes within the file, split the file there.",
        )


def _merged(samples: Samples, zone: str) -> Samples:
    """Sorted, with repeated intervals kept once. Repeats that disagree are refused."""
    order = np.argsort(samples.starts, kind="stable")
    starts, ends, values = samples.starts[order], samples.ends[order], samples.values[order]
    same = (starts[1:] == starts[:-1]) & (ends[1:] == ends[:-1])
    agree = same & np.isclose(values[1:], values[:-1], rtol=1e-12, atol=0)
    if (clash := (starts[1:] < ends[:-1]) & ~agree).any():
        at = int(clash.argmax())
        cause = (
            f"is both {values[at]:.10g} and {values[at + 1]:.10g}"
            if same[at]
            else "has intervals that overlap"
        )
        raise InputError(
            f"{samples.place(order[at])} and {samples.place(order[at + 1])}: {samples.label} {cause} at "
            f"{show(starts[at + 1], zone)}. Remove one; or, if they are different nodes, add a node column."
        )
    keep = order[np.concatenate([[True], ~agree])]
    repeats = counted(int(agree.sum()), "repeated row")
    merged = [info("rows_merged", f"{samples.label}: merged {repeats} of equal value.")]
    return replace(
        samples,
        notes=[*samples.notes, *(merged if agree.any() else [])],
        **{name: getattr(samples, name)[keep] for name in ("starts", "ends", "values", "file_of", "rows")},
    )

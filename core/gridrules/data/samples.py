"""One series at one node: its rows from every file, sorted into intervals that do not overlap."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from gridrules.arrays import DAY, HOUR, Floats, Ints
from gridrules.contract.readings import Readings, Stamps
from gridrules.data.clock import is_near_a_change, missed_change, show
from gridrules.data.conversion import Wanted
from gridrules.data.intervals import end_to_end, from_run_to_run, intervals
from gridrules.data.spacing import MARKET_STEPS_S, commonest
from gridrules.errors import InputError, counted
from gridrules.notes import Note, info, warning

Piece = tuple[str, Readings]
"""The name of a sheet, and some of its rows."""


class ClashError(InputError):
    """Two rows give one series different values at one time."""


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
        usual = commonest(lengths, weights=lengths)
        return (
            min(MARKET_STEPS_S, key=lambda step_s: abs(step_s - usual))
            if self.uneven and 240 < usual <= HOUR
            else usual
        )


def assemble(wanted: Wanted, label: str, pieces: Sequence[Piece], zone: str) -> Samples:
    """Join the pieces, in the unit that is wanted."""
    files, parts, notes = [], [], []
    for (file, _), group in groupby(pieces, key=lambda piece: (piece[0], _manner(piece[1].stamps))):
        readings = [readings for _, readings in group]
        part = intervals(wanted, file, readings, zone)
        files.append(file)
        parts.append(part)
        notes += [*(info("file", f"{file} {note}") for each in readings for note in each.notes), *part.notes]
    starts, ends, values, rows = (
        end_to_end([getattr(part, name) for part in parts]) for name in ("starts", "ends", "values", "rows")
    )
    numbers = np.arange(len(files), dtype=np.min_scalar_type(len(files)))
    file_of = np.repeat(numbers, [len(part.rows) for part in parts])
    for side in {part.stamped_side for part in parts} - {None}:
        runs = np.array([part.stamped_side == side for part in parts])[file_of]
        starts, ends = starts.copy(), ends.copy()
        starts[runs], ends[runs] = from_run_to_run(starts[runs], ends[runs], side == "end")
    uneven = any(part.stamped_side for part in parts)
    samples = Samples(label, files, starts, ends, values, file_of, rows, uneven, list(dict.fromkeys(notes)))
    return samples if (starts[1:] >= ends[:-1]).all() else _merged(samples, zone)


def _manner(stamps: Stamps) -> tuple[object, ...]:
    """Equal for stamps that can be laid end to end."""
    arrays = [name for name, value in vars(stamps).items() if isinstance(value, np.ndarray)]
    return stamps.zone, stamps.uneven, arrays, None if "length_s" in arrays else stamps.length_s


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
        fix = (
            "Remove one; or, if they are different nodes, name their column with columns: {node: ...}."
            if same[at]
            else "Keep one of the two, or give each its own series. To pick a table within a file, set sheet."
        )
        is_one_night = is_near_a_change(starts[1:][clash]).all() and np.ptp(starts[1:][clash] % DAY) < HOUR
        raise ClashError(
            f"{samples.place(order[at])} and {samples.place(order[at + 1])}: {samples.label} {cause} at "
            f"{show(starts[at + 1], zone)}. {(is_one_night and missed_change(int(starts[at + 1]), zone)) or fix}"
        )
    keep = order[np.concatenate([[True], ~agree])]
    repeats = counted(int(agree.sum()), "repeated row")
    change = missed_change(int(starts[1:][agree][0]), zone) if agree.any() else ""
    text = f"{samples.label}: merged {repeats} of equal value. {change}".strip()
    merged = [(warning if change else info)("rows_merged", text)]
    return replace(
        samples,
        notes=[*samples.notes, *(merged if agree.any() else [])],
        **{name: getattr(samples, name)[keep] for name in ("starts", "ends", "values", "file_of", "rows")},
    )

"""From one file's stamps, for one series at one node, to the instants at which each row starts and ends."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gridrules.arrays import DAY, HOUR, Bools, Floats, Ints
from gridrules.contract.base import format_seconds
from gridrules.contract.readings import Readings, Stamps
from gridrules.data import spacing
from gridrules.data.clock import (
    SkippedHourError,
    first_instants,
    missed_change,
    show,
    standard_zone,
    to_instants,
)
from gridrules.data.conversion import Wanted, conversion
from gridrules.data.sides import beside_its_twin, looks_like_ends, with_midnight_last
from gridrules.errors import InputError, listing
from gridrules.notes import Note, info, warning


@dataclass(frozen=True, eq=False)
class Intervals:
    """The rows that are not blank, in the file's order."""

    starts: Ints
    ends: Ints
    values: Floats
    rows: Ints
    notes: list[Note]
    stamped_side: str | None
    """For dispatch runs: the end that is stamped. The other waits for the neighbours in other files."""


def intervals(wanted: Wanted, file: str, pieces: list[Readings], market_zone: str) -> Intervals:
    name = wanted.stored_as
    if refusal := pieces[0].refusals.get(name):
        raise InputError(refusal)
    values = np.concatenate([piece.values[name] for piece in pieces])
    rows = end_to_end([piece.rows for piece in pieces])
    timing = _Timing(file, _joined([piece.stamps for piece in pieces]), values, rows, market_zone)
    if (bad := np.isinf(values)).any():
        problem = f"{name} is not a usable number. Correct it, or leave the cell empty."
        unnamed = timing.refuse(int(bad.argmax()), problem)
        raise InputError(pieces[-1].faults.get(int(rows[bad][0]), str(unnamed)))
    starts, ends = timing.bounds(wanted.layer_s)
    filled = timing.filled
    if (backwards := filled & (ends <= starts)).any():
        raise timing.refuse(
            int(backwards.argmax()), "this interval does not end after it starts. Correct it."
        )
    values, unit_notes = conversion(wanted, file, pieces, values, starts, ends)
    side = ("end" if timing.stamps.are_ends else "start") if timing.stamps.uneven else None
    own = slice(None) if filled.all() else filled
    return Intervals(starts[own], ends[own], values[own], rows[own], timing.notes + unit_notes, side)


def from_run_to_run(starts: Ints, ends: Ints, are_ends: bool) -> tuple[Ints, Ints]:
    """Each dispatch run lasts from one stamp to the next, unless a whole run is missing between them."""
    usual = ends - starts
    marks, which = np.unique(ends if are_ends else starts, return_inverse=True)
    gaps = np.diff(marks)
    before = np.concatenate([[DAY], gaps])[which]
    if are_ends:
        return ends - np.where(before < 2 * usual, before, (ends - 1) % usual + 1), ends
    after = np.concatenate([gaps, [DAY]])[which]
    late = starts % usual
    # Nothing is known of the seconds before a first run that is late, so it covers those too.
    opens_late = (before >= 2 * usual) & (late < spacing.LATEST_DISPATCH_S)
    is_followed = after < 2 * usual - spacing.LATEST_DISPATCH_S
    return starts - late * opens_late, starts + np.where(is_followed, after, usual - late)


def end_to_end(arrays: Sequence[Any]) -> Any:
    """A lone array is not copied: a year of signal is 126 MB a column."""
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _joined(stamps: list[Stamps]) -> Stamps:
    if len(stamps) == 1:
        return stamps[0]
    arrays = [name for name, value in vars(stamps[0]).items() if isinstance(value, np.ndarray)]
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(each, name) for each in stamps]) for name in arrays
    }
    return replace(stamps[0], are_ends=any(each.are_ends for each in stamps), **joined)


@dataclass
class _Timing:
    file: str
    stamps: Stamps
    values: Floats
    rows: Ints
    market_zone: str
    notes: list[Note] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.zone = self.stamps.zone or self.market_zone
        self.filled: Bools = ~np.isnan(self.values)

    def refuse(self, index: int, problem: str) -> InputError:
        return InputError(f"{self.file}:{self.rows[index]}: {problem}")

    def bounds(self, layer_s: int | None) -> tuple[Ints, Ints]:
        if self.stamps.periods is not None:
            return self._of_periods(self.stamps.periods)
        self.stamps, self.notes = with_midnight_last(self.stamps, self.file)
        if self.stamps._twin:
            self.stamps, notes = beside_its_twin(self.stamps, self.file, self.market_zone)
            self.notes += notes
        length = self._lengths(layer_s)
        stamps, instants = self.stamps, self._instants(length)
        is_inferred = stamps.length_s is None and not stamps.uneven
        if is_inferred and not isinstance(length, int):
            # Autumn's repeated hour is now told apart.
            length = spacing.row_lengths(instants, self.filled, stamps.are_ends, layer_s)
        if is_inferred and isinstance(length, int) and length > HOUR:
            clock = self.market_zone if self.zone == "UTC" else self.zone
            if bounds := spacing.long_bounds(instants, clock, stamps.are_ends):
                return bounds
        starts = instants - length if stamps.are_ends else instants
        if is_inferred:
            self._check_the_grid(starts, length)
            self.notes += looks_like_ends(stamps, length, self.file, self.market_zone)
        if stamps.length_s is None or stamps.uneven:
            self._note_changes(starts, length)
        return starts, starts + length

    def _lengths(self, layer_s: int | None) -> Ints | int:
        stamps, seconds = self.stamps, self.stamps.seconds
        if stamps.uneven and isinstance(stamps.length_s, int):
            # Its length is the finest that the publisher uses, and runs off that grid say nothing of the step.
            lengths = spacing.changing_lengths(
                seconds, seconds[seconds % stamps.length_s == 0], stamps.are_ends
            )
            return stamps.length_s if lengths is None else lengths
        if isinstance(stamps.length_s, np.ndarray):
            return stamps.length_s
        if (step_s := spacing.dispatch_step(seconds)) and stamps.length_s in (None, step_s):
            self.stamps = replace(stamps, uneven=True)
            text = "has stamps some seconds late, so each row is taken to last from one stamp to the next."
            self.notes.append(info("file", f"{self.file} {text}"))
            return step_s
        return stamps.length_s or spacing.row_lengths(seconds, self.filled, stamps.are_ends, layer_s)

    def _instants(self, length: Ints | int) -> Ints:
        try:
            return to_instants(self.stamps, self.values, self.zone, length, self.refuse)
        except SkippedHourError:
            standard = standard_zone(int(self.stamps.seconds[0]), self.zone)
            if not (self.stamps.may_be_standard and standard):
                raise
        text = f"has the hour that spring skips, so it is read on standard time all year ({standard})."
        self.notes.append(info("file", f"{self.file} {text}"))
        return to_instants(self.stamps, self.values, standard, length, self.refuse)

    def _of_periods(self, periods: Ints) -> tuple[Ints, Ints]:
        """Periods are counted from midnight, so a day has more or fewer of them when clocks change."""
        days, length = self.stamps.seconds, self.stamps.length_s
        if length is None:
            length = spacing.period_lengths(days, periods, self.zone)
        if length is None:
            raise InputError(
                f"{self.file}: its periods run to {periods.max()}, which makes no whole day on the clock of "
                f"{self.zone}. Set step on this file under data, such as 30min; and timezone, if clocks change."
            )
        starts: Ints = first_instants(days, self.zone) + (periods - 1) * length
        if (beyond := self.filled & (starts >= first_instants(days + DAY, self.zone))).any():
            row = int(beyond.argmax())
            step = format_seconds(length if isinstance(length, int) else int(length[row]))
            fix = (
                missed_change(int(days[row]) + HOUR, self.zone)
                or "Check step and timezone on this file under data."
            )
            raise self.refuse(row, f"this day has no period {periods[row]} of {step} in {self.zone}. {fix}")
        if self.stamps.length_s is None:
            steps = " and ".join(format_seconds(int(each)) for each in np.unique(length)[::-1])
            text = f"{self.file} numbers periods of {steps} from midnight."
            if np.ptp(length) and len(np.unique(days[length == np.max(length)])) == 1:
                doubt = "If its first day lacks its later periods instead, set step on it under data."
                self.notes.append(warning("step_doubtful", f"{text} {doubt}"))
            else:
                self.notes.append(info("file", text))
        return starts, starts + length

    def _check_the_grid(self, starts: Ints, length: Ints | int) -> None:
        if isinstance(length, int) and (np.diff(starts) == length).all():
            return
        phases = starts % length
        for step_s in np.unique(length).tolist():
            own = self.filled & (length == step_s)
            if own.any() and (off := own & (phases != spacing.commonest(phases[own]))).any():
                raise self.refuse(
                    int(off.argmax()),
                    f"this time is off the {format_seconds(step_s)} steps of the rows around it. Correct it, or "
                    "remove the row.",
                )

    def _note_changes(self, starts: Ints, length: Ints | int) -> None:
        if isinstance(length, int) or not self.filled.any():
            return
        order = np.argsort(starts[self.filled], kind="stable")
        starts, length = starts[self.filled][order], length[self.filled][order]
        changes = np.flatnonzero(np.diff(length)) + 1
        if not len(changes):
            return
        steps = [
            f"{format_seconds(int(length[at]))} from {show(starts[at], self.market_zone)}" for at in changes
        ]
        text = f"{self.file} has a step of {format_seconds(int(length[0]))}, then of {listing(steps, 4)}."
        # Markets have moved to finer steps, so a coarser one, or a brief one, may be rows that are missing.
        if (np.diff(length) > 0).any() or starts[changes[0]] - starts[0] < spacing.LEAST_COARSE_S:
            text += " If rows are missing there instead, set step on it under data."
            self.notes.append(warning("step_doubtful", text))
        else:
            self.notes.append(info("step_changes", text))

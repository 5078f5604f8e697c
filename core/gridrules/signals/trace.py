"""A regulation signal: evenly spaced samples from -1 to 1, where positive means inject."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gridrules.arrays import DAY, HOUR, Bools, Floats, Ints
from gridrules.contract.store import Store, StoreNumbers
from gridrules.data.clock import show, wall_seconds
from gridrules.data.samples import Samples
from gridrules.errors import InputError
from gridrules.notes import info
from gridrules.signals.kernels import charge_range, interval_sums

SIGNAL, REFERENCE, RESPONSE = "signal", "reference_signal", "response"
DERIVED = ("deployed_up", "deployed_down", "mileage", "mileage_up", "mileage_down")
RATIO = "mileage_ratio"
LONGEST_STEP_S = 10
# Published signals overshoot by a rounding error.
SLACK = 1e-6


@dataclass(frozen=True, eq=False)
class Trace:
    """Samples in runs with no gap. Whole hours, or the edges of days, may be absent between runs."""

    files: Sequence[str]
    starts: Ints
    values: Floats
    step_s: int

    @classmethod
    def checked(cls, samples: Samples, zone: str, bounded: bool = True) -> "Trace":
        step_s, starts = samples.usual_length_s, samples.starts
        if step_s > LONGEST_STEP_S or 60 % step_s:
            raise InputError(
                f"{samples.place(0)}: {samples.label} has a step of {step_s} s. Give it every 2 or 4 s."
            )
        for at in np.flatnonzero(np.diff(starts) != step_s).tolist():
            edges = np.array([starts[at] + step_s, starts[at + 1]])
            wall = wall_seconds(edges, zone)
            is_break = (
                samples.file_of[at] != samples.file_of[at + 1]
                or edges[1] - edges[0] >= 23 * HOUR
                or wall[0] == wall[1]
            )
            # A day's file may start late or end early; only its whole intervals are used.
            is_overnight = edges[1] - edges[0] >= HOUR and (wall[0] - 1) // DAY != wall[1] // DAY
            if ((wall % HOUR).any() or not is_break) and not is_overnight:
                raise InputError(
                    f"{samples.place(at + 1)}: {samples.label} jumps from {show(starts[at], zone)} to "
                    f"{show(starts[at + 1], zone)}, not by its step of {step_s} s. Supply what is "
                    "missing, or remove that day."
                )
        if bounded and max(samples.values.max(), -samples.values.min()) > 1 + SLACK:
            at = int((np.abs(samples.values) > 1 + SLACK).argmax())
            raise InputError(
                f"{samples.place(at)}: {samples.label} is {samples.values[at]:g}, outside -1 to 1. "
                "Divide it by the MW awarded."
            )
        return cls(samples.files, starts, samples.values, step_s)

    def intervals(self, length_s: int, zone: str) -> tuple[Ints, Ints]:
        """The start of each whole interval, and the index of its first sample."""
        phase = int(wall_seconds(self.starts[:1], zone)[0] - self.starts[0])
        first = self.starts[0] - (self.starts[0] + phase) % length_s
        starts = np.arange(first, self.starts[-1] + 1, length_s)
        firsts = np.searchsorted(self.starts, np.append(starts, starts[-1] + length_s))
        whole = np.diff(firsts) * self.step_s == length_s
        return starts[whole], firsts[:-1][whole]

    def statistics(self, length_s: int, zone: str) -> tuple[Ints, dict[str, Floats]]:
        """For each whole interval: mean deployment by the trapezoid rule, and mileage per hour."""
        starts, firsts = self.intervals(length_s, zone)
        count = length_s // self.step_s
        up, down, moved_up, moved_down = interval_sums(self.starts, self.values, firsts, count, self.step_s).T
        per_hour = HOUR / length_s
        figures = (np.minimum(up / count, 1), np.minimum(down / count, 1), (moved_up + moved_down) * per_hour)
        return starts, dict(zip(DERIVED, (*figures, moved_up * per_hour, moved_down * per_hour), strict=True))

    def ratio_to(self, reference: "Trace", length_s: int, zone: str) -> tuple[Ints, Floats]:
        """Mileage over the reference signal's; NaN where that does not move."""
        (own_starts, own), (other_starts, other) = (
            each.statistics(length_s, zone) for each in (self, reference)
        )
        starts, here, there = np.intersect1d(own_starts, other_starts, return_indices=True)
        slow = other["mileage"][there]
        return starts, own["mileage"][here] / np.where(slow > 0, slow, np.nan)

    def can_follow(self, store: Store, mw: float, hour_starts: Ints) -> Bools:
        """Whether a store that starts each hour at its initial charge stays in range."""
        firsts, stops = (np.searchsorted(self.starts, hour_starts + shift) for shift in (0, HOUR))
        if (short := (stops - firsts) * self.step_s < HOUR).any():
            raise InputError(
                f"{self.files[0]}: the signal lacks the hour from "
                f"{show(hour_starts[short][0], 'UTC')}. Narrow start and end."
            )
        dt = self.step_s / HOUR
        lowest, highest = charge_range(StoreNumbers.of(store), self.values, float(mw), dt, firsts).T
        return np.asarray((lowest >= store.min_mwh) & (highest <= store.max_mwh))

    def as_samples(self, name: str, starts: Ints, values: Floats, length_s: int) -> Samples:
        known = ~np.isnan(values)
        if not known.any():
            raise InputError(
                f"{self.files[0]}: the signal covers no whole interval from which to take {name}."
            )
        rows = np.zeros(known.sum(), dtype=np.int64)
        samples = Samples(
            name, self.files, starts[known], starts[known] + length_s, values[known], rows, rows
        )
        return replace(samples, notes=[info("from_signal", f"{name} is taken from the regulation signal.")])

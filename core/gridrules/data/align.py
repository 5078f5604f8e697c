"""Laying samples over a timeline's intervals: repeating, averaging, and dealing with gaps."""

import math
from dataclasses import dataclass

import numpy as np

from gridrules.arrays import DAY, HOUR, Bools, Floats, Ints
from gridrules.contract.base import format_seconds
from gridrules.data.clock import missed_change, show
from gridrules.data.samples import Samples
from gridrules.data.spacing import commonest
from gridrules.errors import InputError, counted, listing
from gridrules.notes import Note, info, warning
from gridrules.studies.study_file import Gaps


@dataclass(frozen=True)
class Aligned:
    """A value for each interval. Under `skip`, those with a gap are NaN."""

    values: Floats
    notes: list[Note]
    has_gaps: bool = False


def align(samples: Samples, starts: Ints, ends: Ints, gaps: Gaps, zone: str) -> Aligned:
    """The time-weighted mean of the samples over each interval."""
    first = int(np.searchsorted(samples.starts, starts[0]))
    run = slice(first, first + len(starts))
    if np.array_equal(samples.starts[run], starts) and np.array_equal(samples.ends[run], ends):
        return Aligned(samples.values[run], [])
    holder = np.searchsorted(samples.starts, starts, side="right") - 1
    if holder.min() >= 0 and (ends <= samples.ends[holder]).all():
        # Each interval lies within one sample, as when hourly prices are laid on quarter hours.
        return Aligned(samples.values[holder] + 0.0, _resampling_notes(samples, holder, starts, ends, zone))

    # Cut time wherever a sample or an interval starts or ends, so that each piece lies in one of each.
    edges = np.unique(np.concatenate([starts, ends, samples.starts, samples.ends]))
    interval = np.searchsorted(starts, edges[:-1], side="right") - 1
    inside = (interval >= 0) & (edges[:-1] < ends[interval])
    piece_starts, piece_ends, interval = edges[:-1][inside], edges[1:][inside], interval[inside]
    sample = np.searchsorted(samples.starts, piece_starts, side="right") - 1
    missing = (sample < 0) | (piece_starts >= samples.ends[sample])
    values = np.where(missing, np.nan, samples.values[sample])

    notes = _resampling_notes(
        samples, sample[~missing], starts[interval[~missing]], ends[interval[~missing]], zone
    )
    if missing.any() and gaps != "skip":
        hole = _Holes(samples, piece_starts[missing], piece_ends[missing], sample[missing], zone)
        values[missing] = hole.fill(gaps)
        notes.append(hole.note(gaps))
    weights = (piece_ends - piece_starts) / (ends - starts)[interval]
    return Aligned(
        np.bincount(interval, values * weights, len(starts)).astype(float), notes, bool(missing.any())
    )


def changes_within_blocks(samples: Samples, starts: Ints, ends: Ints, zone: str) -> list[Note]:
    """A block of hours has one price, so rows that differ within one are likely to be on another clock."""
    is_block = ends - starts > HOUR
    if not is_block.any():
        return []
    rows = np.flatnonzero(np.diff(samples.values)) + 1
    changes = samples.starts[rows]
    block = np.maximum(np.searchsorted(starts, changes, side="right") - 1, 0)
    is_within = is_block[block] & (starts[block] < changes) & (changes < ends[block])
    if not is_within.any():
        return []
    first = int(is_within.argmax())
    text = (
        f"{samples.place(rows[first])}: {samples.label} changes within {counted(len(set(block[is_within])), 'block')}"
        f", first at {show(changes[first], zone)}, in the one from {show(starts[block[first]], zone)}. Each block "
        "takes the mean. Check the file's timezone, and the ruleset's day_starts."
    )
    return [warning("varies_within_block", text)]


def _resampling_notes(samples: Samples, sample: Ints, starts: Ints, ends: Ints, zone: str) -> list[Note]:
    own_starts, own_ends = samples.starts[sample], samples.ends[sample]
    covers = (own_starts <= starts) & (own_ends >= ends)
    within = (own_starts >= starts) & (own_ends <= ends)
    if not samples.uneven and (astride := ~covers & ~within).any():
        at = int(astride.argmax())
        edge = "a market interval. Check the timezone setting."
        if ends[at] - starts[at] > HOUR:
            edge = (
                f"the block from {show(starts[at], zone)} to {show(ends[at], zone)}. Blocks follow the clock from "
                "the start of the market's day. Check the timezone setting, and the ruleset's day_starts."
            )
        raise InputError(
            f"{samples.place(sample[at])}: {samples.label} runs from {show(own_starts[at], zone)} to "
            f"{show(own_ends[at], zone)}, across the edge of {edge}"
        )
    notes = []
    length = format_seconds(int(np.median(ends - starts)) if len(ends) else 1)
    # A block's price is often repeated in every row. Where rows differ, `changes_within_blocks` warns.
    if (finer := ~covers & (ends - starts <= HOUR)).any():
        count = counted(_count_distinct(starts[finer]), f"{length} interval")
        how = "uneven" if samples.uneven else _lengths((own_ends - own_starts)[finer])
        notes.append(info("averaged", f"{samples.label}: {how} values were averaged by time over {count}."))
    if (coarser := covers & ~within).any() and not samples.uneven:
        count = counted(_count_distinct(sample[coarser]), "value")
        own = _lengths((own_ends - own_starts)[coarser])
        text = f"{samples.label}: {count} of {own} were repeated over {length} intervals."
        notes.append(info("repeated", text))
    return notes


def _count_distinct(ordered: Ints) -> int:
    return 1 + int(np.count_nonzero(np.diff(ordered)))


def _lengths(seconds: Ints) -> str:
    """Days and months vary in length, so only the commonest of them is named."""
    distinct = np.flatnonzero(np.bincount(seconds)) if seconds.max() <= HOUR else [commonest(seconds)]
    return " and ".join(format_seconds(int(each)) for each in distinct)


@dataclass(frozen=True)
class _Holes:
    """The stretches that no sample covers, each with the index of the sample before it."""

    samples: Samples
    starts: Ints
    ends: Ints
    before: Ints
    zone: str

    @property
    def steps_s(self) -> Ints | int:
        """The length of the rows that are missing, which is that of the finer of those on either side."""
        samples = self.samples
        if samples.uneven or samples.usual_length_s > HOUR:
            return samples.usual_length_s
        beside = np.clip([self.before, self.before + 1], 0, len(samples.starts) - 1)
        return np.asarray((samples.ends[beside] - samples.starts[beside]).min(axis=0))

    def fill(self, gaps: Gaps) -> Floats:
        samples = self.samples
        leading, trailing = self.before < 0, self.starts >= samples.ends[-1]
        if gaps == "error":
            is_far = leading.any() or self.ends.max() - samples.ends[-1] >= DAY
            fix = f"Supply them, or set gaps to {'skip' if is_far else 'previous, interpolate or skip'}."
            if np.ptp(self.starts % DAY) < HOUR and not (leading | trailing).any():
                fix = f"{missed_change(int(self.starts[0]), self.zone)} {fix}".strip()
            raise self.refusal(np.ones(len(leading), dtype=bool), fix, (leading | trailing).any())
        # Holding the last value for days on end would invent a market, not mend a gap.
        unfillable = leading | (
            trailing & (gaps == "interpolate" or self.ends.max() - samples.ends[-1] >= DAY)
        )
        if unfillable.any():
            fix = f"They lie outside its data, where gaps: {gaps} cannot reach. Supply them, or set gaps to skip."
            raise self.refusal(unfillable, fix, True)
        if gaps == "previous":
            return samples.values[self.before]
        step = self.steps_s
        # The middle of the absent sample, so that a coarse series stays level within it.
        origin = samples.ends[self.before]
        first, last = ((edge - origin) // step for edge in (self.starts, self.ends - 1))
        middles = origin + (first + last + 1) * step / 2
        return np.asarray(np.interp(middles, (samples.starts + samples.ends) / 2, samples.values))

    def extent(self, which: Bools) -> str:
        rows = ((self.ends - self.starts) / self.steps_s)[which].sum()
        count = counted(math.ceil(round(rows, 6)), "interval")
        return f"{count}, the first at {show(self.starts[which][0], self.zone)}"

    def refusal(self, which: Bools, fix: str, at_edge: bool) -> InputError:
        samples = self.samples
        span = f"{show(samples.starts[0], self.zone)} to {show(samples.ends[-1], self.zone)}"
        edge = f" It covers {span}; start and end can narrow the study to that." if at_edge else ""
        files = listing(dict.fromkeys(samples.files), most=3)
        return InputError(f"{files}: {samples.label} lacks {self.extent(which)}.\n{fix}{edge}")

    def note(self, gaps: Gaps) -> Note:
        how = "with the value before" if gaps == "previous" else "by interpolation"
        longest = int(np.bincount(self.before - self.before.min(), self.ends - self.starts).max())
        everything = np.ones(len(self.starts), dtype=bool)
        filled = f"filled {self.extent(everything)}, {how}"
        return warning(
            "gaps_filled", f"{self.samples.label}: {filled}. The longest gap is {format_seconds(longest)}."
        )

"""One way in which a table tells the time: a column of stamps, or a date beside a time, an hour or a period."""

import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gridrules.arrays import DAY, HOUR, Bools, Ints
from gridrules.cells.time_words import clue_of
from gridrules.contract.base import parse_seconds
from gridrules.contract.file_options import DataOptions
from gridrules.contract.readings import Stamps
from gridrules.contract.table import Table
from gridrules.data.clock import is_near_a_change
from gridrules.data.spacing import usual_spacing
from gridrules.errors import InputError

Kind = Literal["stamp", "span", "clock", "clock_span", "number"]
MOST_PERIODS = 300

DATE = (
    r"\b\d{1,4}([-/.])(\d\d?|[a-z]{3,9})[-/.] ?\d{1,4}(?![\d,])|\b\d\d?(st|nd|rd|th)?\.? [a-z]{3,9}\.?,? \d{2,4}"
    r"|\b[a-z]{3,9}\.? \d\d?(st|nd|rd|th)?,? \d{4}|^(19|20)\d\d[01]\d[0-3]\d(t|\s|$|[0-2]\d[0-5]\d)"
)
_CLOCK = r"\d\d?(?:[:.h]\d\d){0,2} ?(?:[ap]\.?m\.?)?"
_DASH = r"[\s\xa0]*(?:-|\u2013|to)[\s\xa0]*"
_SPAN = r"(?i)^(.*\d\)?|.*[ap]m|.*\))(?: - | \x{2013} | to |/)(\d{1,4}[-/.]\d\d?[-/.].*|\d\d?:\d\d.*)$"
_CLOCK_SPAN = r"(?i)^(.+?)[\s\x{a0}]*(?:-|\x{2013}|to)[\s\x{a0}]*(.+)$"


def kind_of(cell: str) -> Kind | None:
    """What a cell looks like, if it looks like a time."""
    text = cell.casefold().strip("'")
    if re.fullmatch(rf"(1899-12-3\d|1900-01-0[01]|1 day,) {_CLOCK}", text):
        return "clock"
    if re.search(DATE, text):
        return "span" if re.search(r"\d:\d\d.*( - | \u2013 | to |/\d{4}).*\d:\d\d", text) else "stamp"
    if re.fullmatch(rf"{_CLOCK}{_DASH}{_CLOCK}", text):
        return "clock_span"
    if re.fullmatch(r"(h[eb]? ?|hour ?)?\d{1,3}([.,]0|[abx*])?", text):
        return "number"
    return "clock" if re.fullmatch(_CLOCK, text) else None


@dataclass(frozen=True)
class Way:
    """Which columns tell the time, and what their headers say about them."""

    column: str
    kind: Kind
    date: str | None = None
    side: str | None = None
    zone: str | None = None
    counts_periods: bool = False
    within: str | None = None
    """A column of minutes, or of numbered intervals, within each hour."""
    is_utc: bool = False
    """Its stamps are instants, whatever the market's clock."""

    @property
    def headers(self) -> list[str]:
        return list(filter(None, [self.date, self.column, self.within]))

    @property
    def name(self) -> str:
        return " with ".join(f'"{header}"' for header in self.headers)

    def read(self, table: Table, options: DataOptions, day_first: bool | None) -> Stamps:
        if self.kind == "span":
            return self._span(table, day_first)
        if self.date is None:
            stamps = table.stamps(self.column, self.zone, day_first)
            return replace(stamps, are_ends=stamps.are_ends or self.side == "end")
        if self.kind == "number":
            return self._numbered(table, self.date, options, day_first)
        if self.kind == "clock_span":
            first, last = (
                table.with_text(self.column, _CLOCK_SPAN, part, "edge").clock_times("edge")
                for part in (r"\1", r"\2")
            )
            starts = Stamps(table.dates(self.date, day_first) + first, self.zone)
            return with_ends(starts, starts.seconds + (last - first - 1) % DAY + 1)
        if self.side == "end" and _are_whole_hours(table.distinct(self.column)):
            return table.hours_ending(self.date, self.column, self.zone, day_first)
        days, times = table.dates(self.date, day_first), table.clock_times(self.column)
        return Stamps(days + times, self.zone, are_ends=self.side == "end" or bool((times == DAY).any()))

    def _span(self, table: Table, day_first: bool | None) -> Stamps:
        starts = table.with_text(self.column, _SPAN, r"\1", "edge").stamps("edge", self.zone, day_first)
        table = table.with_text(self.column, _SPAN, r"\2", "edge")
        if table.matches("edge", r"^\d\d?:").any():
            return starts
        return with_ends(starts, table.stamps("edge", self.zone, day_first).seconds)

    def _numbered(self, table: Table, date: str, options: DataOptions, day_first: bool | None) -> Stamps:
        texts = (re.search(r"\d+", text) for text in table.distinct(self.column))
        numbers = {int(digits[0]) for digits in texts if digits}
        step_s = parse_seconds(options.step) if options.step else None
        most = max((n for n in numbers if n <= MOST_PERIODS), default=0)
        is_short = (step_s or HOUR) < HOUR or len({n for n in numbers if 25 < n <= MOST_PERIODS}) > 5
        if not self.within and (is_short or (self.counts_periods and not 23 <= most <= 25)):
            periods = table._interval_numbers(self.column, MOST_PERIODS, least=0) + (0 in numbers)
            # No market has moved from hours to half-hours, so a day of 24 such periods is half a day.
            length_s = 1800 if most + (0 in numbers) in (46, 48, 50) else None
            return Stamps(table.dates(date, day_first), self.zone, length_s=length_s, periods=periods)
        # 02X and 3B are the second of autumn's two equal hours, which the order of rows also tells.
        table = table.with_text(self.column, r"(?i)(\d)[abx*]$", r"\1", self.column)
        side = self.side or options.stamps or _side_of(numbers, table.name, self.column)
        # Hours that run to 24 are numbered from 1, whatever their header says.
        if side == "end" or (24 in numbers and 0 not in numbers):
            stamps = table.hours_ending(date, self.column, self.zone, day_first)
        else:
            stamps = Stamps(table.dates(date, day_first) + table.clock_times(self.column), self.zone)
        return _within_the_hour(stamps, table, self.within) if self.within else stamps


def with_ends(starts: Stamps, ends: Ints) -> Stamps:
    """Each row with its own length, where the ends that the file gives can be trusted for that."""
    lengths = ends - starts.seconds
    if (lengths == usual_spacing(starts.seconds)).all():
        return starts
    # Some write the last minute or second of an interval, not the moment after it.
    lengths = lengths + np.where(lengths % 60 == 59, 1, np.where(lengths % 300 == 240, 60, 0))
    if starts.zone != "UTC":
        # At a clock change the two ends are on different clocks, an hour out.
        is_odd: Bools = is_near_a_change(starts.seconds)
        if np.median(lengths) > HOUR:
            return starts
        lengths = np.where(is_odd, (lengths - 1) % HOUR + 1, lengths)
    return replace(starts, length_s=lengths) if np.median(lengths) > 0 else starts


def _are_whole_hours(times: list[str]) -> bool:
    is_whole = [bool(re.search(r"(?i)(^|\s)(\d\d?)(:00){0,2}( ?[ap]m)?$", time)) for time in times]
    has_midnight = any(re.fullmatch(r"(?i)0?0:00(:00)?|12(:00){0,2} ?am", time) for time in times)
    return sum(is_whole) > 0.9 * len(times) and not has_midnight


def _side_of(hours: set[int], file: str, column: str) -> str:
    has_zero, has_last = 0 in hours, bool({24, 25} & hours)
    if has_zero == has_last:
        raise InputError(
            f'{file}: "{column}" may number hours by their start (0 to 23) or their end (1 to 24). '
            "Set stamps: start or stamps: end on this file under data."
        )
    return "end" if has_last else "start"


def _within_the_hour(hours: Stamps, table: Table, column: str) -> Stamps:
    numbers = {int(text) for text in table.distinct(column) if text.isdecimal()}
    if len(numbers) == 1:
        return hours
    if numbers in ({1, 2}, set(range(1, 5)), set(range(1, 7)), set(range(1, 13))):
        length_s = HOUR // len(numbers)
        into_hour = (table._interval_numbers(column, len(numbers)) - 1) * length_s
        return replace(hours, seconds=hours.seconds + into_hour, length_s=length_s)
    if hours.days is not None or 0 not in numbers:
        raise InputError(
            f'{table.name}: "{column}" neither numbers all the intervals of an hour from 1, nor gives minutes '
            "from 0 after an hour from 0. Join the time into one column, and name it with columns: {time: ...}."
        )
    seconds = hours.seconds + 60 * table._interval_numbers(column, 59, least=0)
    return replace(hours, seconds=seconds, are_ends=clue_of(column).side == "end")

"""Dates and times as people and spreadsheets write them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridrules.arrays import DAY, HOUR, Bools, Floats, Ints
from gridrules.cells.forms import Fields, Forms
from gridrules.cells.numbers import BadCellsError, Refuse, as_text, bad_cells, matching

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
ZONE_HOURS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "bst": 1,
    "cet": 1,
    "cest": 2,
    "mez": 1,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "est": -5,
    "edt": -4,
    "cst": -6,
    "cdt": -5,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
    "aest": 10,
    "aedt": 11,
}
_CLOCK = (
    r"(?P<hour>\d{1,2})(?:[:.h](?P<minute>\d\d))?(?:[:.](?P<second>\d\d(?:\.\d+)?))? ?(?P<half>[ap]\.?m\.?)?"
)
_STAMP = (
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?P<a>\d{1,4}|[a-z]{3,9})(?P<mark>[-/. ]) ?(?P<b>\d{1,2}|[a-z]{3,9})[-/., ]+(?P<c>\d{1,4})\.?"
    rf"(?:(?:t|[ ,]+(?:at )?){_CLOCK})?"
    r" ?\(?(?:(?:utc|gmt)?(?P<sign>[-+])(?P<oh>\d\d?):?(?P<om>\d\d)?|(?P<zone>[a-z]{1,4}))?\)?\Z"
)
_DAY_AND_MONTH = r"^\W*(?P<a>\d\d?)[-/](?P<b>\d\d?)[-/]\d\d"
_TIDY = r"^\d{1,4}[-/.]\d\d?[-/.]\d{1,4}( [\d:]+)?\Z"
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_EXCEL_EPOCH_DAYS = 25_569
_YEARS = (1971, 2200)


@dataclass(frozen=True)
class Parsed:
    """Stamps as their clock showed them, and the offset from UTC of those that gave one (else NaN)."""

    wall_s: Ints
    offset_s: Floats | None = None
    has_2400: bool = False
    day_first: bool | None = None
    """The order of day and month, where the stamps settled it."""


def parse_stamps(cells: Any, refuse: Refuse, day_first: bool | None, usual: bool | None = None) -> Parsed:
    """`day_first` is known for certain; `usual` is the publisher's habit, which re-saving may have changed."""
    if pa.types.is_timestamp(cells.type) or pa.types.is_date(cells.type):
        return _typed(cells, refuse)
    may_be_iso = pa.types.is_string(cells.type) and len(cells) and "/" not in str(cells[0].as_py())
    for zone in (None, "UTC") if may_be_iso else ():
        # Arrow reads ISO 8601 fastest. A failed cast is slow, so a sample goes first.
        try:
            if cells[:20].cast(pa.timestamp("ms", zone)):
                return _typed(cells.cast(pa.timestamp("ms", zone)), refuse)
        except pa.ArrowInvalid:
            continue
    distinct = pc.dictionary_encode(as_text(cells))
    codes = distinct.indices.to_numpy()

    def refuse_text(index: int, problem: str) -> Exception:
        return refuse(int((codes == index).argmax()), f'"{distinct.dictionary[index].as_py()}" {problem}')

    try:
        parsed = _written(distinct.dictionary, refuse_text, day_first, usual)
    except BadCellsError as error:
        raise BadCellsError(str(error), None if error.is_bad is None else error.is_bad[codes]) from None
    offsets = None if parsed.offset_s is None else parsed.offset_s[codes]
    return Parsed(parsed.wall_s[codes], offsets, parsed.has_2400, parsed.day_first)


def written_offsets(stamps: list[str], day_first: bool | None) -> dict[int, int]:
    """Instant -> UTC offset, for a few stamps."""
    try:
        parsed = _written(as_text(pa.array(stamps)), lambda *_: ValueError(), day_first, None)
    except (ValueError, BadCellsError):
        return {}
    offsets = np.zeros(len(stamps)) if parsed.offset_s is None else parsed.offset_s
    return {int(wall - offset): int(offset) for wall, offset in zip(parsed.wall_s, offsets, strict=True)}


def may_hide_its_order(cells: Any) -> bool:
    """Whether the dates have their day and month as numbers, before the year."""
    return pa.types.is_string(cells.type) and bool(Forms(as_text(cells[:20])).matching(_DAY_AND_MONTH).any())


def shown_order(cells: Any) -> bool | None:
    """Whether the day comes first, if numbers over 12 show it and none of them says otherwise."""
    fields = Fields(Forms(as_text(pc.unique(cells))), _DAY_AND_MONTH)
    first, second = (bool((fields.number(name) > 12).any()) for name in "ab")
    return first if first != second else None


def parse_clock(cells: Any, refuse: Refuse) -> Ints:
    """Seconds into the day, from hour numbers (7, HE07) or clock times (07:00, 7 AM, 24:00)."""
    distinct = pc.dictionary_encode(pc.utf8_lower(as_text(cells)))
    text = pc.replace_substring_regex(
        distinct.dictionary, r"^(hour ?|h[eb]? ?|1899-12-3\d |1900-01-00 )|[.,]0$", ""
    )
    text = pc.replace_substring_regex(text, r"^(1900-01-01|1 day,) 0?0:00(:00)?$", "24:00")
    fields = Fields(Forms(text), rf"^{_CLOCK}\Z")
    seconds, valid = _time_of_day(fields, last_hour=25)
    codes = distinct.indices.to_numpy()
    if not (valid := (valid & fields.matched)[codes]).all():
        cell = cells[int(valid.argmin())].as_py() or ""
        raise bad_cells(refuse, ~valid, f'"{cell}" is not an hour. Write 1 to 25, or a time such as 13:00.')
    result: Ints = seconds[codes]
    return result


def _typed(cells: Any, refuse: Refuse) -> Parsed:
    if cells.null_count:
        is_missing = cells.is_null().to_numpy(zero_copy_only=False)
        raise bad_cells(refuse, is_missing, "the time is missing. Add it, or remove the row.")
    zone = getattr(cells.type, "tz", None)
    stamps = cells if pa.types.is_timestamp(cells.type) else cells.cast(pa.timestamp("ms"), safe=False)
    per_second = _PER_SECOND[stamps.type.unit]
    seconds = stamps.cast(pa.int64()).to_numpy() + per_second // 2
    seconds //= per_second
    if len(seconds) and not DAY * 365 <= seconds.min() <= seconds.max() < DAY * 365 * (_YEARS[1] - 1970):
        is_far = (seconds < DAY * 365) | (seconds >= DAY * 365 * (_YEARS[1] - 1970))
        raise bad_cells(refuse, is_far, f"the year is not between {_YEARS[0]} and {_YEARS[1]}. Correct it.")
    return Parsed(seconds, np.zeros(len(seconds)) if zone else None)


def _time_of_day(fields: Fields, last_hour: int) -> tuple[Ints, Bools]:
    hour, minute, second = (fields.number(name) for name in ("hour", "minute", "second"))
    twelve = fields.has("half")
    valid = (minute < 60) & (second <= 60) & np.where(twelve, hour <= 12, hour <= last_hour)
    hour = np.where(twelve, hour % 12 + 12 * fields.has("half", "^p"), hour)
    return hour * HOUR + minute * 60 + second, valid


def _tidied(text: Any) -> Any:
    text = pc.replace_substring_regex(pc.utf8_lower(text), r"[\s\x{a0}\x{202f}]+", " ")
    for pattern, replacement in (
        (r"^'|['*]$", ""),
        (r"(\d)(st|nd|rd|th)\b", r"\1"),
        (r"^((?:19|20)\d\d)([01]\d)([0-3]\d)[t ]?([0-2]\d)([0-5]\d)([0-5]\d)", r"\1-\2-\3 \4:\5:\6"),
        (r"^((?:19|20)\d\d)([01]\d)([0-3]\d)[t ]?([0-2]\d)([0-5]\d)", r"\1-\2-\3 \4:\5"),
        (r"^((?:19|20)\d\d)([01]\d)([0-3]\d)($|[t ])", r"\1-\2-\3\4"),
    ):
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def _written(text: Any, refuse: Any, day_first: bool | None, usual: bool | None) -> Parsed:
    if not (forms := Forms(text)).matching(_TIDY).all():
        text = _tidied(text)
        if matching(text, r"^(\d{5}([.,]\d+)?|1\d{9}(\d{3})?(\.0)?)$").all():
            return _counted(pc.replace_substring(text, ",", ".").cast(pa.float64()).to_numpy())
        forms = Forms(text)
    fields = Fields(forms, _STAMP)
    time_s, valid = _time_of_day(fields, last_hour=24)
    zone = fields.position("zone", list(ZONE_HOURS), 4)
    valid &= fields.matched & (time_s <= DAY) & ((zone > 0) | ~fields.has("zone"))
    readings = {order: _days(fields, order) for order in (False, True) if day_first in (None, order)}
    possible = {order: days for order, (days, fits) in readings.items() if (fits & valid).all()}
    if not possible:
        best = max((fits & valid for _, fits in readings.values()), key=np.sum)
        raise bad_cells(
            refuse,
            ~best,
            "is not a date and time like the others. Write it as 2024-03-31 13:00, or remove the row.",
        )
    order = _choose_order(possible, fields, refuse, usual)
    signed = np.where(fields.has("sign", "-"), -1, 1) * (
        fields.number("oh") * HOUR + fields.number("om") * 60
    )
    offsets = np.where(fields.has("sign"), signed, np.array([np.nan, *ZONE_HOURS.values()])[zone] * HOUR)
    return Parsed(
        possible[bool(order) if len(possible) > 1 else next(iter(possible))] * DAY + time_s,
        None if np.isnan(offsets).all() else offsets,
        has_2400=bool((fields.number("hour") == 24).any()),
        day_first=order,
    )


def _counted(numbers: Floats) -> Parsed:
    """Excel's days since 1900, or Unix seconds or milliseconds."""
    if numbers.max() < 1e5:
        # Excel's fractions are often cut to five places, which is nearly a second.
        seconds = (numbers - _EXCEL_EPOCH_DAYS) * DAY
        minutes = np.rint(seconds / 60) * 60
        return Parsed((minutes if np.abs(seconds - minutes).max() < 5 else np.rint(seconds)).astype(np.int64))
    seconds = np.where(numbers > 1e11, numbers / 1000, numbers)
    return Parsed(np.rint(seconds).astype(np.int64), np.zeros(len(numbers)))


def _days(fields: Fields, day_first: bool) -> tuple[Ints, Bools]:
    """Days since 1970 under one order of day and month, and which texts are real dates under it."""
    a, b, c = (fields.number(name) for name in "abc")
    a_month, b_month = fields.position("a", _MONTHS, 3), fields.position("b", _MONTHS, 3)
    year_first = fields.has("a", r"^\d{4}$")
    month_second = year_first | (b_month > 0) | (day_first & (a_month == 0))
    year = np.where(year_first, a, np.where(c < 100, c + np.where(c < 71, 2000, 1900), c))
    month = np.where(month_second, b + b_month, a + a_month)
    day = np.where(year_first, c, np.where(month_second, a, b))
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    first, following = (start.astype("datetime64[D]").astype(np.int64) for start in (months, months + 1))
    fits = (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
    # 24-03-01 could as well start with the year.
    fits &= year_first | fields.has("c", r"^\d{4}$") | ~fields.has("mark", "-") | (b_month > 0)
    return first + day - 1, fits & (year >= _YEARS[0]) & (year < _YEARS[1])


def _choose_order(possible: dict[bool, Ints], fields: Fields, refuse: Any, usual: bool | None) -> bool | None:
    if len(possible) == 1:
        return next(iter(possible))
    differs = possible[True] != possible[False]
    if not differs.any():
        return None
    if fields.has("a", r"^\d{4}$").mean() > 0.5:
        raise bad_cells(
            refuse, differs, "does not start with the year, as the others do. Write it as they are."
        )
    if fields.has("mark", r"\.").all():
        return True
    if usual is not None and np.ptp(possible[usual]) <= np.ptp(possible[not usual]):
        return usual
    raise refuse(
        int(differs.argmax()),
        "reads both day-first and month-first, as do all the dates here. "
        "Set day_first: true or day_first: false on this file under data.",
    )

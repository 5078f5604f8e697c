"""Which of a table's columns are about time, and the ways of telling it that they give, surest first."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import takewhile

from gridrules.cells.time_words import Clue, clue_of, clue_of_title
from gridrules.contract.reader import Sheet
from gridrules.contract.table import header_key
from gridrules.data.time_ways import Kind, Way, kind_of
from gridrules.data.time_zones import is_a_clock

TIME_KEYS = ("time", "date", "hour_ending")
CALENDAR = "year, month and day"
_COUNTED = r"\d{5}([.,]\d+)?|1\d{9}(\d{3})?(\.0)?"
_OF_DELIVERY = re.compile(r"(?i)deliver|operating.?da|oper.?da|opr|flow|liefer")


def shows_a_time_of_day(cell: str) -> bool:
    return bool(re.search(r"\d[t ,]+(at )?(?!0?0:00|12:00(:00)? ?am)\d\d?:\d\d", cell.casefold()))


@dataclass(frozen=True)
class _Column:
    header: str
    clue: Clue
    kind: Kind | None
    cells: list[str]

    @property
    def is_readable(self) -> bool:
        return not self.cells or any(kind_of(cell) or re.fullmatch(_COUNTED, cell) for cell in self.cells)

    @property
    def shows_a_clock(self) -> bool:
        return any(":" in cell for cell in self.cells)

    @property
    def has_times_of_day(self) -> bool:
        return any(map(shows_a_time_of_day, self.cells))

    @property
    def has_offsets(self) -> bool:
        pattern = r"\d:\d\d(\.\d+)? ?([ap]m)? ?(z|utc|gmt|[-+]\d\d(:?\d\d)?|[a-z]{1,2}[sd]t)$|^1\d{9}"
        return any(re.search(pattern, cell.casefold()) for cell in self.cells)


class TimeHeaders:
    def __init__(self, sheet: Sheet, header_row: int) -> None:
        self.mapped = {
            key: header_key(text) for key, text in sheet.request.options.columns.items() if key in TIME_KEYS
        }
        self.title = clue_of_title([" ".join(row) for row in sheet.top[:header_row]])
        self._columns = columns = list(_columns(sheet, header_row, set(self.mapped.values())))
        self.clues = {column.header: column.clue for column in columns}
        self.repeat = next((c.header for c in columns if c.clue.noun == "repeat" and c.clue.is_plain), None)
        self.zones = next((c.header for c in columns if _holds_zones(c)), None)
        self.hours = next((c.header for c in columns if c.kind == "number" and c.clue.noun == "hour"), None)
        self.calendar = _calendar(columns)
        self.timely = [c.header for c in columns if c.kind in ("stamp", "span") or _is_about_time(c)]
        self._usable = self._that_may_tell_the_time()
        self._dates = self._dates_of_delivery_first()
        self.midnights = [c.header for c in self._dates if c.shows_a_clock]
        """Dates whose first rows show midnight, and which may yet prove to be stamps."""
        has_mapped = all(self._mapped(key) for key in self.mapped)
        self.ways = self._surest_first() if has_mapped else []

    def is_plain(self, way: Way) -> bool:
        clue = self.clues.get(way.column, Clue("date", is_plain=True))
        return clue.is_plain or (way.date is not None and self.clues.get(way.date, clue).is_plain)

    def as_stamps(self, way: Way) -> Way:
        return self._way(next(c for c in self._dates if c.header == way.date), None, [])

    def rival_date(self, way: Way) -> str | None:
        """Another column of dates that differs from the way's, where nothing says which is that of delivery."""
        own = next((date for date in self._dates if date.header == (way.date or way.column)), None)
        if own is None or own.header == CALENDAR or header_key(own.header) in self.mapped.values():
            return None
        rivals = [c for c in self._dates if _merit(c) == _merit(own) and c.clue.zone == own.clue.zone]
        numbers = [
            [sorted(map(int, re.findall(r"\d+", cell)))[-3:] for cell in c.cells] for c in (own, *rivals)
        ]
        return next(
            (c.header for c, each in zip(rivals, numbers[1:], strict=True) if each != numbers[0]), None
        )

    def _mapped(self, key: str) -> _Column | None:
        return next((c for c in self._columns if header_key(c.header) == self.mapped.get(key)), None)

    def _that_may_tell_the_time(self) -> list[_Column]:
        columns = [c for c in self._columns if c.kind and not c.clue.is_other_time]
        dated = [c for c in columns if c.kind in ("stamp", "span") and c.is_readable]
        exact = [c for c in dated if c.clue.noun not in ("month", "year", "week")] or dated
        # A stamp that stays the same while another moves tells when the file was made.
        moving = [c for c in exact if c.clue.is_plain and c.has_times_of_day and len(set(c.cells)) > 1]
        still = [
            c for c in exact if moving and c.has_times_of_day and c not in moving and c.clue.noun != "hour"
        ]
        kept = [c for c in exact if c not in still]
        return [c for c in columns if c in kept or c.kind not in ("stamp", "span") or not dated]

    def _dates_of_delivery_first(self) -> list[_Column]:
        dates = [c for c in self._usable if c.kind == "stamp" and not c.has_times_of_day and _names_a_date(c)]
        calendar = [_Column(CALENDAR, Clue("date", is_plain=True), "stamp", [])] if self.calendar else []
        return sorted(dates, key=_merit) + calendar

    def _date_for(self, part: _Column) -> _Column | None:
        on_its_clock = (date for date in self._dates if date.clue.zone == part.clue.zone)
        return self._mapped("date") or next(on_its_clock, None) or next(iter(self._dates), None)

    def _surest_first(self) -> list[Way]:
        date = self._mapped("date") or next(iter(self._dates), None)
        parts = [column for column in self._usable if _is_part_of_a_day(column)] if date else []
        # With a row a day, or beside a column that is plainly the hour, another time of day is a value.
        is_daily = date is not None and 2 < len(date.cells) == len(set(date.cells))
        if is_daily or any(column.clue.is_plain for column in parts):
            parts = [column for column in parts if column.clue.is_plain or column.kind == "number"]
        if is_daily:
            parts = [column for column in parts if header_key(column.header) != "hours"]
        whole = [
            c for c in self._usable if c.kind in ("stamp", "span") and c not in self._dates and c is not date
        ]
        ways = [self._way(c, self._date_for(c), parts) for c in parts if not _is_within_hours(c, parts)]
        ways += [self._way(column, None, []) for column in whole]
        # A date alone is the time only of a table with a row a day.
        has_times = parts or any(map(self.is_plain, ways)) or any(c.has_times_of_day for c in whole)
        if date and not has_times:
            ways = [self._way(date, None, []), *([] if date.clue.is_plain else ways)]
        ways.sort(key=self._rank)
        if chosen := self._mapped("time") or self._mapped("hour_ending"):
            if "time" not in self.mapped:
                chosen = replace(chosen, clue=replace(chosen.clue, side="end"))
            first = self._way(
                chosen, None if chosen.kind in ("stamp", "span", None) else self._date_for(chosen), parts
            )
        elif date and "date" in self.mapped:
            first = next((way for way in ways if way.date), self._way(date, None, []))
        elif ways:
            first = ways[0]
        else:
            return []
        rest = [way for way in ways if way.column != first.column]
        return [first, *(way for way in rest if self.is_plain(way) or not self.is_plain(first))]

    def _way(self, column: _Column, date: _Column | None, parts: list[_Column]) -> Way:
        clue, of_date = column.clue, date.clue if date else Clue()
        says_ending = column.kind == "number" and any(
            cell.casefold().startswith("he") for cell in column.cells
        )
        is_span = column.kind in ("span", "clock_span")
        zone = clue.zone or of_date.zone or self.title.zone
        within = [c.header for c in parts if c.header != column.header and _is_within_hours(c, parts)]
        return Way(
            column.header,
            column.kind or "stamp",
            date.header if date else None,
            side="start" if is_span else clue.side or ("end" if says_ending else self.title.side),
            zone=zone,
            counts_periods=clue.noun == "period",
            within=within[0] if within and column.kind == "number" else None,
            is_utc=zone == "UTC" or column.has_offsets,
        )

    def _rank(self, way: Way) -> tuple[bool, ...]:
        """Instants are sure at a clock change. After them come a named clock, and a start."""
        is_counted = way.kind == "number" or self.clues.get(way.column, Clue()).noun == "hour"
        return (
            not self.is_plain(way),
            not self.clues.get(way.column, Clue(is_plain=True)).is_plain,
            not way.is_utc,
            is_counted,
            way.zone is None,
            way.side == "end" and way.kind != "number",
            way.side is None,
            way.date is not None,
        )


def _is_about_time(column: _Column) -> bool:
    """SP and HR are also places, whose prices have decimals."""
    has_decimals = any(re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*", cell) for cell in column.cells)
    return column.clue.is_plain and bool(column.clue.noun) and not has_decimals


def _merit(date: _Column) -> tuple[bool, ...]:
    return not _OF_DELIVERY.search(date.header), date.clue.side == "end", header_key(date.header) != "date"


def rows_of_units(sheet: Sheet, header_row: int) -> list[list[str]]:
    """The rows of words between the header and the data."""
    below = (row for row in sheet.top[header_row + 1 :] if any(row))
    return list(
        takewhile(lambda row: not any(kind_of(c) or re.fullmatch(r"[-\d.,]*\d", c) for c in row), below)
    )


def _columns(sheet: Sheet, header_row: int, mapped: set[str]) -> Iterator[_Column]:
    units = rows_of_units(sheet, header_row)
    below = [row for row in sheet.top[header_row + 1 :] if any(row)][len(units) :]
    for at, text in enumerate(sheet.top[header_row]):
        cells = [row[at] for row in below if at < len(row) and row[at]]
        clue, under = clue_of(text), clue_of(" ".join(row[at] for row in units if at < len(row)))
        said = {name: getattr(clue, name) or getattr(under, name) for name in ("zone", "side", "odd_zone")}
        clue, header = replace(clue, **said), text if header_key(text) else f"column {at + 1}"
        is_said = header_key(header) in mapped or (clue.is_plain and bool(clue.noun or clue.side))
        yield _Column(header, clue, _kind(header, cells, clue, is_said, header_key(header) in mapped), cells)


def _kind(header: str, cells: list[str], clue: Clue, is_said: bool, is_mapped: bool) -> Kind | None:
    """By most of its first cells. A column that is said to be the time is read as one, to show what is wrong."""
    if not is_said and not any(
        re.search(r"\d[-/.: ]\w+[-/.: ,]|\d:\d|\d ?- ?\d", cell) for cell in cells[:5]
    ):
        are_hours = all(re.fullmatch(r"[012]?\d", cell) for cell in cells)
        return "number" if are_hours and clue.side and re.search("(?i)hour", header) else None
    kinds = Counter("stamp" if is_said and re.fullmatch(_COUNTED, cell) else kind_of(cell) for cell in cells)
    found: list[Kind] = [kind for kind, _ in kinds.most_common() if kind]
    if is_said:
        is_a_stamp = is_mapped or clue.noun in ("stamp", "date")
        return next(iter(found), "stamp" if is_a_stamp else "number" if clue.noun == "hour" else None)
    return found[0] if found and kinds[found[0]] > len(cells) / 2 and found[0] != "number" else None


def _names_a_date(column: _Column) -> bool:
    """Midnight may be all that the first rows of a column of stamps show."""
    return column.clue.noun == "date" or (
        column.clue.noun is None and not column.shows_a_clock and not column.clue.side
    )


def _is_part_of_a_day(column: _Column) -> bool:
    clue = column.clue
    if column.kind == "number":
        return clue.noun in ("hour", "period", "minute", "stamp") or (clue.noun is None and bool(clue.side))
    looks_sure = column.shows_a_clock or column.kind == "clock_span"
    return column.kind in ("clock", "clock_span") and clue.noun != "zone" and (clue.is_plain or looks_sure)


def _is_within_hours(column: _Column, parts: list[_Column]) -> bool:
    has_hours = any(each.clue.noun == "hour" and each.kind == "number" for each in parts)
    is_interval = column.clue.noun == "period" and "int" in column.header.casefold()
    return column.kind == "number" and (column.clue.noun == "minute" or (has_hours and is_interval))


def _holds_zones(column: _Column) -> bool:
    if header_key(column.header) == "offset":
        return bool(column.cells) and all(re.fullmatch(r"[-+]\d\d:?\d\d", cell) for cell in column.cells)
    if column.clue.noun == "zone" and column.clue.is_plain:
        return bool(column.cells) and not all(cell.casefold().startswith("local") for cell in column.cells)
    return (
        header_key(column.header) in ("zone", "clock")
        and bool(column.cells)
        and all(map(is_a_clock, column.cells))
    )


def _calendar(columns: list[_Column]) -> list[str]:
    """The year, month and day, where they have a column each and no column has the whole date."""
    parts = {c.clue.noun: c.header for c in columns if c.clue.is_plain and all(map(str.isdecimal, c.cells))}
    has_dates = any(c.kind in ("stamp", "span") and c.clue.noun != "year" for c in columns)
    return (
        []
        if has_dates or not {"year", "month", "date"} <= set(parts)
        else [parts[n] for n in ("year", "month", "date")]
    )

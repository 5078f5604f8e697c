"""Finding the time in a table that no layout declares, from every clue that the table gives."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridrules.arrays import DAY, HOUR, Bools
from gridrules.cells.numbers import as_text
from gridrules.cells.time_words import Clue, clue_of
from gridrules.contract.reader import Sheet
from gridrules.contract.readings import Stamps
from gridrules.contract.table import Dialect, Table, header_key
from gridrules.data.time_checks import Told, disagreements, with_twin
from gridrules.data.time_ways import Kind, Way, kind_of, with_ends
from gridrules.data.time_zones import is_a_clock, on_each_rows_clock
from gridrules.errors import InputError

TIME_KEYS = ("time", "date", "hour_ending")
MOST_ROWS_CHECKED = 10_000
_CALENDAR = "year, month and day"
_COUNTED = r"\d{5}([.,]\d+)?|1\d{9}(\d{3})?(\.0)?"
_ABOUT_THE_CLOCK = re.compile(r"\b(times?|timestamps?|hours?|intervals?|periods?|zeit\w*)\b", re.IGNORECASE)


@dataclass(frozen=True)
class _Column:
    header: str
    clue: Clue
    kind: Kind | None
    cells: list[str]

    @property
    def has_times_of_day(self) -> bool:
        return any(
            re.search(r"\d[t ,]+(at )?(?!0?0:00|12:00(:00)? ?am)\d\d?:\d\d", c.casefold()) for c in self.cells
        )

    @property
    def has_offsets(self) -> bool:
        pattern = r"\d:\d\d ?([ap]m)? ?(z|utc|gmt|[-+]\d\d:?\d\d|[a-z]{1,2}[sd]t)$|^1\d{9}"
        return any(re.search(pattern, cell.casefold()) for cell in self.cells)


class TimeColumns:
    """The columns that tell a table's time. It reads by the surest, and checks that against the others."""

    def __init__(self, sheet: Sheet, header_row: int, usually_day_first: bool | None = None) -> None:
        self._sheet, self._usually_day_first = sheet, usually_day_first
        self._options = sheet.request.options
        self._mapped = {
            key: header_key(text) for key, text in self._options.columns.items() if key in TIME_KEYS
        }
        self._title = _title_clue(sheet.top[:header_row])
        columns = list(_columns(sheet, header_row, set(self._mapped.values())))
        self._repeat = next((c.header for c in columns if c.clue.noun == "repeat" and c.clue.is_plain), None)
        self._zones = next((c.header for c in columns if _holds_zones(c)), None)
        self._calendar = _calendar(columns)
        self._hours = next((c.header for c in columns if c.kind == "number" and c.clue.noun == "hour"), None)
        self._clues = {column.header: column.clue for column in columns}
        has_mapped = set(self._mapped.values()) <= {header_key(column.header) for column in columns}
        self._ways = self._surest_first(columns) if has_mapped else []
        timely = [
            c.header for c in columns if c.kind in ("stamp", "span") or (c.clue.is_plain and c.clue.noun)
        ]
        self.spare: list[str] = list(dict.fromkeys([*self.headers, *timely]))
        """Every column that is about time, and so holds no series."""

    def __bool__(self) -> bool:
        """Whether any column tells the time."""
        return bool(self._ways)

    @property
    def is_plain(self) -> bool:
        """Whether the headers say that these are times, so that it was not told from the cells alone."""
        return bool(self._ways) and (bool(self._mapped) or self._is_plain(self._ways[0]))

    @property
    def headers(self) -> list[str]:
        """The columns that it reads."""
        own = [header for way in self._ways for header in way.headers if header != _CALENDAR]
        return list(
            dict.fromkeys(filter(None, [*self._calendar, *own, self._hours, self._repeat, self._zones]))
        )

    def without_remarks(self, table: Table) -> Table:
        for header in [*self._calendar[:1], *self._ways[0].headers[:2]]:
            table = table if header == _CALENDAR else table.without_remarks(header, self._sheet.notes)
        return table

    def read(self, table: Table, clock: str | None = None) -> Stamps:
        """`clock` is that of stamps for which the table names none."""
        way, others = self._ways[0], self._ways[1:]
        table = _with_dates(table, self._calendar) if self._calendar else table
        self._refuse_an_unknown_clock(way)
        stamps = way.read(table, self._options, self._usually_day_first)
        stamps = self._checked(stamps, table, others) if others else stamps
        if self._hours and not (way.side or way.date or stamps.are_ends or stamps._twin):
            stamps = self._beside_hours(stamps, table, self._hours)
        self._explain(way, stamps)
        if self._zones and not way.is_utc and not self._options.timezone:
            self._sheet.notes.append(f'takes each row\'s clock from "{self._zones}".')
            stamps = on_each_rows_clock(stamps, table, self._zones)
        elif self._repeat and stamps.zone != "UTC":
            stamps = replace(stamps, repeated=table.flags(self._repeat))
        is_unsaid = not (way.side or self._options.stamps or stamps.are_ends or way.kind == "number")
        return replace(
            stamps, zone=stamps.zone or clock, _is_side_unsaid=is_unsaid and stamps.length_s is None
        )

    def _surest_first(self, columns: list[_Column]) -> list[Way]:
        def mapped(key: str) -> _Column | None:
            return next((c for c in columns if header_key(c.header) == self._mapped.get(key)), None)

        usable = [
            c for c in columns if not c.clue.is_other_time or header_key(c.header) in self._mapped.values()
        ]
        dated = [column for column in usable if column.kind in ("stamp", "span")]
        dates = [c for c in dated if c.kind == "stamp" and not c.has_times_of_day and _names_a_date(c)]
        dates.sort(key=lambda column: (not column.clue.is_plain, column.clue.side == "end"))
        if self._calendar:
            dates.append(_Column(_CALENDAR, Clue("date", is_plain=True), "stamp", []))
        date = mapped("date") or next(iter(dates), None)
        parts = [column for column in usable if _is_part_of_a_day(column)] if date else []
        chosen = mapped("time") or mapped("hour_ending")
        if chosen and chosen is mapped("hour_ending"):
            chosen = replace(chosen, clue=replace(chosen.clue, side="end"))
        ways = [self._way(c, date, parts) for c in parts if not _is_within_hours(c, parts)]
        whole = [c for c in dated if c not in dates and c is not date]
        ways += [self._way(column, None, []) for column in whole]
        # A date alone is the time only of a table with a row a day.
        if (
            date
            and not any(map(self._is_plain, ways))
            and not parts
            and not any(c.has_times_of_day for c in whole)
        ):
            ways = [self._way(date, None, []), *([] if date.clue.is_plain else ways)]
        ways.sort(key=self._rank)
        if chosen:
            first = self._way(chosen, None if chosen.kind in ("stamp", "span", None) else date, parts)
        elif mapped("date") and date:
            first = next((way for way in ways if way.date), self._way(date, None, []))
        elif ways:
            first = ways[0]
        else:
            return []
        rest = [way for way in ways if way.column != first.column]
        return [first, *(way for way in rest if self._is_plain(way) or not self._is_plain(first))]

    def _way(self, column: _Column, date: _Column | None, parts: list[_Column]) -> Way:
        clue, of_date = column.clue, date.clue if date else Clue()
        says_ending = column.kind == "number" and any(
            cell.casefold().startswith("he") for cell in column.cells
        )
        is_span = column.kind in ("span", "clock_span")
        zone = clue.zone or of_date.zone or self._title.zone
        within = [c.header for c in parts if c.header != column.header and _is_within_hours(c, parts)]
        return Way(
            column.header,
            column.kind or "stamp",
            date.header if date else None,
            side="start" if is_span else clue.side or ("end" if says_ending else self._title.side),
            zone=zone,
            counts_periods=clue.noun == "period",
            within=within[0] if within and column.kind == "number" else None,
            is_utc=zone == "UTC" or column.has_offsets,
        )

    def _is_plain(self, way: Way) -> bool:
        clue = self._clues.get(way.column, Clue("date", is_plain=True))
        return clue.is_plain or (way.date is not None and self._clues.get(way.date, clue).is_plain)

    def _rank(self, way: Way) -> tuple[bool, ...]:
        """Instants are sure at a clock change. After them come a named clock, and a named end."""
        is_counted = way.kind == "number"
        return (
            not self._is_plain(way),
            not way.is_utc,
            is_counted,
            way.zone is None,
            way.side is None,
            way.side == "end",
            way.date is not None,
        )

    def _checked(self, stamps: Stamps, table: Table, others: list[Way]) -> Stamps:
        """Refuses if another column disagrees. Else the others may give lengths, or say which end is stamped."""
        way = self._ways[0]
        rows = np.zeros(len(table), dtype=bool)
        rows[:: len(table) // MOST_ROWS_CHECKED + 1] = True
        rows &= ~np.isin(table.rows, list(table.dialect.bad_times))
        used = Told.of(way.name, stamps[rows], way.side)
        for other in others if rows.any() else ():
            is_an_end = way.side == "start" and other.side == "end" and other.kind != "number"
            theirs = self._aside(other, table if is_an_end else table.where(rows))
            if theirs is None:
                continue
            told = Told.of(other.name, theirs[rows] if is_an_end else theirs, other.side)
            if not self._mapped and (is_odd := self._disagreements(used, told, other)).any():
                raise InputError(
                    f"{table.name}:{table.rows[rows][is_odd][0]}: {way.name} and {other.name} tell different "
                    f"times. Correct the row, or name the one to trust, as in columns: {{time: {way.column}}} "
                    "on this file under data."
                )
            if is_an_end and theirs.zone == stamps.zone and theirs.are_ends and stamps.length_s is None:
                stamps = with_ends(stamps, theirs.seconds)
            elif used.side is None and told.side and stamps._twin is None and theirs.periods is None:
                stamps = with_twin(stamps, used, told)
        return stamps

    def _beside_hours(self, stamps: Stamps, table: Table, header: str) -> Stamps:
        """Hours ending that stand beside the stamps, with no date of their own, tell which end is stamped."""
        clue, hours = self._clues[header], table.distinct(header)
        if clue.side != "end" and ("24" not in hours or "0" in hours):
            return stamps
        with suppress(InputError):
            starts = replace(table, dialect=Dialect()).clock_times(header) - HOUR
            nearest = stamps.seconds + (starts - stamps.seconds + DAY // 2) % DAY - DAY // 2
            told = Told(f'"{header}"', Stamps(nearest, clue.zone), "start")
            return with_twin(stamps, Told("", stamps, None), told)
        return stamps

    def _disagreements(self, used: Told, told: Told, other: Way) -> Bools:
        if self._is_plain(other) or used.stamps.zone != told.stamps.zone:
            return disagreements(used, told)
        # Of two columns with unknown headers, nothing says which is the start unless they are equal.
        return np.asarray(used.stamps.seconds > told.stamps.seconds)

    def _aside(self, way: Way, table: Table) -> Stamps | None:
        """Another column's times. One that cannot be read is no evidence, and marks no row as bad."""
        dialect = Dialect(table.dialect.decimal, table.dialect.day_first, table.dialect.point_is_usual)
        with suppress(InputError):
            stamps = way.read(replace(table, dialect=dialect), self._options, self._usually_day_first)
            return None if dialect.bad_times else stamps
        return None

    def _refuse_an_unknown_clock(self, way: Way) -> None:
        odd = next(filter(None, (self._clues.get(header, Clue()).odd_zone for header in way.headers)), None)
        if odd and not (way.is_utc or way.zone or self._zones or self._options.timezone):
            raise InputError(
                f'{self._sheet.name}: {way.name} names the clock "{odd}", which is not known or has several '
                "meanings. Set timezone on this file under data, such as Asia/Kolkata or Europe/Dublin."
            )

    def _explain(self, way: Way, stamps: Stamps) -> None:
        notes, dialect = self._sheet.notes, self._sheet.dialect
        if stamps.are_ends and self._options.stamps is None:
            notes.append("marks the end of each interval, going by its header or its 24:00 stamps.")
        if way.zone and stamps.zone == way.zone and (way.zone == "UTC" or not self._options.timezone):
            notes.append(f"is on the clock of {way.zone}, going by the words above {way.name}.")
        if not self.is_plain:
            notes.append(f"takes its time from {way.name}. Name another with columns: {{time: ...}}.")
        local = (each.zone for each in self._ways if each.zone not in (None, "UTC"))
        dialect.named_zone = dialect.named_zone or next(local, None)


def _columns(sheet: Sheet, header_row: int, mapped: set[str]) -> Iterator[_Column]:
    below = [row for row in sheet.top[header_row + 1 :] if any(row)]
    has_units = bool(below) and not any(kind_of(cell) or re.fullmatch(r"[-\d.,]+", cell) for cell in below[0])
    for at, text in enumerate(sheet.top[header_row]):
        cells = [row[at] for row in below[has_units:] if at < len(row) and row[at]]
        unit = below[0][at] if has_units and at < len(below[0]) else ""
        clue, of_unit = clue_of(text), clue_of(unit)
        clue = replace(
            clue,
            zone=clue.zone or of_unit.zone,
            side=clue.side or of_unit.side,
            odd_zone=clue.odd_zone or of_unit.odd_zone,
        )
        header = text if header_key(text) else f"column {at + 1}"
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
    shows_a_clock = any(":" in cell for cell in column.cells)
    return column.clue.noun == "date" or (
        column.clue.noun is None and not shows_a_clock and not column.clue.side
    )


def _is_part_of_a_day(column: _Column) -> bool:
    clue = column.clue
    if column.kind == "number":
        return clue.noun in ("hour", "period", "minute", "stamp") or (clue.noun is None and bool(clue.side))
    looks_sure = any(":" in cell for cell in column.cells) or column.kind == "clock_span"
    return column.kind in ("clock", "clock_span") and clue.noun != "zone" and (clue.is_plain or looks_sure)


def _is_within_hours(column: _Column, parts: list[_Column]) -> bool:
    has_hours = any(each.clue.noun == "hour" and each.kind == "number" for each in parts)
    is_interval = column.clue.noun == "period" and "int" in column.header.casefold()
    return column.kind == "number" and (column.clue.noun == "minute" or (has_hours and is_interval))


def _holds_zones(column: _Column) -> bool:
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


def _with_dates(table: Table, calendar: list[str]) -> Table:
    dates = pc.binary_join_element_wise(
        *(as_text(table._cells(header)) for header in calendar), pa.scalar("-")
    )
    key = header_key(_CALENDAR)
    return replace(table, columns={**table.columns, key: dates}, headers={**table.headers, key: _CALENDAR})


def _title_clue(rows: list[list[str]]) -> Clue:
    """From lines such as "All times are UTC". One with a time of its own tells when the file was made."""
    lines = (" ".join(row) for row in rows)
    said = [line for line in lines if _ABOUT_THE_CLOCK.search(re.sub("(?i)real.time", "", line))]
    said = [line for line in said if not re.search(r"(?<![-+\d])\d\d?:\d\d", line)]
    # In a sentence, Central or PT may be a place.
    clocks = r"(?i:utc|gmt)( ?[-+] ?[\d:]+)?|\b[A-Z]{1,3}[SDPE]T\b(/[A-Z]+)?|\w+/[A-Z]\w+|(?i:(\w+ )?\w+ (\w+ )?time\b)"
    zones = (
        clue_of(match[0]).zone
        for line in said
        for match in re.finditer(clocks, re.sub("(?i)real.time", "", line))
    )
    ends = any(re.search(r"(?i)(hour|interval|period)s?[ -]ending", line) for line in said)
    return Clue(side="end" if ends else None, zone=next(filter(None, zones), None))

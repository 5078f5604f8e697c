"""Reading the time of a table that no layout declares, from every clue that the table gives."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridrules.arrays import DAY, HOUR, Bools
from gridrules.cells.numbers import as_text
from gridrules.cells.time_words import Clue, clue_of_title
from gridrules.contract.dialect import Dialect
from gridrules.contract.file_options import DataOptions
from gridrules.contract.reader import Sheet
from gridrules.contract.readings import Stamps
from gridrules.contract.table import Table, header_key
from gridrules.data.time_checks import Told, disagreements, follows, with_twin
from gridrules.data.time_headers import CALENDAR, TimeHeaders, shows_a_time_of_day
from gridrules.data.time_ways import Way, with_ends
from gridrules.data.time_zones import on_each_rows_clock
from gridrules.errors import InputError

MOST_ROWS_CHECKED = 10_000


class TimeColumns:
    """The columns that tell a table's time. It reads by the surest, and checks that against the others."""

    def __init__(self, sheet: Sheet, header_row: int, usually_day_first: bool | None = None) -> None:
        self._sheet, self._options, self._usually_day_first = sheet, sheet.request.options, usually_day_first
        self._found = TimeHeaders(sheet, header_row)
        self._ways = self._found.ways
        self.spare: list[str] = list(dict.fromkeys([*self.headers, *self._found.timely]))
        """Every column that is about time, and so holds no series."""

    def __bool__(self) -> bool:
        """Whether any column tells the time."""
        return bool(self._ways)

    @property
    def is_plain(self) -> bool:
        """Whether the headers say that these are times, so that it was not told from the cells alone."""
        return bool(self._ways) and (bool(self._found.mapped) or self._found.is_plain(self._ways[0]))

    @property
    def headers(self) -> list[str]:
        """The columns that it reads."""
        found = self._found
        own = [header for way in self._ways for header in way.headers if header != CALENDAR]
        return list(
            dict.fromkeys(filter(None, [*found.calendar, *own, found.hours, found.repeat, found.zones]))
        )

    def without_remarks(self, table: Table) -> Table:
        for header in [*self._found.calendar[:1], *self._ways[0].headers[:2]]:
            table = table if header == CALENDAR else table.without_remarks(header, self._sheet.notes)
        return table

    def read(self, table: Table, clock: str | None = None) -> Stamps:
        """`clock` is that of stamps for which the table names none."""
        if self._ways[0].date in self._found.midnights and _has_times_of_day(table, self._ways[0].date):
            self._ways = [self._found.as_stamps(self._ways[0])]
        found, way = self._found, self._ways[0]
        table = _with_dates(table, found.calendar) if found.calendar else table
        stamps = way.read(table, self._options, self._usually_day_first)
        self._refuse_doubts(way, stamps, table)
        stamps = self._checked(stamps, table)
        if found.hours and not (way.side or way.date or stamps.are_ends or stamps._twin):
            stamps = self._beside_hours(stamps, table, found.hours)
        self._explain(way, stamps)
        if found.zones and stamps.zone != "UTC" and not self._options.timezone:
            self._sheet.notes.append(f'takes each row\'s clock from "{found.zones}".')
            stamps = replace(on_each_rows_clock(stamps, table, found.zones), _twin=None)
        elif found.repeat and stamps.zone != "UTC":
            stamps = replace(stamps, repeated=table.flags(found.repeat))
        if clock and stamps._twin and not stamps._twin.zone:
            stamps = replace(stamps, _twin=replace(stamps._twin, zone=clock))
        is_said = way.side or self._options.stamps or stamps.are_ends or way.kind == "number"
        return replace(
            stamps, zone=stamps.zone or clock, _is_side_unsaid=not is_said and stamps.length_s is None
        )

    def _refuse_doubts(self, way: Way, stamps: Stamps, table: Table) -> None:
        name, found = self._sheet.name, self._found
        if rival := found.rival_date(way):
            raise InputError(
                f'{name}: "{way.date or way.column}" and "{rival}" give different dates. Name the day of delivery '
                "with columns: {date: ...} on this file under data."
            )
        is_clock_known = stamps.zone or found.zones or self._options.timezone
        odd = next(filter(None, (found.clues.get(header, Clue()).odd_zone for header in way.headers)), None)
        if odd and not is_clock_known:
            raise InputError(
                f'{name}: {way.name} names the clock "{odd}", which is not known or has several meanings. Set '
                "timezone on this file under data, such as Asia/Kolkata or Europe/Dublin."
            )
        # These come too late to read the first rows by.
        for row, remark in table.dialect.remarks.items():
            clue = clue_of_title([remark])
            if clue.zone and not is_clock_known:
                fix = f"Set timezone on this file under data, such as {clue.zone}."
                table.dialect.remarked_zone = clue.zone, f'{name}:{row}: "{remark}" names a clock. {fix}'
            if clue.side and not (way.side or stamps.are_ends or self._options.stamps):
                raise InputError(
                    f'{name}:{row}: "{remark}" speaks of ends. Set stamps: end or stamps: start on this '
                    "file under data."
                )

    def _checked(self, stamps: Stamps, table: Table) -> Stamps:
        """Refuses if another column disagrees. Else the others may give lengths, or say which end is stamped."""
        way, others = self._ways[0], self._ways[1:]
        if not others:
            return stamps
        rows = np.zeros(len(table), dtype=bool)
        rows[:: len(table) // MOST_ROWS_CHECKED + 1] = True
        rows &= ~np.isin(table.rows, list(table.dialect.bad_times))
        used, twins = Told.of(way.name, stamps[rows], way.side), []
        for other in others if rows.any() else ():
            is_an_end = (
                way.side != "end" and not stamps.are_ends and other.side == "end" and other.kind != "number"
            )
            theirs = self._aside(other, table if is_an_end else table.where(rows))
            if theirs is None:
                continue
            if is_an_end and other.kind == "clock":
                # An end at 00:00 stands beside the date of its start.
                is_next_day = (theirs.seconds % DAY == 0) & (theirs.seconds < stamps.seconds)
                theirs = replace(theirs, seconds=theirs.seconds + DAY * is_next_day)
            told = Told.of(other.name, theirs[rows] if is_an_end else theirs, other.side)
            if not follows(used, told):
                continue
            if not self._found.mapped and (is_odd := self._disagreements(used, told, other)).any():
                raise InputError(
                    f"{table.name}:{table.rows[rows][is_odd][0]}: {way.name} and {other.name} tell different "
                    f"times. Correct the row, or name the one to trust on this file under data: columns: "
                    f"{{time: {way.column}}} or columns: {{time: {other.column}}}"
                )
            if is_an_end and theirs.zone == stamps.zone and theirs.are_ends and stamps.length_s is None:
                stamps = with_ends(stamps, theirs.seconds)
            if self._may_tell_more(used, told, other):
                twins.append(told)
        # A local column that names an end settles the most.
        twin = min(twins, key=lambda told: (told.side is None, told.stamps.zone is None), default=None)
        return with_twin(stamps, used, twin) if twin else stamps

    def _may_tell_more(self, used: Told, told: Told, other: Way) -> bool:
        """Whether comparing the two on the market's clock could show anything that is not known yet."""
        if (
            used.stamps.periods is not None
            or told.stamps.periods is not None
            or not self._found.is_plain(other)
        ):
            return False
        is_one_local = (used.stamps.zone is None) != (told.stamps.zone is None)
        has_both_sides = bool(used.side and told.side)
        is_doubt = is_one_local or not has_both_sides
        return (used.side is None and told.side is not None) or (is_doubt and not self._found.mapped)

    def _beside_hours(self, stamps: Stamps, table: Table, header: str) -> Stamps:
        """Hours ending that stand beside the stamps, with no date of their own, tell which end is stamped."""
        clue, hours = self._found.clues[header], table.distinct(header)
        if clue.side != "end" and ("24" not in hours or "0" in hours or stamps.zone == "UTC"):
            return stamps
        with suppress(InputError):
            starts = replace(table, dialect=Dialect()).clock_times(header) - HOUR
            nearest = stamps.seconds + (starts - stamps.seconds + DAY // 2) % DAY - DAY // 2
            told = Told(f'"{header}"', Stamps(nearest, clue.zone), "start")
            return with_twin(stamps, Told("", stamps, None), told)
        return stamps

    def _disagreements(self, used: Told, told: Told, other: Way) -> Bools:
        if self._found.is_plain(other) or used.stamps.zone != told.stamps.zone:
            return disagreements(used, told)
        # Of two columns with unknown headers, nothing says which is the start unless they are equal.
        return np.asarray(used.stamps.seconds > told.stamps.seconds)

    def _aside(self, way: Way, table: Table) -> Stamps | None:
        """Another column's times. One that cannot be read is no evidence, and marks no row as bad."""
        dialect = Dialect(table.dialect.decimal, table.dialect.day_first, table.dialect.point_is_usual)
        with suppress(InputError):
            # What the study says of stamps and steps is about the column that is read.
            stamps = way.read(replace(table, dialect=dialect), DataOptions(), self._usually_day_first)
            return None if dialect.bad_times else stamps
        return None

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


def _has_times_of_day(table: Table, column: str | None) -> bool:
    texts = table.distinct(column or "")
    return sum(map(shows_a_time_of_day, texts)) > len(texts) / 2


def _with_dates(table: Table, calendar: list[str]) -> Table:
    dates = pc.binary_join_element_wise(
        *(as_text(table._cells(header)) for header in calendar), pa.scalar("-")
    )
    key = header_key(CALENDAR)
    return replace(table, columns={**table.columns, key: dates}, headers={**table.headers, key: CALENDAR})

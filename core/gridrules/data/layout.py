"""A reader that is declared, not programmed: which columns hold the time, the node and each series."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Protocol

import numpy as np

from gridrules.arrays import HOUR, Bools
from gridrules.contract.reader import Reader, Sheet
from gridrules.contract.readings import Readings, Stamps
from gridrules.contract.table import Table, header_key
from gridrules.errors import InputError, counted, listing, suggest


class Time(Protocol):
    """How a layout tells the time."""

    @property
    def headers(self) -> Sequence[str]: ...

    def read(self, table: Table, clock: str | None) -> Stamps: ...


@dataclass(frozen=True)
class Stamped:
    """A column of dates with times, month first unless the file shows otherwise."""

    column: str
    ends: bool = False
    zone: str | None = None
    """The stamps' own clock, if it is not the publisher's."""
    end_column: str | None = None
    length_s: int | None = None

    @property
    def headers(self) -> Sequence[str]:
        return [self.column, *filter(None, [self.end_column])]

    def read(self, table: Table, clock: str | None) -> Stamps:
        stamps = table.stamps(self.column, self.zone or clock, usually_day_first=False)
        if self.end_column and stamps.zone == "UTC":
            ends = table.stamps(self.end_column, "UTC", usually_day_first=False)
            return replace(stamps, length_s=ends.seconds - stamps.seconds)
        return replace(stamps, are_ends=self.ends, length_s=self.length_s)


@dataclass(frozen=True)
class HourEnding:
    """A date and an hour ending; perhaps with a numbered interval in the hour, and a repeat flag."""

    date: str
    hour: str
    repeat: str | None = None
    interval: str | None = None
    interval_s: int = 900

    @property
    def headers(self) -> Sequence[str]:
        return [self.date, self.hour, *filter(None, [self.interval])]

    def read(self, table: Table, clock: str | None) -> Stamps:
        stamps = table.hours_ending(self.date, self.hour, clock, usually_day_first=False)
        if self.repeat and self.repeat in table:
            stamps = replace(stamps, repeated=table.flags(self.repeat))
        if self.interval is None:
            return stamps
        into_hour = (table._interval_numbers(self.interval, HOUR // self.interval_s) - 1) * self.interval_s
        return replace(stamps, seconds=stamps.seconds + into_hour, length_s=self.interval_s)


@dataclass(frozen=True)
class Column:
    """Where a series is: under a header, in the rows whose other columns have certain texts."""

    series: str
    header: str
    where: Mapping[str, str] = field(default_factory=dict)
    """Header -> a regular expression for the whole cell."""
    note: str | None = None

    def rows(self, table: Table) -> Bools:
        return _matching(table, self.where)


def _matching(table: Table, patterns: Mapping[str, str]) -> Bools:
    rows = np.ones(len(table), dtype=bool)
    for header, pattern in patterns.items():
        rows &= table.matches(header, f"^({pattern})$")
    return rows


class Layout(Reader):
    """Recognises a file by having its time, its node and at least one of its columns."""

    clock: ClassVar[str | None] = None
    currency: ClassVar[str | None] = "USD"
    time: ClassVar[Time]
    columns: ClassVar[Sequence[Column]]
    node: ClassVar[str | None] = None
    region: ClassVar[str | None] = None
    """The header of reserve regions, of which the study picks one with `region`."""
    default_region: ClassVar[str | None] = None
    superseded: ClassVar[Mapping[str, str]] = {}
    """Header -> a pattern for rows that are left out, with a note."""
    aliases: ClassVar[Mapping[str, str]] = {}
    """Another spelling of a header -> the one used here."""

    def recognises(self, sheet: Sheet) -> bool:
        return self.header_row(sheet) is not None

    def header_row(self, sheet: Sheet) -> int | None:
        aliases = {header_key(other): header_key(own) for other, own in self.aliases.items()}
        required = [*self.time.headers, *filter(None, [self.node, self.region])]
        for index, row in enumerate(sheet.top):
            keys = {aliases.get(key, key) for key in map(header_key, row)}
            if any(set(map(header_key, [*required, c.header, *c.where])) <= keys for c in self.columns):
                return index
        return None

    def read(self, sheet: Sheet) -> Iterator[Readings]:
        row = self.header_row(sheet)
        assert row is not None
        for batch in sheet.tables(row):
            table = batch.renamed(self.aliases).without_remarks(self.time.headers[0], sheet.notes)
            for header, pattern in self.superseded.items():
                if header in table and (rows := _matching(table, {header: pattern})).any():
                    sheet.notes.append(
                        f"has {counted(int(rows.sum()), 'row')} whose {header} is {pattern}, left out."
                    )
                    table = table.where(~rows)
            if len(table):
                yield from self.readings(table, sheet)

    def readings(self, table: Table, sheet: Sheet) -> Iterator[Readings]:
        """Override this for what cannot be declared."""
        stamps = self.time.read(table, self.clock)
        node = sheet.request.options.columns.get("node", self.node)
        for column in self.columns:
            if not all(header in table for header in (column.header, *column.where)):
                continue
            rows, notes = column.rows(table), [column.note] if column.note else []
            if self.region and rows.any():
                rows = self._in_region(table, rows, self.region, sheet, notes)
            if rows.any():
                own = table.where(rows)
                values = {column.series: own.series(column.header)}
                nodes = own.labels(node) if node else None
                yield Readings(
                    stamps[rows],
                    values,
                    own.rows,
                    nodes,
                    notes=notes,
                    clock=self.clock,
                    currency=self.currency,
                )

    def _in_region(self, table: Table, rows: Bools, header: str, sheet: Sheet, notes: list[str]) -> Bools:
        labels, wanted = table.labels(header), sheet.request.options.region
        if wanted and not labels.isin([wanted]).any():
            raise InputError(f'{sheet.name} has no region "{wanted}". {suggest(wanted, labels.names)}')
        names = sorted(labels.names[code] for code in np.unique(labels.codes[rows]).tolist())
        for region in filter(None, [wanted, self.default_region, names[0] if len(names) == 1 else None]):
            if (own := rows & labels.isin([region])).any():
                if len(names) > 1 and region != wanted:
                    notes.append(
                        f"prices the regions {listing(names)}; {region} is used. Set region to change that."
                    )
                return own
        raise InputError(
            f"{sheet.name} prices the regions {listing(names)}. Set region on this file under data."
        )

"""A reader that is declared, not programmed: which columns hold the time, the node and each series."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pyarrow as pa

from gridrules.arrays import Bools
from gridrules.cells.units import split_unit
from gridrules.contract.reader import Reader, Sheet
from gridrules.contract.readings import Labels, Readings
from gridrules.contract.table import Table, header_key
from gridrules.data.layout_times import OtherTime, Time
from gridrules.data.sheets import rows_with_any
from gridrules.data.time_columns import TimeColumns
from gridrules.data.time_headers import TIME_KEYS
from gridrules.errors import InputError, counted, listing, suggest


@dataclass(frozen=True)
class Column:
    """Where a series is: under a header, in the rows whose other columns have certain texts."""

    series: str
    header: str
    where: Mapping[str, str] = field(default_factory=dict)
    """Header -> a regular expression for the whole cell."""
    note: str | None = None
    unit: str | None = None
    """As the publisher writes it, if it is not per MWh: $/kW, ct/kWh."""

    def rows(self, table: Table) -> Bools:
        return _matching(table, self.where)


def _matching(table: Table, patterns: Mapping[str, str]) -> Bools:
    rows = np.ones(len(table), dtype=bool)
    for header, pattern in patterns.items():
        rows &= table.matches(header, f"^({pattern})$")
    return rows


class Layout(Reader):
    """Recognises a file by having its time, its node and at least one of its columns."""

    takes_columns: ClassVar[bool] = True
    clock: ClassVar[str | None] = None
    currency: ClassVar[str | None] = "USD"
    time: ClassVar[Time]
    columns: ClassVar[Sequence[Column]]
    node: ClassVar[str | None] = None
    node_id: ClassVar[str | None] = None
    """The header of ids, which a study may give in place of names."""
    region: ClassVar[str | None] = None
    """The header of reserve regions, of which the study picks one with `region`."""
    default_region: ClassVar[str | None] = None
    superseded: ClassVar[Mapping[str, str]] = {}
    """Header -> a pattern for rows that are left out, with a note."""
    aliases: ClassVar[Mapping[str, str]] = {}
    """Another spelling of a header -> the one used here."""
    marks: ClassVar[Sequence[str]] = ()
    """Headers that only this publisher writes. They tell its file when the study maps a renamed column."""

    def __init_subclass__(cls, **arguments: Any) -> None:
        super().__init_subclass__(**arguments)
        # Code of its own may not expect other columns, unless it says so.
        if "takes_columns" not in vars(cls) and {"read", "readings"} & set(vars(cls)):
            cls.takes_columns = False

    def recognises(self, sheet: Sheet) -> bool:
        return self.header_row(sheet) is not None

    def header_row(self, sheet: Sheet) -> int | None:
        return self._header_row(sheet, self._mapping(sheet))

    def _mapping(self, sheet: Sheet) -> Mapping[str, str]:
        return sheet.request.options.columns if self.takes_columns else {}

    def _header_row(self, sheet: Sheet, mapping: Mapping[str, str]) -> int | None:
        rows = rows_with_any(sheet, self._clues)
        if not rows:
            return None
        aliases = {header_key(other): header_key(own) for other, own in self.aliases.items()}
        times = [mapping[key] for key in TIME_KEYS if key in mapping]
        node = sheet.request.options.columns.get("node")
        for index, written in rows:
            keys = written | {aliases[key] for key in written & aliases.keys()}
            is_marked = bool(self.marks) and _among(self.marks, keys)
            has_time = _among(self.time.headers, keys) or (is_marked and bool(times))
            has_node = _among([self.node], keys) or (
                is_marked and _among([node or self.node_id or "?"], keys)
            )
            if not (has_time and has_node and _among([self.region, *times], keys)):
                continue
            renamed = [replace(c, header=mapping[n]) for c in self.columns for n in mapping if _is_for(c, n)]
            if any(
                _among([c.header, *c.where], keys) for c in (*self.columns, *(renamed if is_marked else ()))
            ):
                return index
        return None

    @cached_property
    def _clues(self) -> frozenset[str]:
        """Every layout is shown every file, so rows with none of these are passed over at once."""
        headers = [*self.time.headers, *self.marks, *self.aliases] if any(self.time.headers) else []
        return frozenset(map(header_key, headers))

    def read(self, sheet: Sheet) -> Iterator[Readings]:
        row = self.header_row(sheet)
        assert row is not None
        left_out = Counter[str]()
        batches = sheet.tables(row)
        for batch in _as_one(list(batches)) if self.reads_whole(sheet) else batches:
            table = batch.renamed(self.aliases)
            for header in self._time_in(sheet).headers[:2]:
                table = table.without_remarks(header, sheet.notes)
            for header, pattern in self.superseded.items():
                if header in table and (rows := _matching(table, {header: pattern})).any():
                    left_out[f"whose {header} is {_as_words(table, header, rows)}"] += int(rows.sum())
                    table = table.where(~rows)
            if len(table):
                yield from self.readings(table, sheet)
        sheet.notes += [f"has {counted(count, 'row')} {why}, left out." for why, count in left_out.items()]

    def reads_whole(self, sheet: Sheet) -> bool:
        """Whether `readings` needs all the rows at once, not a batch at a time."""
        return self.region is not None

    def _time_in(self, sheet: Sheet) -> Time:
        """Its own time, unless the study names other columns for that."""
        mapping = self._mapping(sheet)
        mapped = {header_key(mapping[key]) for key in TIME_KEYS if key in mapping}
        own = set(map(header_key, self.time.headers))
        own |= {header_key(other) for other, usual in self.aliases.items() if header_key(usual) in own}
        if not mapped or (mapped <= own and self._header_row(sheet, {}) is not None):
            return self.time
        row = self.header_row(sheet)
        assert row is not None
        found = TimeColumns(sheet, row, usually_day_first=False)
        if not found:
            header = next(mapping[key] for key in TIME_KEYS if key in mapping)
            raise InputError(
                f'{sheet.name} has no column "{header}" of times. {suggest(header, sheet.top[row])}'
            )
        return OtherTime(found, self.time)

    def _columns_in(self, table: Table, sheet: Sheet) -> list[Column]:
        """Those of its columns that the table has, changed as the study's `columns` say."""
        columns = [c for c in self.columns if all(header in table for header in c.where)]
        mapping = self._mapping(sheet)
        mapped: list[Column] = []
        for name, header in mapping.items():
            if name not in (*TIME_KEYS, "node"):
                mapped += _mapped(columns, name, header, table)
        replaced = [(table.headers[header_key(c.header)], c.where) for c in mapped]
        kept = [c for c in columns if c.header in table and not any(_is_for(c, name) for name in mapping)]
        return mapped + [c for c in kept if (table.headers[header_key(c.header)], c.where) not in replaced]

    def readings(self, table: Table, sheet: Sheet) -> Iterator[Readings]:
        """Override this for what cannot be declared."""
        stamps = self._time_in(sheet).read(table, self.clock)
        mapped_node = sheet.request.options.columns.get("node")
        node_id = self.node_id if self.node_id and self.node_id in table and not mapped_node else None
        node = mapped_node or (self.node if self.node and self.node in table else node_id)
        for column in self._columns_in(table, sheet):
            rows, notes = column.rows(table), [column.note] if column.note else []
            if self.region and rows.any():
                rows = self._in_region(table, rows, self.region, sheet, notes)
            if rows.any():
                own = table.where(rows)
                yield Readings(
                    stamps[rows],
                    {column.series: own.series(column.header)},
                    own.rows,
                    own.labels(node) if node else None,
                    notes=notes,
                    clock=self.clock,
                    currency=self.currency,
                    units={column.series: column.unit} if column.unit else {},
                    node_ids=own.labels(node_id) if node_id and node_id != node else None,
                )

    def _in_region(self, table: Table, rows: Bools, header: str, sheet: Sheet, notes: list[str]) -> Bools:
        labels, wanted = table.labels(header), sheet.request.options.region
        if wanted and not labels.isin([wanted]).any():
            raise InputError(f'{sheet.name} has no region "{wanted}". {suggest(wanted, labels.names)}')
        names = sorted(_texts_in(labels, rows))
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


def _as_words(table: Table, header: str, rows: Bools) -> str:
    return " or ".join(sorted(set(_texts_in(table.labels(header), rows))))


def _texts_in(labels: Labels, rows: Bools) -> list[str]:
    return [labels.names[code] for code in np.unique(labels.codes[rows]).tolist()]


def _as_one(tables: list[Table]) -> list[Table]:
    if len(tables) < 2:
        return tables
    columns = {key: pa.concat_arrays([table.columns[key] for table in tables]) for key in tables[0].columns}
    return [replace(tables[0], columns=columns, rows=np.concatenate([table.rows for table in tables]))]


def _has_rows(column: Column, table: Table) -> bool:
    """In any of the sheet's batches."""
    texts = {pattern: table.distinct(header) for header, pattern in column.where.items()}
    return all(
        any(re.fullmatch(pattern, text, re.IGNORECASE) for text in own) for pattern, own in texts.items()
    )


def _among(headers: Sequence[str | None], keys: set[str]) -> bool:
    return all(header_key(header) in keys for header in headers if header)


def _is_for(column: Column, series: str) -> bool:
    """A column that names no layer is for its product in any."""
    return column.series in (series, series.rpartition(".")[0])


def _mapped(columns: list[Column], series: str, header: str, table: Table) -> list[Column]:
    """The study's column for a series, in the rows that the layout knows to hold such prices."""
    if header not in table:
        raise InputError(
            f'{table.name} has no column "{header}" for {series}. {suggest(header, table.headers.values())}'
        )
    written, product = table.headers[header_key(header)], series.partition(".")[0]
    same = [c for c in columns if c.header in table and table.headers[header_key(c.header)] == written]
    kindred = [c for c in same if c.series.partition(".")[0] == product]
    own = [c for c in kindred if c.series == series]
    if own and any(_has_rows(column, table) for column in own):
        return own
    if kindred or same:
        return [replace(column, series=series) for column in kindred or same]
    filters = [column.where for column in columns if _is_for(column, series)]
    unit = split_unit(written)[1] or None
    return [
        Column(series, header, where, unit=unit)
        for at, where in enumerate(filters or [{}])
        if where not in filters[:at]
    ]

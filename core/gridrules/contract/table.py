"""A batch of rows under a header, whose columns can be read as numbers, labels or times."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridrules.arrays import DAY, HOUR, Bools, Floats, Ints
from gridrules.cells.dates import Parsed, may_hide_its_order, parse_clock, parse_stamps, shown_order
from gridrules.cells.numbers import (
    BadCellsError,
    Refuse,
    as_text,
    bad_cells,
    decimal_marks,
    matching,
    parse_numbers,
    reads_both_ways,
    without_nulls,
)
from gridrules.cells.remarks import may_be_no_time, words_and_totals
from gridrules.contract.dialect import Dialect
from gridrules.contract.readings import Labels, Stamps
from gridrules.errors import InputError, counted, suggest

MOST_FAULTS = 10_000
MOST_BAD_TIMES = 200_000
MOST_REMARKS = 1_000
_NO_PART_OF_KEYS = re.compile(r"[^\w\0]+")

Read = TypeVar("Read")


def header_key(header: str) -> str:
    """A header without its letter case, spaces and punctuation, so that spellings compare equal."""
    return _key(header)


def header_keys(headers: Sequence[str]) -> list[str]:
    """The same for a whole row, in one search."""
    keys = _NO_PART_OF_KEYS.sub("", "\0".join(headers).casefold().replace("_", "")).split("\0")
    return keys if len(keys) == len(headers) else list(map(header_key, headers))


@lru_cache(maxsize=65_536)
def _key(header: str) -> str:
    return re.sub(r"[\W_]+", "", header.casefold())


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of a sheet. Columns are found by header, whatever its letter case, spacing or punctuation."""

    name: str
    columns: Mapping[str, Any]
    """By `header_key`: Arrow arrays."""
    headers: Mapping[str, str]
    rows: Ints
    """The line or row number of each."""
    dialect: Dialect
    _whole_column: Callable[[str], Any] | None = None
    """Gives the distinct cells under a header, in all of the sheet's batches."""
    _uncut: Mapping[str, Any] = field(default_factory=dict)
    """Columns that have all of the sheet's rows, where it is one batch."""

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return header_key(column) in self.columns

    def where(self, keep: Bools) -> "Table":
        if keep.all():
            return self
        mask = pa.array(keep)
        columns = {key: cells.filter(mask) for key, cells in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[keep])

    def renamed(self, aliases: Mapping[str, str]) -> "Table":
        """A copy in which each alias that it has also answers to its usual header."""
        pairs = [
            (header_key(other), header_key(own))
            for other, own in aliases.items()
            if other in self and own not in self
        ]
        columns = {**self.columns, **{own: self.columns[other] for other, own in pairs}}
        headers = {**self.headers, **{own: self.headers[other] for other, own in pairs}}
        return replace(self, columns=columns, headers=headers)

    def without_remarks(self, time_column: str, notes: list[str]) -> "Table":
        """Without rows of totals, or of words alone, such as units or a source. `notes` is told of them."""
        is_doubtful = may_be_no_time(self._cells(time_column))
        if not is_doubtful.any():
            return self
        doubtful = self.where(is_doubtful)
        is_words, is_total = words_and_totals(doubtful._cells(time_column), doubtful.columns.values())
        for row in np.flatnonzero(is_words)[:MOST_REMARKS].tolist():
            doubtful._keep_remark(row, time_column)
        for what, rows in (("words alone", is_words), ("totals or averages", is_total)):
            if rows.any():
                count = counted(int(rows.sum()), "row")
                notes.append(f"has {count} of {what}, left out, from row {doubtful.rows[rows][0]}.")
        is_doubtful[is_doubtful] = is_words | is_total
        return self.where(~is_doubtful)

    def _keep_remark(self, row: int, time_column: str) -> None:
        texts = {key: str(cells[row].as_py() or "") for key, cells in self.columns.items()}
        same = [header_key(text) in (header_key(self.headers[key]), "") for key, text in texts.items()]
        is_a_header = header_key(texts[header_key(time_column)]) == header_key(
            self.headers[header_key(time_column)]
        )
        if is_a_header and not all(same):
            raise InputError(
                f"{self.name}:{self.rows[row]}: this is a second header, and it differs from the first. Split the "
                "file here."
            )
        self.dialect.remarks.setdefault(int(self.rows[row]), " ".join(dict.fromkeys(texts.values())).strip())

    def with_text(self, column: str, pattern: str, replacement: str, into: str) -> "Table":
        """A copy with a new column, made from another by a regular expression."""
        cells = pc.replace_substring_regex(as_text(self._cells(column)), pattern, replacement)
        key = header_key(into)
        headers = {**self.headers, key: self.headers[header_key(column)]}
        return replace(self, columns={**self.columns, key: cells}, headers=headers)

    def distinct(self, column: str) -> list[str]:
        """The texts that the whole sheet has in a column, as it wrote them. Decide by this, never by one batch."""
        return list(dict.fromkeys(as_text(self._everywhere(column)).to_pylist()))

    def _everywhere(self, column: str) -> Any:
        cells = self._cells(column)
        return (
            self._whole_column(self.headers[header_key(column)]) if self._whole_column else pc.unique(cells)
        )

    def matches(self, column: str, pattern: str) -> Bools:
        """The rows whose cell contains the regular expression, whatever its letter case."""
        return matching(as_text(self._cells(column)), f"(?i){pattern}")

    def numbers(self, column: str) -> Floats:
        """Floats, with NaN for a blank. Anything else is refused."""
        values = self._numbers(column)
        if (bad := np.isinf(values)).any():
            raise self._not_a_number(column, int(bad.argmax()))
        return values

    def series(self, column: str) -> Floats:
        """The same, to go unchanged into `Readings`. A bad cell is refused only if its node and series are used."""
        try:
            values, doubt = self._numbers(column), None
        except BadCellsError as error:
            values, doubt = np.full(len(self), np.inf), str(error)
        faults = self.dialect.faults
        for row in np.flatnonzero(np.isinf(values))[: max(0, MOST_FAULTS - len(faults))].tolist():
            fault, number = doubt or str(self._not_a_number(column, row)), int(self.rows[row])
            # A row may have several bad cells, and which of them a study uses is not known yet.
            known = faults.get(number, "").splitlines()
            faults[number] = "\n".join(dict.fromkeys([*known, fault][:5]))
        return values

    def _numbers(self, column: str) -> Floats:
        usual = self.dialect.point_is_usual and self.dialect.decimal != ","
        return parse_numbers(self._cells(column), self._refuser(column), lambda: self._decimal(column), usual)

    def _not_a_number(self, column: str, row: int) -> InputError:
        cell = self._cells(column)[row].as_py()
        return self._refuser(column)(
            row, f'"{cell}" is not a usable number. Correct it, or leave the cell empty.'
        )

    def labels(self, column: str) -> Labels:
        cells = self._cells(column)
        distinct = cells if pa.types.is_dictionary(cells.type) and not cells.null_count else None
        if distinct is None:
            distinct = pc.dictionary_encode(without_nulls(cells))
        return Labels(distinct.indices.to_numpy(), as_text(distinct.dictionary).to_pylist())

    def flags(self, column: str) -> Bools:
        labels = self.labels(column)
        yes = labels.isin(["y", "yes", "true", "t", "1", "wahr", "vrai"])
        known = yes | labels.isin(["n", "no", "false", "f", "0", "", "falsch", "faux"])
        if not known.all():
            row = int(known.argmin())
            raise self._refuser(column)(row, f'"{labels.names[labels.codes[row]]}" should be Y or N.')
        return yes

    def stamps(self, column: str, zone: str | None = None, usually_day_first: bool | None = None) -> Stamps:
        """Dates with times. `zone` is the clock of those that have no offset; None is the market's."""
        return self._times(column, lambda table: table._stamps(column, zone, usually_day_first))

    def clock_times(self, column: str) -> Ints:
        """Seconds into the day, from hour numbers or times of day."""
        return self._times(column, lambda table: parse_clock(table._cells(column), self._refuser(column)))

    def dates(self, column: str, usually_day_first: bool | None = None) -> Ints:
        """Each row's midnight, in seconds since 1970."""
        return self._times(column, lambda table: table._dates(column, usually_day_first))

    def hours_ending(
        self, date: str, hour: str, zone: str | None = None, usually_day_first: bool | None = None
    ) -> Stamps:
        """Stamps from a date column and an hour-ending one, which may run to 24 or 25."""
        days = self.dates(date, usually_day_first)
        ends = self._times(hour, lambda table: table._hours_ending(hour))
        if (ends % HOUR).any():
            return Stamps(days + ends, zone, are_ends=True)
        return Stamps(days + ends - HOUR, zone, length_s=HOUR, days=days)

    def _times(self, column: str, read: Callable[["Table"], Read]) -> Read:
        """A bad time is refused only if its node is used. Until then, a good cell stands in for it."""
        try:
            return read(self)
        except BadCellsError as error:
            is_bad, first_message = error.is_bad, str(error)
            if is_bad is None or is_bad.all() or len(self.dialect.bad_times) + is_bad.sum() > MOST_BAD_TIMES:
                raise
        cells, bad = self._cells(column), np.flatnonzero(is_bad).tolist()
        self.dialect.bad_times.setdefault(int(self.rows[bad[0]]), first_message)
        for row, cell in zip(bad, cells.take(bad).cast(pa.string()).to_pylist(), strict=True):
            problem = (
                f'"{cell or ""}" does not tell the time as the other rows do. Correct it, or remove the row.'
            )
            self.dialect.bad_times.setdefault(int(self.rows[row]), str(self._refuser(column)(row, problem)))
        stand_ins = cells.take(np.where(is_bad, is_bad.argmin(), np.arange(len(self))))
        return replace(self, columns={**self.columns, header_key(column): stand_ins})._times(column, read)

    def _stamps(self, column: str, zone: str | None, usually_day_first: bool | None) -> Stamps:
        parsed = self._parse(column, usually_day_first)
        if parsed.offset_s is None:
            return Stamps(parsed.wall_s, zone, are_ends=parsed.has_2400)
        if not parsed.offset_s.any():
            self._note_offsets(column)
            return Stamps(parsed.wall_s, "UTC", are_ends=parsed.has_2400)
        if (bare := np.isnan(parsed.offset_s)).any():
            # Whichever kind is the rarer is the slip.
            is_bad, has = (
                (bare, "no UTC offset, and others have")
                if bare.mean() <= 0.5
                else (~bare, "an offset, and others have no UTC offset")
            )
            raise bad_cells(
                self._refuser(column), is_bad, f"this time has {has}. Give all of them one, or none."
            )
        self._note_offsets(column)
        return Stamps(parsed.wall_s - parsed.offset_s.astype(np.int64), "UTC", are_ends=parsed.has_2400)

    def _dates(self, column: str, usually_day_first: bool | None) -> Ints:
        parsed = self._parse(column, usually_day_first)
        if (timed := parsed.wall_s % DAY != 0).any():
            raise bad_cells(
                self._refuser(column),
                timed,
                "this date has a time of day, and so has another column. Name the one to use: "
                "columns: {time: ...} on this file under data.",
            )
        return parsed.wall_s

    def _hours_ending(self, column: str) -> Ints:
        ends = parse_clock(self._cells(column), self._refuser(column))
        if (ends == 0).any():
            problem = "an hour ending runs from 1 to 24. Write midnight as 24, on the day that ends."
            raise bad_cells(self._refuser(column), ends == 0, problem)
        return ends

    def _interval_numbers(self, column: str, most: int, least: int = 1) -> Ints:
        def read(table: Table) -> Ints:
            numbers = table.with_text(column, r"^[A-Za-z]{1,6} ?", "", column)._numbers(column)
            if (odd := ~np.isin(numbers, range(least, most + 1))).any():
                message = f"{self.name}:{self.rows[odd][0]}: {column} should be {max(least, 1)} to {most}. Correct it."
                raise BadCellsError(message, odd)
            return numbers.astype(np.int64)

        return self._times(column, read)

    def _parse(self, column: str, usual: bool | None) -> Parsed:
        cells = self._cells(column)
        may_learn_more = self.dialect.day_first is None and cells is not self._uncut.get(header_key(column))
        if may_learn_more and may_hide_its_order(cells) and shown_order(cells) is None:
            self.dialect.day_first = shown_order(self._everywhere(column))
        parsed = parse_stamps(cells, self._refuser(column), self.dialect.day_first, usual)
        if parsed.day_first is not None:
            self.dialect.day_first = parsed.day_first
        return parsed

    def _note_offsets(self, column: str) -> None:
        cells = self._cells(column)
        if pa.types.is_timestamp(cells.type):
            # Arrow names a fixed offset like -08:00, which is no zone.
            if "/" in cells.type.tz or cells.type.tz == "UTC":
                self.dialect.zone = cells.type.tz
            else:
                self.dialect.offset_stamps.append(cells[0].as_py().isoformat())
        elif pa.types.is_string(cells.type):
            sample = cells.take(np.unique(np.linspace(0, len(cells) - 1, 50).astype(int)))
            self.dialect.offset_stamps += sample.to_pylist()

    def _decimal(self, column: str) -> str | None:
        """The column's own evidence first, then that of the columns beside it."""
        if self.dialect.decimal is None:
            marks = decimal_marks(self._cells(column))
            if not marks:
                texts = (cells for cells in self.columns.values() if pa.types.is_string(cells.type))
                marks = {mark for cells in texts for mark in decimal_marks(cells)}
                marks = marks if len(marks) == 1 else set()
            if not marks and reads_both_ways(self._cells(column)):
                marks = decimal_marks(self._everywhere(column))
            if marks:
                self.dialect.decimal = max(marks)
        return self.dialect.decimal

    def _cells(self, column: str) -> Any:
        if column not in self:
            raise InputError(
                f'{self.name} has no column "{column}". {suggest(column, self.headers.values())}'
            )
        if error := self.dialect.repeated_headers.get(header_key(self.headers[header_key(column)])):
            raise InputError(error)
        return self.columns[header_key(column)]

    def _refuser(self, column: str) -> Refuse:
        header = self.headers[header_key(column)]
        return lambda row, problem: InputError(f"{self.name}:{self.rows[row]}: {header}: {problem}")

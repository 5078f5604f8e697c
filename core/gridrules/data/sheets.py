"""A grid of cells, whichever kind of file it came from."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridrules.arrays import Bools, Ints
from gridrules.cells.forms import look_like_stamps
from gridrules.cells.numbers import as_text
from gridrules.contract.dialect import Dialect
from gridrules.contract.reader import Request, Sheet
from gridrules.contract.table import Table, header_key, header_keys

TOP_ROWS = 40
TYPED_TOP_ROWS = 5
Batch = tuple[Sequence[Any], Ints]
"""Arrow arrays for some columns, and each row's number."""


class BaseSheet(ABC):
    """The part of a `Sheet` that every kind of file shares."""

    def __init__(self, name: str, request: Request, top: list[list[str]], title: str = "") -> None:
        self.name = name
        self.title = title
        self.request = request
        self.top = [[cell.strip(" \t\xa0\ufeff\u200b") for cell in row] for row in top]
        self.notes: list[str] = []
        self.dialect = Dialect(request.options.decimal, request.options.day_first)
        self._distinct: dict[tuple[int, int], Any] = {}

    def header_row(self, *required: str) -> int | None:
        if not (wanted := set(map(header_key, required))) <= self.keys:
            return None
        return next((index for index, keys in enumerate(self.keys_by_row) if wanted <= keys), None)

    @cached_property
    def keys_by_row(self) -> list[set[str]]:
        """The `header_key` of each cell in `top`. Every reader asks for them."""
        return [set(header_keys(row)) for row in self.top]

    @cached_property
    def keys(self) -> set[str]:
        return set().union(*self.keys_by_row)

    def date_above(self, header_row: int, usually_day_first: bool | None = None) -> int | None:
        for index in range(header_row - 1, -1, -1):
            cell = next(iter(self.top[index]), "")
            if re.fullmatch(r"\d[\w/.: -]{4,}", cell):
                return int(self.dates(index, [cell], usually_day_first)[0])
        return None

    def dates(self, row: int, cells: Sequence[str], usually_day_first: bool | None = None) -> Ints:
        table = Table(
            self.name,
            {"date": pa.array(cells)},
            {"date": "the date"},
            np.full(len(cells), row + 1),
            self.dialect,
        )
        return table._dates("date", usually_day_first)

    def tables(self, header_row: int, columns: Iterable[str] | None = None) -> Iterator[Table]:
        headers = self.top[header_row]
        wanted = None if columns is None else set(map(header_key, columns))
        named = [text if header_key(text) else f"column {at + 1}" for at, text in enumerate(headers)]
        places: dict[str, int] = {}
        for at, key in enumerate(map(header_key, named)):
            if places.setdefault(key, at) != at:
                error = f'{self.name}:{header_row + 1}: two columns are named "{named[at]}". Rename one.'
                self.dialect.repeated_headers[key] = error
        kept = {key: at for key, at in places.items() if wanted is None or key in wanted}
        names = {key: named[at] for key, at in places.items()}
        for arrays, rows in self._batches(header_row, list(kept.values())):
            cells = dict(zip(kept, arrays, strict=True))
            uncut = cells if self.is_one_batch else {}
            whole = partial(self._whole_column, header_row, places, uncut)
            table = Table(self.name, cells, names, rows, self.dialect, whole, uncut)
            table = table.where(~_is_filler(arrays, [headers[at] for at in kept.values()]))
            if len(table):
                yield table

    @property
    def is_one_batch(self) -> bool:
        return False

    def _whole_column(
        self, header_row: int, places: dict[str, int], in_hand: dict[str, Any], header: str
    ) -> Any:
        key = header_key(header)
        if (header_row, places[key]) not in self._distinct:
            batches = (arrays[0] for arrays, _ in self._batches(header_row, [places[key]]))
            parts = [as_text(pc.unique(cells)) for cells in ([in_hand[key]] if key in in_hand else batches)]
            cells = pc.unique(pa.concat_arrays(parts))
            if header[:1].isdigit() or not look_like_stamps(cells):
                cells = cells.filter(pc.invert(pc.is_in(cells, pa.array(["", header]))))
            self._distinct[header_row, places[key]] = cells
        return self._distinct[header_row, places[key]]

    @abstractmethod
    def _batches(self, header_row: int, positions: list[int]) -> Iterator[Batch]: ...


def rows_with_any(sheet: Sheet, keys: frozenset[str]) -> list[tuple[int, set[str]]]:
    """The rows of `top` that have one of these header keys, or all if none is given; each with its keys."""
    if not isinstance(sheet, BaseSheet):
        rows = [set(header_keys(row)) for row in sheet.top]
    else:
        rows = [] if keys and keys.isdisjoint(sheet.keys) else sheet.keys_by_row
    return [(index, own) for index, own in enumerate(rows) if not (keys and keys.isdisjoint(own))]


def _is_filler(arrays: Sequence[Any], headers: list[str]) -> Bools:
    """Empty rows, and the header again where files were joined."""
    filler = np.zeros(len(arrays[0]), dtype=bool)
    if look_like_stamps(arrays[0]) and not headers[0][:1].isdigit():
        return filler
    for texts in ([""] * len(headers), headers):
        rows = np.ones(len(filler), dtype=bool)
        for cells, text in zip(arrays, texts, strict=True):
            if rows.any():
                rows &= _equals(cells, text)
        filler |= rows
    return filler


def _equals(cells: Any, text: str) -> Bools:
    if not pa.types.is_string(cells.type):
        if text or not (cells.null_count or pa.types.is_dictionary(cells.type)):
            return np.zeros(len(cells), dtype=bool)
        equal = cells.is_null()
    elif text:
        equal = pc.fill_null(pc.equal(cells, text), False)
    else:
        equal = pc.fill_null(pc.or_(pc.equal(cells, ""), pc.ascii_is_space(cells)), True)
    rows: Bools = equal.to_numpy(zero_copy_only=False)
    return rows


class GridSheet(BaseSheet):
    """Rows of text that are already in memory."""

    def __init__(self, name: str, request: Request, rows: list[list[Any]], title: str = "") -> None:
        super().__init__(name, request, [list(map(cell_text, row)) for row in rows[:TOP_ROWS]], title)
        self._rows = rows

    @property
    def is_one_batch(self) -> bool:
        return True

    def _batches(self, header_row: int, positions: list[int]) -> Iterator[Batch]:
        rows = self._rows[header_row + 1 :]
        arrays = [_column([row[at] if at < len(row) else "" for row in rows]) for at in positions]
        yield arrays, np.arange(len(rows)) + header_row + 2


def cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    return "" if cell is None else str(cell)


def _column(cells: list[Any]) -> Any:
    """Numbers stay numbers, so that a text cell's decimal mark cannot be applied to them."""
    if all(type(cell) in (float, int) or cell == "" for cell in cells):
        return pa.array([None if cell == "" else cell for cell in cells], pa.float64())
    return pa.array(map(cell_text, cells), pa.string(), size=len(cells))


class ArrowSheet(BaseSheet):
    """Typed columns: a Parquet file or a DataFrame."""

    def __init__(self, name: str, request: Request, head: pa.Table, read: Any) -> None:
        columns = [column[:TYPED_TOP_ROWS].to_pylist() for column in head.columns]
        rows = [list(map(cell_text, row)) for row in zip(*columns, strict=True)]
        super().__init__(name, request, [head.column_names, *rows])
        self._headers, self._read = head.column_names, read

    def _batches(self, header_row: int, positions: list[int]) -> Iterator[Batch]:
        done = 0
        names = [self._headers[at] for at in positions]
        for batch in self._read(names):
            arrays = [batch.column(name) for name in names]
            plain = [a.cast(pa.string()) if pa.types.is_large_string(a.type) else a for a in arrays]
            yield plain, np.arange(done, done + len(batch)) + 1
            done += len(batch)

"""A grid of cells, whichever kind of file it came from."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridrules.arrays import Bools, Ints
from gridrules.contract.reader import Request
from gridrules.contract.table import Dialect, Table, header_key
from gridrules.errors import InputError

TOP_ROWS = 40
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

    def header_row(self, *required: str) -> int | None:
        wanted = set(map(header_key, required))
        return next(
            (index for index, row in enumerate(self.top) if wanted <= set(map(header_key, row))), None
        )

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
        keys = {
            at: header_key(text)
            for at, text in enumerate(named)
            if wanted is None or header_key(text) in wanted
        }
        if len(set(keys.values())) < len(keys):
            twice = next(headers[at] for at, key in keys.items() if list(keys.values()).count(key) > 1)
            raise InputError(f'{self.name}:{header_row + 1}: two columns are named "{twice}". Rename one.')
        names = {header_key(text): text for text in named}
        for arrays, rows in self._batches(header_row, list(keys)):
            table = Table(self.name, dict(zip(keys.values(), arrays, strict=True)), names, rows, self.dialect)
            table = table.where(~_is_filler(arrays, [headers[at] for at in keys]))
            if len(table):
                yield table

    @abstractmethod
    def _batches(self, header_row: int, positions: list[int]) -> Iterator[Batch]: ...


def _is_filler(arrays: Sequence[Any], headers: list[str]) -> Bools:
    """Empty rows, and the header again where files were joined."""
    filler = np.zeros(len(arrays[0]), dtype=bool)
    for texts in ([""] * len(headers), headers):
        rows = np.ones(len(filler), dtype=bool)
        for cells, text in zip(arrays, texts, strict=True):
            if rows.any():
                rows &= _equals(cells, text)
        filler |= rows
    return filler


def _equals(cells: Any, text: str) -> Bools:
    if not pa.types.is_string(cells.type):
        equal = pc.and_(cells.is_null(), not text)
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

    def __init__(self, name: str, request: Request, headers: list[str], read: Any) -> None:
        super().__init__(name, request, [headers])
        self._headers, self._read = headers, read

    def _batches(self, header_row: int, positions: list[int]) -> Iterator[Batch]:
        done = 0
        names = [self._headers[at] for at in positions]
        for batch in self._read(names):
            arrays = [batch.column(name) for name in names]
            plain = [a.cast(pa.string()) if pa.types.is_large_string(a.type) else a for a in arrays]
            yield plain, np.arange(done, done + len(batch)) + 1
            done += len(batch)

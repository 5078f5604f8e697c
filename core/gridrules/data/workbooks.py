"""Workbooks. Parsing one is slow, so a large one's cells are kept on disk, under a checksum of its content."""

import hashlib
import io
import json
import re
import zipfile
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridrules.contract.reader import Request
from gridrules.data import disk_cache
from gridrules.data.files import File
from gridrules.data.sheets import TOP_ROWS, BaseSheet, Batch, cell_text
from gridrules.errors import InputError, suggest
from gridrules.startup import without_collection

MAX_CELLS = 50_000_000
WORTH_KEEPING_BYTES = 200_000
# Raise it when `_parsed` changes.
CELLS_FORMAT = 1

_CELLS = pa.schema({"number": pa.float64(), "text": pa.large_string()})
"""A row for each cell, column after column and sheet after sheet. An empty cell has neither."""


def workbook_sheets(file: File, request: Request) -> Iterator[BaseSheet]:
    cells = _cells(file, request.options.sheet)
    about, first = json.loads(cells.schema.metadata[b"about"]), 0
    for title, height, width in about["sheets"]:
        columns = [cells.slice(first + at * height, height) for at in range(width)]
        first += height * width
        yield _Worksheet(
            f"{file.name}[{title}]" if about["has_several"] else file.name, request, columns, title
        )


def _cells(file: File, wanted: str | None) -> pa.Table:
    content = file.whole()
    if len(content) < WORTH_KEEPING_BYTES:
        return _parsed(content, file.name, wanted)
    makers = [CELLS_FORMAT, version("gridrules"), version("python-calamine")]
    key = json.dumps([*makers, wanted, hashlib.sha256(content).hexdigest()]).encode()
    if (cells := disk_cache.recall(key)) is None:
        cells = _parsed(content, file.name, wanted)
        disk_cache.keep(key, cells)
    return cells


@without_collection()
def _parsed(content: bytes, name: str, wanted: str | None) -> pa.Table:
    from python_calamine import CalamineError, CalamineWorkbook

    _check_extent(content, name)
    sheets, batches = [], list[pa.RecordBatch]()
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = book.sheet_names
        if wanted is not None and wanted not in titles:
            raise InputError(f'{name} has no sheet "{wanted}". {suggest(wanted, titles)}')
        for title in titles if wanted is None else [wanted]:
            if rows := book.get_sheet_by_name(title).to_python(skip_empty_area=False):
                sheets.append([title, len(rows), len(rows[0])])
                # Below its header, a column is mostly of one type, which is quicker to convert.
                for column in zip(*rows, strict=True):
                    batches += map(_as_cells, (column[:TOP_ROWS], column[TOP_ROWS:]))
    except CalamineError as error:
        raise InputError(f"{name} is not a readable workbook: {error}. Save it again as xlsx.") from None
    about = json.dumps({"sheets": sheets, "has_several": len(titles) > 1})
    return pa.Table.from_batches(batches, _CELLS).combine_chunks().replace_schema_metadata({"about": about})


def _as_cells(cells: tuple[Any, ...]) -> pa.RecordBatch:
    kinds = set(map(type, cells))
    numbers, texts = (pa.nulls(len(cells), field.type) for field in _CELLS)
    if kinds <= {float, int}:
        numbers = pa.array(np.array(cells, dtype=float))
    elif kinds == {str}:
        texts = pa.array(cells, texts.type)
    else:
        numbers = pa.array(
            [float(cell) if type(cell) in (float, int) else None for cell in cells], numbers.type
        )
        texts = pa.array(
            [None if type(cell) in (float, int) else cell_text(cell) for cell in cells], texts.type
        )
    return pa.record_batch([numbers, pc.if_else(pc.equal(texts, ""), None, texts)], schema=_CELLS)


class _Worksheet(BaseSheet):
    def __init__(self, name: str, request: Request, columns: list[pa.Table], title: str) -> None:
        top = zip(*(_as_text(column.slice(0, TOP_ROWS)).to_pylist() for column in columns), strict=True)
        super().__init__(name, request, list(map(list, top)), title)
        self._columns = columns

    @property
    def is_one_batch(self) -> bool:
        return True

    def _batches(self, header_row: int, positions: list[int]) -> Iterator[Batch]:
        columns = [self._columns[at].slice(header_row + 1) for at in positions]
        # Numbers stay numbers, so that a text cell's decimal mark cannot be applied to them.
        arrays = [
            cells["number"].combine_chunks() if cells["text"].null_count == len(cells) else _as_text(cells)
            for cells in columns
        ]
        yield arrays, np.arange(header_row + 1, len(self._columns[0])) + 1


def _as_text(cells: pa.Table) -> pa.Array:
    numbers = cells["number"].combine_chunks().dictionary_encode()
    written = pa.array([cell_text(number) for number in numbers.dictionary.to_pylist()], pa.string())
    return pc.coalesce(cells["text"].combine_chunks().cast(pa.string()), written.take(numbers.indices), "")


def _check_extent(content: bytes, name: str) -> None:
    """A sheet is held as a full rectangle, so one far-off cell in a tiny file could exhaust memory."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for member in archive.namelist():
            if "worksheets/" in member and member.endswith(".xml"):
                xml = archive.read(member)
                # Columns up to Z cannot make too many cells, and are most of the matches.
                wide = set(re.findall(rb' r="([A-Z][A-Z]+)\d', xml))
                letters = max(wide, key=lambda name: (len(name), name), default=b"Z")
                width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
                last_row = re.search(rb' r="[A-Z]*(\d+)"', xml[max(0, xml.rfind(b' r="')) :])
                if last_row and width * int(last_row[1]) > MAX_CELLS:
                    raise InputError(
                        f"{name} has a sheet that spans over {MAX_CELLS:,} cells. Delete stray cells, or use CSV."
                    )

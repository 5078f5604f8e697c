"""Telling the kind of a file by its content, and opening it as sheets."""

import io
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import pandas as pd
import pyarrow as pa

from gridrules.cells.time_words import clue_of
from gridrules.contract.reader import Request, Sheet
from gridrules.data.delimited import DelimitedSheet
from gridrules.data.files import File
from gridrules.data.markup import HtmlTable, XmlRecords
from gridrules.data.records import is_of_records, record_sheets
from gridrules.data.sheets import TYPED_TOP_ROWS, ArrowSheet, GridSheet
from gridrules.errors import InputError, suggest
from gridrules.parallel import one_ahead
from gridrules.text import detect_encoding

PARQUET_BATCH_ROWS = 1_000_000
MAX_CELLS = 50_000_000


def open_sheets(file: File, request: Request) -> Iterator[Sheet]:
    head = file.head
    start = head[:400].decode(detect_encoding(head), errors="replace").lstrip("\ufeff \t\r\n")
    if not start:
        raise InputError(f"{file.name} is empty. Save or download it again.")
    if head.startswith(b"PAR1"):
        yield _parquet(file, request)
    elif head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        yield from _workbook(file, request)
    elif re.match(r"<!doctype html|<html|<table", start, re.IGNORECASE):
        rows = HtmlTable(file).rows if file.name.lower().endswith(".xls") else []
        if not rows:
            raise InputError(f"{file.name} is a web page, not data. Download the file again.")
        yield GridSheet(file.name, request, rows)
    elif start.startswith("<"):
        yield GridSheet(file.name, request, XmlRecords(file).rows())
    elif is_of_records(file):
        yield from record_sheets(file, request)
    else:
        yield DelimitedSheet(file, request)


def frame_sheet(frame: pd.DataFrame | pd.Series, name: str, request: Request) -> Sheet:
    table = frame.to_frame() if isinstance(frame, pd.Series) else frame
    if isinstance(table.index, pd.DatetimeIndex) and "time" not in table.columns:
        table = table.rename_axis(_index_name(table, request)).reset_index()
    elif any(level is not None and level not in table.columns for level in table.index.names):
        table = table.reset_index()
    try:
        arrow = pa.Table.from_pandas(table.rename(columns=str), preserve_index=False).combine_chunks()
    except (pa.ArrowException, ValueError) as error:
        raise InputError(f"{name}: {error}. Give each column one name and one type.") from None
    return ArrowSheet(name, request, arrow, lambda names: arrow.select(names).to_batches())


def _index_name(table: pd.DataFrame, request: Request) -> str:
    """Its own name may tell its clock, or which end of an interval it marks."""
    name, index, clue = table.index.name, table.index, clue_of(str(table.index.name))
    if name is not None and name not in table.columns and name in request.options.columns.values():
        return str(name)
    has_hours = any(clue_of(str(header)).noun in ("hour", "period") for header in table.columns)
    is_dates = has_hours and "date" not in table.columns and (index == index.normalize()).all()
    words = ["date" if is_dates else "time", clue.side, clue.zone]
    own = " ".join(filter(None, words))
    return "time" if own in table.columns or "time" in request.options.columns.values() else own


def _parquet(file: File, request: Request) -> Sheet:
    import pyarrow.parquet as pq

    def read(names: list[str] | None) -> Iterator[Any]:
        try:
            source = file.path or pa.BufferReader(file.whole())
            with pq.ParquetFile(source, pre_buffer=False) as parquet:
                if names is None:
                    head = islice(parquet.iter_batches(TYPED_TOP_ROWS), 1)
                    yield pa.Table.from_batches(head, parquet.schema_arrow)
                else:
                    batches = parquet.iter_batches(PARQUET_BATCH_ROWS, columns=names, use_threads=False)
                    yield from chain.from_iterable(one_ahead(_bundles(batches)))
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"{file.name} is not a whole Parquet file: {error}. Save it again.") from None

    return ArrowSheet(file.name, request, next(read(None)), read)


def _bundles(batches: Iterator[Any]) -> Iterator[list[Any]]:
    """Small row groups come as small batches, which are not worth handing between threads one by one."""
    bundle, rows = [], 0
    for batch in batches:
        bundle.append(batch)
        rows += len(batch)
        if rows >= PARQUET_BATCH_ROWS:
            yield bundle
            bundle, rows = [], 0
    yield bundle


def _workbook(file: File, request: Request) -> Iterator[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    content = file.whole()
    _check_extent(content, file.name)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles, wanted = book.sheet_names, request.options.sheet
        if wanted is not None and wanted not in titles:
            raise InputError(f'{file.name} has no sheet "{wanted}". {suggest(wanted, titles)}')
        for title in titles if wanted is None else [wanted]:
            rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            if rows:
                yield GridSheet(
                    f"{file.name}[{title}]" if len(titles) > 1 else file.name, request, rows, title
                )
    except CalamineError as error:
        raise InputError(f"{file.name} is not a readable workbook: {error}. Save it again as xlsx.") from None


def _check_extent(content: bytes, name: str) -> None:
    """A sheet is held as a full rectangle, so one far-off cell in a tiny file could exhaust memory."""
    import zipfile

    if not zipfile.is_zipfile(io.BytesIO(content)):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for member in archive.namelist():
            if "worksheets/" in member and member.endswith(".xml"):
                xml = archive.read(member)
                letters = max(
                    set(re.findall(rb' r="([A-Z]+)\d', xml)), key=lambda t: (len(t), t), default=b""
                )
                width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
                last_row = re.search(rb' r="[A-Z]*(\d+)"', xml[max(0, xml.rfind(b' r="')) :])
                if last_row and width * int(last_row[1]) > MAX_CELLS:
                    raise InputError(
                        f"{name} has a sheet that spans over {MAX_CELLS:,} cells. Delete stray cells, or use CSV."
                    )

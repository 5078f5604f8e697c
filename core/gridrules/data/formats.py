"""Telling the kind of a file by its content, and opening it as sheets."""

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
from gridrules.data.workbooks import workbook_sheets
from gridrules.errors import InputError
from gridrules.parallel import one_ahead
from gridrules.text import detect_encoding

PARQUET_BATCH_ROWS = 1_000_000


def open_sheets(file: File, request: Request) -> Iterator[Sheet]:
    head = file.head
    start = head[:400].decode(detect_encoding(head), errors="replace").lstrip("\ufeff \t\r\n")
    if not start:
        raise InputError(f"{file.name} is empty. Save or download it again.")
    if head.startswith(b"PAR1"):
        yield _parquet(file, request)
    elif head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        yield from workbook_sheets(file, request)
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

"""Telling the kind of a file by its content, and opening it as sheets."""

import io
import re
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

import pandas as pd
import pyarrow as pa

from gridrules.contract.reader import Request, Sheet
from gridrules.data.delimited import DelimitedSheet
from gridrules.data.files import File
from gridrules.data.sheets import ArrowSheet, GridSheet
from gridrules.errors import InputError, suggest
from gridrules.text import detect_encoding

PARQUET_BATCH_ROWS = 1_000_000
MAX_CELLS = 50_000_000
MAX_XML_DEPTH = 50


def open_sheets(file: File, request: Request) -> Iterator[Sheet]:
    head = file.head
    start = head[:400].decode(detect_encoding(head), errors="replace").lstrip("\ufeff \t\r\n")
    if not start:
        raise InputError(f"{file.name} is empty. Save or download it again.")
    if head.startswith(b"PAR1"):
        yield _parquet(file, request)
    elif head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        yield from _workbook(file, request)
    elif re.match(r"<!doctype html|<html", start, re.IGNORECASE):
        raise InputError(f"{file.name} is a web page, not data. Download the file again.")
    elif start.startswith("<"):
        yield GridSheet(file.name, request, _XmlRecords(file).rows())
    else:
        yield DelimitedSheet(file, request)


def frame_sheet(frame: pd.DataFrame | pd.Series, name: str, request: Request) -> Sheet:
    table = frame.to_frame() if isinstance(frame, pd.Series) else frame
    if isinstance(table.index, pd.DatetimeIndex) and "time" not in table.columns:
        table = table.rename_axis("time").reset_index()
    elif any(level is not None and level not in table.columns for level in table.index.names):
        table = table.reset_index()
    try:
        arrow = pa.Table.from_pandas(table.rename(columns=str), preserve_index=False).combine_chunks()
    except (pa.ArrowException, ValueError) as error:
        raise InputError(f"{name}: {error}. Give each column one name and one type.") from None
    return ArrowSheet(name, request, arrow.column_names, lambda names: arrow.select(names).to_batches())


def _parquet(file: File, request: Request) -> Sheet:
    import pyarrow.parquet as pq

    def read(names: list[str] | None) -> Iterator[Any]:
        try:
            source = file.path or pa.BufferReader(file.whole())
            with pq.ParquetFile(source, pre_buffer=False) as parquet:
                if names is None:
                    yield parquet.schema_arrow.names
                else:
                    yield from parquet.iter_batches(PARQUET_BATCH_ROWS, columns=names)
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"{file.name} is not a whole Parquet file: {error}. Save it again.") from None

    return ArrowSheet(file.name, request, next(read(None)), read)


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


class _XmlRecords:
    """The most common innermost records of an XML file as rows, each with the fields that came before it."""

    def __init__(self, file: File) -> None:
        self.file = file
        self.open: list[dict[str, str]] = [{}]
        self.nested: list[bool] = [False]
        self.records: dict[str, list[dict[str, str]]] = {}
        self.latest: dict[str, dict[str, str]] = {}
        self.text: list[str] = []

    def rows(self) -> list[list[Any]]:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self.refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler = self.text.append
        content = self.file.whole()
        try:
            parser.Parse(
                content.decode(detect_encoding(content), errors="replace").lstrip("\ufeff \r\n"), True
            )
        except expat.ExpatError as error:
            raise InputError(f"{self.file.name} is not valid XML: {error}. Download it again.") from None
        records = max(self.records.values(), key=len, default=[])
        headers = list(dict.fromkeys(name for record in records for name in record))
        return [headers, *([record.get(name, "") for name in headers] for record in records)]

    def refuse_doctype(self, *_: object) -> None:
        raise InputError(f"{self.file.name} declares a DOCTYPE or entities, which are not read. Remove them.")

    def start(self, tag: str, attributes: object) -> None:
        if len(self.open) > MAX_XML_DEPTH:
            raise InputError(f"{self.file.name} nests over {MAX_XML_DEPTH} deep, which price files do not.")
        self.open.append({})
        self.nested.append(False)
        self.text.clear()

    def end(self, tag: str) -> None:
        name, fields, holds_records = tag.rpartition(":")[2], self.open.pop(), self.nested.pop()
        if not fields and not holds_records:
            self.open[-1][name] = "".join(self.text).strip()
            return
        self.nested[-1] = True
        if not holds_records:
            self.latest.pop(name, None)
            earlier = {key: value for record in self.latest.values() for key, value in record.items()}
            self.records.setdefault(name, []).append(earlier | fields)
            self.latest[name] = fields

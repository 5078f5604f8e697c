"""Text files of delimited cells, in any encoding and with any of the usual delimiters."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from gridrules.contract.reader import Request
from gridrules.data.files import HEAD_BYTES, File
from gridrules.data.sheets import TOP_ROWS, BaseSheet, Batch
from gridrules.errors import InputError
from gridrules.parallel import one_ahead
from gridrules.text import LEGACY_ENCODING, detect_encoding

BLOCK_BYTES = 16 * 2**20
BATCH_ROWS = 200_000


class DelimitedSheet(BaseSheet):
    """Arrow reads the rows where it can; Python's csv module takes over where they are ragged."""

    def __init__(self, file: File, request: Request) -> None:
        self._file = file
        self._encoding = request.options.encoding or detect_encoding(file.head)
        text = file.head.decode(self._encoding, errors="replace").removeprefix("\ufeff")
        lines = list(islice(io.StringIO(text, newline=""), TOP_ROWS * 2))
        if "\0" in text[:4000] or (len(lines) == 1 and len(file.head) == HEAD_BYTES):
            raise InputError(f"{file.name} is not a table. Use CSV, Parquet, xlsx, or an operator's XML.")
        declared = re.match(r'"?sep=(.)', text, re.IGNORECASE)
        try:
            self._delimiter = declared[1] if declared else max("\t;|,", key=lambda mark: _score(lines, mark))
            top = list(islice(csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True), TOP_ROWS))
        except csv.Error as error:
            raise InputError(f"{file.name} is not a table: {error}. Check its quotation marks.") from None
        super().__init__(file.name, request, top)
        self.dialect.point_is_usual = self._delimiter == ","
        if self._encoding == LEGACY_ENCODING and not request.options.encoding:
            self.notes.append(
                "is not UTF-8, so it was read as Windows-1252. Set encoding if names look wrong."
            )

    @property
    def is_one_batch(self) -> bool:
        return len(self._file.head) < min(HEAD_BYTES, BLOCK_BYTES)

    def _batches(self, header_row: int, positions: list[int]) -> Iterator[Batch]:
        done = header_row + 1
        try:
            batches = self._even_batches(header_row, positions)
            for arrays in batches if self.is_one_batch else one_ahead(batches):
                yield arrays, np.arange(done, done + len(arrays[0])) + 1
                done += len(arrays[0])
        except (pa.ArrowInvalid, UnicodeError):
            yield from self._ragged_batches(done, len(self.top[header_row]), positions)

    def _even_batches(self, header_row: int, positions: list[int]) -> Iterator[list[pa.Array]]:
        if _has_spaced_quotes(self._file.head) or any("\n" in "".join(row) for row in self.top):
            raise pa.ArrowInvalid("Arrow keeps a quote that follows a space, and counts lines, not rows")
        names = [str(at) for at in range(len(self.top[header_row]))]
        kept = [names[at] for at in positions]
        parsing = pa.csv.ParseOptions(delimiter=self._delimiter, ignore_empty_lines=False)
        converting = pa.csv.ConvertOptions(
            column_types=dict.fromkeys(kept, pa.string()),
            include_columns=kept,
            null_values=[""],
            strings_can_be_null=True,
        )
        for index, block in enumerate(self._blocks()):
            reading = pa.csv.ReadOptions(column_names=names, skip_rows=0 if index else header_row + 1)
            if self.is_one_batch:
                # For a small file, starting threads takes longer than parsing.
                reading.use_threads = False
                table = pa.csv.open_csv(_arrow_copy(block), reading, parsing, converting).read_all()
            else:
                table = pa.csv.read_csv(_arrow_copy(block), reading, parsing, converting)
            yield [each.chunk(0) if each.num_chunks == 1 else each.combine_chunks() for each in table.columns]

    def _blocks(self) -> Iterator[bytes]:
        """The file as UTF-8, in runs of whole lines."""
        if self.is_one_batch and self._encoding.startswith("utf-8"):
            yield self._file.head
            return
        with self._file.open() as stream:
            if self._encoding.startswith("utf-8"):
                while block := stream.read(BLOCK_BYTES):
                    yield block + self._line_end(stream.readline(HEAD_BYTES))
            else:
                text = io.TextIOWrapper(stream, self._encoding, newline="")
                while run := text.read(BLOCK_BYTES):
                    yield run.encode() + self._line_end(text.readline(HEAD_BYTES).encode())

    @staticmethod
    def _line_end(rest: bytes) -> bytes:
        if len(rest) >= HEAD_BYTES:
            raise pa.ArrowInvalid("no line feed is in sight")
        return rest

    def _ragged_batches(self, done: int, width: int, positions: list[int]) -> Iterator[Batch]:
        with self._file.open() as stream:
            text = io.TextIOWrapper(stream, self._encoding, errors="replace", newline="")
            lines = iter(lambda: text.readline(HEAD_BYTES), "")
            reader = csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True)
            rows = islice(reader, done, None)
            try:
                while batch := [(reader.line_num, row) for row in islice(rows, BATCH_ROWS)]:
                    for line, row in batch:
                        if "".join(row[width:]).strip(" \x1a"):
                            raise InputError(
                                f"{self.name}:{line}: the row has {len(row)} cells and the header {width}. "
                                f'Put quotation marks around any number or name that holds "{self._delimiter}".'
                            )
                    columns = [
                        [row[at].strip("\x1a") if at < len(row) else "" for _, row in batch]
                        for at in positions
                    ]
                    yield [pa.array(cells, pa.string()) for cells in columns], np.array([n for n, _ in batch])
            except csv.Error as error:
                raise InputError(
                    f"{self.name}:{reader.line_num}: {error}. Check its quotation marks."
                ) from None


def _arrow_copy(block: bytes) -> pa.BufferReader:
    """Arrow's threads may let go of their input late. To free Python's own bytes as it exits would abort it."""
    copy = pa.allocate_buffer(len(block))
    memoryview(copy).cast("B")[:] = block
    return pa.BufferReader(copy)


def _has_spaced_quotes(head: bytes) -> bool:
    return b' "' in head and bool(re.search(rb'[,;|\t] +"', head))


def _score(lines: list[str], delimiter: str) -> int:
    """How many lines a delimiter cuts into the same number of cells."""
    if delimiter not in "".join(lines):
        return 0
    widths = Counter(len(row) for row in csv.reader(lines, delimiter=delimiter) if len(row) > 1)
    return max(widths.values(), default=0)

"""Reports whose lines start with their kind, as AEMO's and ISO-NE's do: Comment, Header or Info, Data, Trailer."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from gridrules.contract.reader import Request
from gridrules.data.delimited import DelimitedSheet
from gridrules.data.files import File
from gridrules.data.sheets import TOP_ROWS, Batch
from gridrules.errors import InputError, suggest
from gridrules.text import detect_encoding

MOST_COMMENTS = TOP_ROWS // 2
_KIND = re.compile(r'\ufeff?"?([CHIDT])"? *[,;\t]')


@dataclass
class _Section:
    lines: list[str] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)


def is_of_records(file: File) -> bool:
    lines = file.head[:20_000].decode(detect_encoding(file.head), errors="replace").splitlines()
    kinds = (_kind(line) for line in lines if line.strip(' ,;\t"'))
    return next(kinds, None) == "C" and next((kind for kind in kinds if kind != "C"), None) in ("H", "I")


def record_sheets(file: File, request: Request) -> Iterator["_SectionSheet"]:
    """A sheet for each table in the report, under the report's opening comments."""
    content = file.whole()
    text = content.decode(request.options.encoding or detect_encoding(content), errors="replace")
    comments, sections, last_kind = _Section(), dict[str, _Section](), None
    section, is_whole = comments, False
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        kind = _kind(line)
        if kind in ("H", "I"):
            # ISO-NE's second header row gives the columns' types.
            if last_kind != "H":
                opening = _Section([*comments.lines, line], [*comments.numbers, number])
                section = sections.setdefault(line, opening)
        elif kind in ("D", None) or (not sections and len(comments.lines) < MOST_COMMENTS):
            section.lines.append(line)
            section.numbers.append(number)
        if line.strip(' ,;\t"\n\x1a'):
            last_kind, is_whole = kind, kind in ("C", "T")
    titles = {
        header: " ".join(re.findall(r"[^\W\d]\w*", ",".join(header.split(",")[1:3]))) for header in sections
    }
    wanted = request.options.sheet
    if wanted and len(sections) > 1 and wanted not in titles.values():
        raise InputError(f'{file.name} has no table "{wanted}". {suggest(wanted, titles.values())}')
    for header, section in sections.items():
        title = titles[header]
        if wanted and len(sections) > 1 and title != wanted:
            continue
        name = f"{file.name}[{title}]" if len(sections) > 1 else file.name
        sheet = _SectionSheet(name, section, request)
        sheet.title = title if len(sections) > 1 else ""
        if not is_whole:
            sheet.notes.append("lacks its closing line, so its download may have been cut short.")
        yield sheet


def _kind(line: str) -> str | None:
    match = _KIND.match(line)
    return match[1] if match else None


class _SectionSheet(DelimitedSheet):
    """Its rows keep the numbers that they have in the report."""

    def __init__(self, name: str, section: _Section, request: Request) -> None:
        content = "".join(section.lines).encode()
        as_utf8 = Request(request.options.model_copy(update={"encoding": "utf-8"}), request.series)
        super().__init__(File(name, len(content), partial(io.BytesIO, content)), as_utf8)
        self._numbers = np.array(section.numbers)

    def _batches(self, header_row: int, positions: list[int]) -> Iterator[Batch]:
        for arrays, rows in super()._batches(header_row, positions):
            yield arrays, self._numbers[rows - 1]

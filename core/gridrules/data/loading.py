"""From the entries under `data` to the rows that readers find in them."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from gridrules.contract.file_options import DataOptions
from gridrules.contract.reader import Reader, Request, Sheet
from gridrules.contract.readings import Readings
from gridrules.data.across import turned
from gridrules.data.files import checksum, is_data_name, unpack
from gridrules.data.formats import frame_sheet, open_sheets
from gridrules.data.layout import Layout
from gridrules.data.options import as_the_study_says, check_units
from gridrules.data.sheets import BaseSheet
from gridrules.data.time_headers import TIME_KEYS
from gridrules.documents.confinement import confined
from gridrules.documents.setting import Setting
from gridrules.errors import InputError, NoDataError, counted, listing, nearest, suggest
from gridrules.notes import Note, info, warning
from gridrules.registry import Registry
from gridrules.studies.paths import folder_for, matches

PLAIN_TABLE = "table"
"""The reader of last resort."""


@dataclass(frozen=True, eq=False)
class Entry:
    """One item under `data`, with the files that it stands for."""

    setting: Setting
    options: DataOptions
    paths: list[Path] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)


def entries(data: Setting, folder: Path) -> list[Entry]:
    items = list(data.children()) if isinstance(data.value, list | tuple) else [data]
    return [_entry(item, folder) for item in items]


def _entry(item: Setting, folder: Path) -> Entry:
    options = (item if isinstance(item.value, Mapping) else item.holding({"path": item.value})).parse(
        DataOptions
    )
    if (options.path is None) == (options.synthetic is None):
        raise item.error("needs either a path or synthetic.")
    if options.synthetic or isinstance(options.path, pd.DataFrame | pd.Series):
        return Entry(item, options)
    if not isinstance(options.path, str | Path) or not str(options.path).strip():
        raise item.error(f"should be a path, not {options.path!r}. Put it in quotes.")
    pattern = str(options.path)
    folder = folder_for(item.holding(pattern), folder, pattern)
    entry = Entry(item, options)
    for match in matches(item, folder, pattern):
        if not match.is_dir():
            entry.paths.append(match)
            continue
        for path in sorted(path for path in match.rglob("*") if path.is_file()):
            if is_data_name(str(path.relative_to(match))):
                entry.paths.append(confined(path, item))
            else:
                entry.skipped.append(str(path))
    if entry.skipped and not entry.paths:
        raise item.error(
            f"no file in {pattern} is named as a data file is. It has: {listing(entry.skipped, 3)}. "
            "List them by a glob."
        )
    if not entry.paths:
        wanted = folder / pattern
        beside = [path.name for path in wanted.parent.iterdir()] if wanted.parent.is_dir() else []
        hint = "".join(f' Did you mean "{name}"?' for name in nearest(wanted.name, beside, most=1))
        raise item.error(f"no data file matches {wanted}.{hint} Paths start from the study file's folder.")
    for path in entry.paths if options.sha256 else ():
        if checksum(path) != options.sha256:
            raise item["sha256"].error(f"{path} has changed since this was written. Remove sha256 to use it.")
    return entry


@dataclass(frozen=True)
class Found:
    """A batch of rows, the sheet that it came from, and the reader that understood it."""

    file: str
    sheet: Sheet
    reader: str
    readings: Readings


class Loader:
    """Reads entries with the installed readers, and keeps notes on what it left out."""

    def __init__(self, registry: Registry, series: Collection[str] | None) -> None:
        self.registry, self.series = registry, series
        self.readers: dict[str, Reader] = {name: o.item() for name, o in registry.offers["readers"].items()}
        self.notes: list[Note] = []
        self.unread: list[str] = []
        """For each file that gave nothing, why."""

    def read(self, entry: Entry) -> Iterator[Found]:
        request = Request(entry.options, self.series)
        if entry.options.reader:
            self.registry.find("readers", entry.setting["reader"])
        if not entry.paths:
            name = f"the DataFrame at {entry.setting.key}"
            yield from self._file(name, [frame_sheet(entry.options.path, name, request)])
        skipped = list(entry.skipped)
        for path in entry.paths:
            files = 0
            for file in unpack(path, skipped):
                files += 1
                yield from self._file(file.name, list(open_sheets(file, request)))
            if not files:
                raise InputError(f"{path} holds no data file. Download it again.")
        if skipped:
            self.notes.append(
                info(
                    "files_skipped",
                    f"Left out {counted(len(skipped), 'file')} of no data type: {listing(skipped, 5)}.",
                )
            )

    def _file(self, name: str, sheets: list[Sheet]) -> Iterator[Found]:
        unknown, readers, reasons, series = [], [], [], set[str]()
        for sheet, reader in self._readers_for(sheets):
            if reader is None:
                unknown.append(sheet)
                continue
            readers.append(reader)
            try:
                for readings in _with_bad_times_marked(self.readers[reader], sheet):
                    if len(readings.rows):
                        series.update(readings.values)
                        yield Found(name, sheet, reader, as_the_study_says(readings, sheet.request.options))
            except NoDataError as error:
                reasons.append(str(error))
            self.notes += [info("file", f"{name} {note}") for note in dict.fromkeys(sheet.notes)]
        self.unread += reasons
        self.notes += [warning("file_unused", reason) for reason in reasons]
        if not series and not reasons:
            raise _unknown_layout(name, unknown[0]) if unknown else _no_rows(name, sheets)
        options = sheets[0].request.options if sheets else DataOptions()
        if options.region and any(self.readers[reader].is_generic for reader in readers):
            self.notes.append(info("file", f"{name} is a plain table, so region does nothing to it."))
        if series:
            check_units(name, options, series)
        if unknown:
            titles = listing(sheet.title for sheet in unknown)
            self.notes.append(
                info("sheets_skipped", f"{name}: left out sheets with no known table: {titles}.")
            )

    def _readers_for(self, sheets: list[Sheet]) -> list[tuple[Sheet, str | None]]:
        """A generic reader is tried only if no other knows any sheet, so that it is spared a workbook's notes."""
        options = sheets[0].request.options if sheets else DataOptions()
        is_mapped = bool(set(options.columns) - {"node"})
        names = [options.reader] if options.reader else list(self.readers)
        own = [n for n in names if not self.readers[n].is_generic]
        own = [n for n in own if options.reader or not is_mapped or self.readers[n].takes_columns]
        chosen = [(sheet, self._claimant(sheet, own)) for sheet in sheets]
        if any(reader for _, reader in chosen):
            return chosen
        self._warn_if_known(sheets, [name for name in names if name not in own] if is_mapped else [])
        generic = [name for name in names if self.readers[name].is_generic]
        sheets = [turned(sheet) if isinstance(sheet, BaseSheet) else sheet for sheet in sheets]
        return [(sheet, self._claimant(sheet, generic)) for sheet in sheets]

    def _warn_if_known(self, sheets: list[Sheet], names: list[str]) -> None:
        for sheet, name in product(sheets, names):
            if not self.readers[name].is_generic and self.readers[name].recognises(sheet):
                text = (
                    f"{sheet.name} is in the layout {name}, but columns makes it a plain table, without that "
                    "reader's clock or filters. Check its times; reader: table on it ends this warning."
                )
                self.notes.append(warning("reader_passed_over", text))

    def _claimant(self, sheet: Sheet, names: list[str]) -> str | None:
        claims = [name for name in names if self.readers[name].recognises(sheet)]
        if len(claims) > 1 and PLAIN_TABLE in claims:
            claims.remove(PLAIN_TABLE)
        if len(claims) > 1 and sheet.request.options.columns:
            # A mapping may stand in for a header that a layout lacks; one that lacks none fits better.
            layouts = {name: each for name in claims if isinstance(each := self.readers[name], Layout)}
            claims = [
                name for name, each in layouts.items() if each._header_row(sheet, {}) is not None
            ] or claims
        if len(claims) > 1:
            raise InputError(
                f"{sheet.name} is recognised by several readers: {listing(sorted(claims))}. "
                "Choose one with reader, on this file under data."
            )
        return claims[0] if claims else None


def _no_rows(name: str, sheets: list[Sheet]) -> InputError:
    if any(sum(map(any, sheet.top)) > 2 for sheet in sheets):
        return InputError(
            f"{name} has rows, but none of the prices that files of its layout give. Download the report of "
            "prices; or, to read it as a plain table, set reader: table and columns on it under data."
        )
    return InputError(f"{name} has a header, but no rows of the prices that go with it. Download it again.")


def _with_bad_times_marked(reader: Reader, sheet: Sheet) -> Iterator[Readings]:
    """A row whose time is bad gets values that are refused when used, as a bad number's are."""
    bad_times, marked = sheet.dialect.bad_times, set[int]()
    for readings in reader.read(sheet):
        if bad_times and (is_bad := np.isin(readings.rows, list(bad_times))).any():
            rows = readings.rows[is_bad].tolist()
            marked.update(rows)
            sheet.dialect.faults |= {row: bad_times[row] for row in rows}
            values = {name: np.where(is_bad, np.inf, each) for name, each in readings.values.items()}
            readings = replace(readings, values=values)
        yield readings
    # A layout leaves out only rows of no use. Another reader may have worked the stand-in into other rows.
    if not isinstance(reader, Layout) and (unmarked := bad_times.keys() - marked):
        raise InputError(bad_times[min(unmarked)])


def _unknown_layout(name: str, sheet: Sheet) -> InputError:
    top, options = sheet.top, sheet.request.options
    headers = max(top, key=lambda row: sum(bool(re.search(r"[^\W\d]", cell)) for cell in row), default=[])
    for key, header in options.columns.items():
        if key in TIME_KEYS and sheet.header_row(header) is None:
            return InputError(
                f'{name} has no column "{header}" for {key}. {suggest(header, filter(None, headers))}'
            )
    shown = [listing((cell[:30] for cell in row), most=10) for row in top if any(row)][:3]
    reader = f"the reader {options.reader}" if options.reader else "a reader"
    return InputError(
        f"{name} is in no layout that {reader} knows, "
        "and no header of it stands over dates. It starts:\n"
        + "".join(f"    {line}\n" for line in shown)
        + "Give it a header row, and name its columns under data, as in: "
        "{path: ..., columns: {time: Period, energy.da: Cost}}. For a date beside an hour, name date and hour_ending."
    )

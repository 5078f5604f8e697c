"""From the entries under `data` to the rows that readers find in them."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from gridrules.contract.base import parse_seconds
from gridrules.contract.file_options import DataOptions
from gridrules.contract.reader import Reader, Request, Sheet
from gridrules.contract.readings import Readings
from gridrules.data.files import checksum, is_data_name, unpack
from gridrules.data.formats import frame_sheet, open_sheets
from gridrules.data.layout import Layout
from gridrules.documents.setting import Setting
from gridrules.errors import InputError, counted, listing, nearest
from gridrules.notes import Note, info
from gridrules.registry import Registry
from gridrules.studies.study import folder_for, matches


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
    for match in matches(folder, pattern):
        if not match.is_dir():
            entry.paths.append(match)
            continue
        for path in sorted(path for path in match.rglob("*") if path.is_file()):
            if is_data_name(str(path.relative_to(match))):
                entry.paths.append(path)
            else:
                entry.skipped.append(str(path))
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

    sheet: Sheet
    reader: str
    readings: Readings


class Loader:
    """Reads entries with the installed readers, and keeps notes on what it left out."""

    def __init__(self, registry: Registry, series: Collection[str] | None) -> None:
        self.registry, self.series = registry, series
        self.readers: dict[str, Reader] = {name: o.item() for name, o in registry.offers["readers"].items()}
        self.notes: list[Note] = []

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
        unknown, rows = [], 0
        for sheet, reader in zip(sheets, self._readers_for(sheets), strict=True):
            if reader is None:
                unknown.append((sheet.title, sheet.top))
                continue
            for readings in _with_bad_times_marked(self.readers[reader], sheet):
                rows += len(readings.rows)
                if len(readings.rows):
                    yield Found(sheet, reader, _as_the_study_says(readings, sheet.request.options))
            self.notes += [info("file", f"{name} {note}") for note in dict.fromkeys(sheet.notes)]
        if unknown and not rows:
            raise _unknown_layout(name, unknown[0][1])
        if not rows:
            raise InputError(
                f"{name} has a header, but no rows of the prices that go with it. Download it again."
            )
        if unknown:
            self.notes.append(
                info(
                    "sheets_skipped",
                    f"{name}: left out sheets with no known table: {listing(t for t, _ in unknown)}.",
                )
            )

    def _readers_for(self, sheets: list[Sheet]) -> list[str | None]:
        """A generic reader is tried only if no other knows any sheet, so that it is spared a workbook's notes."""
        options = sheets[0].request.options if sheets else DataOptions()
        kinds = [
            [name for name, each in self.readers.items() if each.is_generic == generic]
            for generic in (False, True)
        ]
        # A mapping of series describes a table of the user's own, whoever published it.
        kinds = (
            [[options.reader]] if options.reader else kinds[1:] if set(options.columns) - {"node"} else kinds
        )
        for names in kinds:
            if any(chosen := [self._claimant(sheet, names) for sheet in sheets]):
                break
        return chosen

    def _claimant(self, sheet: Sheet, names: list[str]) -> str | None:
        claims = [name for name in names if self.readers[name].recognises(sheet)]
        if len(claims) > 1:
            raise InputError(
                f"{sheet.name} is recognised by several readers: {listing(sorted(claims))}. "
                "Choose one with reader, on this file under data."
            )
        return claims[0] if claims else None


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


def _as_the_study_says(readings: Readings, options: DataOptions) -> Readings:
    stamps = readings.stamps
    if options.timezone and stamps.zone != "UTC":
        stamps = replace(stamps, zone=options.timezone)
    if options.stamps and stamps.days is None:
        stamps = replace(stamps, are_ends=options.stamps == "end")
    if options.step:
        stamps = replace(stamps, length_s=parse_seconds(options.step))
    return replace(readings, stamps=stamps, clock=readings.clock or options.timezone)


def _unknown_layout(name: str, top: list[list[str]]) -> InputError:
    shown = [listing((cell[:30] for cell in row), most=10) for row in top if any(row)][:3]
    return InputError(
        f"{name} is in no layout that a reader knows, and has no column that is plainly the time. It starts:\n"
        + "".join(f"    {line}\n" for line in shown)
        + "Name its columns under data, as in: {path: ..., columns: {time: Period, energy.da: Cost}}"
    )

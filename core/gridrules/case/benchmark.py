"""The user's own figures, from the study or from a table."""

import calendar
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path

from gridrules.contract.base import Settings
from gridrules.contract.file_options import DataOptions
from gridrules.contract.reader import Request
from gridrules.contract.table import Table
from gridrules.data.files import unpack
from gridrules.data.formats import open_sheets
from gridrules.documents.setting import Setting
from gridrules.errors import InputError, listing
from gridrules.notes import Note, info
from gridrules.studies.paths import file_named
from gridrules.studies.study import CheckedStudy

FIGURES = ("profit_per_kw", "profit")
_MONTHS = {
    name.casefold(): number
    for names in (calendar.month_name, calendar.month_abbr)
    for number, name in enumerate(names)
    if name
}
_EXAMPLE = "{profit_per_kw: {2024: 55, 2025-01: 2.4}}"

Row = tuple[str, str, float]
"""Where a figure is written, its period, and the figure."""


class BenchmarkFile(Settings):
    """Figures to set beside a result. Give one of `profit`, `profit_per_kw` and `path`."""

    name: str = "Benchmark"
    """What to call them."""
    profit: dict[object, object] | None = None
    """Year or month, as 2024 or 2024-07 -> the profit in it."""
    profit_per_kw: dict[object, object] | None = None
    """The same, over the rating."""
    path: Path | None = None
    """A table with a column `year`, `month` or both, and one of `profit` and `profit_per_kw`."""


@dataclass(frozen=True)
class Benchmark:
    name: str
    figure: str
    """One of `FIGURES`."""
    values: dict[str, float]
    """By period: a year as 2024, or a month as 2024-07."""

    def as_written(self) -> dict[str, object]:
        return {"name": self.name, self.figure: self.values}


def read_benchmark(study: CheckedStudy, notes: list[Note]) -> Benchmark | None:
    setting = study.setting["benchmark"]
    if setting.value is None:
        return None
    if isinstance(setting.value, str | Path):
        setting = setting.holding({"path": setting.value})
    if not isinstance(setting.value, Mapping):
        raise setting.error(f"should be the path of a table, or figures as in {_EXAMPLE}.")
    if not setting.value.keys() & {*FIGURES, "path"} and any(map(_period, setting.value)):
        raise setting.error(f"say whether these are profit or profit_per_kw, as in {_EXAMPLE}.")
    file = setting.parse(BenchmarkFile)
    given = [key for key in (*FIGURES, "path") if getattr(file, key)]
    if len(given) != 1:
        raise setting.error(f"give one of profit, profit_per_kw and path, as in {_EXAMPLE}.")
    if file.path:
        path = file_named(setting["path"], study.folder, file.path)
        figure, rows = _from_table(setting, path, notes)
    else:
        figure, rows = given[0], list(_as_written(setting[given[0]]))
    values: dict[str, float] = {}
    for place, period, value in rows:
        if period in values:
            raise InputError(f"{place}: {period} is given twice. Give one figure for each year or month.")
        values[period] = value
    return Benchmark(file.name, figure, dict(sorted(values.items())))


def _period(text: object) -> str | None:
    """From 2024, 2024-07, 7/2024 or July 2024."""
    parts = re.split(r"[-/ ]+", str(text).strip().casefold().removesuffix(".0"))
    years = [part for part in parts if re.fullmatch(r"(19|2[01])\d\d", part)]
    rest = [part for part in parts if part not in years]
    if len(years) != 1 or len(rest) > 1:
        return None
    if not rest:
        return years[0]
    month = int(rest[0]) if re.fullmatch(r"[0-9]{1,2}", rest[0]) else _MONTHS.get(rest[0], 0)
    return f"{years[0]}-{month:02d}" if 1 <= month <= 12 else None


def _as_written(figures: Setting) -> Iterator[Row]:
    for entry in figures.children():
        if (period := _period(entry.path[-1])) is None:
            raise entry.error("this is no year or month. Write it like 2024 or 2024-07.")
        if (
            isinstance(entry.value, bool)
            or not isinstance(entry.value, Real)
            or not math.isfinite(entry.value)
        ):
            raise entry.error("should be a number. Correct it, or remove the period.")
        yield f"{entry.place}: {figures.key}", period, float(entry.value)


def _from_table(setting: Setting, path: Path, notes: list[Note]) -> tuple[str, list[Row]]:
    if not path.is_file():
        raise setting.error(f"there is no file {path}. Paths start from the study file's folder.")
    figures, rows = set[str](), list[Row]()
    for sheet in (sheet for file in unpack(path, []) for sheet in open_sheets(file, Request(DataOptions()))):
        header = next((row for row in map(sheet.header_row, FIGURES) if row is not None), None)
        for table in () if header is None else sheet.tables(header):
            figure = next(name for name in FIGURES if name in table)
            figures.add(figure)
            rows += _rows(table, figure, notes)
    if len(figures) != 1 or not rows:
        raise setting.error(
            f"{path} needs rows under a column year or month, and under either profit or profit_per_kw. "
            "Name its columns so."
        )
    return figures.pop(), rows


def _rows(table: Table, figure: str, notes: list[Note]) -> Iterator[Row]:
    columns = [name for name in ("year", "month") if name in table]
    if not columns:
        raise InputError(
            f"{table.name} has no column year or month, but {listing(table.headers.values())}. Add one."
        )
    labels = [table.labels(name) for name in columns]
    blanks = []
    for at, value in enumerate(table.numbers(figure).tolist()):
        place, cells = f"{table.name}:{table.rows[at]}", [each.names[each.codes[at]] for each in labels]
        if math.isnan(value):
            blanks += [str(table.rows[at])] if any(cells) else []
            continue
        # A spreadsheet turns a month into its first day.
        last = (
            re.sub(r"^(\d{4}-\d\d)-01([ T]00:00.*)?$", r"\1", cells[-1]) if "month" in columns else cells[-1]
        )
        period = _period(" ".join([*cells[:-1], last]).strip()) or _period(last if cells[0] in last else "")
        if period is None or (columns == ["month"] and "-" not in period):
            raise InputError(
                f'{place}: "{" ".join(cells)}" is no {columns[-1]}. Write it like '
                f"{'2024-07' if columns == ['month'] else '2024'}, or remove the row."
            )
        yield place, period, value
    if blanks:
        notes.append(
            info("benchmark_blank", f"{table.name} has no {figure} in these rows: {listing(blanks)}.")
        )

"""OMIE's day-ahead prices for Spain and Portugal. A day's periods are hours, or from October 2025 quarter-hours."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridrules.plugin import (
    Floats,
    InputError,
    Ints,
    Labels,
    Reader,
    Readings,
    Sheet,
    Stamps,
    Table,
    split_unit,
)

CLOCK = "Europe/Madrid"
_COLUMNS = ["year", "month", "day", "period", "PT", "ES"]


class _Day(NamedTuple):
    stamps: Stamps
    prices: Floats
    rows: Ints
    node: str
    unit: str


def _is_listed(sheet: Sheet) -> bool:
    """Whether it is a marginalpdbc file, with a row for each period."""
    return "".join(next(iter(sheet.top), [])).upper() in ("MARGINALPDBC", "MARGINALPDBCPT")


def _periods_row(sheet: Sheet) -> int | None:
    if not "".join(next(iter(sheet.top), [])).upper().startswith(("OMIE", "OMEL")):
        return None
    return next((at for at, row in enumerate(sheet.top) if row[1:3] in (["1", "2"], ["H1Q1", "H1Q2"])), None)


class DailyPrices(Reader):
    """OMIE's daily files of marginal prices, with the nodes ES and PT."""

    def recognises(self, sheet: Sheet) -> bool:
        return _is_listed(sheet) or _periods_row(sheet) is not None

    def read(self, sheet: Sheet) -> Iterator[Readings]:
        row = _periods_row(sheet)
        name = sheet.request.options.series or "energy.da"
        for stamps, prices, rows, node, unit in _listed(sheet) if row is None else _across(sheet, row):
            nodes = Labels.same(node, len(rows))
            yield Readings(
                stamps, {name: prices}, rows, nodes, clock=CLOCK, currency="EUR", units={name: unit}
            )


def _across(sheet: Sheet, row: int) -> Iterator[_Day]:
    # The title gives the day of issue too, among other words.
    days = [cell for cell in sheet.top[0] if re.fullmatch(r"\d\d?/\d\d?/\d{4}", cell)]
    if not days or "diario" not in " ".join(sheet.top[0]).casefold().replace("intradiario", ""):
        raise InputError(
            f"{sheet.name} has no title with the date of a daily market. Download its daily prices."
        )
    day, periods = sheet.dates(0, days[-1:], usually_day_first=True), list(filter(None, sheet.top[row][1:]))
    for table in sheet.tables(row):
        names = table.labels("column 1")
        for at in np.flatnonzero(table.matches("column 1", "^Precio marginal")).tolist():
            name, own = names.names[names.codes[at]], table.where(table.rows == table.rows[at])
            stamps = _periods(np.repeat(day, len(periods)), np.arange(len(periods)) + 1)
            prices = np.concatenate([own.series(period) for period in periods])
            node = "PT" if "portugu" in name.casefold() else "ES"
            yield _Day(stamps, prices, np.repeat(own.rows, len(periods)), node, split_unit(name)[1])


def _listed(sheet: Sheet) -> Iterator[_Day]:
    # Its first line is a title, and it has no header.
    sheet.top[0] = [*_COLUMNS, ""]
    for batch in sheet.tables(0):
        table = batch.without_remarks("year", [])
        if (blank := np.isnan(numbers := table.numbers("period"))).any():
            raise InputError(
                f"{sheet.name}:{table.rows[blank][0]}: the period is missing. Download it again."
            )
        stamps = _periods(_days(table), numbers.astype(np.int64))
        for node in ("ES", "PT"):
            yield _Day(stamps, table.series(node), table.rows, node, "")


def _periods(days: Ints, numbers: Ints) -> Stamps:
    return Stamps(days, CLOCK, length_s=900 if numbers.max() > 25 else None, periods=numbers)


def _days(table: Table) -> Ints:
    year, month, day = (table.numbers(header) for header in _COLUMNS[:3])
    if not (np.ptp(year) == np.ptp(month) == np.ptp(day) == 0 and 1 <= month[0] <= 12):
        raise InputError(
            f"{table.name} should hold one day, and its rows differ. Keep each day in its own file."
        )
    midnight = np.datetime64(f"{year[0]:04.0f}-{month[0]:02.0f}", "D") + int(day[0]) - 1
    return np.full(len(table), midnight.astype("datetime64[s]").astype(np.int64))

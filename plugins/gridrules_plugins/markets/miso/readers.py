"""MISO's reports. The hourly ones run the day's hours across the columns."""

import re
from collections.abc import Iterator
from pathlib import PurePath

import numpy as np

from gridrules.plugin import (
    HOUR,
    UNLABELLED,
    Column,
    InputError,
    Ints,
    Labels,
    Layout,
    Reader,
    Readings,
    Sheet,
    Stamped,
    Stamps,
    Table,
    suggest,
)

CLOCK = "Etc/GMT+5"
_HOURS = [f"HE {hour}" for hour in range(1, 25)]
_PRODUCTS = {"LMP": "energy", "GENREGMCP": "regulation", "GENSPINMCP": "spin", "GENSUPPMCP": "supplemental"}
_LAYER_WORDS = {"da": r"day.?ahead|(?<![a-z])da(?![a-z])", "rt": r"real.?time|(?<![a-z])rt(?![a-z])"}


def _header(sheet: Sheet) -> tuple[int, str] | None:
    """The header's row, and the column that says what each row holds."""
    found = ((sheet.header_row(kind, *_HOURS), kind) for kind in ("Value", "MCP Type"))
    return next(((row, kind) for row, kind in found if row is not None), None)


def _layer(sheet: Sheet, row: int) -> str | None:
    """By the study's word, else the title's, else the file's name, which alone tells it in a quarterly file."""
    stated = sheet.request.options.series or ""
    for text in (
        stated,
        " ".join(cell for cells in sheet.top[:row] for cell in cells),
        PurePath(sheet.name).name,
    ):
        layers = [layer for layer, words in _LAYER_WORDS.items() if re.search(words, text, re.IGNORECASE)]
        if len(layers) == 1:
            return layers[0]
    return None


class DailyReport(Reader):
    """MISO's daily and quarterly reports of hourly LMPs and reserve prices."""

    ruleset = "miso"
    takes_columns = True

    def recognises(self, sheet: Sheet) -> bool:
        found = _header(sheet)
        # A user's own table with the hours across has its date in a column of another name.
        return found is not None and sheet.header_row("Date", *_HOURS) is None

    def read(self, sheet: Sheet) -> Iterator[Readings]:
        found = _header(sheet)
        assert found is not None
        row, kind = found
        layer, is_quarterly = _layer(sheet, row), sheet.header_row("MARKET_DAY", *_HOURS) is not None
        day = None if is_quarterly else sheet.date_above(row, usually_day_first=False)
        if not is_quarterly and (layer is None or day is None):
            raise InputError(
                f"{sheet.name} lacks the title rows that give its market and date. Download it again."
            )
        node = next((header for header in sheet.top[row] if header.lower() in ("node", "pnode")), "column 1")
        for batch in sheet.tables(row):
            table = batch.without_remarks("MARKET_DAY", sheet.notes) if is_quarterly else batch
            wide = table.labels(node).isin(["MISO Wide"])
            for item, series in _items(table, kind, layer, sheet).items():
                rows = table.labels(kind).isin([item])
                for own, header in ((table.where(rows & ~wide), node), (table.where(rows & wide), None)):
                    if len(own):
                        days = own.dates("MARKET_DAY", False) if day is None else np.full(len(own), day)
                        yield _by_hour(own, series, days, header)


def _items(table: Table, kind: str, layer: str | None, sheet: Sheet) -> dict[str, str]:
    """What a row holds -> its series. The study may map one, as if it were a column."""
    held = table.distinct(kind)
    mapped = {
        name: item for name, item in sheet.request.options.columns.items() if name not in ("node", "date")
    }
    for name, item in mapped.items():
        if item.upper() not in map(str.upper, held):
            raise InputError(f'{sheet.name} has no rows of "{item}" for {name}. {suggest(item, held)}')
    own = (
        {item: f"{product}.{layer}" for item, product in _PRODUCTS.items()} if layer else {"LMP": UNLABELLED}
    )
    kept = {item: name for item, name in own.items() if name not in mapped}
    return kept | {item.upper(): name for name, item in mapped.items()}


def _by_hour(table: Table, series: str, days: Ints, node: str | None) -> Readings:
    labels = table.labels(node) if node else None
    return Readings(
        Stamps((days[:, np.newaxis] + HOUR * np.arange(24)).ravel(), CLOCK, length_s=HOUR),
        {series: np.column_stack([table.series(hour) for hour in _HOURS]).ravel()},
        np.repeat(table.rows, 24),
        Labels(np.repeat(labels.codes, 24), labels.names) if labels else None,
        is_fallback=node is None,
        notes=[] if node else ["gives MISO-wide reserve prices, used where a node has none of its own."],
        clock=CLOCK,
        currency="USD",
    )


class FiveMinutes(Layout):
    """MISO's weekly files of five-minute real-time LMPs."""

    ruleset = "miso"
    clock = CLOCK
    time = Stamped("MKTHOUR_EST")
    node = "PNODENAME"
    marks = ["MKTHOUR_EST", "PNODENAME"]
    columns = [Column("energy.rt", "LMP")]

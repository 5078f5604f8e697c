"""MISO's daily reports, which run the day's hours across the columns."""

import re
from collections.abc import Iterator

import numpy as np

from gridrules.plugin import HOUR, InputError, Labels, Reader, Readings, Sheet, Stamps, Table

CLOCK = "Etc/GMT+5"
_HOURS = [f"HE {hour}" for hour in range(1, 25)]
_PRODUCTS = {"LMP": "energy", "GENREGMCP": "regulation", "GENSPINMCP": "spin", "GENSUPPMCP": "supplemental"}


def _header(sheet: Sheet) -> tuple[int, str] | None:
    """The header's row, and the column that says what each row holds."""
    found = ((sheet.header_row(kind, *_HOURS), kind) for kind in ("Value", "MCP Type"))
    return next(((row, kind) for row, kind in found if row is not None), None)


class DailyReport(Reader):
    """MISO's daily reports of hourly LMPs and reserve prices."""

    ruleset = "miso"

    def recognises(self, sheet: Sheet) -> bool:
        return _header(sheet) is not None

    def read(self, sheet: Sheet) -> Iterator[Readings]:
        found = _header(sheet)
        assert found is not None
        row, kind = found
        title = re.sub(r"[\W_]", "", " ".join(cell for cells in sheet.top[:row] for cell in cells)).lower()
        layers = [layer for layer, word in (("da", "dayahead"), ("rt", "realtime")) if word in title]
        day = sheet.date_above(row, usually_day_first=False)
        if len(layers) != 1 or day is None:
            raise InputError(
                f"{sheet.name} lacks the title rows that give its market and date. Download it again."
            )
        node = next((header for header in sheet.top[row] if header.lower() in ("node", "pnode")), "column 1")
        for table in sheet.tables(row):
            wide = table.labels(node).isin(["MISO Wide"])
            for item, product in _PRODUCTS.items():
                rows = table.labels(kind).isin([item])
                for own, header in ((rows & ~wide, node), (rows & wide, None)):
                    if own.any():
                        yield _by_hour(table.where(own), f"{product}.{layers[0]}", day, header)


def _by_hour(table: Table, series: str, day: int, node: str | None) -> Readings:
    labels = table.labels(node) if node else None
    return Readings(
        Stamps(day + HOUR * np.tile(np.arange(24), len(table)), CLOCK, length_s=HOUR),
        {series: np.column_stack([table.series(hour) for hour in _HOURS]).ravel()},
        np.repeat(table.rows, 24),
        Labels(np.repeat(labels.codes, 24), labels.names) if labels else None,
        is_fallback=node is None,
        notes=[] if node else ["gives MISO-wide reserve prices, used where a node has none of its own."],
        clock=CLOCK,
        currency="USD",
    )

"""European day-ahead prices with a column for each bidding zone."""

import re
from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar

from gridrules.plugin import Labels, Reader, Readings, Sheet, TimeColumns, split_unit

CLOCK = "Europe/Berlin"
# SMARD's files of imbalance and reserve prices have such columns.
_NO_ZONE = re.compile(r"(?i)preis|price")
# Each of these files has one of these words among its headers.
_HEADER_WORDS = ("date", "datum", "hours", "delivery", "fecha")


class _ByZone(Reader):
    clock: ClassVar[str] = CLOCK
    takes_columns = True

    @abstractmethod
    def zones(self, row: list[str], title: str) -> dict[str, str]:
        """Header -> zone, if this row is the header of such a file."""

    def _header(self, sheet: Sheet) -> tuple[int, dict[str, str], str] | None:
        text = " ".join(map(" ".join, sheet.top)).casefold()
        for index, row in enumerate(sheet.top if any(word in text for word in _HEADER_WORDS) else ()):
            title = " ".join(cell for cells in sheet.top[:index] for cell in cells[:2])
            if len(row) > 1 and (zones := self.zones(row, title)):
                return index, zones, title
        return None

    def recognises(self, sheet: Sheet) -> bool:
        found = self._header(sheet)
        return found is not None and bool(TimeColumns(sheet, found[0]))

    def read(self, sheet: Sheet) -> Iterator[Readings]:
        found, options = self._header(sheet), sheet.request.options
        assert found is not None
        row, zones, title = found
        time = TimeColumns(sheet, row, usually_day_first=True)
        mapped = {name: header for name, header in options.columns.items() if header not in time.spare}
        series = options.series or "energy.da"
        columns: list[tuple[str, str, str | None]] = [(name, header, None) for name, header in mapped.items()]
        columns += [] if series in mapped else [(series, header, zone) for header, zone in zones.items()]
        for batch in sheet.tables(row):
            table = time.without_remarks(batch)
            if not len(table):
                continue
            stamps = time.read(table, self.clock)
            for name, header, zone in columns:
                yield Readings(
                    stamps,
                    {name: table.series(header)},
                    table.rows,
                    Labels.same(zone, len(table)) if zone else None,
                    clock=self.clock,
                    units={name: split_unit(header)[1] or split_unit(title)[1]},
                )


class Smard(_ByZone):
    """Day-ahead prices from SMARD, as CSV or a workbook."""

    def zones(self, row: list[str], title: str) -> dict[str, str]:
        if not any(re.match(r"(?i)datum|date|start.?date", cell) for cell in row):
            return {}
        found = {cell: re.match(r"(?i)(.+?)\s*\[\S{1,4}/MWh\]", cell) for cell in row}
        signs = r"(?i)\].*(Aufl|resolution)|(Deutschland|Germany)/|Datenkategorie|Data category|SMARD"
        is_smards = any(re.search(signs, text) for text in (title, *row))
        return {
            header: match[1]
            for header, match in found.items()
            if match and is_smards and not _NO_ZONE.search(match[1])
        }


class NordPool(_ByZone):
    """Nord Pool's day-ahead prices, from its data portal or its older yearly files."""

    def zones(self, row: list[str], title: str) -> dict[str, str]:
        if re.search("(?i)elspot prices", title) and row[1].casefold() == "hours":
            return {header: header for header in row[2:] if header}
        if not any(cell.casefold().startswith("delivery start (") for cell in row):
            return {}
        found = {cell: re.fullmatch(r"(?i)([\w.-]+) Price \([a-z]{3}(/MWh)?\)", cell) for cell in row}
        return {header: match[1] for header, match in found.items() if match}


class OmieList(_ByZone):
    """OMIE's prices with a row for each hour or period, with the nodes ES and PT."""

    clock = "Europe/Madrid"

    def zones(self, row: list[str], title: str) -> dict[str, str]:
        prices = [cell for cell in row if "Fecha" in row and cell.startswith("Precio marginal")]
        return {header: "PT" if "portugu" in header else "ES" for header in prices}

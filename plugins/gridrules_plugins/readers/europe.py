"""European day-ahead prices."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gridrules.plugin import HOUR, InputError, Labels, Reader, Readings, Sheet

_CLOCKS = {"CET": "Europe/Berlin", "EET": "Europe/Helsinki", "WET": "Europe/Lisbon", "UTC": "UTC"}
_PER_MWH = re.compile(r"\s*[\[(](€|[A-Z]{3}|\S{1,3})/MWh[\])].*", re.IGNORECASE)


def _find(sheet: Sheet, *patterns: str) -> tuple[int, list[str]] | None:
    """The first row with a header that starts with each pattern, and those headers."""
    for index, row in enumerate(sheet.top):
        headers = [next((cell for cell in row if re.match(p, cell, re.IGNORECASE)), "") for p in patterns]
        if all(headers):
            return index, headers
    return None


def _currency(header: str) -> str | None:
    unit = _PER_MWH.search(header)
    return None if unit is None else unit[1].upper() if re.fullmatch("[A-Za-z]{3}", unit[1]) else "EUR"


class Entsoe(Reader):
    """Day-ahead prices from the ENTSO-E Transparency Platform."""

    def recognises(self, sheet: Sheet) -> bool:
        return _find(sheet, r"MTU[ _]*\(", "Day.?ahead.?Price") is not None

    def read(self, sheet: Sheet) -> Iterator[Readings]:
        found = _find(sheet, r"MTU[ _]*\(", "Day.?ahead.?Price")
        assert found is not None
        row, (period, price) = found
        clock = next(
            (zone for name, zone in _CLOCKS.items() if name in period.upper()), sheet.request.options.timezone
        )
        if clock is None:
            raise InputError(
                f'{sheet.name}: the clock of "{period}" is not known. Set timezone on it under data.'
            )
        for batch in sheet.tables(row):
            table = batch.without_remarks(period, sheet.notes).with_text(period, "\u2013", "-", period)
            if "Sequence" in table and (later := table.matches("Sequence", "Sequence [2-9]")).any():
                sheet.notes.append("has more than one auction; only Sequence 1 is read.")
                table = table.where(~later)
            winter = (
                table.matches(period, r"^[^(]*\([CEW]ET\) - ") if table.matches(period, r"\(").any() else None
            )
            table = table.with_text(period, r" ?\(\w+\)", "", "range")
            table = table.with_text("range", " - .*", "", "from").with_text("range", ".* - ", "", "to")
            starts, ends = (table.stamps(edge, clock, usually_day_first=True) for edge in ("from", "to"))
            # At a clock change the two ends are on different clocks, an hour out.
            length_s = (ends.seconds - starts.seconds - 1) % HOUR + 1
            yield Readings(
                replace(starts, length_s=length_s, repeated=winter),
                {"energy.da": table.series(price)},
                table.rows,
                table.labels("Area") if "Area" in table else None,
                clock=clock,
                currency=_currency(price),
            )


class Smard(Reader):
    """Day-ahead prices from SMARD, with a column per bidding zone."""

    def recognises(self, sheet: Sheet) -> bool:
        return self._header(sheet) is not None

    @staticmethod
    def _header(sheet: Sheet) -> tuple[int, list[str]] | None:
        return _find(sheet, "Datum.?von|Start.?date", r".+/MWh\].*(Aufl|resolution)")

    def read(self, sheet: Sheet) -> Iterator[Readings]:
        found = self._header(sheet)
        assert found is not None
        row, (start, _) = found
        for batch in sheet.tables(row):
            table = batch.without_remarks(start, sheet.notes)
            # Its column of ends is wrong at clock changes, so the step comes from the starts.
            stamps = table.stamps(start, _CLOCKS["CET"], usually_day_first=True)
            for header in filter(_PER_MWH.search, sheet.top[row]):
                zone = Labels(np.zeros(len(table), dtype=np.int64), [_PER_MWH.sub("", header)])
                values = {"energy.da": table.series(header)}
                yield Readings(stamps, values, table.rows, zone, clock=_CLOCKS["CET"], currency="EUR")

"""ISO New England's daily reports, and its yearly workbook with a sheet for each zone."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from gridrules.plugin import (
    HOUR,
    UNLABELLED,
    Column,
    HourEnding,
    Labels,
    Layout,
    Readings,
    Sheet,
    Stamped,
    Table,
)

_PRELIMINARY = "holds preliminary prices, which ISO-NE may yet correct."


def _flagged(table: Table, hour: str) -> Table:
    """The repeated hour is written 02X."""
    table = table.with_text(hour, r"(?i)^\d*(x?).*$", r"\1", "Repeat").with_text(
        "Repeat", "(?i)x", "Y", "Repeat"
    )
    return table.with_text(hour, "(?i)x$", "", hour)


class DailyReport(Layout):
    """ISO-NE's daily reports of hourly LMPs, day-ahead and real-time."""

    ruleset = "isone"
    clock = "America/New_York"
    time = HourEnding("Date", "Hour Ending", repeat="Repeat")
    node, node_id = "Location Name", "Location ID"
    aliases = {"Location": "Location Name", "LMP": "Locational Marginal Price"}
    marks = ["H", "Hour Ending"]
    columns = [Column("energy", "Locational Marginal Price")]
    takes_columns = True

    def recognises(self, sheet: Sheet) -> bool:
        return sheet.header_row("H", "Hour Ending") is not None and super().recognises(sheet)

    def readings(self, table: Table, sheet: Sheet) -> Iterator[Readings]:
        title = _title(sheet)
        layers = [
            f"energy.{at}"
            for at, words in (("da", "day.ahead"), ("rt", "real.time"))
            if re.search(words, title)
        ]
        name = sheet.request.options.series or next(iter(layers), UNLABELLED)
        notes = [_PRELIMINARY] if "prelim" in title else []
        for readings in super().readings(_flagged(table, "Hour Ending"), sheet):
            values = {
                name if series == "energy" else series: each for series, each in readings.values.items()
            }
            yield replace(readings, values=values, notes=notes)


class FiveMinuteReport(Layout):
    """ISO-NE's reports of five-minute LMPs, which give each location by its id."""

    ruleset = "isone"
    clock = "America/New_York"
    time = Stamped("Local Time", length_s=300)
    node = "Location ID"
    columns = [Column("energy.rt", "LMP")]
    takes_columns = True

    def recognises(self, sheet: Sheet) -> bool:
        return sheet.header_row("H", "Local Time") is not None and super().recognises(sheet)

    def readings(self, table: Table, sheet: Sheet) -> Iterator[Readings]:
        title = _title(sheet)
        # Some give only the time of day, and the date in their title.
        if day := re.search(r"report for: *(\d\d?/\d\d?/\d{4})( - \1|(?! - ))", title):
            table = table.with_text("Local Time", r"^(\d\d?:)", rf"{day[1]} \1", "Local Time")
        for readings in super().readings(table, sheet):
            yield replace(readings, notes=[_PRELIMINARY] if "prelim" in title else [])


def _title(sheet: Sheet) -> str:
    return " ".join(cell for row in sheet.top[: sheet.header_row("H")] for cell in row).casefold()


class HourlyWorkbook(Layout):
    """ISO-NE's SMD hourly workbook: LMPs by zone, and regulation prices."""

    ruleset = "isone"
    clock = "America/New_York"
    time = HourEnding("Date", "Hour", repeat="Repeat")
    aliases = {"Hr_End": "Hour"}
    takes_columns = True
    columns = [
        Column("energy.da", "DA_LMP"),
        Column("energy.rt", "RT_LMP"),
        Column("regulation.rt", "Reg_Capacity_Price"),
        Column("regulation_mileage.rt", "Reg_Service_Price"),
    ]

    def recognises(self, sheet: Sheet) -> bool:
        return sheet.header_row("Hr_End", "DA_LMP", "RT_LMP") is not None and super().recognises(sheet)

    def readings(self, table: Table, sheet: Sheet) -> Iterator[Readings]:
        for readings in map(self._real_hours, super().readings(_flagged(table, "Hour"), sheet)):
            # Regulation is priced once for the pool, though only on the hub's sheet.
            zonal = sheet.title and not next(iter(readings.values)).startswith("regulation")
            nodes = Labels.same(sheet.title, len(readings.rows)) if zonal else None
            yield replace(readings, nodes=nodes)

    def _real_hours(self, readings: Readings) -> Readings:
        """Undo the padding of clock-change days to 24 rows."""
        stamps = readings.stamps
        if stamps.days is None or stamps.repeated is None:
            return readings
        days, which, rows = np.unique(stamps.days, return_inverse=True, return_counts=True)
        midnight = pd.to_datetime(days, unit="s")
        lengths = (midnight + pd.Timedelta(days=1)).tz_localize(self.clock) - midnight.tz_localize(self.clock)
        padding = np.where(rows == 24, lengths.total_seconds() // HOUR - 24, 0).astype(int)
        copies = 1 + np.where(stamps.seconds - stamps.days == HOUR, padding[which], 0)
        if (copies == 1).all():
            return readings
        take = np.repeat(np.arange(len(copies)), copies)
        mended = readings[take]
        repeated = stamps.repeated[take] | (np.diff(take, prepend=-1) == 0)
        note = "pads clock changes: spring's invented hour is left out, and autumn's average fills both its hours."
        return replace(mended, stamps=replace(mended.stamps, repeated=repeated), notes=[note])

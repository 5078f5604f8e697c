"""ISO New England's yearly workbook of hourly prices, with a sheet for each zone."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from gridrules.plugin import HOUR, Column, HourEnding, Labels, Layout, Readings, Sheet, Table


class HourlyWorkbook(Layout):
    """ISO-NE's SMD hourly workbook: LMPs by zone, and regulation prices."""

    ruleset = "isone"
    clock = "America/New_York"
    time = HourEnding("Date", "Hour", repeat="Repeat")
    aliases = {"Hr_End": "Hour"}
    columns = [
        Column("energy.da", "DA_LMP"),
        Column("energy.rt", "RT_LMP"),
        Column("regulation.rt", "Reg_Capacity_Price"),
        Column("regulation_mileage.rt", "Reg_Service_Price"),
    ]

    def recognises(self, sheet: Sheet) -> bool:
        return sheet.header_row("Hr_End", "DA_LMP", "RT_LMP") is not None and super().recognises(sheet)

    def readings(self, table: Table, sheet: Sheet) -> Iterator[Readings]:
        # Some years write the repeated hour as 02X.
        table = table.with_text("Hour", r"(?i)^\d+(x?)$", r"\1", "Repeat").with_text(
            "Repeat", "(?i)x", "Y", "Repeat"
        )
        table = table.with_text("Hour", "(?i)x$", "", "Hour")
        for readings in map(self._real_hours, super().readings(table, sheet)):
            # Regulation is priced once for the pool, though only on the hub's sheet.
            zonal = sheet.title and next(iter(readings.values)).startswith("energy")
            nodes = Labels(np.zeros(len(readings.rows), dtype=np.int64), [sheet.title]) if zonal else None
            yield replace(readings, nodes=nodes)

    def _real_hours(self, readings: Readings) -> Readings:
        """Undo the padding of clock-change days to 24 rows."""
        stamps = readings.stamps
        assert stamps.days is not None
        assert stamps.repeated is not None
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

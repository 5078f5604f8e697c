"""NYISO's daily files. Day-ahead and real-time ones have the same headers, and differ in their stamps."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

from gridrules.plugin import HOUR, Column, Layout, Readings, Sheet, Stamped, Table


class Prices(Layout):
    """NYISO's LBMPs and reserve prices, day-ahead and real-time."""

    ruleset = "nyiso"
    clock = "America/New_York"
    time = Stamped("Time Stamp")
    node = "Name"
    columns = [
        Column("energy", "LBMP ($/MWHr)"),
        Column("spin", "10 Min Spinning Reserve ($/MWHr)"),
        Column("non_spin", "10 Min Non-Synchronous Reserve ($/MWHr)"),
        Column("thirty_minute", "30 Min Operating Reserve ($/MWHr)"),
        Column("regulation", "NYCA Regulation Capacity ($/MWHr)"),
        Column("regulation_mileage", "NYCA Regulation Movement ($/MW)"),
    ]

    def readings(self, table: Table, sheet: Sheet) -> Iterator[Readings]:
        winter = table.matches("Time Zone", "EST") if "Time Zone" in table else None
        name, stated = PurePath(sheet.name).name.lower(), sheet.request.options.series
        for readings in super().readings(table, sheet):
            stamps, notes = replace(readings.stamps, repeated=winter, length_s=HOUR), []
            if (stamps.seconds % HOUR).any():
                # Stamps are the ends of dispatch runs, a few of which fall off the five-minute grid.
                layer, stamps = "rt", replace(stamps, are_ends=True, uneven=True, length_s=300)
            elif stated:
                layer = stated.rpartition(".")[2]
            else:
                layer = "rt" if "rtlbmp" in name else "da"
                if layer == "da" and "dam" not in name:
                    notes = [
                        "is hourly, and is read as day-ahead. If it is real-time, set series: energy.rt on it."
                    ]
            values = {f"{product}.{layer}": prices for product, prices in readings.values.items()}
            yield replace(readings, stamps=stamps, values=values, notes=notes)

"""ERCOT's reports, as yearly workbooks, daily files or API exports."""

from collections.abc import Iterator
from dataclasses import replace

from gridrules.plugin import Column, HourEnding, Layout, Readings, Sheet, Stamped, Table

_HOURS = HourEnding("Delivery Date", "Hour Ending", repeat="Repeated Hour Flag")
_QUARTERS = HourEnding(
    "Delivery Date", "Delivery Hour", repeat="Repeated Hour Flag", interval="Delivery Interval"
)
RESERVES = {"reg_up": "REGUP", "reg_down": "REGDN", "rrs": "RRS", "ecrs": "ECRS", "non_spin": "NSPIN"}


class _Report(Layout):
    ruleset = "ercot"
    clock = "America/Chicago"
    aliases = {
        "DSTFlag": "Repeated Hour Flag",
        "RepeatHourFlag": "Repeated Hour Flag",
        "Settlement Point Name": "Settlement Point",
        "DeliveryInt": "Delivery Interval",
        "CappedMCPC": "MCPC",
        "AncillaryType": "ASType",
    }


class DayAhead(_Report):
    """ERCOT day-ahead settlement point prices."""

    time = _HOURS
    node = "Settlement Point"
    marks = ["Settlement Point", "Repeated Hour Flag"]
    columns = [Column("energy.da", "Settlement Point Price")]


class RealTime(_Report):
    """ERCOT real-time settlement point prices, by 15 minutes."""

    time = _QUARTERS
    node = "Settlement Point"
    marks = ["Settlement Point", "Delivery Interval"]
    columns = [Column("energy.rt", "Settlement Point Price")]
    # Load zones appear twice. The energy-weighted price is the one that load pays.
    superseded = {"Settlement Point Type": "LZEW|LZ_DCEW"}


class DayAheadReserves(_Report):
    """ERCOT day-ahead clearing prices for capacity."""

    time = _HOURS
    columns = [
        *(Column(f"{product}.da", code) for product, code in RESERVES.items()),
        *(Column(f"{product}.da", "MCPC", {"ASType": code}) for product, code in RESERVES.items()),
    ]


class RealTimeReserves(_Report):
    """ERCOT real-time clearing prices for capacity, by 15 minutes."""

    time = _QUARTERS
    columns = [Column(f"{product}.rt", "MCPC", {"ASType": code}) for product, code in RESERVES.items()]


class _Dispatch(_Report):
    """Each run of the dispatch is stamped some seconds after its five minutes begin, and holds until the next."""

    time = Stamped("SCED Timestamp", length_s=300)
    takes_columns = True

    def readings(self, table: Table, sheet: Sheet) -> Iterator[Readings]:
        has_flags = "Repeated Hour Flag" in table
        for readings in super().readings(table, sheet):
            flags = (
                table.flags("Repeated Hour Flag")[table.rows.searchsorted(readings.rows)]
                if has_flags
                else None
            )
            note = "holds the prices of each dispatch run. ERCOT settles on 15-minute prices, which also have adders."
            yield replace(
                readings, stamps=replace(readings.stamps, uneven=True, repeated=flags), notes=[note]
            )


class DispatchPrices(_Dispatch):
    """ERCOT LMPs, by dispatch (SCED) run."""

    node = "Settlement Point"
    marks = ["SCED Timestamp", "Settlement Point"]
    columns = [Column("energy.rt", "LMP")]


class DispatchReserves(_Dispatch):
    """ERCOT real-time clearing prices for capacity, by dispatch (SCED) run."""

    columns = [Column(f"{product}.rt", "MCPC", {"ASType": code}) for product, code in RESERVES.items()]

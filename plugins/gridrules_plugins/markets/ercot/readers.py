"""ERCOT's reports, as yearly workbooks, daily files or API exports."""

from gridrules.plugin import Column, HourEnding, Layout

_HOURS = HourEnding("Delivery Date", "Hour Ending", repeat="Repeated Hour Flag")
_QUARTERS = HourEnding(
    "Delivery Date", "Delivery Hour", repeat="Repeated Hour Flag", interval="Delivery Interval"
)
_RESERVES = {"reg_up": "REGUP", "reg_down": "REGDN", "rrs": "RRS", "ecrs": "ECRS", "non_spin": "NSPIN"}


class _Report(Layout):
    ruleset = "ercot"
    clock = "America/Chicago"
    aliases = {
        "DSTFlag": "Repeated Hour Flag",
        "RepeatHourFlag": "Repeated Hour Flag",
        "Settlement Point Name": "Settlement Point",
        "AncillaryType": "ASType",
    }


class DayAhead(_Report):
    """ERCOT day-ahead settlement point prices."""

    time = _HOURS
    node = "Settlement Point"
    columns = [Column("energy.da", "Settlement Point Price")]


class RealTime(_Report):
    """ERCOT real-time settlement point prices, by 15 minutes."""

    time = _QUARTERS
    node = "Settlement Point"
    columns = [Column("energy.rt", "Settlement Point Price")]
    # Load zones appear twice. The energy-weighted price is the one that load pays.
    superseded = {"Settlement Point Type": "LZEW|LZ_DCEW"}


class DayAheadReserves(_Report):
    """ERCOT day-ahead clearing prices for capacity."""

    time = _HOURS
    columns = [
        *(Column(f"{product}.da", code) for product, code in _RESERVES.items()),
        *(Column(f"{product}.da", "MCPC", {"ASType": code}) for product, code in _RESERVES.items()),
    ]


class RealTimeReserves(_Report):
    """ERCOT real-time clearing prices for capacity, by 15 minutes."""

    time = _QUARTERS
    columns = [Column(f"{product}.rt", "MCPC", {"ASType": code}) for product, code in _RESERVES.items()]

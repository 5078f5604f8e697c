"""Tables that other tools export or take in: gridstatus, StorageVET and DER-VET."""

import re
from collections.abc import Iterator
from dataclasses import replace

from gridrules.plugin import Column, Layout, Readings, Sheet, Stamped, Table

_ERCOT_RESERVES = {
    "reg_up": "Regulation Up",
    "reg_down": "Regulation Down",
    "rrs": "Responsive Reserves",
    "ecrs": "ERCOT Contingency Reserve Service",
    "non_spin": "Non-Spinning Reserves",
}
_ERCOT_CODES = ("REGUP", "REGDN", "RRS", "ECRS", "NSPIN")
_VET_RESERVES = {
    "reg_up": "Reg Up",
    "reg_down": "Reg Down",
    "regulation": "FR",
    "spin": "SR",
    "non_spin": "NSR",
}


class Gridstatus(Layout):
    """LMPs and settlement point prices exported from gridstatus."""

    time = Stamped("Interval Start", end_column="Interval End")
    node = "Location"
    node_id = "Location Id"
    aliases = {"Location Name": "Location"}
    columns = [
        Column("energy.da", "LMP", {"Market": "DAY_AHEAD.*"}),
        Column("energy.fmm", "LMP", {"Market": "REAL_TIME_15_MIN"}),
        Column("energy.rt", "LMP", {"Market": "REAL_TIME_(5_MIN|HOURLY).*"}),
        Column("energy.da", "SPP", {"Market": "DAY_AHEAD.*"}),
        Column("energy.rt", "SPP", {"Market": "REAL_TIME_15_MIN"}),
    ]


class GridstatusHosted(Gridstatus):
    """The same from the gridstatus service, whose stamps are in UTC."""

    time = Stamped("interval_start_utc", zone="UTC", end_column="interval_end_utc")


class GridstatusReserves(Layout):
    """ERCOT's day-ahead reserve prices exported from gridstatus."""

    ruleset = "ercot"
    clock = "America/Chicago"
    time = Stamped("Interval Start", end_column="Interval End")
    columns = [
        *(Column(f"{product}.da", header, {"Market": "DAM"}) for product, header in _ERCOT_RESERVES.items()),
        *(Column(f"{product}.da", code) for product, code in zip(_ERCOT_RESERVES, _ERCOT_CODES, strict=True)),
    ]

    def recognises(self, sheet: Sheet) -> bool:
        rows = sheet.header_row("Responsive Reserves"), sheet.header_row("REGUP", "REGDN", "RRS", "NSPIN")
        return rows != (None, None) and super().recognises(sheet)


class StorageVet(Layout):
    """The time series that StorageVET and DER-VET take. Reserve prices are read as day-ahead ones."""

    time = Stamped("Datetime (he)", ends=True)
    columns = [
        Column("energy.da", "DA Price ($/kWh)", unit="$/kWh"),
        *(
            Column(f"{product}.da", f"{name} Price ($/kW)", unit="$/kW")
            for product, name in _VET_RESERVES.items()
        ),
        Column("power_demand", "Site Load (kW)", unit="kW"),
        Column("availability", "PV Gen (kW/rated kW)"),
    ]
    # DER-VET adds the id of the asset.
    aliases = {f"{header}/1": header for header in ("Site Load (kW)", "PV Gen (kW/rated kW)")}
    takes_columns = True

    def recognises(self, sheet: Sheet) -> bool:
        row = self.header_row(sheet)
        return row is not None and not any(re.search("/MW", header) for header in sheet.top[row])

    def readings(self, table: Table, sheet: Sheet) -> Iterator[Readings]:
        for readings in super().readings(table, sheet):
            yield replace(readings, stamps=replace(readings.stamps, may_be_standard=True))

"""AEMO's files, and tables exported from gridstatus."""

from gridrules.plugin import Column, Layout, Sheet, Stamped

_ERCOT_RESERVES = {
    "reg_up": "Regulation Up",
    "reg_down": "Regulation Down",
    "rrs": "Responsive Reserves",
    "ecrs": "ERCOT Contingency Reserve Service",
    "non_spin": "Non-Spinning Reserves",
}


class Aemo(Layout):
    """AEMO's price and demand files."""

    clock = "Etc/GMT-10"
    currency = "AUD"
    time = Stamped("SETTLEMENTDATE", ends=True)
    node = "REGION"
    aliases = {"REGIONID": "REGION"}
    columns = [Column("energy.rt", "RRP")]


class Gridstatus(Layout):
    """LMPs and settlement point prices exported from gridstatus."""

    time = Stamped("Interval Start", end_column="Interval End")
    node = "Location"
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
        Column(f"{product}.da", header, {"Market": "DAM"}) for product, header in _ERCOT_RESERVES.items()
    ]

    def recognises(self, sheet: Sheet) -> bool:
        return sheet.header_row("Responsive Reserves") is not None and super().recognises(sheet)

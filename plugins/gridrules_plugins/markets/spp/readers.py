"""SPP's marketplace files. Their stamps are ends."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

from gridrules.plugin import HOUR, Column, Layout, Readings, Sheet, Stamped, Table


class _File(Layout):
    ruleset = "spp"
    clock = "America/Chicago"
    time = Stamped("GMTIntervalEnd", ends=True, zone="UTC")
    aliases = {
        "GMT Interval": "GMTIntervalEnd",
        "Settlement Location Name": "Settlement Location",
        "RegUPService": "RegUP",
        "RegDNService": "RegDN",
    }

    takes_columns = True

    def readings(self, table: Table, sheet: Sheet) -> Iterator[Readings]:
        # A real-time file may hold a single interval, which may end on the hour.
        ends = table.distinct("GMTIntervalEnd")
        has_minutes = any(re.search(r"[ T]\d\d?:(?!00)\d\d", end) for end in ends)
        is_real_time = has_minutes or len(ends) == 1 or "RTBM" in PurePath(sheet.name).name.upper()
        products = {column.series for column in self.columns}
        for readings in super().readings(table, sheet):
            layer, length_s = (
                ("rt", 300) if is_real_time or (readings.stamps.seconds % HOUR).any() else ("da", HOUR)
            )
            values = {f"{n}.{layer}" if n in products else n: each for n, each in readings.values.items()}
            yield replace(readings, stamps=replace(readings.stamps, length_s=length_s), values=values)


class MarketClearing(_File):
    """SPP's market clearing summary: the system marginal price. Its reserve columns are MW, not prices."""

    marks = ["GMTIntervalEnd", "Total Demand"]
    columns = [Column("energy", "SMP")]


class Lmp(_File):
    """SPP's LMPs by settlement location."""

    node = "Settlement Location"
    marks = ["GMTIntervalEnd", "Settlement Location"]
    columns = [Column("energy", "LMP")]


class ReservePrices(_File):
    """SPP's reserve clearing prices by zone."""

    region, default_region = "Reserve Zone", "SPP"
    marks = ["GMTIntervalEnd", "Reserve Zone"]
    columns = [
        Column("reg_up", "RegUP"),
        Column("reg_down", "RegDN"),
        Column("spin", "Spin"),
        Column("supplemental", "Supp"),
    ]

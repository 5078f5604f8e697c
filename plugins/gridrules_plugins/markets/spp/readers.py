"""SPP's marketplace files. Their stamps are ends."""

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

    def readings(self, table: Table, sheet: Sheet) -> Iterator[Readings]:
        for readings in super().readings(table, sheet):
            # A real-time file may hold a single interval, which may end on the hour.
            ends = readings.stamps.seconds
            is_real_time = (
                (ends % HOUR).any() or (ends == ends[0]).all() or "RTBM" in PurePath(sheet.name).name.upper()
            )
            layer, length_s = ("rt", 300) if is_real_time else ("da", HOUR)
            values = {f"{product}.{layer}": prices for product, prices in readings.values.items()}
            yield replace(readings, stamps=replace(readings.stamps, length_s=length_s), values=values)


class MarketClearing(_File):
    """SPP's market clearing summary: the system marginal price. Its reserve columns are MW, not prices."""

    columns = [Column("energy", "SMP")]


class Lmp(_File):
    """SPP's LMPs by settlement location."""

    node = "Settlement Location"
    columns = [Column("energy", "LMP")]


class ReservePrices(_File):
    """SPP's reserve clearing prices by zone."""

    region = "Reserve Zone"
    columns = [
        Column("reg_up", "RegUP"),
        Column("reg_down", "RegDN"),
        Column("spin", "Spin"),
        Column("supplemental", "Supp"),
    ]

"""PJM's Data Miner feeds."""

from collections.abc import Iterator

import numpy as np

from gridrules.plugin import HOUR, Column, Layout, Readings, Sheet, Stamped, Table


class _Feed(Layout):
    ruleset = "pjm"
    clock = "America/New_York"
    time = Stamped("datetime_beginning_utc", zone="UTC")


class Lmp(_Feed):
    """PJM Data Miner: day-ahead and real-time LMPs."""

    node = "pnode_name"
    columns = [Column("energy.da", "total_lmp_da"), Column("energy.rt", "total_lmp_rt")]
    superseded = {"row_is_current": "false|0"}


class RegulationBilling(_Feed):
    """PJM Data Miner: hourly regulation prices, from preliminary billing."""

    columns = [Column("regulation.rt", "rmccp"), Column("regulation_performance.rt", "rmpcp")]


class ReserveResults(_Feed):
    """PJM Data Miner: regulation and reserve market results."""

    region = "locale"
    default_region = "PJM_RTO"
    columns = [
        Column("regulation.rt", "reg_ccp", {"service": "REG"}),
        Column("regulation_performance.rt", "reg_pcp", {"service": "REG"}),
        Column("synchronized.rt", "mcp_capped", {"service": "SR"}),
        Column("synchronized.da", "mcp_capped", {"service": "Synchronized Reserve"}),
    ]

    def readings(self, table: Table, sheet: Sheet) -> Iterator[Readings]:
        # The day-ahead feed spells out what the real-time one abbreviates.
        table = table.with_text("locale", "^PJM RTO.*", "PJM_RTO", "locale")
        return super().readings(table.with_text("locale", "^Mid-Atlantic.*", "MAD", "locale"), sheet)


class Mileage(_Feed):
    """PJM Data Miner: hourly mileage, as the ratio of RegD to RegA."""

    time = Stamped("datetime_beginning_utc", zone="UTC", length_s=HOUR)
    # The *_mileage columns are smoothed; these are what each hour was paid on.
    columns = [Column("mileage_ratio", "regd_hourly")]

    def readings(self, table: Table, sheet: Sheet) -> Iterator[Readings]:
        fast, slow = table.numbers("regd_hourly"), table.numbers("rega_hourly")
        still = int((slow == 0).sum())
        notes = [f"has no RegA mileage in {still:,} of its hours, which count as gaps."] if still else []
        ratio = fast / np.where(slow == 0, np.nan, slow)
        yield Readings(
            self.time.read(table, self.clock),
            {"mileage_ratio": ratio},
            table.rows,
            notes=notes,
            clock=self.clock,
        )

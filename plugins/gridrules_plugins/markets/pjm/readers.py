"""PJM's Data Miner feeds."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import PurePath

import numpy as np

from gridrules.plugin import DAY, HOUR, Column, Layout, Reader, Readings, Sheet, Stamped, Stamps, Table


class _Feed(Layout):
    ruleset = "pjm"
    clock = "America/New_York"
    time = Stamped("datetime_beginning_utc", zone="UTC")


class Lmp(_Feed):
    """PJM Data Miner: day-ahead and real-time LMPs."""

    node, node_id = "pnode_name", "pnode_id"
    marks = ["datetime_beginning_ept", "pnode_id"]
    columns = [Column("energy.da", "total_lmp_da"), Column("energy.rt", "total_lmp_rt")]
    superseded = {"row_is_current": "false|0"}


class RegulationBilling(_Feed):
    """PJM Data Miner: hourly regulation prices, from preliminary billing."""

    columns = [Column("regulation.rt", "rmccp"), Column("regulation_performance.rt", "rmpcp")]


class ReserveResults(_Feed):
    """PJM Data Miner: regulation and reserve market results."""

    region = "locale"
    default_region = "PJM_RTO"
    marks = ["datetime_beginning_ept", "locale", "service"]
    takes_columns = True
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


class SignalByDay(Reader):
    """PJM's regulation signal files, with a row per time of day and a column per day."""

    ruleset = "pjm"

    def recognises(self, sheet: Sheet) -> bool:
        dates = [cell for header in sheet.top[:1] for cell in header[1:] if cell]
        clocks = [re.search(r"\b\d\d?:(\d\d):(\d\d)( [AP]M)?$", row[0]) for row in sheet.top[1:4] if row]
        seconds = [int(clock[1]) * 60 + int(clock[2]) for clock in clocks if clock]
        return (
            bool(dates and len(seconds) == 3)
            and all(re.match(r"\d{1,4}[-/.]\w+[-/.]\d{1,4}", cell) for cell in dates)
            and all(0 < (later - earlier) % HOUR <= 10 for earlier, later in pairwise(seconds))
        )

    def read(self, sheet: Sheet) -> Iterator[Readings]:
        headers = [header for header in sheet.top[0][1:] if header]
        days = sheet.dates(0, headers, usually_day_first=False)
        # PJM calls RegA traditional and RegD dynamic.
        is_slow = re.search(r"reg.?a\b|traditional", sheet.title or PurePath(sheet.name).name, re.IGNORECASE)
        name = sheet.request.options.series or ("reference_signal" if is_slow else "signal")
        sheet.notes.append(
            f"{f'[{sheet.title}] ' if sheet.title else ''}is read as {name}. Set series on it to change that."
        )
        for table in sheet.tables(0):
            times = table.clock_times(sheet.top[0][0] or "column 1")
            # The last row is the next day's midnight again.
            own = (times < DAY) & ((times > 0) | (table.rows == 2))
            for header, day in zip(headers, days, strict=True):
                stamps = Stamps(day + times[own], _Feed.clock)
                yield Readings(stamps, {name: table.numbers(header)[own]}, table.rows[own], clock=_Feed.clock)

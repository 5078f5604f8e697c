"""CAISO's OASIS reports, as CSV or XML."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gridrules.plugin import (
    Column,
    InputError,
    Layout,
    NoDataError,
    Reader,
    Readings,
    Sheet,
    Stamped,
    Table,
    suggest,
)

_HASP = "holds hour-ahead (HASP) prices, which are advisory for most resources. They stand in for the 15-minute market."
SYSTEM = ["AS_CAISO_EXP", "AS_CAISO"]
RESERVES = {
    "reg_up": "RU",
    "reg_down": "RD",
    "spin": "SP",
    "non_spin": "NS",
    "reg_up_mileage": "RMU",
    "reg_down_mileage": "RMD",
}


def _column(series: str, item: str, run: str) -> Column:
    return Column(
        series, "MW", {"XML_DATA_ITEM": item, "MARKET_RUN_ID": run}, _HASP if run == "HASP" else None
    )


class Oasis(Layout):
    """CAISO OASIS: LMPs in all three layers, and reserve prices."""

    ruleset = "caiso"
    clock = "America/Los_Angeles"
    time = Stamped("INTERVALSTARTTIME_GMT", zone="UTC", end_column="INTERVALENDTIME_GMT")
    node = "NODE"
    columns = [
        _column(f"energy.{layer}", "LMP_PRC", run)
        for run, layer in {"DAM": "da", "RTPD": "fmm", "HASP": "fmm", "RTM": "rt"}.items()
    ]
    aliases = {
        "PRC": "MW",
        "VALUE": "MW",
        "ANC_REGION": "NODE",
        "RESOURCE_NAME": "NODE",
        "DATA_ITEM": "XML_DATA_ITEM",
        "MKT_TYPE": "MARKET_RUN_ID",
        "INTERVAL_START_GMT": "INTERVALSTARTTIME_GMT",
        "INTERVAL_END_GMT": "INTERVALENDTIME_GMT",
    }

    marks = ["INTERVALSTARTTIME_GMT", "XML_DATA_ITEM"]
    takes_columns = True

    def reads_whole(self, sheet: Sheet) -> bool:
        """A reserve's price is a sum over regions, whose rows may lie far apart."""
        return any(cell.endswith("_CLR_PRC") or cell == "ANC_REGION" for row in sheet.top for cell in row)

    def readings(self, table: Table, sheet: Sheet) -> Iterator[Readings]:
        is_reserve = table.matches("XML_DATA_ITEM", "_CLR_PRC$")
        if not is_reserve.all():
            yield from super().readings(table.where(~is_reserve), sheet)
        if not is_reserve.any():
            return
        reserves = table.where(is_reserve)
        regions, note = _regions(reserves, sheet)
        reserves = reserves.where(reserves.labels("NODE").isin(regions))
        # Real-time reserves clear every 15 minutes, though OASIS files them under RTM.
        for run, layer in {"DAM": "da", "RTM": "fmm", "RTPD": "fmm", "HASP": "fmm"}.items():
            for product, code in RESERVES.items():
                column = _column(f"{product}.{layer}", f"{code}_CLR_PRC", run)
                if len(own := reserves.where(column.rows(reserves))):
                    yield self._summed(own, column.series, [note, *filter(None, [column.note])])

    def _summed(self, table: Table, series: str, notes: list[str]) -> Readings:
        """Each region has a shadow price, and a resource is paid that of every region that it lies in."""
        stamps, regions = self.time.read(table, self.clock), table.labels("NODE")
        rows = pd.DataFrame({"time": stamps.seconds, "region": regions.codes, "price": table.numbers("MW")})
        rows = rows.drop_duplicates()
        if (twice := rows.duplicated(["time", "region"])).any():
            raise InputError(
                f"{table.name}:{table.rows[twice.idxmax()]}: this interval has two prices. Remove one."
            )
        prices = rows.pivot(index="time", columns="region", values="price").sum(axis=1, skipna=False)
        first = np.unique(stamps.seconds, return_index=True)[1]
        values = {series: prices.to_numpy()}
        return Readings(
            stamps[first], values, table.rows[first], notes=notes, clock=self.clock, currency=self.currency
        )


class OasisError(Reader):
    """What OASIS sends in place of a report that it does not have."""

    def recognises(self, sheet: Sheet) -> bool:
        return sheet.header_row("ERR_CODE", "ERR_DESC") is not None

    def read(self, sheet: Sheet) -> Iterator[Readings]:
        reason = next(sheet.tables(0)).distinct("ERR_DESC")[0]
        raise NoDataError(
            f'{sheet.name}: CAISO sent no data, only the message "{reason}". Check the dates and the node, '
            "and download it again."
        )


def _regions(table: Table, sheet: Sheet) -> tuple[list[str], str]:
    wanted = sheet.request.options.region
    present = {name.upper() for name in table.labels("NODE").names}
    if "AS_CAISO_EXP" not in present:
        raise InputError(
            f"{sheet.name} lacks AS_CAISO_EXP, which is part of every reserve price. Download all regions."
        )
    inner = sorted({name.removeprefix("AS_").removesuffix("_EXP") for name in present} - {"CAISO"})
    if wanted is None:
        return (
            SYSTEM,
            "gives system-wide reserve prices. Set region to NP26 or SP26 to add that region's part.",
        )
    region = wanted.upper().removeprefix("AS_").removesuffix("_EXP")
    if region not in [*inner, "CAISO"]:
        raise InputError(f'{sheet.name} has no region "{wanted}". {suggest(wanted, [*inner, "CAISO"])}')
    regions = list(dict.fromkeys([*SYSTEM, f"AS_{region}_EXP", f"AS_{region}"]))
    return regions, f"gives reserve prices as the sum over {', '.join(regions)}."

"""Elexon's prices for Great Britain, by half-hour settlement period."""

from collections.abc import Iterator

from gridrules.plugin import UNLABELLED, Column, InputError, Layout, Periods, Readings, Sheet, Table


class _Report(Layout):
    clock = "Europe/London"
    currency = "GBP"
    time = Periods("Settlement Date", "Settlement Period", length_s=1800)


class SystemPrices(_Report):
    """Elexon's imbalance prices. The buy and the sell price have been one since November 2015."""

    aliases = {
        other: f"System {side} Price"
        for side in ("Sell", "Buy")
        for other in (f"System {side} Price (£/MWh)", f"System {side} Price (GBP/MWh)", f"S{side[0]}P")
    }
    columns = [Column("energy.rt", "System Sell Price")]
    takes_columns = True

    def readings(self, table: Table, sheet: Sheet) -> Iterator[Readings]:
        if "System Buy Price" in table and not sheet.request.options.columns:
            spread = abs(table.series("System Buy Price") - table.series("System Sell Price"))
            if (differs := (spread > 0.01) & (spread < float("inf"))).any():
                raise InputError(
                    f"{sheet.name}:{table.rows[differs][0]}: the buy and the sell price differ, and a study has one "
                    "price for both. Name the one to use, as in columns: {energy.rt: System Sell Price}"
                )
        return super().readings(table, sheet)


class MarketIndex(_Report):
    """Elexon's market index, from EPEX. The other provider's rows are nearly always zeros."""

    aliases = {
        "Market Index Data Provider Id": "Data Provider",
        "Market Index Price (£/MWh)": "Price",
        "Market Index Volume (MWh)": "Volume",
    }
    columns = [Column(UNLABELLED, "Price", {"Data Provider": "APXMIDP"})]
    # With too little trade, the price and the volume are both given as 0.
    superseded = {"Data Provider": "N2EXMIDP", "Volume": r"0|0\.0+"}

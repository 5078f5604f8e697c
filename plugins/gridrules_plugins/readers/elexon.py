"""Elexon's prices for Great Britain, by half-hour settlement period."""

from gridrules.plugin import UNLABELLED, Column, Layout, Periods


class _Report(Layout):
    clock = "Europe/London"
    currency = "GBP"
    time = Periods("Settlement Date", "Settlement Period", length_s=1800)


class SystemPrices(_Report):
    """Elexon's imbalance prices. The buy and the sell price have been one since November 2015."""

    aliases = {f"System Sell Price ({unit}/MWh)": "System Sell Price" for unit in ("£", "GBP")} | {
        "SSP": "System Sell Price"
    }
    columns = [Column("energy.rt", "System Sell Price")]


class MarketIndex(_Report):
    """Elexon's market index, from EPEX. The other provider's rows are nearly always zeros."""

    aliases = {"Market Index Data Provider Id": "Data Provider", "Market Index Price (£/MWh)": "Price"}
    columns = [Column(UNLABELLED, "Price", {"Data Provider": "APXMIDP"})]
    superseded = {"Data Provider": "N2EXMIDP"}

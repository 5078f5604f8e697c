"""AEMO's prices. Their stamps are ends, on a clock that never changes."""

from gridrules.plugin import Column, Layout, Stamped


class Prices(Layout):
    """AEMO's price and demand files, and the dispatch and trading prices in its reports and archives."""

    clock = "Etc/GMT-10"
    currency = "AUD"
    time = Stamped("SETTLEMENTDATE", ends=True)
    node = "REGION"
    aliases = {"REGIONID": "REGION"}
    marks = ["SETTLEMENTDATE", "REGION", "TOTALDEMAND"]
    columns = [Column("energy.rt", "RRP")]
    # When AEMO intervenes it runs the dispatch twice, and settles on the run without the intervention.
    superseded = {"INTERVENTION": "1"}

"""What is SPP's own."""

from gridrules.plugin import Reader, hookimpl
from gridrules_plugins.markets.spp import readers


@hookimpl
def gridrules_readers() -> dict[str, type[Reader]]:
    return {
        "spp_clearing": readers.MarketClearing,
        "spp_lmp": readers.Lmp,
        "spp_reserves": readers.ReservePrices,
    }

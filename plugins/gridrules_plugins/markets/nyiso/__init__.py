"""What is NYISO's own."""

from gridrules.plugin import Reader, hookimpl
from gridrules_plugins.markets.nyiso import readers


@hookimpl
def gridrules_readers() -> dict[str, type[Reader]]:
    return {"nyiso": readers.Prices, "nyiso_east_west": readers.OlderReserves}

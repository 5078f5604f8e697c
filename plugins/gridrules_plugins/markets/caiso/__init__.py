"""What is CAISO's own."""

from gridrules.plugin import Reader, hookimpl
from gridrules_plugins.markets.caiso import readers


@hookimpl
def gridrules_readers() -> dict[str, type[Reader]]:
    return {"caiso_oasis": readers.Oasis}

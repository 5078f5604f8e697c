"""What is ERCOT's own."""

from gridrules.plugin import Reader, hookimpl
from gridrules_plugins.markets.ercot import readers


@hookimpl
def gridrules_readers() -> dict[str, type[Reader]]:
    return {
        "ercot_day_ahead": readers.DayAhead,
        "ercot_real_time": readers.RealTime,
        "ercot_day_ahead_reserves": readers.DayAheadReserves,
        "ercot_real_time_reserves": readers.RealTimeReserves,
        "ercot_dispatch": readers.DispatchPrices,
        "ercot_dispatch_reserves": readers.DispatchReserves,
    }

"""What is ISO New England's own."""

from gridrules.plugin import Reader, hookimpl
from gridrules_plugins.markets.isone import readers


@hookimpl
def gridrules_readers() -> dict[str, type[Reader]]:
    return {
        "isone_hourly": readers.HourlyWorkbook,
        "isone_daily": readers.DailyReport,
        "isone_five_minutes": readers.FiveMinuteReport,
    }

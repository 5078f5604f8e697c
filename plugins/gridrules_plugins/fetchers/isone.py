"""ISO New England's daily reports, and its web services for regulation."""

import pandas as pd

from gridrules.plugin import NoDataError
from gridrules_plugins.fetchers.base import Gridstatus, in_region, need_keys, part, plain

_FINAL = "https://www.iso-ne.com/static-transform/csv/histRpts/rt-lmp/lmp_rt_final_{:%Y%m%d}.csv"
_RESERVES = {
    "spin": "TMSR Clearing Price",
    "non_spin": "TMR Clearing Price",
    "thirty_minute": "Total Reserve Clearing Price",
}
_REGULATION = {
    "regulation": "Reg Capacity Clearing Price",
    "regulation_mileage": "Reg Service Clearing Price",
}


class Isone(Gridstatus):
    """ISO-NE LMPs; real time is the final hourly price. Regulation needs ISONE_API_USERNAME and ISONE_API_PASSWORD."""

    clock = "America/New_York"
    reserves = {"reserves-rt": "rt", "regulation-rt": "rt"}

    def energy_prices(self, layer: str, day: pd.Timestamp, nodes: list[str]) -> pd.DataFrame:
        client = part("ISONE")()
        if layer == "da":
            return plain(client.get_lmp_day_ahead_hourly(day), layer, {"energy": "LMP"}, "Location")
        # gridstatus asks for the preliminary report. The final one is laid out as the day-ahead one is.
        try:
            report = part("isone._make_request")(_FINAL.format(day), skiprows=[0, 1, 2, 3, 5], verbose=False)
        except RuntimeError:
            raise NoDataError("ISO-NE did not give the final prices, which come some days later.") from None
        rows = client._process_lmp(report, part("Markets").DAY_AHEAD_HOURLY, self.clock, "ALL")
        return plain(rows, layer, {"energy": "LMP"}, "Location")

    def reserve_prices(
        self, report: str, day: pd.Timestamp, nodes: list[str], region: str | None
    ) -> pd.DataFrame:
        if report == "regulation-rt":
            need_keys("Fetching ISO-NE's regulation prices", "ISONE_API_USERNAME", "ISONE_API_PASSWORD")
            rows = part("isone_api.isone_api.ISONEAPI")().get_regulation_clearing_prices_real_time_5_min(day)
            return plain(rows, "rt", _REGULATION)
        rows = part("ISONE")().get_reserve_zone_prices_designations_real_time_5_min_final(day)
        if rows.empty:
            raise NoDataError("ISO-NE has no final prices for it yet.")
        return plain(in_region(rows, "Reserve Zone Name", region, "ROS"), "rt", _RESERVES)

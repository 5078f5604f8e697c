"""ISO New England's daily reports, and its web services for regulation."""

import io

import pandas as pd

from gridrules.plugin import NoDataError
from gridrules_plugins.fetchers.base import Gridstatus, in_region, may_be_provisional, need_keys, part, plain

_SITE = "https://www.iso-ne.com"
_FINAL_LMPS = "static-transform/csv/histRpts/rt-lmp/lmp_rt_final_{0:%Y%m%d}.csv"
_FINAL_RESERVES = "transform/csv/fiveminreserveprice?type=final&start={0:%Y%m%d}&end={0:%Y%m%d}"
TIMEOUT_S = 120
_RESERVES = {
    "spin": "Ten-Minute Spinning Reserve Clearing Price",
    "non_spin": "Ten-Minute Reserve Clearing Price",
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

    def is_final(self, layer: str, saved: pd.DataFrame) -> bool:
        return not may_be_provisional(layer, saved)

    def energy_prices(self, layer: str, day: pd.Timestamp, nodes: list[str]) -> pd.DataFrame:
        client = part("ISONE")()
        if layer == "da":
            return plain(client.get_lmp_day_ahead_hourly(day), layer, {"energy": "LMP"}, "Location")
        # gridstatus asks for the preliminary report. The final one is laid out as the day-ahead one is.
        rows = client._process_lmp(
            _report(_FINAL_LMPS, day), part("Markets").DAY_AHEAD_HOURLY, self.clock, "ALL"
        )
        return plain(rows, layer, {"energy": "LMP"}, "Location")

    def reserve_prices(
        self, report: str, day: pd.Timestamp, nodes: list[str], region: str | None
    ) -> pd.DataFrame:
        if report == "regulation-rt":
            need_keys("Fetching ISO-NE's regulation prices", "ISONE_API_USERNAME", "ISONE_API_PASSWORD")
            rows = part("isone_api.isone_api.ISONEAPI")().get_regulation_clearing_prices_real_time_5_min(day)
            return plain(rows, "rt", _REGULATION)
        rows = in_region(_report(_FINAL_RESERVES, day), "Reserve Zone Name", region, "ROS")
        starts = pd.to_datetime(rows["Local Time"]).dt.tz_localize(self.clock, ambiguous="infer")
        times = {"Interval Start": starts, "Interval End": starts + pd.Timedelta(minutes=5)}
        return plain(rows.assign(**times), "rt", _RESERVES)


def _report(path: str, day: pd.Timestamp) -> pd.DataFrame:
    """gridstatus would drop autumn's repeated hour where its rows equal the first's, and hide why a request failed."""
    import requests

    with requests.Session() as session:
        # The site answers only a session that has its cookie.
        session.get(f"{_SITE}/isoexpress/web/reports/operations/-/tree/gen-fuel-mix", timeout=TIMEOUT_S)
        response = session.get(f"{_SITE}/{path.format(day)}", timeout=TIMEOUT_S)
    response.raise_for_status()
    lines = response.text.splitlines()
    headers, data = (
        [line for line in lines if line.lstrip('"').startswith((f'{kind}"', f"{kind},"))] for kind in "HD"
    )
    if not headers or not data:
        raise NoDataError("ISO-NE has no final prices for it yet.")
    return pd.read_csv(io.StringIO("\n".join([headers[0], *data]))).rename(
        columns=lambda name: name.strip(' "')
    )

"""MISO's daily reports, and its Data Exchange for reserves."""

import pandas as pd

from gridrules_plugins.fetchers.base import Gridstatus, in_region, need_keys, part, plain

_RESERVES = {"regulation": "Regulation", "spin": "Spin", "supplemental": "Supplemental"}


class Miso(Gridstatus):
    """MISO LMPs; real time is the final hourly price. Reserves need a region and MISO_API_PRICING_SUBSCRIPTION_KEY."""

    clock = "Etc/GMT+5"
    reserves = {"reserves-da": "da", "reserves-rt": "rt"}

    def energy_prices(self, layer: str, day: pd.Timestamp, nodes: list[str]) -> pd.DataFrame:
        client = part("MISO")()
        get = client.get_lmp_day_ahead_hourly if layer == "da" else client.get_lmp_real_time_hourly_final
        return plain(get(day), layer, {"energy": "LMP"}, "Location")

    def reserve_prices(
        self, report: str, day: pd.Timestamp, nodes: list[str], region: str | None
    ) -> pd.DataFrame:
        need_keys("Fetching MISO's reserve prices", "MISO_API_PRICING_SUBSCRIPTION_KEY")
        layer, client = self.reserves[report], part("miso_api.MISOAPI")()
        get = (
            client.get_as_mcp_day_ahead_ex_post
            if layer == "da"
            else client.get_as_mcp_real_time_hourly_ex_post_final
        )
        return plain(in_region(get(day, use_daily_requests=True), "Zone", region), layer, _RESERVES)

"""PJM's Data Miner."""

from datetime import date
from typing import Any

import pandas as pd

from gridrules.plugin import InputError, NoDataError
from gridrules_plugins.fetchers.base import Gridstatus, in_region, may_be_provisional, need_keys, part, plain

_MARKETS = {"da": "DAY_AHEAD_HOURLY", "rt": "REAL_TIME_5_MIN"}
_REGIONS = {"PJM RTO Reserve Zone": "PJM_RTO", "Mid-Atlantic/Dominion Reserve Subzone": "MAD"}
_REGULATION = {
    "regulation": "Regulation Capability Clearing Price",
    "regulation_performance": "Regulation Performance Clearing Price",
}
FIRST_DAY_AHEAD_RESERVES = date(2022, 10, 1)


class Pjm(Gridstatus):
    """PJM LMPs, by pnode id. Reserves are the RTO's, or the region MAD's. Needs PJM_API_KEY."""

    clock = "America/New_York"
    reserves = {"reserves-da": "da", "reserves-rt": "rt", "regulation-rt": "rt"}

    def is_final(self, layer: str, saved: pd.DataFrame) -> bool:
        return not may_be_provisional(layer, saved)

    def energy_prices(self, layer: str, day: pd.Timestamp, nodes: list[str]) -> pd.DataFrame:
        if not all(node.isdecimal() for node in nodes):
            raise InputError("PJM's nodes are fetched by pnode id, such as 51288 for the Western Hub.")
        prices = _client().get_lmp(date=day, market=_MARKETS[layer], locations=nodes)
        return plain(prices, layer, {"energy": "LMP"}, "Location Id")

    def reserve_prices(
        self, report: str, day: pd.Timestamp, nodes: list[str], region: str | None
    ) -> pd.DataFrame | None:
        layer, client = self.reserves[report], _client()
        if layer == "da" and day.date() < FIRST_DAY_AHEAD_RESERVES:
            return None
        rows = (
            client.get_dam_as_market_results if layer == "da" else client.get_real_time_as_market_results
        )(day)
        rows = rows.replace({"Locale": _REGIONS})
        if report == "regulation-rt":
            return plain(
                in_region(rows[rows["Service Type"] == "Regulation"], "Locale", "PJM_RTO"), layer, _REGULATION
            )
        rows = in_region(rows[rows["Service Type"] == "Synchronized Reserve"], "Locale", region, "PJM_RTO")
        return plain(rows, layer, {"synchronized": "Market Clearing Price Capped"})


def _client() -> Any:
    """Where verified prices are not out yet, gridstatus would give unverified ones without saying so."""
    need_keys("PJM", "PJM_API_KEY")
    client = part("PJM")()
    get_feed = client._get_pjm_json

    def verified_only(feed: str, *arguments: Any, **options: Any) -> pd.DataFrame:
        if "unverified" in feed:
            raise NoDataError("PJM has no verified prices for these nodes yet.")
        return get_feed(feed, *arguments, **options)

    client._get_pjm_json = verified_only
    return client

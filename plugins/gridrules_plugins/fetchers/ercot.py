"""ERCOT's public reports: those of recent days, and a file for each year."""

import os
from contextlib import suppress
from datetime import date
from typing import Any

import pandas as pd
from pydantic import PrivateAttr

from gridrules.plugin import InputError, NoDataError, suggest
from gridrules_plugins.fetchers.base import Gridstatus, part, plain
from gridrules_plugins.markets.ercot.readers import RESERVES

_MARKETS = {"da": "DAY_AHEAD_HOURLY", "rt": "REAL_TIME_15_MIN"}
_YEARLY = {"da": "get_dam_spp", "rt": "get_rtm_spp"}
_KEYS = ("ERCOT_API_USERNAME", "ERCOT_API_PASSWORD", "ERCOT_PUBLIC_API_SUBSCRIPTION_KEY")
FIRST_REAL_TIME_RESERVES = date(2025, 12, 5)


class Ercot(Gridstatus):
    """ERCOT settlement point prices. Older days have only hubs and load zones, and reserves only with a key."""

    clock = "America/Chicago"
    reserves = {"reserves-da": "da", "reserves-rt": "rt"}
    _years: dict[str, tuple[int, pd.DataFrame]] = PrivateAttr(default_factory=dict)

    def energy_prices(self, layer: str, day: pd.Timestamp, nodes: list[str]) -> pd.DataFrame:
        recent = None
        with suppress(part("base.NoDataFoundException")):
            recent = plain(
                _client().get_spp(date=day, market=_MARKETS[layer]), layer, {"energy": "SPP"}, "Location"
            )
        hours = (day + pd.DateOffset(days=1) - day) / pd.Timedelta(hours=1)
        if recent is not None and recent["time"].nunique() >= hours * (4 if layer == "rt" else 1):
            return recent
        year = self._year(layer, day.year)
        rows = year[(year["time"] >= day) & (year["time"] < day + pd.DateOffset(days=1))]
        if set(nodes) <= set(rows["node"]):
            return rows
        if recent is not None:
            return recent
        known = set(year["node"])
        if unknown := [node for node in nodes if node not in known]:
            raise NoDataError(
                f'ERCOT keeps only recent days for resource nodes, and "{unknown[0]}" is none of the hubs and load '
                f"zones of its yearly file. Fetch those apart from resource nodes. {suggest(unknown[0], known)}"
            )
        raise NoDataError("it is neither among ERCOT's recent days nor in its yearly file yet.")

    def _year(self, layer: str, year: int) -> pd.DataFrame:
        if self._years.get(layer, (None,))[0] != year:
            prices = getattr(_client(), _YEARLY[layer])(year)
            self._years[layer] = year, plain(prices, layer, {"energy": "SPP"}, "Location")
        return self._years[layer][1]

    def reserve_prices(
        self, report: str, day: pd.Timestamp, nodes: list[str], region: str | None
    ) -> pd.DataFrame | None:
        layer, client = self.reserves[report], _client()
        if region:
            raise InputError("ERCOT has no reserve regions. Leave out --region.")
        if layer == "rt" and day.date() < FIRST_REAL_TIME_RESERVES:
            return None
        try:
            if layer == "da":
                rows = _day_ahead_reserves(client, day)
            else:
                # It picks reports by when they were published, which may be early or late.
                hour = pd.Timedelta(hours=1)
                rows = client.get_mcpc_real_time_15_min(
                    day - hour, day + pd.DateOffset(days=1) + hour, error="raise"
                )
        except part("base.NoDataFoundException"):
            raise NoDataError(
                f"ERCOT keeps only recent days here. Older day-ahead prices need {', '.join(_KEYS)} in the "
                "environment; or download its yearly file of clearing prices for capacity, which is read as it is."
            ) from None
        index = ["Interval Start", "Interval End"]
        prices = rows.drop_duplicates().pivot(index=index, columns="AS Type", values="MCPC").reset_index()
        return plain(prices, layer, {product: code for product, code in RESERVES.items() if code in prices})


def _day_ahead_reserves(client: Any, day: pd.Timestamp) -> pd.DataFrame:
    try:
        return client.get_mcpc_dam(day)
    except part("base.NoDataFoundException"):
        if not all(map(os.environ.get, _KEYS)):
            raise
    return part("ercot_api.ercot_api.ErcotAPI")().get_mcpc_dam(day)


def _client() -> Any:
    """Load zones are priced twice. gridstatus tells the two apart only under the daily reports' header."""
    client = part("Ercot")()
    name_and_type = client._handle_settlement_point_name_and_type

    def with_either_header(frame: pd.DataFrame, **options: Any) -> pd.DataFrame:
        frame = frame.rename(columns={"Settlement Point Type": "SettlementPointType"})
        return name_and_type(frame.reset_index(drop=True), **options)

    client._handle_settlement_point_name_and_type = with_either_header
    return client

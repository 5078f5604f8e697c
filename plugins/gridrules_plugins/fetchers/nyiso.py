"""NYISO's daily files."""

from datetime import date

import numpy as np
import pandas as pd

from gridrules.plugin import HOUR, NoDataError
from gridrules_plugins.fetchers.base import Gridstatus, in_region, part, plain

_RESERVES = {
    "spin": "10 Min Spin Reserves",
    "non_spin": "10 Min Non-Spin Reserves",
    "thirty_minute": "30 Min Reserves",
}
LONGEST_RUN_S = 900
FIRST_DAY_BY_ZONE = date(2016, 6, 23)


class Nyiso(Gridstatus):
    """NYISO LBMPs; real time is the time-weighted hourly price. At a generator, reserves need its zone as region."""

    clock = "America/New_York"
    reserves = {"reserves-da": "da", "reserves-rt": "rt", "regulation-da": "da", "regulation-rt": "rt"}

    def energy_prices(self, layer: str, day: pd.Timestamp, nodes: list[str]) -> pd.DataFrame:
        client = part("NYISO")()
        get = client.get_lmp_day_ahead_hourly if layer == "da" else client.get_lmp_real_time_hourly
        return plain(get(day), layer, {"energy": "LMP"}, "Location")

    def reserve_prices(
        self, report: str, day: pd.Timestamp, nodes: list[str], region: str | None
    ) -> pd.DataFrame:
        if day.date() < FIRST_DAY_BY_ZONE:
            raise NoDataError(
                "gridstatus cannot read NYISO's East and West files. Download them; they are read as they are."
            )
        layer, client = self.reserves[report], part("NYISO")()
        get = client.get_as_prices_day_ahead_hourly if layer == "da" else client.get_as_prices_real_time_5_min
        rows = get(day)
        if report.startswith("regulation"):
            table = plain(
                rows[rows["Zone"] == rows["Zone"].iloc[0]], layer, {"regulation": "Regulation Capacity"}
            )
        else:
            zones = {node: node if node in set(rows["Zone"]) else region for node in nodes}
            table = pd.concat(
                plain(in_region(rows, "Zone", zone), layer, _RESERVES).assign(node=node)
                for node, zone in zones.items()
            )
        return table if layer == "da" else pd.concat(_hourly(own, day) for _, own in table.groupby("node"))


def _hourly(runs: pd.DataFrame, day: pd.Timestamp) -> pd.DataFrame:
    """Each dispatch run's price holds from the end of the run before. An hour with a hole in it is blank."""
    runs = runs.sort_values("end")
    hours = pd.date_range(day, day + pd.DateOffset(days=1), freq="h")
    edges = np.append(0, (runs["end"] - day).dt.total_seconds())
    lengths = np.diff(edges)

    def by_hour(amounts: pd.Series) -> pd.Series:
        totals = np.interp(HOUR * np.arange(len(hours)), edges, np.append(0, np.cumsum(amounts.to_numpy())))
        return pd.Series(np.diff(totals) / HOUR)

    table = pd.DataFrame({"time": hours[:-1], "end": hours[1:], "node": runs["node"].iloc[0]})
    for name in runs.columns.difference(table.columns):
        is_known = runs[name].notna() & (lengths <= LONGEST_RUN_S)
        means = by_hour(runs[name].fillna(0) * lengths).round(6)
        table[name] = means.where(np.isclose(by_hour(is_known * lengths), 1))
    return table

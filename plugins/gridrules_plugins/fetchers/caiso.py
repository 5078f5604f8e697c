"""CAISO's OASIS."""

import pandas as pd

from gridrules_plugins.fetchers.base import Gridstatus, in_region, part, plain
from gridrules_plugins.markets.caiso.readers import RESERVES, SYSTEM

_LMPS = {
    "da": ("lmp_day_ahead_hourly", "MW"),
    "fmm": ("lmp_real_time_15_min", "PRC"),
    "rt": ("lmp_real_time_5_min", "VALUE"),
}
_RESERVE_REPORTS = {"da": "as_clearing_prices", "fmm": "as_clearing_prices_real_time_15_min"}


class Caiso(Gridstatus):
    """CAISO LMPs, by node name. Reserves are system-wide, or with the region NP26 or SP26."""

    clock = "America/Los_Angeles"
    energy_layers = tuple(_LMPS)
    reserves = {"reserves-da": "da", "reserves-fmm": "fmm"}

    def energy_prices(self, layer: str, day: pd.Timestamp, nodes: list[str]) -> pd.DataFrame:
        dataset, price = _LMPS[layer]
        rows = _oasis(dataset, day, {"node": ",".join(nodes)})
        return plain(rows[rows["LMP_TYPE"] == "LMP"], layer, {"energy": price}, "NODE")

    def reserve_prices(
        self, report: str, day: pd.Timestamp, nodes: list[str], region: str | None
    ) -> pd.DataFrame:
        layer = self.reserves[report]
        rows = _oasis(_RESERVE_REPORTS[layer], day, {})
        rows["Region"] = rows["ANC_REGION"].str.removeprefix("AS_").str.removesuffix("_EXP")
        inner = in_region(rows, "Region", region, "CAISO")["ANC_REGION"]
        rows = rows[rows["ANC_REGION"].isin([*SYSTEM, *inner])].drop_duplicates()
        # A resource is paid the price of every region that it lies in.
        parts = rows.pivot(
            index=["Interval Start", "Interval End"], columns=["XML_DATA_ITEM", "ANC_REGION"], values="MW"
        )
        items = {name: f"{code}_CLR_PRC" for name, code in RESERVES.items() if f"{code}_CLR_PRC" in parts}
        sums = pd.DataFrame({item: parts[item].sum(axis=1, skipna=False) for item in items.values()})
        return plain(sums.reset_index(), layer, items)


def _oasis(dataset: str, day: pd.Timestamp, parameters: dict[str, str]) -> pd.DataFrame:
    # The simpler methods ask for 24 hours, whatever the day's length, and put zeros for what is missing.
    end = day + pd.DateOffset(days=1)
    rows = part("CAISO")().get_oasis_dataset(dataset, day, end, parameters, raw_data=False, error="raise")
    if rows.empty:
        raise LookupError(
            "OASIS sent nothing. It does so for an unknown node or an old day, and when it is busy or down."
        )
    return rows

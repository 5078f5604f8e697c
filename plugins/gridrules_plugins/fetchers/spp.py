"""SPP's marketplace files."""

import pandas as pd

from gridrules_plugins.fetchers.base import Gridstatus, in_region, part, plain

_RESERVES = {
    "da": {"reg_up": "Reg_Up", "reg_down": "Reg_Dn", "spin": "Spin", "supplemental": "Supp"},
    "rt": {"reg_up": "Reg Up Service", "reg_down": "Reg DN Service", "spin": "Spin", "supplemental": "Supp"},
}


class Spp(Gridstatus):
    """SPP LMPs, by settlement location. Reserves are those of the zone SPP, or of the region."""

    clock = "America/Chicago"
    reserves = {"reserves-da": "da", "reserves-rt": "rt"}

    def energy_prices(self, layer: str, day: pd.Timestamp, nodes: list[str]) -> pd.DataFrame:
        client = part("SPP")()
        if layer == "da":
            rows = client.get_lmp_day_ahead_hourly(day)
        else:
            # Without the daily file, a date alone would give one five-minute interval.
            rows = client.get_lmp_real_time_5_min_by_location(day, use_daily_files=True)
        return plain(rows, layer, {"energy": "LMP"}, "Location")

    def reserve_prices(
        self, report: str, day: pd.Timestamp, nodes: list[str], region: str | None
    ) -> pd.DataFrame:
        layer, client = self.reserves[report], part("SPP")()
        if layer == "da":
            rows = client.get_day_ahead_operating_reserve_prices(day)
        else:
            # gridstatus insists on the columns of products that older files do not have.
            process, newer = client._process_as_prices_real_time, ["RampUP", "RampDN", "UncUP"]
            client._process_as_prices_real_time = lambda frame: process(frame.assign(**dict.fromkeys(newer)))
            rows = client.get_as_prices_real_time_5_min(day, use_daily_files=True)
        return plain(in_region(rows, "Reserve Zone", region, "SPP"), layer, _RESERVES[layer])

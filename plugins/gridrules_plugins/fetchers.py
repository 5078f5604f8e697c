"""Downloading energy prices through gridstatus."""

import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, ClassVar

import pandas as pd

from gridrules.plugin import Fetcher, InputError, hookimpl

_DAY_AHEAD = "get_lmp_day_ahead_hourly"


class _Gridstatus(Fetcher):
    client: ClassVar[str]
    calls: ClassVar[Mapping[str, str]]
    """Layer -> the client's method, or the market that its one method takes."""
    node: ClassVar[str] = "Location"
    price: ClassVar[str] = "LMP"

    @property
    def layers(self) -> list[str]:
        return list(self.calls)

    def fetch(self, layer: str, day: date, nodes: Sequence[str]) -> pd.DataFrame:
        try:
            import gridstatus
        except ImportError:
            raise InputError("Fetching needs gridstatus. Install it with: pip install gridstatus") from None
        try:
            client = getattr(gridstatus, self.client)()
        except ValueError as error:
            raise InputError(f"gridstatus cannot start for {self.client}: {error}") from None
        with warnings.catch_warnings():
            # Its replacements for get_lmp cannot ask for single nodes.
            warnings.simplefilter("ignore", DeprecationWarning)
            frame = self.request(client, self.calls[layer], pd.Timestamp(day, tz=self.clock), list(nodes))
        columns = {"Interval Start": "time", self.node: "node", self.price: f"energy.{layer}"}
        return frame[list(columns)].rename(columns=columns)

    def request(self, client: Any, call: str, day: pd.Timestamp, nodes: list[str]) -> pd.DataFrame:
        return getattr(client, call)(date=day)


class Caiso(_Gridstatus):
    """CAISO LMPs, by node name."""

    client, clock = "CAISO", "America/Los_Angeles"
    calls = {"da": "DAY_AHEAD_HOURLY", "fmm": "REAL_TIME_15_MIN", "rt": "REAL_TIME_5_MIN"}

    def request(self, client: Any, call: str, day: pd.Timestamp, nodes: list[str]) -> pd.DataFrame:
        return client.get_lmp(date=day, market=call, locations=nodes)


class Ercot(_Gridstatus):
    """ERCOT settlement point prices. ERCOT keeps only recent days at this source."""

    client, clock, price = "Ercot", "America/Chicago", "SPP"
    calls = {"da": "DAY_AHEAD_HOURLY", "rt": "REAL_TIME_15_MIN"}

    def request(self, client: Any, call: str, day: pd.Timestamp, nodes: list[str]) -> pd.DataFrame:
        return client.get_spp(date=day, market=call)


class Pjm(_Gridstatus):
    """PJM LMPs, by pnode id. Needs PJM_API_KEY in the environment."""

    client, clock, node = "PJM", "America/New_York", "Location Id"
    calls = {"da": "DAY_AHEAD_HOURLY", "rt": "REAL_TIME_5_MIN"}

    def request(self, client: Any, call: str, day: pd.Timestamp, nodes: list[str]) -> pd.DataFrame:
        if not all(node.isdecimal() for node in nodes):
            raise InputError("PJM's nodes are fetched by pnode id, such as 51288 for the Western Hub.")
        return client.get_lmp(date=day, market=call, locations=nodes)


class Miso(_Gridstatus):
    """MISO LMPs; real time is the final hourly price."""

    client, clock = "MISO", "Etc/GMT+5"
    calls = {"da": _DAY_AHEAD, "rt": "get_lmp_real_time_hourly_final"}


class Nyiso(_Gridstatus):
    """NYISO LBMPs; real time is the time-weighted hourly price."""

    client, clock = "NYISO", "America/New_York"
    # Five-minute runs fall off the grid, which a plain table cannot say.
    calls = {"da": _DAY_AHEAD, "rt": "get_lmp_real_time_hourly"}


class Isone(_Gridstatus):
    """ISO-NE LMPs; real time is the hourly price."""

    client, clock = "ISONE", "America/New_York"
    calls = {"da": _DAY_AHEAD, "rt": "get_lmp_real_time_hourly"}


class Spp(_Gridstatus):
    """SPP LMPs, by settlement location."""

    client, clock = "SPP", "America/Chicago"
    calls = {"da": _DAY_AHEAD, "rt": "get_lmp_real_time_5_min_by_location"}

    def request(self, client: Any, call: str, day: pd.Timestamp, nodes: list[str]) -> pd.DataFrame:
        # Without the daily file, a date alone would give one five-minute interval.
        return getattr(client, call)(date=day, **({} if call == _DAY_AHEAD else {"use_daily_files": True}))


@hookimpl
def gridrules_fetchers() -> dict[str, type[Fetcher]]:
    return {kind.__name__.lower(): kind for kind in (Caiso, Ercot, Pjm, Miso, Nyiso, Isone, Spp)}

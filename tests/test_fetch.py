"""Fetching, against a stand-in for gridstatus with the methods, arguments and columns of version 0.37."""

import sys
from types import SimpleNamespace

import pandas as pd
import pytest

from helpers import run


@pytest.fixture
def service(monkeypatch):
    state = SimpleNamespace(calls=[], down=set())

    def table(date, market="", node="Location", price="LMP"):
        state.calls.append((date.day, market))
        if date.day in state.down:
            raise ConnectionError("timed out")
        # One interval too many, as some of the real calls give.
        starts = pd.date_range(date, date + pd.DateOffset(days=1), freq="h")
        return pd.concat(
            pd.DataFrame({"Interval Start": starts, node: name, price: starts.hour}) for name in (7, 88)
        )

    class Client:
        def get_lmp_day_ahead_hourly(self, date):
            return table(date)

        get_lmp_real_time_hourly = get_lmp_real_time_hourly_final = get_lmp_day_ahead_hourly

        def get_lmp_real_time_5_min_by_location(self, date, use_daily_files):
            return table(date)

    clients = dict.fromkeys(["MISO", "NYISO", "ISONE", "SPP"], Client) | {
        "CAISO": lambda: SimpleNamespace(get_lmp=lambda date, market, locations: table(date, market)),
        "PJM": lambda: SimpleNamespace(
            get_lmp=lambda date, market, locations: table(date, market, "Location Id")
        ),
        "Ercot": lambda: SimpleNamespace(get_spp=lambda date, market: table(date, market, price="SPP")),
    }
    monkeypatch.setitem(sys.modules, "gridstatus", SimpleNamespace(**clients))
    return state


DAYS = ["--start", "2024-11-02", "--end", "2024-11-04", "--out", "prices"]


@pytest.mark.parametrize("market", ["caiso", "ercot", "pjm", "miso", "nyiso", "isone", "spp"])
def test_what_is_fetched_can_be_valued(cli, service, market):
    assert cli("fetch", market, "--node", "7", *DAYS).returncode == 0
    result = run("prices", timezone=None, layers=["rt"], window="day")
    assert len(result.schedule) == (72 if market == "miso" else 73)
    assert (result.summary["node"], round(result.profit)) == ("7", 69)


def test_a_rerun_fetches_only_what_is_missing(cli, service):
    command = ["fetch", "caiso", "--node", "7", "--layer", "da", *DAYS]
    service.down = {3}
    done = cli(*command)
    assert (done.returncode, "da on 2024-11-03: ConnectionError" in done.stderr) == (2, True)
    service.down, service.calls[:] = set(), []
    assert cli(*command).returncode == 0
    assert service.calls == [(3, "DAY_AHEAD_HOURLY")]
    assert "Saved 3 files" in cli(*command, "--node", "88").stdout


def test_slips(cli, service, monkeypatch):
    assert 'Did you mean "88"' in cli("fetch", "miso", "--node", "888", *DAYS).stderr
    assert 'Did you mean "ercot"' in cli("fetch", "erkot", "--node", "7", *DAYS).stderr
    assert "not over yet" in cli("fetch", "miso", "--node", "7", *DAYS, "--end", "2199-01-01").stderr
    monkeypatch.setitem(sys.modules, "gridstatus", None)
    assert "pip install gridstatus" in cli("fetch", "miso", "--node", "7", *DAYS).stderr

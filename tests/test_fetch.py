"""Saving and resuming, with a fetcher of the test's own. The built-in ones are in test_fetch_gridstatus.py."""

import os
import subprocess
import sys
from datetime import date, timedelta

import pandas as pd
import pytest

from helpers import ROOT, new_environment, run

PLUGIN = """
import os

import pandas as pd

from gridrules.plugin import Fetcher, NoDataError, hookimpl


class Pool(Fetcher):
    clock, corrected_for_days = "America/Chicago", 3
    layers = property(lambda self: ["da"])

    def fetch(self, layer, day, nodes):
        with open("asked", "a") as asked:
            print(day, file=asked)
        trouble = os.environ.get(f"ON_{day.day}")
        if trouble == "down":
            raise ConnectionError(f"timed out with {os.environ.get('POOL_KEY')}")
        if trouble == "new":
            raise KeyError("no such node yet")
        if trouble == "gone":
            raise NoDataError("it is too old.")
        # One interval too many, as some services give.
        starts = pd.date_range(day, day + pd.Timedelta(days=1), freq="h", tz=self.clock)
        table = pd.concat(pd.DataFrame({"time": starts, "node": node, "energy.da": starts.hour}) for node in (7, 88))
        rows = {"early": table.time.dt.hour < 23, "late": table.time.dt.hour > 0, "holed": table.time.dt.hour != 9}
        return table[rows[trouble]] if trouble in rows else table.replace({"energy.da": {5: None}} if trouble else {})


@hookimpl
def gridrules_fetchers():
    return {"pool": Pool}
"""


@pytest.fixture
def fetch(cli, folder):
    (folder / "pool.py").write_text(PLUGIN)

    def command(*more, start="2024-11-02", end="2024-11-04", node="7"):
        (folder / "asked").write_text("")
        done = cli(
            "fetch",
            "pool",
            "--plugin",
            "pool.py",
            "--node",
            node,
            "--start",
            start,
            "--end",
            end,
            "--out",
            "prices",
            *more,
        )
        return done, [int(day[-2:]) for day in (folder / "asked").read_text().split()]

    return command


def test_what_is_fetched_can_be_valued(fetch):
    assert fetch()[0].returncode == 0
    result = run("prices", timezone=None, window="day")
    assert (len(result.schedule), result.summary["node"], round(result.profit)) == (73, "7", 69)


@pytest.mark.parametrize("trouble", ["down", "gone", "early", "late", "holed", "blank"])
def test_a_rerun_fetches_only_what_is_missing_or_partial(fetch, monkeypatch, trouble):
    monkeypatch.setenv("ON_3", trouble)
    monkeypatch.setenv("POOL_KEY", "open-sesame")
    done, _ = fetch()
    assert (done.returncode, "da on 2024-11-03: " in done.stderr, "sesame" in done.stderr) == (2, True, False)
    monkeypatch.delenv("ON_3")
    done, asked = fetch()
    assert (done.returncode, asked) == (0, [3])
    assert "Saved 3 files" in fetch("--node", "88")[0].stdout


def test_a_saved_day_that_is_short_is_fetched_again(fetch, folder):
    fetch()
    [path] = folder.glob("prices/*11-03*")
    pd.read_csv(path)[:-1].to_csv(path, index=False)
    assert fetch()[1] == [3]


@pytest.mark.parametrize(
    ("trouble", "asked"), [("down", [5, 1, 2, 3]), ("gone", [5, 1, 2, 3, 4]), ("new", [5, 1, 2, 3, 4])]
)
def test_it_gives_up_on_a_service_that_is_down_but_not_on_days_that_are_gone(
    fetch, monkeypatch, trouble, asked
):
    for day in range(1, 5):
        monkeypatch.setenv(f"ON_{day}", trouble)
    assert fetch(start="2024-11-01", end="2024-11-05")[1] == asked


def test_a_day_saved_while_it_could_be_corrected_is_fetched_again_afterwards(fetch, folder):
    recent = str(date.today() - timedelta(days=2))
    assert "may yet correct 1 file" in fetch(start=recent, end=recent)[0].stderr
    assert fetch(start=recent, end=recent)[1] == []
    fetch()
    for path in folder.glob("prices/*"):
        os.utime(path, (pd.Timestamp("2024-11-07 12:00Z").timestamp(),) * 2)
    assert fetch()[1] == [4]
    assert fetch()[1] == []


def test_slips(fetch, cli, monkeypatch):
    assert 'Did you mean "88"' in fetch(node="888")[0].stderr
    assert "not over yet" in fetch(end="2199-01-01")[0].stderr
    assert "no reserve prices" in fetch("--reserves")[0].stderr
    days = ["--node", "7", "--start", "2024-11-02", "--end", "2024-11-04", "--out", "prices"]
    assert 'Did you mean "ercot"' in cli("fetch", "erkot", *days).stderr
    monkeypatch.setitem(sys.modules, "gridstatus.base", None)
    assert "pip install 'gridstatus" in cli("fetch", "miso", *days).stderr


@pytest.mark.slow
def test_the_built_in_fetchers_and_the_readers_beside_gridstatus(installed, tmp_path):
    wheel = next(installed.parents[1].glob("*.whl"))
    scripts = new_environment(tmp_path / "env", f"{wheel}[fetch,test]")
    files = [ROOT / "tests" / f"test_{name}.py" for name in ("fetch_gridstatus", "publishers")]
    subprocess.run([scripts / "python", "-c", "import gridstatus"], check=True)
    subprocess.run([scripts / "pytest", "-q", "-p", "no:cacheprovider", *files], check=True, cwd=tmp_path)

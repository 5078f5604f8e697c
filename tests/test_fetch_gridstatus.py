"""The built-in fetchers, through the real gridstatus. It needs an older pandas, so the slow run gives it its own environment."""

import logging

import pandas as pd
import pytest
from pytest import approx

pytest.importorskip("gridstatus")

from helpers import battery, run
from operators_web import Web, price

KEY = "0123456789abcdef"
KEYS = ["PJM_API_KEY", "MISO_API_PRICING_SUBSCRIPTION_KEY", "ISONE_API_USERNAME", "ISONE_API_PASSWORD"]
ERCOT_KEYS = ["ERCOT_API_USERNAME", "ERCOT_API_PASSWORD", "ERCOT_PUBLIC_API_SUBSCRIPTION_KEY"]
AUTUMN = ["--start", "2025-11-02", "--end", "2025-11-02", "--out", "prices"]


@pytest.fixture
def web(monkeypatch):
    for name in KEYS:
        monkeypatch.setenv(name, KEY)
    for name in ERCOT_KEYS:
        monkeypatch.delenv(name, raising=False)
    return Web(monkeypatch)


def assert_priced(market, hours, energy, reserves, **settings):
    schedule = run("prices", battery(initial_soc=0.5), market, **settings).schedule
    assert len(schedule.index.tz_convert("UTC").floor("h").unique()) == hours
    for names, base in ((energy, 20), (reserves, 3)):
        for name in names.split():
            assert list(schedule[name]) == approx([price(time, base) for time in schedule.index]), name


@pytest.mark.parametrize(
    ("market", "more", "energy", "reserves"),
    [
        (
            "caiso",
            ["--node", "HUB"],
            "energy.da energy.fmm energy.rt",
            "reg_up.da spin.da reg_up.fmm spin.fmm",
        ),
        ("ercot", ["--node", "PLANT"], "energy.da energy.rt", "reg_up.da rrs.da"),
        ("pjm", ["--node", "7"], "energy.da energy.rt", "synchronized.da synchronized.rt regulation.rt"),
        ("miso", ["--node", "HUB", "--region", "zone 2"], "energy.da energy.rt", "regulation.da spin.rt"),
        ("nyiso", ["--node", "WEST"], "energy.da energy.rt", "spin.da spin.rt regulation.da regulation.rt"),
        (
            "nyiso",
            ["--node", "PLANT", "--region", "WEST"],
            "energy.da energy.rt",
            "spin.da spin.rt regulation.rt",
        ),
        ("isone", ["--node", "HUB"], "energy.da energy.rt", "spin.rt regulation.rt"),
        ("spp", ["--node", "HUB"], "energy.da energy.rt", "reg_up.da spin.da reg_down.rt supplemental.rt"),
    ],
)
def test_the_long_day_comes_whole_with_its_reserves_and_no_key_is_shown(
    cli, web, folder, caplog, market, more, energy, reserves
):
    caplog.set_level(logging.DEBUG)
    done = cli("fetch", market, *more, *AUTUMN, "--reserves")
    assert (done.returncode, done.stderr) == (0, "")
    assert KEY not in done.stdout + caplog.text + "".join(
        path.read_text() for path in folder.glob("prices/*")
    )
    assert_priced(market, 24 if market == "miso" else 25, energy, reserves, inputs={"mileage_ratio": 1})
    web.asked.clear()
    assert "Saved 0 files" in cli("fetch", market, *more, *AUTUMN).stdout
    assert not web.asked


def test_caisos_short_day_and_a_region(cli, web, folder):
    days = ["--start", "2025-03-09", "--end", "2025-03-09", "--out", "prices"]
    assert cli("fetch", "caiso", "--node", "HUB", "--layer", "da", "--region", "SP26", *days).returncode == 0
    spin = run("prices", ruleset="caiso").schedule["spin.da"]
    assert (len(spin), list(spin)) == (23, [price(time, 103) for time in spin.index])


def test_part_of_a_day_is_not_done(cli, web, folder):
    command, web.cut_short = (
        ["fetch", "caiso", "--node", "HUB", "--layer", "da", "--no-reserves", *AUTUMN],
        True,
    )
    assert "nothing at 2025-11-02 19:00 PST" in cli(*command).stderr
    assert not list(folder.glob("prices/*.csv"))
    web.cut_short = False
    assert cli(*command).returncode == 0
    assert [path.suffix for path in folder.glob("prices/*")] == [".csv"]


@pytest.mark.parametrize(("market", "node"), [("pjm", "7"), ("isone", "HUB"), ("miso", "HUB")])
def test_provisional_prices_are_not_saved(cli, web, folder, market, node):
    web.is_verified, web.lacks = False, {"final"}
    done = cli("fetch", market, "--node", node, "--layer", "rt", "--no-reserves", *AUTUMN)
    assert (done.returncode, list(folder.glob("prices/*"))) == (2, [])
    assert not [url for url in web.asked if "unverified" in url or "prelim" in url]


OLDER = ["--start", "2025-10-28", "--end", "2025-11-02", "--out", "prices"]


def test_ercots_older_days_come_from_its_yearly_files(cli, web):
    done = cli("fetch", "ercot", "--node", "LZ_WEST", *OLDER)
    assert done.returncode == 0
    assert "reserves-da on 5 days from 2025-10-28 to 2025-11-01: ERCOT keeps only recent" in done.stderr
    assert_priced("ercot", 6 * 24 + 1, "energy.da energy.rt", "", products=["energy"])
    assert sum("doclookupId=1306" in url for url in web.asked) == 2


def test_ercots_older_reserves_come_with_a_key(cli, web, monkeypatch):
    for name in ERCOT_KEYS:
        monkeypatch.setenv(name, KEY)
    assert cli("fetch", "ercot", "--node", "LZ_WEST", "--layer", "da", "--reserves", *OLDER).returncode == 0
    assert_priced("ercot", 6 * 24 + 1, "energy.da", "reg_up.da")


def test_a_resource_node_gets_the_days_that_ercot_still_has(cli, web, folder):
    done = cli("fetch", "ercot", "--node", "PLANT", "--layer", "da", "--no-reserves", *OLDER)
    assert (done.returncode, "only recent days for resource nodes" in done.stderr) == (2, True)
    assert [pd.read_csv(path)["time"][0][:10] for path in folder.glob("prices/*")] == ["2025-11-02"]


def test_ercots_real_time_reserves(cli, web):
    days = ["--start", "2025-12-10", "--end", "2025-12-10", "--out", "prices"]
    assert cli("fetch", "ercot", "--node", "PLANT", "--reserves", *days).returncode == 0
    assert_priced("ercot", 24, "energy.rt", "reg_up.rt rrs.rt")


def test_what_a_missing_key_or_region_leaves_out_is_said(cli, web, monkeypatch):
    assert (
        "--region. The choices are: Zone 1, Zone 2" in cli("fetch", "miso", "--node", "HUB", *AUTUMN).stderr
    )
    for name in KEYS:
        monkeypatch.delenv(name)
    done = cli("fetch", "isone", "--node", "HUB", *AUTUMN)
    assert (done.returncode, "needs ISONE_API_USERNAME" in done.stderr) == (0, True)
    assert "needs PJM_API_KEY" in cli("fetch", "pjm", "--node", "7", *AUTUMN).stderr


def test_an_error_that_quotes_the_key_does_not_show_it(cli, web, monkeypatch):
    monkeypatch.setenv("PJM_API_KEY", f"{KEY}\n")
    done = cli("fetch", "pjm", "--node", "7", *AUTUMN)
    assert "InvalidHeader" in done.stderr
    assert KEY not in done.stderr


def test_a_zone_keeps_its_own_reserves_beside_a_generator_and_init_knows_the_market(cli, web):
    nodes = ["--node", "WEST", "--node", "PLANT", "--layer", "rt"]
    assert cli("fetch", "nyiso", *nodes, "--region", "CAPITL", *AUTUMN).returncode == 0
    assert_priced("nyiso", 25, "energy.rt", "spin.rt", node="WEST")
    assert "ruleset: nyiso\n" in cli("init", "prices").stdout
    assert "another region" in cli("fetch", "nyiso", *nodes, "--region", "WEST", *AUTUMN).stderr


def test_a_file_with_no_ends_may_hold_preliminary_prices_and_is_fetched_again(cli, web, folder):
    command = ["fetch", "isone", "--node", "HUB", "--layer", "rt", "--no-reserves", *AUTUMN]
    cli(*command)
    [path] = folder.glob("prices/*")
    pd.read_csv(path).drop(columns="end").assign(**{"energy.rt": 99}).to_csv(path, index=False)
    cli(*command)
    assert_priced("isone", 25, "energy.rt", "")

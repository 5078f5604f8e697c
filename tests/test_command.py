"""The command line and the result folder."""

import json
import subprocess
import sys

import pandas as pd
import pytest
from pytest import approx

import gridrules
from helpers import battery, write_study


def test_run_prints_a_table_and_keeps_notes_off_standard_output(cli, folder):
    done = cli("run", write_study(folder))
    assert done.returncode == 0
    assert ["Profit", "100.00"] in [line.split() for line in done.stdout.splitlines()]
    assert "warning:" in done.stderr
    assert "warning:" not in done.stdout


def test_json_and_set(cli, folder):
    changes = [
        "--set",
        "assets.unit.energy_mwh=2",
        "--set",
        "assets.unit.power_mw=2",
        "--set",
        "solver.time_limit_s=9",
    ]
    summary = json.loads(cli("run", write_study(folder), "--json", *changes).stdout)
    assert summary["format"] == 1
    assert summary["lines"] == approx({"energy.da": 200})
    assert (summary["periods"][0]["start"], summary["audit"]["passed"]) == ("2024-01-01", True)


def test_set_reaches_series_names_with_dots(cli, folder):
    summary = json.loads(cli("run", write_study(folder), "--json", "--set", "inputs.energy.rt=0").stdout)
    assert list(summary["lines"]) == ["energy.da", "energy.rt"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("window", "write KEY=VALUE"),
        ("assets.unit.power_MW=1", '--set assets.unit.power_MW: assets.unit has no parameter "power_MW"'),
        ("layers=[da", "--set layers:1: this is not valid YAML"),
        ("timezone.x=1", "has no part"),
    ],
)
def test_a_bad_set_names_itself(cli, folder, change, message):
    done = cli("run", write_study(folder), "--set", change)
    assert done.returncode == 2
    assert message in done.stderr


def test_infeasible_exits_3(cli, folder):
    asset = battery(power_mw=0.01, hourly_retention=0.5, initial_soc=1)
    assert cli("run", write_study(folder, assets={"unit": asset})).returncode == 3


def test_out_saves_a_study_that_gives_the_same_result_and_guards_its_data(cli, folder):
    assert cli("run", write_study(folder), "--out", "out").returncode == 0
    assert pd.read_csv("out/ledger.csv").amount.sum() == approx(100)
    assert pd.read_csv("out/schedule.csv").time[0] == "2024-01-01T00:00:00+00:00"
    assert "hourly_retention: 1.0" in (folder / "out/study.resolved.yaml").read_text()
    assert gridrules.run("out/study.resolved.yaml").profit == approx(100)
    write_study(folder, prices=[1, 2])
    assert "has changed" in cli("run", "out/study.resolved.yaml").stderr


def test_out_needs_force_and_even_then_spares_other_files(cli, folder):
    path = write_study(folder)
    (folder / "out").mkdir()
    (folder / "out/mine.txt").write_text("keep")
    assert "already holds other files" in cli("run", path, "--out", "out").stderr
    assert cli("run", path, "--out", "out", "--force").returncode == 0
    assert "already holds a result" in cli("run", path, "--out", "out").stderr
    assert "is a file" in cli("run", path, "--out", "prices.csv", "--force").stderr
    assert (folder / "out/mine.txt").read_text() == "keep"


def test_force_never_replaces_an_input(cli, folder):
    path = write_study(folder, data=["schedule.csv"])
    before = (folder / "prices.csv").rename("schedule.csv").read_text()
    assert "is an input" in cli("run", path, "--out", ".", "--force").stderr
    assert (folder / "schedule.csv").read_text() == before


def test_a_failed_save_leaves_nothing(folder, monkeypatch):
    result = gridrules.run(write_study(folder))

    def full(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("pyarrow.csv.write_csv", full)
    with pytest.raises(gridrules.InputError, match="No space left"):
        result.save("out")
    assert sorted(path.name for path in folder.iterdir()) == ["prices.csv", "study.yaml"]


def test_names_stay_text(cli, folder):
    done = cli("run", write_study(folder, assets={"=cmd|[red]": battery()}, node="\x1b[2J"), "--out", "out")
    assert "=cmd|[red]" in done.stdout
    assert "\x1b" not in done.stdout + done.stderr
    assert set(pd.read_csv("out/ledger.csv").asset) == {"'=cmd|[red]"}
    assert not any(column.startswith("=") for column in pd.read_csv("out/schedule.csv"))


def test_the_demo_is_seeded_and_says_that_it_is_synthetic(cli):
    first, second = (cli("demo", "--json", "--set", "data.0.synthetic.days=3") for _ in range(2))
    assert json.loads(first.stdout)["profit"] > 0
    assert first.stdout == second.stdout
    assert "synthetic" in first.stderr


def test_list(cli):
    assert "pjm-byrne-2016" in cli("list").stdout
    assert "battery" in [
        device["name"] for device in json.loads(cli("list", "devices", "--json").stdout)["devices"]
    ]
    assert 'Did you mean "devices"' in cli("list", "device").stderr


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "gridrules", "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"pandas", "pyomo", "numba", "numpy"}

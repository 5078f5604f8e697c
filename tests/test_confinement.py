"""Under the app, a study reaches nothing outside one folder."""

import os
from pathlib import Path

import pytest

import gridrules
from gridrules.app.folder import Folder
from gridrules.plugin import hookimpl
from gridrules_plugins.devices import Battery
from helpers import battery, write_study

pytestmark = pytest.mark.skipif(os.name == "nt", reason="links need privileges")


@pytest.fixture
def inside(folder, monkeypatch):
    """A study's folder, beside a file of each kind that would work if it could be read."""
    write_study(folder)
    (folder / "rules.yaml").write_text("extends: energy-only\n")
    (folder / "plant.csv").write_text("year,profit\n2024,5\n")
    own = folder / "app"
    (own / "linked").mkdir(parents=True)
    (own / "linked/prices.csv").symlink_to(folder / "prices.csv")
    (own / "up").symlink_to(folder)
    (own / "chain.yaml").write_text("extends: ../rules.yaml\n")
    monkeypatch.chdir(own)
    monkeypatch.setenv("HOME", str(folder))
    return own


@pytest.mark.parametrize(
    "settings",
    [
        {"data": ["../prices.csv"]},
        {"data": ["..\\prices.csv"]},
        {"data": ["../pri*.csv"]},
        {"data": ["~/prices.csv"]},
        {"data": ["linked"]},
        {"data": ["lin*/prices.csv"]},
        {"data": [{"path": "up/prices.csv"}]},
        {"ruleset": "../rules.yaml"},
        {"ruleset": "chain.yaml"},
        {"ruleset": {"extends": "~/rules.yaml"}},
        {"benchmark": "../plant.csv"},
        {"coordinates": "../plant.csv"},
    ],
    ids=str,
)
def test_what_leads_outside_is_refused(inside, monkeypatch, settings):
    path = write_study(inside, **settings)
    assert gridrules.run(path).profit == pytest.approx(100)
    monkeypatch.setenv("GRIDRULES_WITHIN", str(inside))
    with pytest.raises(gridrules.InputError, match="leads outside the app's folder"):
        gridrules.run(path)


def test_a_glob_does_not_look_through_a_link(inside, monkeypatch):
    monkeypatch.setenv("GRIDRULES_WITHIN", str(inside))
    with pytest.raises(gridrules.InputError, match="leads outside"):
        gridrules.run(write_study(inside, data=["u?/absent.csv"]))


def test_a_varied_setting_is_held_in_too_and_nothing_is_told_of_the_outside(inside, monkeypatch):
    monkeypatch.setenv("GRIDRULES_WITHIN", str(inside))
    files = ["prices.csv", str(inside.parent / "prices.csv"), "../price.csv"]
    cells = gridrules.compare(write_study(inside), {"data": files}, workers=2).summary["cells"]
    assert cells[0]["profit"] == pytest.approx(100)
    assert cells[1]["error"] == cells[2]["error"] and "leads outside" in cells[1]["error"]


@pytest.mark.parametrize("solver", ["glpk", {"name": "cbc", "options": {"export": "../model"}}])
def test_a_solver_is_given_no_way_out(inside, monkeypatch, solver):
    monkeypatch.setenv("GRIDRULES_WITHIN", str(inside))
    with pytest.raises(gridrules.InputError, match="runs no outside solver"):
        gridrules.run(write_study(inside, solver=solver, assets={"unit": battery()}))


def test_a_plugins_path_is_held_in(inside, monkeypatch):
    class Tabled(Battery):
        curve: Path

    class Plugin:
        @hookimpl
        def gridrules_devices(self):
            return {"tabled": Tabled}

    monkeypatch.setenv("GRIDRULES_WITHIN", str(inside))
    path = write_study(inside, assets={"unit": battery(device="tabled", curve="../plant.csv")})
    with pytest.raises(gridrules.InputError, match=r"unit\.curve: this leads outside"):
        gridrules.run(path, plugins=[Plugin()])


def test_the_folder_lists_and_writes_only_its_own(inside):
    write_study(inside)
    assert Folder(inside).contents() == (["prices.csv"], ["chain.yaml", "study.yaml"], [])
    (inside / "results").symlink_to(inside.parent)
    with pytest.raises(gridrules.InputError, match="leads outside"):
        Folder(inside).new_study(inside, "a")


def test_a_listing_that_is_cut_short_says_so(folder, monkeypatch):
    monkeypatch.setattr("gridrules.app.folder.MOST_FOLDERS", 2)
    (folder / "a").mkdir()
    (folder / "a/1.csv").touch()
    (folder / "a/2.csv").touch()
    assert Folder(folder).contents() == (["a/", "a/1.csv", "a/2.csv"], [], [])
    (folder / "b").mkdir()
    assert "first 2 folders" in Folder(folder).contents().notes[0]


def test_an_upload_replaces_nothing_and_brings_no_code(inside):
    def adopt(name, content):
        (inside / ".upload").write_text(content)
        return Folder(inside).adopt(inside / ".upload", name)

    assert [adopt("a.csv", "1"), adopt("a.csv", "1"), adopt("a.csv", "2")] == ["a.csv", "a.csv", "a (2).csv"]
    assert (inside / "a.csv").read_text() == "1"
    for name in ("plugin.py", "x.pth", "../a.csv", "..\\a.csv", ".hidden.csv", "a\n.csv", ""):
        with pytest.raises(gridrules.InputError, match="was not taken"):
            adopt(name, "1")

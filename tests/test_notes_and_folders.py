"""Notes keep their code and severity; and result folders can be moved, and are not overwritten by accident."""

import json
import os
import shutil

import pytest
import yaml
from pytest import approx

import gridrules
from helpers import ROOT, run, study, synthetic, write_study

ROWS = [f"2024-01-01 0{hour}:00,{node},{price}" for node in "ABC" for hour, price in enumerate((10, 50, 20))]


def nodes_study(folder, rows=ROWS, header="time,node,energy.da"):
    (folder / "nodes.csv").write_text("\n".join([header, *rows]) + "\n")
    return study(["nodes.csv"], workers=1)


def kinds(result):
    return {(note.code, note.severity) for note in result.notes}


def test_notes_are_text_with_a_code_and_a_severity_that_survive_saving(folder):
    many = study(synthetic(days=1, nodes=2), layers=["da"], workers=1)
    results = [
        gridrules.run(many, node="SYNTHETIC_0001"),
        gridrules.compare(many, {"node": ["SYNTHETIC_0001"], "rules_as_of": [None, "2025-01-01"]}),
        gridrules.screen(many),
    ]
    for number, result in enumerate(results):
        result.save(f"out{number}")
        assert {("synthetic_prices", "warning")} <= kinds(result) == kinds(gridrules.load(f"out{number}"))
        assert json.loads(json.dumps(result.notes)) == result.notes
        assert "unclassified" not in {code for code, _ in kinds(result)}
    assert ("rules_as_of", "info") in kinds(results[1])


def test_the_notes_of_a_result_from_the_first_release_are_unclassified():
    assert kinds(gridrules.load(ROOT / "tests/saved/format-1/result")) == {("unclassified", "info")}


def test_the_summary_keeps_every_key_of_the_first_release():
    saved = json.loads((ROOT / "tests/saved/format-1/result/summary.json").read_text())
    summary = gridrules.run(ROOT / "tests/saved/format-1/study.yaml").summary
    for key in saved.keys() - {"files", "gridrules", "definitions", "audit", "notes"}:
        assert only_known(json.loads(json.dumps(summary[key])), saved[key]) == saved[key]


def only_known(new, old):
    """Without the keys that were added since, at any depth."""
    if isinstance(old, dict):
        return {key: only_known(new[key], old[key]) for key in old}
    return [only_known(*pair) for pair in zip(new, old, strict=True)] if isinstance(old, list) else new


def test_a_project_can_be_moved_and_its_result_saved_elsewhere(folder):
    (folder / "project").mkdir()
    gridrules.run(write_study(folder / "project")).save("project/out")
    resolved = yaml.safe_load((folder / "project/out/study.resolved.yaml").read_text())
    assert resolved["data"][0]["path"] == "../prices.csv"
    shutil.move("project", "moved")
    assert gridrules.run("moved/out/study.resolved.yaml").profit == approx(100)
    gridrules.load("moved/out").save("deeper/copy")
    assert gridrules.run("deeper/copy/study.resolved.yaml").profit == approx(100)


@pytest.mark.skipif(os.name == "nt", reason="links need special rights")
def test_a_project_moves_with_its_link_to_the_data(folder):
    for name in ("store", "project", "far/away"):
        (folder / name).mkdir(parents=True)
    write_study(folder / "store")
    (folder / "project/data").symlink_to(folder / "store")
    (folder / "project/linked_out").symlink_to(folder / "far/away")
    result = gridrules.run(write_study(folder / "project", data=["data/prices.csv"]))
    result.save("project/out")
    result.save("project/linked_out/run")
    assert gridrules.run("far/away/run/study.resolved.yaml").profit == approx(100)
    shutil.move("project", "far/moved")
    assert gridrules.run("far/moved/out/study.resolved.yaml").profit == approx(100)


def test_a_run_saved_over_a_screen_takes_its_journal_away(folder):
    many = nodes_study(folder)
    gridrules.screen(many, out="out")
    assert gridrules.screen(many, out="out")._resumed == 3
    run({"energy.da": [1, 2]}).save("out", force=True)
    assert not (folder / "out/finished.jsonl").exists()


@pytest.mark.parametrize("emptied", [False, True])
def test_a_leftover_journal_is_no_leave_to_overwrite_a_result(folder, emptied):
    many = nodes_study(folder)
    gridrules.screen(many, out="screen")
    run({"energy.da": [1, 2]}).save("out")
    (folder / "out/finished.jsonl").write_bytes(
        b"" if emptied else (folder / "screen/finished.jsonl").read_bytes()
    )
    with pytest.raises(gridrules.InputError, match="already holds a result"):
        gridrules.screen(many, out="out")
    assert gridrules.load("out").profit == approx(1)


@pytest.mark.parametrize(
    "time", ["2024-13-45 01:00", "soon", "", "01/02/2024 01:00", "1024-01-01 01:00", "2024-01-01 01:00+02:00"]
)
def test_one_nodes_bad_time_fails_that_node_alone(folder, time):
    many = nodes_study(folder, [f"{time},B,50" if row == ROWS[4] else row for row in ROWS])
    summary = gridrules.screen(many).summary
    assert [(node["node"], node["profit"]) for node in summary["nodes"]] == [("A", 40), ("C", 40)]
    assert [(each["node"], each["error"][:18]) for each in summary["failed"]] == [("B", "nodes.csv:6: time:")]
    with pytest.raises(gridrules.InputError, match=r"nodes\.csv:6"):
        gridrules.run(many, node="B")


@pytest.mark.parametrize(
    "slip", ["01/01/2024,x,B,50,N", "01/41/2024,02:00,B,50,N", "01/01/2024,00:00,B,50,N"]
)
def test_so_does_one_in_an_operators_file(folder, slip):
    header = "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag"
    rows = [
        f"01/01/2024,0{hour}:00,{node},{price},N"
        for node in "AB"
        for hour, price in enumerate((10, 50, 20), 1)
    ]
    summary = gridrules.screen(nodes_study(folder, [*rows[:4], slip, rows[5]], header), timezone=None).summary
    assert ([node["node"] for node in summary["nodes"]], [each["node"] for each in summary["failed"]]) == (
        ["A"],
        ["B"],
    )

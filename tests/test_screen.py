"""Screening many nodes."""

import json
import os
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import psutil
import pytest
from pytest import approx

import gridrules
from gridrules.batch.cluster import on_cluster
from helpers import battery, rises, study, synthetic, write_study

PRICES = {f"N{n:02d}": np.random.default_rng(n).uniform(0, 100, 48).round(2) for n in range(25)}
TIMES = pd.date_range("2024-01-31", periods=48, freq="h")
EXPECTED = {node: rises(prices[:24]) + rises(prices[24:]) for node, prices in PRICES.items()}
LONG = pd.concat(
    pd.DataFrame({"time": TIMES, "node": node, "energy.da": prices}) for node, prices in PRICES.items()
).reset_index(drop=True)


def profits(summary):
    return {node["node"]: node["profit"] for node in summary["nodes"]}


@pytest.mark.parametrize("layout", ["by node", "by time", "shuffled", "a column per node"])
def test_the_ranking_distribution_and_profiles(layout, monkeypatch, folder):
    monkeypatch.setattr("gridrules.data.delimited.BLOCK_BYTES", 5000)
    frames = {
        "by node": LONG,
        "by time": LONG.sort_values("time"),
        "shuffled": LONG.sample(frac=1, random_state=0),
    }
    frames.get(layout, pd.DataFrame({"time": TIMES, **PRICES})).to_csv("p.csv", index=False)
    summary = gridrules.screen(study("p.csv")).summary
    assert profits(summary) == approx(EXPECTED)
    assert list(profits(summary)) == sorted(EXPECTED, key=EXPECTED.get, reverse=True)
    case = summary["cases"][0]
    assert case["distribution"]["median"] == approx(np.median(list(EXPECTED.values())))
    middle = PRICES[sorted(EXPECTED, key=EXPECTED.get)[12]]
    assert case["profiles"]["median"]["months"] == approx(
        {"2024-01": rises(middle[:24]), "2024-02": rises(middle[24:])}
    )


def test_two_cases_give_a_ratio_and_nodes_go_by_name_or_glob(folder):
    result = gridrules.screen(
        study(LONG), {"assets.unit.energy_mwh": [1, 0.5]}, nodes=["n0*", "N21"], out="out"
    )
    assert [node["ratios"] for node in result.summary["nodes"]] == [[approx(0.5)]] * 11
    assert len(pd.read_parquet("out/nodes.parquet")) == len(pd.read_csv("out/nodes.csv")) == 22
    assert pd.read_csv("out/monthly.csv").profit.sum() == approx(result.table.profit.sum())
    with pytest.raises(gridrules.InputError, match='no node matches "N1"'):
        gridrules.screen(study(LONG), nodes="N1")


def test_any_strategy():
    strategy = {"name": "threshold", "buy": 30, "sell": 60}
    table = gridrules.screen(study(LONG), strategy=strategy, nodes="N03").table
    assert table.profit[0] == approx(gridrules.run(study(LONG), strategy=strategy, node="N03").profit)
    assert table.percent_of_perfect[0] == approx(100 * table.profit[0] / EXPECTED["N03"])


def test_bad_nodes_are_listed_with_their_reasons_and_never_ranked(cli, folder):
    path, frame = write_study(folder), LONG.astype({"energy.da": object})
    frame.loc[5, "energy.da"] = "oops"
    frame.loc[frame.node == "N02", "energy.da"] = ""
    frame = pd.concat([frame.drop([60, *range(168, 192)]), frame.loc[[200]].assign(**{"energy.da": 1})])
    frame.to_csv("prices.csv", index=False)
    done = cli("screen", path, "--json")
    summary = json.loads(done.stdout)
    reasons = {
        "N00": 'prices.csv:7: energy.da: "oops"',
        "N01": "lacks 1 interval",
        "N02": "no prices",
        "N03": "where most give",
        "N04": "is both",
    }
    assert done.returncode == 2
    assert all(
        reason in failure["error"] and failure["node"] == node
        for (node, reason), failure in zip(reasons.items(), summary["failed"], strict=True)
    )
    assert profits(summary) == approx(
        {node: profit for node, profit in EXPECTED.items() if node not in reasons}
    )
    assert "Highest profit" not in cli("screen", path).stdout


@pytest.mark.parametrize("changed", ["study", "data"])
def test_a_rerun_refuses_to_mix_results(cli, folder, changed):
    path = write_study(folder)
    LONG.to_csv("prices.csv", index=False)
    assert "Lowest profit" in cli("screen", path, "--out", "out").stdout
    assert "25 results were already there" in cli("screen", path, "--out", "out", "--set", "workers=1").stderr
    again = ["screen", path, "--out", "out", *(["--set", "window=day"] if changed == "study" else [])]
    if changed == "data":
        LONG[:-48].to_csv("prices.csv", index=False)
    assert f"whose {changed} differed" in cli(*again).stderr
    assert "already there" not in cli(*again, "--force").stderr


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.slow
@pytest.mark.parametrize("victim", ["command", "worker"])
def test_a_kill_loses_no_finished_node_and_counts_none_twice(cli, folder, victim):
    path = write_study(
        folder, data=[synthetic(days=20, nodes=150)], layers=["fmm"], window="day", solver="highs", workers=2
    )
    command = [sys.executable, "-m", "gridrules", "screen", path, "--out", "out", "--json"]
    process = psutil.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=os.environ | {"TMPDIR": str(folder)}
    )
    journal, deadline = folder / "out/finished.jsonl", time.monotonic() + 90
    while not (journal.exists() and journal.read_text().count("\n") > 20):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    workers = [child for child in process.children() if "popen_loky" in " ".join(child.cmdline())]
    (process if victim == "command" else workers[0]).kill()
    output = process.communicate(timeout=120)[0]
    if victim == "command":
        saved = journal.read_text().count("\n") - 1
        assert saved < 150
        with journal.open("a") as torn:
            torn.write('{"case": 0, "no')
        done = cli("screen", path, "--out", "out", "--json")
        assert f"{saved} results were already there" in done.stderr
        output = done.stdout
    assert journal.read_text().count("\n") == 151
    assert json.loads(output) == json.loads(cli("screen", path, "--json").stdout)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_result(folder):
    distributed = pytest.importorskip("distributed")
    LONG.drop(7).to_csv("p.csv", index=False)
    (folder / "mine.py").write_text(
        "from gridrules.plugin import hookimpl\nfrom gridrules_plugins.devices.storage import Battery\n"
        "class Mine(Battery): pass\n@hookimpl\ndef gridrules_devices(): return {'mine': Mine}\n"
    )
    mine = study("p.csv", battery(device="mine"))
    with distributed.LocalCluster(n_workers=2, **CLUSTER) as cluster:
        remote = gridrules.screen(mine, scheduler=cluster.scheduler_address, plugins=["mine.py"])
        assert len(cluster.scheduler.workers) == 2
        address = cluster.scheduler_address
    assert remote.summary == gridrules.screen(mine, plugins=["mine.py"]).summary
    assert len(remote.summary["failed"]) == 1
    with (
        pytest.MonkeyPatch.context() as patch,
        pytest.raises(gridrules.InputError, match="No Dask scheduler answers"),
    ):
        patch.setattr("gridrules.batch.cluster.CONNECT_S", 0.5)
        gridrules.screen(study(LONG), scheduler=address)


CLUSTER = {"threads_per_worker": 1, "host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}


@pytest.mark.slow
def test_a_cluster_blames_only_the_task_that_kills_its_worker():
    distributed, dask = pytest.importorskip("distributed"), pytest.importorskip("dask")

    def job(task, _):
        time.sleep(0.5)
        return os._exit(1) if task == 0 else task

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(n_workers=1, **CLUSTER) as cluster,
    ):
        answers = dict(on_cluster(cluster.scheduler_address, job, range(4), lambda task: None))
    assert "died" in str(answers.pop(0))
    assert answers == {1: 1, 2: 2, 3: 3}


@pytest.mark.slow
@pytest.mark.parametrize("workers", [0, 1])
def test_a_cluster_says_when_it_has_no_workers_or_loses_them(monkeypatch, workers):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("gridrules.batch.cluster.CONNECT_S", 2)
    monkeypatch.setattr("gridrules.batch.cluster.RESTART_S", 1)
    with (
        distributed.LocalCluster(n_workers=workers, **CLUSTER) as cluster,
        pytest.raises(gridrules.InputError, match="has no workers"),
    ):
        for _ in on_cluster(
            cluster.scheduler_address, lambda task, _: time.sleep(task), [0, 2, 2, 2], lambda task: None
        ):
            cluster.scale(0)

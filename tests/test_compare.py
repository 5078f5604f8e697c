"""Comparisons."""

import json

import pandas as pd
import pytest
from pytest import approx

import gridrules
from helpers import battery, study, write_study

PRICES = {"energy.da": [10, 50, 20, 80]}


@pytest.mark.parametrize("workers", [1, 2])
def test_the_grid_in_order_with_shares_of_the_best(workers):
    vary = {"ruleset": ["energy-only", "pjm-byrne-2016"], "assets.unit.energy_mwh": [0.25, 0.5, 1]}
    table = gridrules.compare(study(PRICES), vary, workers=workers).table
    assert list(table.profit) == approx([25, 50, 100] * 2)
    assert list(table.share_of_best) == approx([0.25, 0.5, 1] * 2)
    assert list(table.ruleset) == ["energy-only"] * 3 + ["pjm-byrne-2016"] * 3


def test_labelled_cases_other_figures_and_differences():
    sizes = {"small": {}, "large": {"assets.unit.energy_mwh": 3, "assets.unit.power_mw": 3}}
    table = gridrules.compare(
        study(PRICES), {"size": sizes}, figures=["lines", "cycles"], against="size"
    ).table
    assert list(table["lines.energy.da"]) == approx([0, 200])
    assert list(table.cycles) == approx([0, 0])


def test_a_failed_cell_loses_no_other(cli, folder):
    done = cli("compare", write_study(folder), "--vary", "assets.unit.energy_mwh=0.5,-1,1", "--out", "out")
    assert done.returncode == 2
    assert "failed" in done.stdout
    assert "[assets.unit.energy_mwh=-1]" in done.stderr
    assert list(pd.read_csv("out/comparison.csv").profit.fillna(-1)) == approx([50, -1, 100])


@pytest.mark.parametrize("values", ["0.1:0.3:0.1", "0.1,0.2,0.3", "[0.1, 0.2, 0.3]"])
def test_ways_to_list_values(cli, folder, values):
    summary = json.loads(
        cli("compare", write_study(folder), "--vary", f"assets.unit.energy_mwh={values}", "--json").stdout
    )
    assert [cell["profit"] for cell in summary["cells"]] == approx([10, 20, 30])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--vary", "windo=day,month"], 'Did you mean "window"'),
        (["--vary", "window=day,day"], "only once"),
        (["--vary", "window=day", "--figure", "proft"], 'Did you mean "profit"'),
        (["--vary", "window=day", "--against", "x"], "not varied"),
        (["--vary", "discount_rate=1:0:1"], "FROM at most TO"),
        ([], "something to vary"),
    ],
)
def test_slips_are_refused_once(cli, folder, arguments, words):
    done = cli("compare", write_study(folder), *arguments)
    assert (done.returncode, done.stderr.count(words)) == (2, 1)


def test_a_key_of_a_named_ruleset_can_be_varied():
    base = study({"energy.da": [0], "rrs.da": [10]}, battery(initial_soc=0.5), "ercot")
    result = gridrules.compare(base, {"ruleset.products.rrs.backing_hours": [1, 2]})
    assert list(result.table.profit) == approx([5, 2.5])

"""Loading plugins, and reporting those that are at fault."""

import inspect
import json

import pytest
from pytest import approx

from gridrules import hookspecs
from gridrules.registry import HOOKS
from helpers import ROOT, battery, noted, refusal, run, synthetic, write_study

TAXED = """
from dataclasses import replace
from gridrules.plugin import CashFlow, hookimpl
from gridrules_plugins.devices.storage import Battery

class Taxed(Battery):
    tax: float = 1

    def build(self, block, position):
        return replace(super().build(block, position), costs=[CashFlow("tax", position.injection, -self.tax)])

@hookimpl
def gridrules_devices():
    return {"taxed": Taxed}
"""


def test_a_local_file_works_in_worker_processes_too(cli, folder):
    (folder / "mine.py").write_text(TAXED)
    path = write_study(folder, assets={"unit": battery(device="taxed")}, workers=2)
    done = cli("compare", path, "--plugin", "mine.py", "--vary", "assets.unit.tax=1:6:1", "--json")
    assert [cell["profit"] for cell in json.loads(done.stdout)["cells"]] == approx([98, 96, 94, 92, 90, 88])


def test_objects_passed_in_python_work_in_worker_processes_too():
    names = {}
    exec(TAXED, names)
    plugin = type("Mine", (), {"gridrules_devices": staticmethod(names["gridrules_devices"])})()
    taxed = run(
        synthetic(60),
        battery(device="taxed", tax=5),
        plugins=[plugin],
        layers=["rt"],
        window="day",
        workers=2,
    )
    assert taxed.profit == approx(
        run(synthetic(60), battery(discharge_cost=5), layers=["rt"], window="day").profit
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"plugins": ["mine.py"]},
        {"assets": {"unit": {"device": "mine.Taxed"}}},
        {"ruleset": "./mine.py"},
        {"solver": "./mine.py"},
    ],
)
def test_a_study_never_loads_code(cli, folder, settings):
    (folder / "mine.py").write_text("#!/usr/bin/env python3\nopen('ran', 'w')\n")
    (folder / "mine.py").chmod(0o755)
    assert cli("run", write_study(folder, **settings)).returncode == 2
    assert not (folder / "ran").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("import CashFlow", "import Nothing", "Plugin acme-energy failed to import: ImportError"),
        ("class Taxed", "GRIDRULES_API = 99\nclass Taxed", "Plugin acme-energy needs version 99"),
        (
            "def gridrules_devices",
            "def gridrules_device",
            'Plugin acme-energy: there is no hook "gridrules_device". Did you mean "gridrules_devices"?',
        ),
        ("@hookimpl", "", "Plugin acme-energy: gridrules_devices lacks its decorator"),
        ('"taxed"', '"battery"', 'both offer "battery"'),
        ('"taxed": Taxed', '"taxed": int', "must be a subclass of gridrules.plugin.Device"),
        ("devices():", "devices(config):", "Plugin acme-energy: a hook takes arguments"),
    ],
)
def test_a_faulty_plugin_is_reported_by_its_package_name(cli, folder, monkeypatch, old, new, message):
    module, record = f"acme_{abs(hash(message))}", folder / "acme_energy-1.0.dist-info"
    (folder / f"{module}.py").write_text(TAXED.replace(old, new))
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: acme-energy\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text(f"[gridrules]\nacme = {module}\n")
    monkeypatch.syspath_prepend(folder)
    done = cli("list")
    assert done.returncode == 2
    assert message in done.stderr
    assert "acme-energy" in done.stderr


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-self.tax", '"levy"', 'reads the series "levy" without declaring it'),
        ("position.injection,", "position.injection * position.withdrawal,", "not linear"),
        ("position.injection,", "position.injection[:1],", "1 values for 2 steps"),
        ("position.injection,", "position.nothing,", "The device of unit (Taxed) failed"),
        ("-self.tax", 'lambda s: 1 / (s["energy.da"] - 1)', "not a finite number"),
    ],
)
def test_a_fault_in_a_plugins_model_is_named(folder, old, new, message):
    (folder / "mine.py").write_text(TAXED.replace(old, new))
    assert message in refusal({"energy.da": [1, 2]}, battery(device="taxed"), plugins=["mine.py"])


def test_a_limit_that_is_no_polynomial_in_the_series_follows_each_window(folder):
    limit = 'block.cap = block.Constraint(position.steps.index)(lambda _, t, p=position.steps.data("energy.da"): position.injection[t] <= 10 / p[t])'
    (folder / "mine.py").write_text(
        TAXED.replace(
            "        return replace", f"        {limit.partition(' = ')[2]}\n        return replace"
        )
    )
    prices = {"energy.da": [1] * 23 + [20] + [1] * 23 + [50]}
    assert run(prices, battery(device="taxed", tax=0), plugins=["mine.py"], window="day").profit == approx(
        0.5 * 19 + 0.2 * 49
    )


@pytest.mark.parametrize("hook", HOOKS)
def test_every_hook_has_docs(hook):
    assert inspect.getdoc(getattr(hookspecs, hook))
    assert f"`{hook}`" in (ROOT / "docs/plugin-reference.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["battery"], "is taken"),
        (["plugins"], "is taken"),
        (["../x"], "cannot name"),
        (["x", "--dir", "."], "not an empty folder"),
    ],
)
def test_new_plugin_refuses(cli, folder, arguments, message):
    (folder / "mine.txt").touch()
    assert message in cli("new-plugin", *arguments, "--kind", "device").stderr
    assert [path.name for path in folder.iterdir()] == ["mine.txt"]


FEE = """
import numpy as np
from gridrules.plugin import CashFlow, Need, SettlementRule, hookimpl

class Fee(SettlementRule):
    peak: float = 5
    needs = ({needs})

    def cash_flows(self, market):
        return CashFlow("fee", market.position.withdrawal, {rate})

@hookimpl
def gridrules_settlement_rules():
    return {{"fee": Fee}}
"""


def with_fee(folder, rate, needs='Need("hour_of_day")'):
    (folder / "fee.py").write_text(FEE.format(rate=rate, needs=needs))
    return {
        "ruleset": {"extends": "energy-only", "rules": {"fee": {"use": "fee"}}},
        "plugins": ["fee.py"],
        "timezone": "Asia/Tokyo",
    }


def test_a_rule_reads_the_market_s_clock(folder):
    settings = with_fee(folder, 'lambda series: np.where(series["hour_of_day"] == 2, -self.peak, -1)')
    assert run({"energy.da": [10, 50, 20, 80]}, **settings).lines["fee"] == approx(-1 - 5)


@pytest.mark.parametrize(
    ("rate", "advice"),
    [
        ('lambda series: -5 if series["hour_of_day"] > 1 else 0', "np.where"),
        ('market.steps.data("hour_of_day")', "steps.data is for constraints"),
        ('"tariff"', "without declaring it"),
    ],
)
def test_a_slip_in_a_rate_names_its_rule(folder, rate, advice):
    message = refusal({"energy.da": [10, 50]}, **with_fee(folder, rate))
    assert "rule fee" in message
    assert advice in message
    assert advice == "without declaring it" or "fee.py:10" in message


def test_a_property_without_its_decorator(folder):
    (folder / "mine.py").write_text(
        TAXED.replace("    def build", "    def ratings(self): ...\n\n    def build")
    )
    assert "needs @property above Taxed.ratings" in refusal({"energy.da": [1, 2]}, plugins=["mine.py"])


def test_a_file_beside_synthetic_data_is_not_passed_over_in_silence(folder):
    settings = with_fee(folder, '"tariff"', 'Need("tariff", typical=lambda hour: -1 if hour < 12 else -2)')
    (folder / "mine.csv").write_text("time,tarif\n2025-03-03 00:00,1\n2025-03-03 01:00,1\n")
    alone, beside = (run([synthetic(), *files], **settings) for files in ([], ["mine.csv"]))
    assert beside.profit == alone.profit
    assert list(alone.schedule.tariff.unique()) == [-1, -2]
    assert noted(beside, 'Nothing reads the column "tarif"')
    assert any("are synthetic" in note and "tariff" in note for note in beside.notes)

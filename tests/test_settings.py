"""Study and ruleset files: what is accepted, and how a fault is reported."""

import pytest
from pytest import approx

import gridrules
from helpers import refusal, run, write_study

STUDY = """\
ruleset: energy-only
data: [prices.csv]
assets:
  unit:
    device: battery
    power_mw: 1
    energy_mwh: 1e0
    round_trip_efficiency: 1
    initial_soc: 0
"""
PJM_HOUR = {"energy.da": [30], "regulation.rt": [10], "regulation_performance.rt": [2], "mileage_ratio": [3]}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "power_mw",
            "power_MW",
            'study.yaml:6: assets.unit has no parameter "power_MW". Did you mean "power_mw"?',
        ),
        ("data:", "dta:", 'study.yaml:2: there is no key "dta". Did you mean "data"?'),
        ("    initial_soc: 0", "    power_mw: 2", 'study.yaml:9: "power_mw" is given twice, first on line 6'),
        (
            "energy-only",
            "energy-onyl",
            'study.yaml:1: ruleset: "energy-onyl" is not among the installed rulesets',
        ),
        (
            "prices.csv",
            "price.csv",
            'study.yaml:2: data.0: no data file matches price.csv. Did you mean "prices.csv"',
        ),
        ("energy-only", "!!python/object/apply:os.mkdir [made]", "study.yaml:1: YAML tags are not read"),
        ("    power_mw", "\tpower_mw", "study.yaml:6: this is not valid YAML"),
        ("data:", "format: 2\ndata:", "reads format 1, not 2"),
        ("data:", "timezone: Chicago\ndata:", '"America/Chicago"'),
        ("data:", "start: 1/2/2024\ndata:", "study.yaml:2: start: should be a date"),
        ("data:", "window: daily\ndata:", "study.yaml:2: window: should be 'day'"),
        ("data:", "discount_rate: 7\ndata:", "did you mean 0.07"),
        ("data:", "site: {connection_MW: 1}\ndata:", 'Did you mean "connection_mw"'),
        ("data:", "a: &a [*a]\ndata:", "aliases"),
        ("data:", "a: " + "[" * 5000 + "\ndata:", "nest more than"),
        (
            "data:",
            "a0: &a0 [1, 1]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(20))
            + "data:",
            "aliases",
        ),
    ],
    ids=lambda text: text[:25],
)
def test_faults_name_the_file_the_line_and_the_fix(cli, folder, old, new, message):
    write_study(folder).write_text(STUDY.replace(old, new))
    done = cli("run", "study.yaml")
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert not (folder / "made").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_studies_saved_by_windows_editors_load(folder, encoding):
    path = write_study(folder)
    path.write_bytes(
        ("# Café\n" + STUDY.replace("prices.csv", ".\\prices.csv")).replace("\n", "\r\n").encode(encoding)
    )
    assert gridrules.run(path).profit == approx(100)


def test_a_ruleset_may_change_add_and_remove_rules(folder):
    (folder / "base.yaml").write_text("extends: pjm-byrne-2016\ninputs: {deployed_up: 0, deployed_down: 0}\n")
    (folder / "mine.yaml").write_text(
        "extends: base.yaml\n"
        "inputs: {performance_score: 0.5}\n"
        "rules:\n  performance: null\n  capability: {min_score: 0.6}\n  flat: {use: reserve_settlement}\n"
    )
    assert run(PJM_HOUR, ruleset="base.yaml").profit == approx(0.95 * 16)
    assert run(PJM_HOUR, ruleset="mine.yaml").lines == approx(
        {"energy.da": 0, "regulation.capability": 0, "regulation.rt": 10}
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("layers: {rt: 25min}", "mine.yaml:2: layers.rt: 25min must divide an hour"),
        (
            "layers: {da: 20min, rt: 15min}",
            "mine.yaml:2: layers.rt: 15min does not divide the 20min of layers.da",
        ),
        ("products: {regulation: null}", 'names "regulation", which is not a product'),
        (
            "products: {energy: {layers: [fmm]}}",
            'mine.yaml:2: products.energy.layers: there is no layer "fmm"',
        ),
        (
            "rules: {extra: {use: from_elsewhere}}",
            'mine.yaml:2: rules.extra.use: "from_elsewhere" is not among',
        ),
        ("rules: {capabilty: null}", "nothing of this name to remove"),
        ("rules: {capability: {minscore: 1}}", 'mine.yaml:2: rules.capability has no parameter "minscore"'),
        ("rules: {capability: null, performance: null}", "No rule of the ruleset pays for regulation.rt"),
    ],
)
def test_a_faulty_ruleset_is_refused(folder, text, message):
    (folder / "mine.yaml").write_text(f"extends: pjm-byrne-2016\n{text}\n")
    assert message in refusal(PJM_HOUR, ruleset="mine.yaml")


def test_a_circle_of_extends_is_refused(folder):
    (folder / "a.yaml").write_text("extends: b.yaml")
    (folder / "b.yaml").write_text("extends: a.yaml")
    assert "b.yaml:1: extends: rulesets extend each other in a circle: a.yaml -> b.yaml -> a.yaml" in refusal(
        PJM_HOUR, ruleset="a.yaml"
    )


def test_switching_market_is_one_line(folder):
    path = write_study(folder, inputs={"performance_score": 0.9})
    for ruleset in ("pjm-byrne-2016", "miso-nguyen-2017", "caiso-byrne-2018", "caiso-dowling-2017"):
        assert gridrules.run(path, ruleset=ruleset).profit == approx(100)

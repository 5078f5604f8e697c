"""The commands that value a study."""

from pathlib import Path

from gridrules.cli.options import AsJson, Changes, Force, Out, Plugins, StudyPath, read_study
from gridrules.cli.output import Output
from gridrules.cli.terminal import progress_bar, show, show_table
from gridrules.report import text_tables
from gridrules.report.numbers import Summary

DEMO = Path(__file__).with_name("demo.yaml")


def demo(changes: Changes = None, as_json: AsJson = False, out: Out = None, force: Force = False) -> None:
    """Value a battery on synthetic prices. Needs no files."""
    run(DEMO, changes, as_json, out, force)


def run(
    study: StudyPath,
    changes: Changes = None,
    as_json: AsJson = False,
    out: Out = None,
    force: Force = False,
    plugins: Plugins = None,
) -> None:
    """Value the assets of a study."""
    from gridrules import api

    output = Output(as_json, out, force)
    with progress_bar("Solving") as progress:
        result = api.run(read_study(study, changes), plugins=plugins or (), progress=progress)
    output.give(result, _show)


def _show(summary: Summary) -> None:
    show(text_tables.heading(summary))
    for header, rows in text_tables.run_tables(summary):
        show_table(header, rows)
    if summary["strategy"] != "perfect_foresight":
        show()
        spreads = {name for each in summary["spreads"].values() for name in each}
        for name in (
            "percent_of_perfect",
            "energy_left_mwh",
            "closing_charge_value",
            "tb2",
            "tb4",
            "tb2_capture",
        ):
            if summary.get(name) is not None or name in spreads:
                show(f"{name}: {summary['definitions'][name]}")
    audit = summary["audit"]
    solvers = " and ".join(summary["solver"]["used"])
    show(
        f"\nAudit passed: {audit['constraints']:,} constraints hold."
        + (f" Solved by {solvers}." if solvers else "")
    )

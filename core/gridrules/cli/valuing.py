"""The commands that value a study."""

from gridrules.cli.options import (
    AsJson,
    Changes,
    Force,
    NoBridge,
    Out,
    Plugins,
    StudyPath,
    Verbose,
    read_study,
)
from gridrules.cli.output import Output
from gridrules.cli.terminal import progress_bar, show, show_prose, show_table
from gridrules.report import run_tables
from gridrules.report.names import leading, words
from gridrules.report.numbers import Summary


def demo(
    changes: Changes = None,
    as_json: AsJson = False,
    out: Out = None,
    force: Force = False,
    verbose: Verbose = False,
) -> None:
    """Value a battery on synthetic prices. Needs no files."""
    from gridrules.tools.starter import DEMO

    run(DEMO, changes, as_json, out, force, verbose=verbose)


def run(
    study: StudyPath,
    changes: Changes = None,
    as_json: AsJson = False,
    out: Out = None,
    force: Force = False,
    plugins: Plugins = None,
    no_bridge: NoBridge = False,
    verbose: Verbose = False,
) -> None:
    """Value the assets of a study."""
    from gridrules import api

    output = Output(as_json, verbose, out, force)
    with progress_bar("Solving") as progress:
        result = api.run(
            read_study(study, changes),
            plugins=plugins or (),
            progress=progress,
            bridge=bool(out) and not no_bridge,
        )
    output.give(result, _show)


def _show(summary: Summary) -> None:
    show(run_tables.heading(summary))
    for header, rows in run_tables.run_tables(summary):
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
                show_prose(f"{leading(words(name))}: {summary['definitions'][name]}")
    audit = summary["audit"]
    solvers = " and ".join(summary["solver"]["used"])
    show(
        f"\nAudit passed: {audit['constraints']:,} constraints hold."
        + (f" Solved by {solvers}." if solvers else "")
    )

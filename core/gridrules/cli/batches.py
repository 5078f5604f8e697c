"""The commands that run many studies."""

from pathlib import Path
from typing import Annotated

import typer

from gridrules.cli.options import (
    AsJson,
    Changes,
    Force,
    Out,
    Plugins,
    StudyPath,
    Varied,
    Verbose,
    read_study,
    varied,
)
from gridrules.cli.output import Output, report_failures
from gridrules.cli.terminal import progress_bar, say, show, show_table
from gridrules.report import comparison_tables, run_tables, screen_tables
from gridrules.report.numbers import Summary
from gridrules.results.labels import cell_name


def bridge(
    study: StudyPath,
    changes: Changes = None,
    as_json: AsJson = False,
    out: Out = None,
    force: Force = False,
    plugins: Plugins = None,
    verbose: Verbose = False,
) -> None:
    """Go from a study's ceiling down to its typical figure, one cause at a time."""
    from gridrules import api

    output = Output(as_json, verbose, out, force)
    with progress_bar("Bridging") as progress:
        result = api.bridge(read_study(study, changes), plugins=plugins or (), progress=progress)
    output.give(result, _show_bridge)


def _show_bridge(summary: Summary) -> None:
    from gridrules.report.waterfall import bridge_table, text_bars

    header, rows = bridge_table(summary)
    show(run_tables.heading(summary))
    show_table([*header, ""], [[*row, bar] for row, bar in zip(rows, text_bars(summary), strict=True)])


def compare(
    study: StudyPath,
    vary: Varied = None,
    figures: Annotated[
        list[str] | None,
        typer.Option(
            "--figure",
            metavar="NAME",
            help="A figure of the summary, or a group such as layers. May repeat. [default: profit]",
        ),
    ] = None,
    against: Annotated[
        str | None,
        typer.Option(metavar="KEY", help="Show each figure less that at the first value of this varied key."),
    ] = None,
    changes: Changes = None,
    as_json: AsJson = False,
    out: Out = None,
    force: Force = False,
    plugins: Plugins = None,
    verbose: Verbose = False,
) -> None:
    """Value a study over a grid of settings, side by side."""
    from gridrules import api

    output = Output(as_json, verbose, out, force)
    with progress_bar("Comparing") as progress:
        result = api.compare(
            read_study(study, changes),
            varied(vary),
            figures=figures or "profit",
            against=against,
            plugins=plugins or (),
            progress=progress,
        )
    output.give(result, _show_comparison)
    report_failures([(cell_name(cell), cell) for cell in result.summary["cells"] if cell["error"]])


def _show_comparison(summary: Summary) -> None:
    show(comparison_tables.comparison_title(summary))
    show_table(*comparison_tables.comparison_table(summary))
    # Otherwise each case is the one value that its row shows.
    if any([each["key"] for each in axis["settings"]] != [axis["key"]] for axis in summary["changes"]):
        show_table(*comparison_tables.changes_table(summary), text_columns=4)


def screen(
    study: StudyPath,
    vary: Varied = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
    ] = None,
    changes: Changes = None,
    as_json: AsJson = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save nodes here as they finish. A rerun resumes.")
    ] = None,
    force: Force = False,
    plugins: Plugins = None,
    verbose: Verbose = False,
) -> None:
    """Value a study at many nodes, and rank them."""
    from gridrules import api

    with progress_bar("Screening") as progress:
        result = api.screen(
            read_study(study, changes),
            varied(vary),
            out=out,
            force=force,
            scheduler=scheduler,
            plugins=plugins or (),
            progress=progress,
        )
    summary = result.summary
    Output(as_json, verbose).give(result, _show_screen)
    if out:
        say(
            f"Saved in {out}"
            + (f"; {result._resumed:,} results were already there." if result._resumed else "")
        )
    report_failures([(screen_tables.failure_name(summary, each), each) for each in summary["failed"]])


def _show_screen(summary: Summary) -> None:
    if not summary["nodes"]:
        return
    show(screen_tables.screen_title(summary))
    for title, header, rows in screen_tables.screen_tables(summary):
        show(f"\n{title}:")
        show_table(header, rows)
    show(f"\nEvery window passed its audit. Solved by {' and '.join(summary['cases'][0]['solvers'])}.")

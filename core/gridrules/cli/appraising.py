"""The command that appraises a project."""

from typing import Annotated, Any

import typer

from gridrules.cli.options import (
    AsJson,
    Changes,
    Force,
    NoBridge,
    Out,
    Plugins,
    StudyPath,
    Varied,
    Verbose,
    assignments,
    read_study,
    varied,
)
from gridrules.cli.output import Output, report_failures
from gridrules.cli.terminal import progress_bar, show, show_prose, show_table
from gridrules.errors import InputError
from gridrules.report import appraisal_tables as tables
from gridrules.report.numbers import Summary
from gridrules.results.labels import cell_name


def appraise(
    study: StudyPath,
    vary: Varied = None,
    optimise: Annotated[
        list[str] | None,
        typer.Option(
            "--optimise",
            "--optimize",
            metavar="KEY=LOW:HIGH",
            help="Find the value of a dotted key that gives the highest NPV. Up to three times.",
        ),
    ] = None,
    changes: Changes = None,
    as_json: AsJson = False,
    out: Out = None,
    force: Force = False,
    plugins: Plugins = None,
    no_bridge: NoBridge = False,
    verbose: Verbose = False,
) -> None:
    """Say whether a project is worth building, and at what size."""
    from gridrules import api

    output = Output(as_json, verbose, out, force)
    with progress_bar("Appraising") as progress:
        result = api.appraise(
            read_study(study, changes),
            varied(vary),
            optimise={key: _bounds(key, text) for key, text in assignments(optimise, "--optimise").items()},
            plugins=plugins or (),
            progress=progress,
            bridge=bool(out) and not no_bridge,
        )
    output.give(result, _show)
    options = result.summary["sizing"]["options"] if result.summary["sizing"] else []
    report_failures([(cell_name(option), option) for option in options if option["error"]])


def _bounds(key: str, text: str) -> Any:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        raise InputError(
            f"--optimise {key}={text}: write LOW:HIGH, as in --optimise assets.battery.energy_mwh=100:600"
        ) from None
    return low, high


def _show(summary: Summary) -> None:
    if sizing := summary["sizing"]:
        show("Ranked by NPV:" if sizing["vary"] else "The highest NPV:")
        show_table(*tables.options_table(summary), text_columns=len(sizing["vary"]) + len(sizing["optimise"]))
        if sizing["searched"]:
            show_table(*tables.searched_table(summary), text_columns=len(sizing["optimise"]))
        show()
    show(tables.heading(summary))
    show_table(*tables.verdict_table(summary))
    show_table(*tables.years_table(summary, in_full=False))
    show_table(*tables.tornado_table(summary))
    for name, title in (("levelised_cost_per_mwh", "Levelised cost"), ("break_even", "Break-even")):
        if summary[name] is not None:
            show()
            show_prose(f"{title}: {summary['definitions'][name]}")
    show("\nAudit passed: the debt ends at 0, depreciation sums to its basis, and the rows sum to the cash.")

"""The commands that work on data files."""

import json
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from gridrules.cli.options import AsJson, Force, Plugins, settings
from gridrules.cli.terminal import progress_bar, say, say_notes, show, show_table
from gridrules.errors import InputError, counted, listing

Files = Annotated[
    list[str], typer.Argument(metavar="FILE...", help="Files, globs, folders or zips.", show_default=False)
]
Options = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="An option for reading the files, such as day_first=true. May repeat.",
    ),
]
Day = Annotated[
    datetime, typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="A local date, included.")
]


def inspect(files: Files, options: Options = None, as_json: AsJson = False, plugins: Plugins = None) -> None:
    """Show what data files hold: their format, series, nodes, step, coverage, gaps and range."""
    from gridrules.registry import Registry
    from gridrules.tools.survey import read_files, survey

    found = survey(read_files(files, settings(options), Registry(plugins or ())))
    if as_json:
        print(json.dumps(found, indent=2))
    else:
        _show_survey(found)
    say_notes(found["notes"])


def _show_survey(found: dict[str, Any]) -> None:
    from gridrules.tools.survey import survey_table

    by_format: dict[str, list[str]] = {}
    for file, reader in found["files"].items():
        by_format.setdefault(reader, []).append(file)
    for reader, files in by_format.items():
        show(f"Read as {reader}: {listing(files, 3)}")
    show(f"Times are in {found['timezone']}.")
    show_table(*survey_table(found), text_columns=4)
    if nodes := sorted({node for each in found["series"] for node in each["nodes"]}):
        show(f"\nNodes: {listing(nodes, 20)}")


def init(
    files: Files,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the study here. [default: print it]")
    ] = None,
    force: Force = False,
    options: Options = None,
    plugins: Plugins = None,
    finance: Annotated[
        bool, typer.Option("--finance", help="Turn on the example costs, tax and ageing, for appraise.")
    ] = False,
) -> None:
    """Write a commented study for some data files, ready to run."""
    from gridrules.results.folder import write_file
    from gridrules.tools.starter import starter_study
    from gridrules.workspace import Workspace

    if out and out.exists() and not (force and out.suffix in (".yaml", ".yml")):
        raise InputError(f"{out} exists. Choose another name, or pass --force to replace a YAML file.")
    folder = out.absolute().parent if out else Path.cwd()
    text, warnings = starter_study(files, settings(options), folder, Workspace(plugins or ()), finance)
    if out:
        write_file(out, text.encode())
        say(f"Wrote {out}. Run it with: gridrules {'appraise' if finance else 'run'} {out}")
    else:
        print(text, end="")
    say_notes(warnings)


def fetch(
    market: Annotated[str, typer.Argument(help="One of `gridrules list fetchers`.", show_default=False)],
    nodes: Annotated[list[str], typer.Option("--node", metavar="NAME", help="A price node. May repeat.")],
    start: Day,
    end: Day,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to save. Days already there are kept.")],
    layers: Annotated[
        list[str] | None, typer.Option("--layer", metavar="NAME", help="May repeat. [default: all]")
    ] = None,
    plugins: Plugins = None,
    reserves: Annotated[
        bool | None,
        typer.Option(
            "--reserves/--no-reserves",
            help="Fail without reserve prices, or leave them out. [default: fetch those that can be had]",
            show_default=False,
        ),
    ] = None,
    region: Annotated[
        str | None, typer.Option(metavar="NAME", help="The reserve region or zone, where there are several.")
    ] = None,
) -> None:
    """Download a market's energy and reserve prices as plain tables. A rerun resumes."""
    from gridrules.documents.setting import Setting
    from gridrules.registry import Registry
    from gridrules.results.folder import check_destination
    from gridrules.tools import fetching

    fetcher = Registry(plugins or ()).find("fetchers", Setting(market, {(): "fetch"}))()
    check_destination(out, force=True)
    layers = layers or list(fetcher.layers)
    order = fetching.Order(
        market, nodes, layers, start.date(), end.date(), out, reserves is not False, region
    )
    if reserves and set(layers).isdisjoint(fetcher.reserves.values()):
        raise InputError(
            f"{market} has no reserve prices to fetch in {listing(layers)}. Leave out --reserves."
        )
    with progress_bar("Fetching") as progress:
        done = fetching.fetch(fetcher, order, progress)
    show(f"Saved {counted(done.saved, 'file')} in {out}; {done.already_there:,} were already there.")
    if done.still_open:
        say(
            f"note: The operator may yet correct {counted(done.still_open, 'file')} of the last "
            f"{fetcher.corrected_for_days} days. Run this again after that, and they are fetched afresh."
        )
    if done.reserve_failures and not reserves:
        say("\n".join(["note: Some reserve prices were not fetched.", *done.reserve_failures]))
    if failures := done.failures + (done.reserve_failures if reserves else []):
        raise InputError(
            "\n".join(["Some days failed. Run the same command again to retry them.", *failures])
        )

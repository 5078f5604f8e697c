"""The commands that work on regulation signals."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridrules.cli.files import Files, Options
from gridrules.cli.options import AsJson, Force, Plugins, settings, yaml_value
from gridrules.cli.terminal import say, say_notes, show, show_table
from gridrules.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

CsvOut = Annotated[
    Path | None, typer.Option("--out", metavar="FILE.csv", help="Save every row in this file.")
]
Timezone = Annotated[str | None, typer.Option(help="The market's clock. [default: the files']")]
ROWS_SHOWN = 24


def signal(
    files: Files,
    every: Annotated[str, typer.Option(help="The length of an interval.")] = "1h",
    timezone: Timezone = None,
    options: Options = None,
    as_json: AsJson = False,
    out: CsvOut = None,
    force: Force = False,
    plugins: Plugins = None,
) -> None:
    """Derive deployment and mileage from a regulation signal."""
    from gridrules.api import read_signal

    _check_destination(out, force, files)
    read = read_signal(
        [{"path": file, **settings(options)} for file in files], timezone=timezone, plugins=plugins or ()
    )
    _deliver(read.statistics(every), read.notes, as_json, out)


def statement(
    name: Annotated[str, typer.Argument(help="One of `gridrules list statements`.", show_default=False)],
    files: Files,
    asset: Annotated[
        str | None,
        typer.Option(metavar="YAML", help="A store to replay, as in a study. [default: the files' response]"),
    ] = None,
    award_mw: Annotated[
        float | None, typer.Option(help="The regulation award. [default: the store's rating]")
    ] = None,
    restart_hourly: Annotated[
        bool, typer.Option("--restart-hourly", help="Start each hour at the initial charge.")
    ] = False,
    parameters: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A parameter of the statement.")
    ] = None,
    timezone: Timezone = None,
    as_json: AsJson = False,
    out: CsvOut = None,
    force: Force = False,
    plugins: Plugins = None,
) -> None:
    """Score or settle a response to a regulation signal, interval by interval."""
    from gridrules.api import read_signal

    _check_destination(out, force, files)
    given = settings(parameters)
    if clash := set(given) & {"asset", "award_mw", "restart_hourly"}:
        raise InputError(f"--set {min(clash)}: use --{min(clash).replace('_', '-')} for this.")
    read = read_signal(files, timezone=timezone, plugins=plugins or ())
    store = None if asset is None else yaml_value(asset, "--asset")
    _deliver(read.statement(name, store, award_mw, restart_hourly, **given), read.notes, as_json, out)


def _check_destination(out: Path | None, force: bool, files: list[str]) -> None:
    if out and out.exists() and (not force or out.resolve() in [Path(file).resolve() for file in files]):
        raise InputError(f"{out} exists. Choose another name, or pass --force if it is not an input.")


def _deliver(table: "pd.DataFrame", notes: Sequence[str], as_json: bool, out: Path | None) -> None:
    from gridrules.results.folder import write_file
    from gridrules.results.tables import csv_bytes, iso_times

    if as_json:
        print(
            table.set_axis(iso_times(table.index))
            .rename_axis("time")
            .reset_index()
            .to_json(orient="records", indent=2)
        )
    else:
        shown = table[:ROWS_SHOWN]
        rows = [
            [
                f"{time:%Y-%m-%d %H:%M}",
                *(f"{cell:,.3f}" if isinstance(cell, float) else cell for cell in cells),
            ]
            for time, *cells in shown.itertuples()
        ]
        show_table(["time", *table.columns], rows)
        if len(table) > len(shown):
            show(f"... and {len(table) - len(shown):,} more rows, which --out and --json give.")
        if "amount" in table:
            show(f"\nTotal amount: {table['amount'].sum():,.2f}")
    say_notes(notes)
    if out:
        write_file(out, csv_bytes(table))
        say(f"Saved in {out}")

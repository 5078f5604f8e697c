"""The `gridrules` command. Heavy libraries are imported only once a command runs."""

import io
import os
import sys
from typing import Annotated

import typer

from gridrules.cli import batches, catalogue, explaining, files, signals, valuing
from gridrules.cli.terminal import say
from gridrules.errors import GridrulesError, SolveError

app = typer.Typer(
    help="What a battery, flywheel or CHP plant can earn in a wholesale electricity market.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("demo")(valuing.demo)
app.command("init")(files.init)
app.command("run")(valuing.run)
app.command("compare")(batches.compare)
app.command("screen")(batches.screen)
app.command("inspect")(files.inspect)
app.command("fetch")(files.fetch)
app.command("signal")(signals.signal)
app.command("statement")(signals.statement)
app.command("explain")(explaining.explain)
app.command("list")(catalogue.list_offers)
app.command("schema")(catalogue.schema)
app.command("new-plugin")(catalogue.new_plugin)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"gridrules {version('gridrules')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A legacy console cannot show every node's name, which is no reason to fail.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="gridrules")
    except GridrulesError as error:
        if os.environ.get("GRIDRULES_DEBUG"):
            raise
        say(f"error: {error}")
        sys.exit(3 if isinstance(error, SolveError) else 2)
    except SystemExit as stop:
        if stop.code == 130:
            say("Interrupted.")
        raise

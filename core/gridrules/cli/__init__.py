"""The `gridrules` command. Heavy libraries are imported only once a command runs."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import Annotated, Any

import typer

from gridrules import startup
from gridrules.cli import appraising, batches, catalogue, explaining, files, serving, signals, valuing
from gridrules.cli.terminal import say
from gridrules.errors import GridrulesError, SolveError

app = typer.Typer(
    help="What a battery, flywheel or CHP plant can earn in a wholesale electricity market.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
COMMANDS: dict[str, Callable[..., None]] = {
    "demo": valuing.demo,
    "app": serving.app,
    "init": files.init,
    "run": valuing.run,
    "bridge": batches.bridge,
    "appraise": appraising.appraise,
    "compare": batches.compare,
    "screen": batches.screen,
    "inspect": files.inspect,
    "fetch": files.fetch,
    "signal": signals.signal,
    "statement": signals.statement,
    "explain": explaining.explain,
    "list": catalogue.list_offers,
    "schema": catalogue.schema,
    "new-plugin": catalogue.new_plugin,
}


def _with_libraries(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def run(**arguments: Any) -> None:
        if "gridrules.plugin" not in sys.modules:
            startup.reads_docstrings = command in (catalogue.schema, serving.app)
            with startup.for_good():
                import_module("gridrules.plugin")
        command(**arguments)

    return run


for _name, _command in COMMANDS.items():
    app.command(_name)(_with_libraries(_command))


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
    # Otherwise Python takes every model apart, object by object, on its way out.
    atexit.register(gc.freeze)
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

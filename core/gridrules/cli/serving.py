"""The command that starts the app."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from gridrules.errors import InputError


def app(
    folder: Annotated[Path, typer.Argument(help="The only folder that it reads and writes.")] = Path(),
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="[default: a free one]", show_default=False)
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Value and appraise assets from a page in your browser, on this machine alone."""
    if not find_spec("nicegui"):
        raise InputError('The app needs NiceGUI, which is not installed. Run: pip install "gridrules[app]"')
    from gridrules.app.server import serve

    serve(folder, port, opens_browser=not no_browser)

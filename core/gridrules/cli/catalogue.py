"""The commands that describe what is installed."""

import json
from pathlib import Path
from typing import Annotated

import typer

from gridrules.cli.options import AsJson, Plugins
from gridrules.cli.terminal import show, show_table
from gridrules.errors import InputError, suggest


def list_offers(
    kind: Annotated[str | None, typer.Argument(help="Only this kind, such as rulesets or devices.")] = None,
    as_json: AsJson = False,
    plugins: Plugins = None,
) -> None:
    """List the installed rulesets, devices, ageing models, rules, readers, strategies and solvers."""
    from gridrules.registry import Registry

    offers = Registry(plugins or ()).offers
    if kind is not None and kind not in offers:
        raise InputError(f'There is no kind "{kind}". {suggest(kind, offers)}')
    kinds = [kind] if kind else sorted(offers, key=lambda each: each not in ("rulesets", "devices"))
    found = {
        each: [
            {"name": n, "package": o.package, "summary": o.summary} for n, o in sorted(offers[each].items())
        ]
        for each in kinds
    }
    if as_json:
        print(json.dumps(found, indent=2))
        return
    for each, records in found.items():
        show_table(
            [each.capitalize(), "Package", "What it is"], [list(r.values()) for r in records], text_columns=3
        )


def schema(
    kind: Annotated[str, typer.Argument(metavar="study|ruleset", show_default=False)], plugins: Plugins = None
) -> None:
    """Print a JSON Schema, made from the installed plugins, for completion in an editor."""
    from gridrules.explain import schemas
    from gridrules.registry import Registry

    makers = {"study": schemas.study_schema, "ruleset": schemas.ruleset_schema}
    if kind not in makers:
        raise InputError(f'There is no schema "{kind}". {suggest(kind, makers)}')
    print(json.dumps(makers[kind](Registry(plugins or ())), indent=2))


def new_plugin(
    name: Annotated[
        str, typer.Argument(help="The name of the device or ruleset, such as heat_store.", show_default=False)
    ],
    kind: Annotated[str, typer.Option(metavar="device|market", show_default=False)],
    folder: Annotated[
        Path | None, typer.Option("--dir", metavar="DIR", help="Where to make it. [default: NAME]")
    ] = None,
) -> None:
    """Start a plugin: an installable package with a working example and passing tests."""
    from gridrules.registry import Registry
    from gridrules.tools.scaffold import make_plugin

    folder = folder or Path(name)
    make_plugin(name, kind, folder, Registry())
    show(
        f"Made {folder}. In that folder, run:\n\n    pip install -e '.[test]'\n    pytest\n    gridrules run study.yaml"
    )

"""The commands that describe what is installed."""

import json
from typing import Annotated

import typer

from gridrules.cli.options import AsJson, Plugins
from gridrules.cli.terminal import show_table
from gridrules.errors import InputError, suggest


def list_offers(
    kind: Annotated[str | None, typer.Argument(help="Only this kind, such as rulesets or devices.")] = None,
    as_json: AsJson = False,
    plugins: Plugins = None,
) -> None:
    """List the installed rulesets, devices, rules, readers, strategies and solvers."""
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

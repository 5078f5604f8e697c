"""Arguments and options that several commands share."""

import re
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridrules.errors import InputError

if TYPE_CHECKING:
    from gridrules.studies.study import Study

StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.", show_default=False)]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a setting: a dotted key and a YAML value. May repeat."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print every figure as JSON.")]
Verbose = Annotated[bool, typer.Option("--verbose", help="Print routine notes too, not only their count.")]
NoBridge = Annotated[
    bool,
    typer.Option(
        "--no-bridge", help="With --out: leave out the steps from the ceiling, each of which is a run."
    ),
]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Save the result in this folder.")]
Force = Annotated[bool, typer.Option("--force", help="Write even where something is already there.")]
Plugins = Annotated[
    list[Path] | None, typer.Option("--plugin", metavar="FILE.py", help="Load a local plugin. May repeat.")
]
Varied = Annotated[
    list[str] | None,
    typer.Option(
        "--vary",
        metavar="KEY=LIST",
        help="A dotted key and its values: a,b,c or a YAML list or FROM:TO:STEP. "
        "Or NAME={label: {KEY: VALUE}, ...}. May repeat.",
    ),
]
_NUMBER = r"(-?\d+(?:\.\d+)?)"


def assignments(texts: list[str] | None, flag: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts or ():
        key, equals, value = text.partition("=")
        if not equals or not all(key.strip().split(".")):
            raise InputError(f"{flag} {text}: write KEY=VALUE, as in {flag} assets.battery.energy_mwh=2")
        if key.strip() in pairs:
            raise InputError(f"{flag} {key} is given twice. Keep one.")
        pairs[key.strip()] = value
    return pairs


def yaml_value(text: str, place: str) -> Any:
    from gridrules.documents.yaml_text import parse_yaml

    # A glob such as *.csv is what a user means, though YAML would read it as an alias.
    return text if text.startswith("*") else parse_yaml(text, place)[0]


def settings(texts: list[str] | None) -> dict[str, Any]:
    return {key: yaml_value(text, f"--set {key}") for key, text in assignments(texts, "--set").items()}


def read_study(path: Path, changes: list[str] | None) -> "Study":
    from gridrules.studies.study import Study

    return Study.read(path)._changed(settings(changes), "--set")


def varied(texts: list[str] | None) -> dict[str, Any]:
    return {key: _values(text.strip(), f"--vary {key}") for key, text in assignments(texts, "--vary").items()}


def _values(text: str, place: str) -> Any:
    if match := re.fullmatch(f"{_NUMBER}:{_NUMBER}:{_NUMBER}", text):
        first, last, step = map(Decimal, match.groups())
        if step <= 0 or not 0 <= (last - first) / step < 100_000:
            raise InputError(
                f"{place}: FROM:TO:STEP needs FROM at most TO, a STEP above 0, and under 100,000 values."
            )
        return [yaml_value(f"{first + n * step:f}", place) for n in range(int((last - first) / step) + 1)]
    # Brackets may be left off, so that a,b and [a],[b] are lists of two.
    values = yaml_value(f"[{text}]", place)
    return values[0] if len(values) == 1 and isinstance(values[0], list | dict) else values

"""Making a new plugin package from the templates."""

import importlib.util
import re
from pathlib import Path
from string import Template

from gridrules.errors import InputError, suggest
from gridrules.hookspecs import API_VERSION
from gridrules.registry import Registry
from gridrules.results.folder import write_file

TEMPLATES = Path(__file__).parents[1] / "templates"
# For each kind: each template, and where it goes.
_FILES = {
    "shared": {"pyproject.toml": "pyproject.toml", "README.md": "README.md"},
    "device": {
        "plugin.py": "src/$module/__init__.py",
        "test.py": "tests/test_$snake.py",
        "study.yaml": "study.yaml",
    },
    "market": {
        "plugin.py": "src/$module/__init__.py",
        "ruleset.yaml": "src/$module/$name.yaml",
        "test.py": "tests/test_$snake.py",
        "study.yaml": "study.yaml",
    },
}


def make_plugin(name: str, kind: str, folder: Path, registry: Registry) -> None:
    if kind not in ("device", "market"):
        raise InputError(
            f'--kind "{kind}" is neither device nor market. {suggest(kind, ["device", "market"])}'
        )
    if not re.fullmatch(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*", name):
        raise InputError(
            f'"{name}" cannot name a plugin. Use lower-case letters and digits, joined by _ or -.'
        )
    snake = name.replace("-", "_")
    words = {
        "name": name,
        "snake": snake,
        "module": f"gridrules_{snake}",
        "kind": kind,
        "api": str(API_VERSION),
    }
    words |= {
        "package": f"gridrules-{name.replace('_', '-')}",
        "Class": f"{snake.title().replace('_', '')}Device",
    }
    if name in registry.offers["devices" if kind == "device" else "rulesets"] or importlib.util.find_spec(
        words["module"]
    ):
        raise InputError(f'"{name}" is taken by something installed. Choose another name.')
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(f"{folder} exists and is not an empty folder. Choose another with --dir.")
    for group in ("shared", kind):
        for template, destination in _FILES[group].items():
            text = (TEMPLATES / group / f"{template}.template").read_text(encoding="utf-8")
            write_file(
                folder / Template(destination).substitute(words), Template(text).substitute(words).encode()
            )

"""A study while it is being filled in."""

import re
from collections.abc import Mapping
from typing import Any

from gridrules.documents.yaml_text import KeyPath, parse_yaml

_FROM_FILES = ("ruleset", "node", "start", "end", "basis", "gaps", "timezone", "products", "layers")
_OF_ONE_MARKET = ("basis", "timezone", "products", "layers")


class Draft:
    def __init__(self, settings: dict[str, Any] | None = None, is_users_own: bool = False) -> None:
        self.settings = settings or {}
        self._suggested = {} if is_users_own else dict(self.settings)

    def get(self, path: KeyPath) -> Any:
        value: Any = self.settings
        for key in path:
            value = value.get(key) if isinstance(value, Mapping) else None
        return value

    def put(self, path: KeyPath, value: Any) -> None:
        """None takes the key away, and with it any section that this leaves empty."""
        self.settings = _with(self.settings, path, value)

    def suit(self, started: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """Take what `init` suggests wherever the user has not chosen. Gives what was set, and what was kept."""
        taken, kept = dict[str, Any](), dict[str, Any]()
        for key in _FROM_FILES:
            own, new = self.settings.get(key), started.get(key, "ceiling" if key == "basis" else None)
            if own != self._suggested.get(key):
                kept |= {key: own} if own != new else {}
            elif own != new and not ("ruleset" in kept and key in _OF_ONE_MARKET):
                taken[key] = self._suggested[key] = new
                self.put((key,), new)
        return taken, kept


def _with(section: Any, path: KeyPath, value: Any) -> dict[Any, Any]:
    key, changed = path[0], dict(section) if isinstance(section, Mapping) else {}
    changed[key] = (_with(changed.get(key), path[1:], value) or None) if path[1:] else value
    if changed[key] is None:
        del changed[key]
    return changed


def located(error: str, file: str, text: str) -> list[tuple[KeyPath, str]]:
    """Each line of an error about a study's text, with the key that it is about. The path is empty if none is."""
    lines = parse_yaml(text, file)[1]
    return [_located(line, file, lines) for line in error.splitlines()]


def _located(line: str, file: str, lines: Mapping[KeyPath, int]) -> tuple[KeyPath, str]:
    match = re.fullmatch(rf"{re.escape(file)}(?::(\d+))?: (.*)", line)
    if not match:
        return (), line
    problem = match[2]
    paths = [path for path, number in lines.items() if str(number) == match[1]]
    # A key that is absent is placed on the line of its section, or in the file as a whole.
    if named := re.match(r"([\w.]+): ", problem):
        paths.append(tuple(named[1].split(".")))
    path = max(paths, key=len, default=())
    missing = re.search(r'needs "(\w+)"\. Add it\.$', problem)
    return ((*path, missing[1]) if missing else path), problem

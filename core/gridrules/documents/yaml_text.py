"""YAML as plain values, with the line of every key. Nothing here can run code."""

import re
from copy import deepcopy
from functools import lru_cache
from typing import Any

import yaml

from gridrules.errors import InputError

KeyPath = tuple[str | int, ...]

MAX_BYTES = 1_000_000
MAX_DEPTH = 30
MAX_VALUES = 100_000

# YAML 1.2's spellings. PyYAML's own would read the node NO as false, 010 as 8 and 10:00 as 600.
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9_]{0,30})")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|(0|[1-9][0-9_]*)(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}


def parse_yaml(text: str, name: str) -> tuple[Any, dict[KeyPath, int]]:
    """The value of a YAML text, and the line on which each key or item stands."""
    value, lines = _parsed(text, name)
    return deepcopy(value), dict(lines)


# Each cell of a comparison reads its ruleset again.
@lru_cache(maxsize=16)
def _parsed(text: str, name: str) -> tuple[Any, dict[KeyPath, int]]:
    try:
        _check_events(text, name)
        root = yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        raise InputError(
            f"{name}:{mark.line + 1 if mark else 1}: this is not valid YAML: {error.problem}. "
            "Indent with spaces, close every bracket, and put text that holds : * or \\ in single quotes."
        ) from None
    except yaml.YAMLError:
        raise InputError(f"{name} holds characters that are not text. Save it as UTF-8.") from None
    builder = _Builder(name)
    return (None if root is None else builder.value(root, ())), builder.lines


def _check_events(text: str, name: str) -> None:
    # Done on the event stream, because composing a deep document overflows the stack.
    depth = 0
    for event in yaml.parse(text, Loader=yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        place = f"{name}:{event.start_mark.line + 1 if event.start_mark else 1}"
        if depth > MAX_DEPTH:
            raise InputError(f"{place}: values nest more than {MAX_DEPTH} deep. Flatten them.")
        if tag := getattr(event, "tag", None):
            raise InputError(f"{place}: YAML tags are not read. Remove {tag}, or quote the value.")


class _Builder:
    def __init__(self, name: str) -> None:
        self.name = name
        self.lines: dict[KeyPath, int] = {}
        self.values = 0

    def refuse(self, node: yaml.Node, problem: str) -> InputError:
        return InputError(f"{self.name}:{node.start_mark.line + 1}: {problem}")

    def value(self, node: yaml.Node, path: KeyPath) -> Any:
        self.values += 1
        if self.values > MAX_VALUES or len(path) > MAX_DEPTH:
            raise self.refuse(
                node,
                f"with its aliases written out, the file holds over {MAX_VALUES:,} values or nests over "
                f"{MAX_DEPTH} deep. Use fewer aliases, and none inside itself.",
            )
        self.lines.setdefault(path, node.start_mark.line + 1)
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, path)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(item, (*path, index)) for index, item in enumerate(node.value)]
        return node.value if getattr(node, "style", None) else _plain(node.value)

    def mapping(self, node: yaml.MappingNode, path: KeyPath) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise self.refuse(key_node, "a key must be a plain name.")
            key = key_node.value
            if key == "<<":
                shared = self.value(value_node, (*path, key))
                if not isinstance(shared, dict):
                    raise self.refuse(key_node, "<< takes the alias of one mapping.")
                merged |= shared
                continue
            if key in own:
                first = self.lines[(*path, key)]
                raise self.refuse(key_node, f'"{key}" is given twice, first on line {first}. Keep one.')
            self.lines[(*path, key)] = key_node.start_mark.line + 1
            own[key] = self.value(value_node, (*path, key))
        return merged | own


def _plain(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text.replace("_", ""))
    return float(text.replace("_", "")) if _FLOAT.fullmatch(text) else text


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_str(self, data: str) -> yaml.ScalarNode:
        quoted = not isinstance(_plain(data), str)
        return self.represent_scalar("tag:yaml.org,2002:str", data, style="'" if quoted else None)


_Dumper.add_representer(str, _Dumper.represent_str)


def dump_yaml(value: Any, in_line: bool = False) -> str:
    """YAML that `parse_yaml` reads back equal."""
    width = MAX_BYTES if in_line else 110
    return yaml.dump(
        value, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=width, default_flow_style=in_line
    )


def one_line(value: Any) -> str:
    """As it would follow `--set KEY=`."""
    return dump_yaml([value], in_line=True).strip()[1:-1]

"""Settings that remember where each was written, so that an error can point there."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ValidationError

from gridrules.documents.yaml_text import MAX_BYTES, KeyPath, parse_yaml
from gridrules.errors import InputError, suggest
from gridrules.text import detect_encoding

Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True)
class Setting:
    """A value within a study or ruleset, with its key path and the place of every key."""

    value: Any
    places: Mapping[KeyPath, str]
    path: KeyPath = ()

    @classmethod
    def read(cls, file: Path, name: str | None = None) -> Self:
        name = name or str(file)
        try:
            with file.open("rb") as stream:
                raw = stream.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(f"{name} cannot be read: {error.strerror}. Check the path.") from None
        if len(raw) > MAX_BYTES:
            raise InputError(f"{name} is over {MAX_BYTES:,} bytes. Is it a data file, not YAML?")
        value, lines = parse_yaml(raw.decode(detect_encoding(raw), errors="replace"), name)
        if not isinstance(value, dict):
            raise InputError(f'{name} must hold "key: value" lines, but is empty or something else.')
        return cls(value, {path: f"{name}:{line}" for path, line in lines.items()} | {(): name})

    @property
    def place(self) -> str:
        """The file and line of this value, or of the nearest key above it."""
        prefixes = (self.path[:length] for length in range(len(self.path), -1, -1))
        return next(self.places[prefix] for prefix in prefixes if prefix in self.places)

    @property
    def key(self) -> str:
        return ".".join(map(str, self.path))

    def __getitem__(self, key: str | int) -> "Setting":
        try:
            value = self.value[key]
        except (KeyError, IndexError, TypeError):
            value = None
        return Setting(value, self.places, (*self.path, key))

    def children(self) -> Iterator["Setting"]:
        keys = self.value if isinstance(self.value, Mapping) else range(len(self.value or ()))
        return (self[key] for key in keys)

    def holding(self, value: Any) -> "Setting":
        return Setting(value, self.places, self.path)

    def without(self, *keys: str) -> "Setting":
        return self.holding({key: value for key, value in self.value.items() if key not in keys})

    def error(self, problem: str, kind: type[InputError] = InputError) -> InputError:
        return kind(f"{self.place}: {self.key}: {problem}" if self.path else f"{self.place}: {problem}")

    def number(self) -> float:
        if isinstance(self.value, bool) or not isinstance(self.value, Real) or not math.isfinite(self.value):
            raise self.error(f"should be a number, not {_shown(self.value)}. A series goes under data.")
        return float(self.value)

    def changed(self, dotted_key: str, value: Any, place: str) -> "Setting":
        """A copy with one value replaced, as `--set` does. None removes the key."""
        root, path = _put(self, dotted_key.split("."), value, place)
        kept = {key: where for key, where in self.places.items() if key[: len(path)] != path}
        made = {path[:length]: place for length in range(1, len(path) + 1)}
        return Setting(root, made | kept)

    def parse(self, model: type[Model], other_keys: Iterable[str] = ()) -> Model:
        """Validate this value, wording every fault with its place and its likely fix.

        `other_keys` are read elsewhere, and may be what a misspelt key meant.
        """
        try:
            return model.model_validate(self.value)
        except ValidationError as error:
            faults = error.errors()
        # A misspelt key also shows as a missing one, so it is reported alone.
        faults = [fault for fault in faults if fault["type"] == "extra_forbidden"] or faults
        worded: dict[KeyPath, str] = {}
        for fault in faults:
            setting = self._locate(fault["loc"], fault["type"] == "missing")
            worded.setdefault(setting.path, _word(setting, fault, model, other_keys))
        raise InputError("\n".join(worded.values()))

    def _locate(self, location: KeyPath, missing: bool) -> "Setting":
        setting = self
        for part in location:
            # pydantic also names the members of unions, which are no keys of the user's.
            in_mapping = isinstance(setting.value, Mapping) and part in setting.value
            in_list = isinstance(setting.value, list | tuple) and isinstance(part, int)
            if in_mapping or in_list or (missing and part == location[-1]):
                setting = setting[part]
        return setting


def _put(setting: Setting, parts: list[str], value: Any, place: str) -> tuple[Any, KeyPath]:
    holder = {} if setting.value is None else setting.value
    key: str | int
    if isinstance(holder, list) and parts[0].isdecimal() and int(parts[0]) < len(holder):
        key, rest, copy = int(parts[0]), parts[1:], list(holder)
        inner, path = _put(setting[key], rest, value, place) if rest else (value, setting[key].path)
        copy[key] = inner
        return copy, path
    is_ageing = setting.path[::2] == ("assets", "ageing")
    if isinstance(holder, str) and (setting.path in (("strategy",), ("solver",)) or is_ageing):
        holder = {"name": holder}
    if isinstance(holder, str) and setting.path == ("ruleset",):
        holder = {"extends": holder}
        setting = setting.holding(holder)
    if not isinstance(holder, Mapping):
        raise InputError(f'{place}: {setting.key} has no part "{parts[0]}". Set the whole of {setting.key}.')
    # Series names hold dots themselves, so a key that exists wins over the split.
    whole = setting.path[-1:] in (("inputs",), ("columns",))
    lengths = [n for n in range(len(parts), 0, -1) if whole or ".".join(parts[:n]) in holder]
    length = lengths[0] if lengths else 1
    word, rest = ".".join(parts[:length]), parts[length:]
    # A table by year has numbers for keys.
    key = int(word) if word.isdecimal() and int(word) in holder else word
    inner, path = _put(setting[key], rest, value, place) if rest else (value, setting[key].path)
    # In a ruleset that extends another, null is itself the way to remove a key.
    if inner is None and (key in holder or setting.path[:1] != ("ruleset",)):
        return {name: item for name, item in holder.items() if name != key}, path
    return {**holder, key: inner}, path


def _word(
    setting: Setting, fault: Mapping[str, Any], model: type[BaseModel], other_keys: Iterable[str]
) -> str:
    kind, given, context = fault["type"], fault["input"], fault.get("ctx", {})
    owner = ".".join(map(str, setting.path[:-1]))
    if kind == "extra_forbidden":
        name = setting.path[-1]
        what = f'{owner} has no parameter "{name}"' if owner else f'there is no key "{name}"'
        return f"{setting.place}: {what}. {suggest(name, [*_keys(model, fault['loc']), *other_keys])}"
    if kind == "missing":
        return f'{setting.place}: {owner or "the file"} needs "{setting.path[-1]}". Add it.'
    if kind == "value_error":
        return str(setting.error(str(context["error"])))
    problem = f"{fault['msg'].removeprefix('Input ')}, not {_shown(given)}."
    if kind.endswith("_type") and kind.startswith(("model", "dict")):
        problem = f'should be "key: value" pairs, not {_shown(given)}.'
    elif kind in ("list_type", "tuple_type"):
        problem = f"should be a list in square brackets, not {_shown(given)}."
    elif kind.startswith("date_"):
        problem = f"should be a date such as 2024-03-31, not {_shown(given)}."
    elif 1 in (context.get("le"), context.get("lt")) and isinstance(given, int | float) and 2 <= given <= 100:
        problem += f" It is a share, not a percentage: did you mean {given / 100:g}?"
    return str(setting.error(problem))


def _keys(model: type[BaseModel], location: KeyPath) -> list[str]:
    """The keys allowed beside the last part of `location`."""
    for part in location[:-1]:
        if isinstance(part, str) and part in model.model_fields:
            model = _model_within(model.model_fields[part].annotation) or model
    return [field.alias or name for name, field in model.model_fields.items()]


def _model_within(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_within, getattr(annotation, "__args__", ()))), None)


def _shown(value: Any) -> str:
    text = "empty" if value is None else f'"{value}"' if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."

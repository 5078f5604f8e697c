"""What a JSON Schema says about the control that suits a setting, and a control's text as a value."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from gridrules.documents.yaml_text import one_line, parse_yaml
from gridrules.explain.schemas import Schema


class Picked(NamedTuple):
    """A setting in which one key names a plugin, and the others are its parameters."""

    key: str
    schemas: dict[str, Schema]


def _alternatives(schema: Schema) -> Iterator[Schema]:
    for each in schema.get("anyOf", ()):
        yield from _alternatives(each)
    if "anyOf" not in schema and schema.get("type") != "null":
        yield schema


def picked(schema: Schema) -> Picked | None:
    cases = next((each["allOf"] for each in _alternatives(schema) if "allOf" in each), None)
    if not cases:
        return None
    key = cases[0]["if"]["required"][0]
    return Picked(key, {case["if"]["properties"][key]["const"]: case["then"] for case in cases})


def section(schema: Schema) -> Schema | None:
    """That of a setting with fixed keys of its own."""
    return next((each for each in _alternatives(schema) if "properties" in each), None)


def entry(schema: Schema) -> Schema | None:
    """For a setting whose keys are the user's own names: the schema of what each names."""
    inner = schema.get("additionalProperties")
    return inner if isinstance(inner, dict) and "properties" in inner else None


def choices(schema: Schema) -> list[Any]:
    """Empty unless they are all that is allowed."""
    found = [
        each.get("enum", [True, False] if each.get("type") == "boolean" else [])
        for each in _alternatives(schema)
    ]
    return [value for values in found for value in values] if all(found) else []


def _is_text(schema: Schema) -> bool:
    return {each.get("type") for each in _alternatives(schema)} == {"string"}


def _is_list_of_names(schema: Schema) -> bool:
    return any(_is_text(each.get("items", {})) for each in _alternatives(schema))


def value_of(text: str, schema: Schema) -> Any:
    """As `--set` reads it, so that the study's own checks judge it. Names need no brackets around them."""
    text = text.strip()
    if _is_text(schema):
        return text or None
    is_bare_list = text and _is_list_of_names(schema) and not text.startswith("[")
    return parse_yaml(f"[{text}]" if is_bare_list else text, "this field")[0]


def text_of(value: Any, schema: Schema) -> str:
    if value is None or (isinstance(value, str) and _is_text(schema)):
        return value or ""
    is_names = isinstance(value, list) and value and _is_list_of_names(schema)
    return one_line(value)[1:-1] if is_names else one_line(value)

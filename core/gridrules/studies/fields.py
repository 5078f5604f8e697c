"""Kinds of value that studies and rulesets share."""

import re
from importlib.metadata import version
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator

FORMAT = 1
VERSION = version("gridrules")


def _readable_format(number: int) -> int:
    if not 1 <= number <= FORMAT:
        raise ValueError(f"this gridrules reads format {FORMAT}, not {number}. Upgrade gridrules.")
    return number


def _simple_name(name: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
        raise ValueError(f'"{name}" must be lower-case letters, digits and underscores.')
    return name


def as_list(value: Any) -> Any:
    """Lets a single item stand for a list of one."""
    return value if value is None or isinstance(value, list | tuple) else [value]


Format = Annotated[int, AfterValidator(_readable_format)]
Name = Annotated[str, AfterValidator(_simple_name)]
Names = Annotated[list[str], BeforeValidator(as_list)]
Simultaneous = Literal["allow", "share", "forbid"]

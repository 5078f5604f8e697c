"""Explanations as titled tables, for the terminal and the manual alike."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Section:
    title: str
    header: list[str]
    rows: list[list[str]]


def plain(value: Any) -> str:
    """A parameter's value as a user would write it."""
    if isinstance(value, dict):
        return ", ".join(f"{key} {plain(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(
            f"[{plain(item)}]" if isinstance(item, list | tuple) else plain(item) for item in value
        )
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:,.6g}" if isinstance(value, float) else str(value)

"""What the cells of a comparison and the cases of a screen are called."""

from collections.abc import Mapping
from typing import Any


def cell_name(cell: Mapping[str, Any]) -> str:
    return " ".join(f"{key}={label}" for key, label in cell["settings"].items())


def case_name(case: Mapping[str, Any]) -> str:
    return cell_name(case) or "profit"

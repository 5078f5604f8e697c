"""Figures as text."""

from collections.abc import Mapping
from typing import Any

Summary = Mapping[str, Any]
Rows = list[list[str]]


def money(amount: float | None) -> str:
    return "-" if amount is None else f"{round(amount, 2) + 0.0:,.2f}"


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.1%}"

"""Figures as text."""

from collections.abc import Mapping
from typing import Any

Summary = Mapping[str, Any]
Rows = list[list[str]]


def total_rating_mw(summary: Summary) -> float:
    """From the assets, since results saved by 0.1.0 have no total."""
    return float(sum(asset["rating_mw"] for asset in summary["assets"].values()))


def money(amount: float | None) -> str:
    return "-" if amount is None else f"{round(amount, 2) + 0.0:,.2f}"


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.1%}"

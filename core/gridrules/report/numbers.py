"""Figures as text."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import Any

Summary = Mapping[str, Any]
Rows = list[list[str]]

# From this size on, cents say nothing.
WHOLE_FROM = 10_000
_SIGNS = {"USD": "$", "EUR": "€", "GBP": "£", "AUD": "A$", "CAD": "C$", "NZD": "NZ$"}


def total_rating_mw(summary: Summary) -> float:
    """From the assets, since results saved by 0.1.0 have no total."""
    return float(sum(asset["rating_mw"] for asset in summary["assets"].values()))


def money(value: float | None) -> str:
    return "-" if value is None else f"{round(value, 2) + 0.0:,.2f}"


def amount(value: float | None) -> str:
    return "-" if value is None else f"{round(value):,}"


def format_for(values: Iterable[float | None]) -> Callable[[float | None], str]:
    """One way to write all of a row or column, so that its digits line up."""
    return amount if any(abs(value or 0) >= WHOLE_FROM for value in values) else money


def alike(values: Iterable[float | None]) -> list[str]:
    listed = list(values)
    return list(map(format_for(listed), listed))


def percent(share: float | None) -> str:
    return "-" if share is None else f"{round(share, 3) + 0.0:.1%}"


def spoken(value: float, currency: str | None) -> str:
    """For a sentence or a tile, to about three figures: $28.7M, $153,000, $1,958, $52.4."""
    # A half goes up, as a reader would round it.
    size = float(f"{abs(value) * (1 + 1e-12):.3g}")
    if size >= 1e6:
        scale, letters = (1e9, "bn") if size >= 1e9 else (1e6, "M")
        number = f"{size / scale:#.3g}".rstrip(".") + letters
    elif size >= WHOLE_FROM:
        number = amount(size)
    else:
        number = f"{abs(value):,.{0 if size >= 100 else 1 if size >= 10 else 2}f}"
    minus = "-" if round(value, 2) < 0 else ""
    if currency in _SIGNS:
        return f"{minus}{_SIGNS[currency]}{number}"
    return f"{minus}{number} {currency or ''}".rstrip()


def day(text: str) -> str:
    when = date.fromisoformat(text)
    return f"{when.day} {when:%b %Y}"

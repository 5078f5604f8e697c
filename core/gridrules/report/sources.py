"""Where a profit comes from: each product, and each other kind of income or cost."""

from collections.abc import Mapping

TRIFLE = 0.005


def source_of(line: str) -> str:
    return line.partition(".")[0]


def by_source(lines: Mapping[str, float]) -> dict[str, float]:
    """Largest first, so costs come last."""
    totals: dict[str, float] = {}
    for line, amount in lines.items():
        totals[source_of(line)] = totals.get(source_of(line), 0.0) + amount
    ranked = sorted(totals.items(), key=lambda pair: -pair[1])
    return {name: amount for name, amount in ranked if abs(amount) >= TRIFLE}


def revenue_of(lines: Mapping[str, float]) -> float:
    """What shares are taken over: the sources that earn, with energy net of what is bought."""
    return sum(amount for amount in by_source(lines).values() if amount > 0)

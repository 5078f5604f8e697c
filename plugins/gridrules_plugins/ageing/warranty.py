"""Fading as a supplier's table states it."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from gridrules.plugin import Ageing, Cells, InputError, NonNegative, Share, Use

# A cycle a day is 366 in a leap year.
RATE_TOLERANCE = 1.005


def _by_year(curve: Any) -> Any:
    if not isinstance(curve, list | tuple):
        return curve
    if curve and curve[0] == 1:
        raise ValueError(
            "a list starts at the end of year 1, but this one starts at 1, as new cells do. Leave that value out, "
            "or name the years, as in {1: 1, 2: 0.98}."
        )
    return dict(enumerate(curve, start=1))


def _falling(curve: Mapping[int, float]) -> dict[int, float]:
    if curve.get(0, 1) != 1:
        raise ValueError(f"year 0 is the store as built, so it must be 1, not {curve[0]:g}.")
    ordered = dict(sorted(curve.items()))
    for (_, before), (year, after) in pairwise(ordered.items()):
        if after > before:
            raise ValueError(f"the capacity rises in year {year}. Put what is added under augmentation.")
    return ordered


Curve = Annotated[
    dict[Annotated[int, Field(ge=0)], Share],
    Field(min_length=1),
    BeforeValidator(_by_year),
    AfterValidator(_falling),
]


class Warranty(Ageing):
    """A supplier's table of capacity by year, for one or more rates of cycling."""

    capacity: Curve | None = None
    """The share of new that is left after each year: a list from year 1, or year -> share, joined by lines."""
    by_cycles: Annotated[dict[NonNegative, Curve], Field(min_length=1)] | None = None
    """In its place: full cycles a year -> such a table. A year loses what the tables do at its own rate."""

    @model_validator(mode="after")
    def _one_of_them(self) -> Self:
        if (self.capacity is None) == (self.by_cycles is None):
            raise ValueError(
                "give either capacity, as in [0.97, 0.95], or by_cycles, as in {365: [0.97, 0.95]}."
            )
        return self

    def losses(self, cells: Cells, use: Use) -> dict[str, float]:
        curves = dict(sorted(self.by_cycles.items())) if self.by_cycles else {0.0: self.capacity or {}}
        if self.by_cycles and use.cycles > RATE_TOLERANCE * max(curves) + 1e-6:
            raise InputError(
                f"the store does {use.cycles:,.0f} cycles in a year, and the table stops at {max(curves):,g}. "
                f"Add a table for more, or set max_cycles_per_year: {max(curves):g}."
            )
        drops = [_drop_in(cells.years + 1, curve) for curve in curves.values()]
        return {"table": 1 - cells.capacity + float(np.interp(use.cycles, list(curves), drops))}


def _drop_in(year: int, curve: Mapping[int, float]) -> float:
    if year > max(curve):
        raise InputError(
            f"the table ends at year {max(curve)}, and the cells are used beyond year {year}. "
            "Extend it, or shorten finance.years."
        )
    points = {0: 1.0} | dict(curve)
    before, after = np.interp([year - 1, year], list(points), list(points.values()))
    return float(before - after)

"""Fading in proportion to time and to throughput."""

from typing import Annotated, Self

from pydantic import AfterValidator, model_validator

from gridrules.plugin import Ageing, Cells, NonNegative, Use


def _below(most: float) -> AfterValidator:
    def check(share: float) -> float:
        if share >= most:
            raise ValueError(
                f"{share:g} would take {share:.1%} of the capacity each time. It is a share, not a percentage: "
                f"did you mean {share / 100:g}?"
            )
        return share

    return AfterValidator(check)


PerYear = Annotated[NonNegative, _below(0.5)]


class Linear(Ageing):
    """A fixed loss for each year, and one for each full cycle."""

    per_year: PerYear = 0.0
    """The share of new capacity that a year takes, even at rest."""
    per_cycle: Annotated[NonNegative, _below(0.01)] = 0.0
    """The share that is lost each time the capacity as built leaves the store."""

    @model_validator(mode="after")
    def _stated(self) -> Self:
        if not self.model_fields_set:
            raise ValueError("give per_year, per_cycle or both, as in {name: linear, per_year: 0.02}.")
        return self

    def losses(self, cells: Cells, use: Use) -> dict[str, float]:
        return {
            "calendar": self.per_year * (cells.years + 1),
            "cycling": self.per_cycle * (cells.cycles + cells.capacity * use.cycles),
        }

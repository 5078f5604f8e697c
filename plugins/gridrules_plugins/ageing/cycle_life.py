"""Fading by the depth of each cycle, counted by the rainflow method of ASTM E1049."""

from functools import lru_cache
from itertools import pairwise
from typing import Annotated

import numpy as np
import rainflow
from pydantic import Field, field_validator

from gridrules.plugin import Ageing, Cells, Efficiency, Floats, InputError, Positive, Use
from gridrules_plugins.ageing.linear import PerYear

DEPTH_NOISE = 1e-6


class Rainflow(Ageing):
    """A calendar rate, plus each counted cycle over the cycle life at its depth."""

    per_year: PerYear
    """The share of new capacity that a year takes, even at rest."""
    cycle_life: Annotated[dict[Efficiency, Positive], Field(min_length=1)]
    """Depth, as a share -> the cycles of that depth that bring the cells to `end_of_life`."""
    end_of_life: Annotated[float, Field(ge=0, lt=1)]
    """The share of new capacity at which the cycle life is stated. Most data sheets use 0.8 or 0.7."""

    @field_validator("cycle_life")
    @classmethod
    def _falling(cls, lives: dict[float, float]) -> dict[float, float]:
        ordered = dict(sorted(lives.items()))
        for (_, shallower), (depth, deeper) in pairwise(ordered.items()):
            if deeper > shallower:
                raise ValueError(f"deeper cycles cannot last longer, as they do at {depth:g}. Correct it.")
        return ordered

    def losses(self, cells: Cells, use: Use) -> dict[str, float]:
        return {
            "calendar": self.per_year * (cells.years + 1),
            "cycling": cells.losses.get("cycling", 0.0) + (1 - self.end_of_life) * self._life_used(use),
        }

    def _life_used(self, use: Use) -> float:
        known, lives = np.array(list(self.cycle_life.items())).T
        depths, counts = counted_cycles(use)
        if len(depths) and depths.max() > known[-1] + DEPTH_NOISE:
            raise InputError(
                f"the store cycles to a depth of {depths.max():.2f}, and cycle_life stops at {known[-1]:g}. "
                "Add the life at that depth, or narrow min_soc and max_soc."
            )
        is_known = depths >= known[0]
        # Cycle lives lie near a straight line on logarithmic axes.
        life = np.exp(np.interp(np.log(depths[is_known]), np.log(known), np.log(lives)))
        # Shallower cycles, and those within a step, wear as much per MWh as the shallowest that is known.
        shallow = max(use.cycles, float(depths @ counts)) - float(depths[is_known] @ counts[is_known])
        return float((counts[is_known] / life).sum() + shallow / (known[0] * lives[0]))


# Each addition to a store asks about the same year.
@lru_cache(maxsize=1)
def counted_cycles(use: Use) -> tuple[Floats, Floats]:
    """The depth of each cycle in the whole year, and whether it counts as a half or a whole."""
    soc = np.round(use.soc, 9)
    moving = soc[np.append(True, soc[1:] != soc[:-1])]
    cycles = [(depth, count) for depth, _, count, *_ in rainflow.extract_cycles(moving.tolist())]
    depths, counts = np.array(cycles).reshape(-1, 2).T
    return depths, counts

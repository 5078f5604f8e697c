"""How a store's capacity fades, a year at a time."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from gridrules.arrays import Floats, Ints
from gridrules.contract.base import Settings


@dataclass(frozen=True, eq=False)
class Use:
    """A store's year. All of it is in shares of the present capacity, so it holds for old and new cells alike."""

    soc: Floats
    """The charge as the year opens, and then after each step."""
    dt: float
    """The step, in hours."""
    day_starts: Ints
    """The first step of each local day."""
    cycles: float
    """The energy that left the store. It includes what came back within a step, which `soc` does not show."""


@dataclass(frozen=True)
class Cells:
    """Those that were installed together, as a year opens."""

    years: int = 0
    """Their age."""
    cycles: float = 0.0
    """All the energy that has left them, over their capacity when new."""
    losses: Mapping[str, float] = field(default_factory=dict)
    """What the model gave for the year before; nothing, for new cells."""

    @property
    def capacity(self) -> float:
        """As a share of new."""
        return max(0.0, 1 - sum(self.losses.values()))


class Ageing(Settings):
    """A model of fading. It keeps no state, since each addition to a store ages on its own clock."""

    caveat: ClassVar[str] = ""
    """A sentence on what it leaves out, for the notes of every appraisal that uses it."""

    @abstractmethod
    def losses(self, cells: Cells, use: Use) -> Mapping[str, float]:
        """By cause: all the capacity that the cells have lost once this year is over, as a share of new."""

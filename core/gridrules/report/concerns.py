"""Notes in the order in which a reader should meet them."""

from collections.abc import Iterable
from typing import NamedTuple

from gridrules.notes import Note

# The figure may be of no use at all.
_GRAVE = (
    "synthetic_prices",
    "unit_doubtful",
    "unit_overruled",
    "stamps_doubtful",
    "step_doubtful",
    "priced_elsewhere",
    "limit_broken",
    "not_proven_optimal",
    "ceiling_basis",
    "on_a_bound",
    "unlike_cells",
    "unreal_reserves",
    "unreal_cycling",
    "foreseen_gaps",
    "above_ceiling",
    "cover_below_one",
)
# The figures that these bear on say so themselves.
_MILD = ("scaled_to_year", "benchmark_scaled", "no_irr", "no_bridge")


class Concerns(NamedTuple):
    serious: list[Note]
    """Warnings that belong beside the answer, gravest first."""
    mild: list[Note]
    routine: list[Note]

    @classmethod
    def of(cls, notes: Iterable[Note]) -> "Concerns":
        found = cls([], [], [])
        for note in sorted(map(_classified, notes), key=_rank):
            kind = found.routine if note.severity != "warning" else found.serious
            (found.mild if note.code in _MILD else kind).append(note)
        return found

    @property
    def others(self) -> list[Note]:
        return [*self.mild, *self.routine]


def _classified(note: Note) -> Note:
    """Results saved by 0.1.0 have no codes."""
    if note.code == "unclassified" and note.startswith("The prices are synthetic"):
        return Note(note, "synthetic_prices", "warning")
    if note.code == "unclassified" and note.startswith("Not proven optimal"):
        return Note(note, "not_proven_optimal", "warning")
    return note


def _rank(note: Note) -> int:
    return _GRAVE.index(note.code) if note.code in _GRAVE else len(_GRAVE)

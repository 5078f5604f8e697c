"""Notes in the order in which a reader should meet them."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from gridrules.notes import Note

MOST_ALIKE = 2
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
    "example_costs",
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
        ranked = sorted(map(_classified, notes), key=_rank)
        warnings = [note for note in ranked if note.severity == "warning"]
        counts, serious, mild = Counter(note.code for note in warnings), dict[str, list[Note]](), []
        for note in warnings:
            # A comparison may have the same warning, with other numbers, for each of its cases.
            is_common = counts[note.code] > MOST_ALIKE
            if note.code in _MILD or (is_common and note.code in serious):
                mild.append(note)
            else:
                more = f" {counts[note.code] - 1:,} more like this follow." if is_common else ""
                serious.setdefault(note.code, []).append(Note(note + more, note.code, note.severity))
        routine = [note for note in ranked if note.severity != "warning"]
        return cls([note for alike in serious.values() for note in alike], mild, routine)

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

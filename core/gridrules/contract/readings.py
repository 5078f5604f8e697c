"""What a file reader gives back: values, and when and where each applies."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gridrules.arrays import Bools, Floats, Ints

UNLABELLED = "price"
"""Stands for a price whose layer the file does not say. The study's ruleset and layers decide it."""


@dataclass(frozen=True, eq=False)
class Labels:
    """A text for each row, stored once per distinct text."""

    codes: Ints
    names: Sequence[str]

    @classmethod
    def same(cls, name: str, rows: int) -> "Labels":
        """One text for each of so many rows."""
        return cls(np.zeros(rows, dtype=np.int64), [name])

    def isin(self, wanted: Iterable[str]) -> Bools:
        """The rows whose text is one of `wanted`, whatever its letter case."""
        folded = {name.casefold() for name in wanted}
        found: Bools = np.array([name.casefold() in folded for name in self.names], dtype=bool)[self.codes]
        return found

    def __getitem__(self, rows: Any) -> "Labels":
        return Labels(self.codes[rows], self.names)


@dataclass(frozen=True)
class Twin:
    """One row's time in a second column. A side is "start" or "end", or None where the header does not say."""

    header: str
    seconds: int
    zone: str | None
    side: str | None
    own_seconds: int
    """The same row's stamp in the column that is used."""
    own_side: str | None


@dataclass(frozen=True, eq=False)
class Stamps:
    """When each row applies, as the file wrote it."""

    seconds: Ints
    """Since 1970, as read on the clock of `zone`."""
    zone: str | None = None
    """UTC for stamps that had offsets; None for the market's clock."""
    are_ends: bool = False
    length_s: Ints | int | None = None
    """None: the distance between the stamps around each."""
    uneven: bool = False
    """Each interval runs from one stamp to the next, for less than twice its usual length."""
    repeated: Bools | None = None
    """True in the second of autumn's two equal hours. None: the order of rows decides."""
    days: Ints | None = None
    """Each row's midnight, where hours are numbered within the day and so may run to 23 or 25."""
    periods: Ints | None = None
    """Each row's number within its day, from 1. `seconds` are then midnights."""
    may_be_standard: bool = False
    """If the stamps have the hour that spring skips, they are on standard time all year."""
    _is_side_unsaid: bool = False
    _twin: Twin | None = None

    def __getitem__(self, rows: Any) -> "Stamps":
        arrays = {name: value[rows] for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return replace(self, **arrays)


@dataclass(frozen=True, eq=False)
class Readings:
    """Rows of one file. A blank is NaN. The core sorts, merges and aligns them."""

    stamps: Stamps
    values: Mapping[str, Floats]
    """By series name."""
    rows: Ints
    """The line or row number of each, for messages."""
    nodes: Labels | None = None
    """None, or an empty name: the row applies to every node."""
    is_fallback: bool = False
    """Used only for a node that has no rows of its own in this series."""
    is_guess: bool = False
    """The nodes are columns that nothing else explains, used only if the study asks for them."""
    notes: Sequence[str] = ()
    """Anything the user should know if these series are used."""
    clock: str | None = None
    """The publisher's time zone."""
    currency: str | None = None
    faults: Mapping[int, str] = field(default_factory=dict)
    """Set by the core: by row, why a value is infinite."""
    units: Mapping[str, str] = field(default_factory=dict)
    """By series: its unit as the file wrote it, such as ct/kWh, which the core converts from."""
    node_ids: Labels | None = None
    """The publisher's id of each row's node, which a study may give in place of the name."""
    refusals: Mapping[str, str] = field(default_factory=dict)
    """By series: the error to give if a study uses it."""

    def __getitem__(self, rows: Any) -> "Readings":
        return replace(
            self,
            stamps=self.stamps[rows],
            values={name: values[rows] for name, values in self.values.items()},
            rows=self.rows[rows],
            nodes=None if self.nodes is None else self.nodes[rows],
            node_ids=None if self.node_ids is None else self.node_ids[rows],
        )

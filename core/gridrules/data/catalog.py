"""Everything that a study's files hold, filed by series and node."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gridrules.contract.reader import Readings
from gridrules.data.clock import zone_with_offsets
from gridrules.data.loading import Entry, Found, Loader
from gridrules.data.options import Synthetic
from gridrules.data.samples import Piece
from gridrules.registry import Registry

EVERY_NODE = ""


class Shelf:
    """Rows by node, held in memory."""

    def __init__(self) -> None:
        self._pieces: dict[str, list[Piece]] = defaultdict(list)

    def put(self, sheet: str, readings: Readings, rows_by_node: dict[str, slice]) -> None:
        for node, rows in rows_by_node.items():
            self._pieces[node].append((sheet, readings[rows]))

    def get(self, node: str) -> list[Piece]:
        return self._pieces.get(node, [])


class Catalog:
    """Reads each file once. Nodes are matched whatever their letter case."""

    def __init__(
        self,
        entries: list[Entry],
        registry: Registry,
        series: Collection[str] | None,
        keep: Callable[[str], bool] = lambda node: True,
        shelf: Shelf | None = None,
    ) -> None:
        self.shelf = shelf or Shelf()
        self.nodes: dict[str, dict[str, str]] = defaultdict(dict)
        """By series: each node that has a value, folded -> as written."""
        self.guesses: dict[str, str] = {}
        """Columns that nothing explains, and which may be nodes: folded -> as written."""
        self.formats: dict[str, str] = {}
        """The reader of each sheet."""
        self.clocks: set[str] = set()
        self.offsets: dict[int, int] = {}
        self.entries = entries
        self.synthetic: Synthetic | None = next(filter(None, (e.options.synthetic for e in entries)), None)
        loader = Loader(registry, series)
        for entry in entries:
            for found in () if entry.options.synthetic else loader.read(entry):
                self._file(found, keep)
        self.nodes = dict(self.nodes)
        self.notes = loader.notes

    def pieces(self, series: str, node: str | None) -> list[Piece]:
        """The rows of a series that apply at a node."""
        own = list(self._filled(series, node.casefold())) if node else []
        shared = [piece for piece in self._filled(series, EVERY_NODE) if not (own and piece[1].is_fallback)]
        return own + shared

    def has(self, series: str, node: str | None) -> bool:
        nodes = self.nodes.get(series, {})
        return EVERY_NODE in nodes or (node is not None and node.casefold() in nodes)

    def implied_zone(self) -> str | None:
        """The publisher's clock, or one that fits the stamps' offsets; None if there is no such single clock."""
        if self.clocks:
            return next(iter(self.clocks)) if len(self.clocks) == 1 else None
        return zone_with_offsets(self.offsets) if self.offsets else "UTC"

    def _filled(self, series: str, node: str) -> Iterator[Piece]:
        if node in self.nodes.get(series, {}):
            yield from (piece for piece in self.shelf.get(node) if series in piece[1].values)

    def _file(self, found: Found, keep: Callable[[str], bool]) -> None:
        readings, sheet = found.readings, found.sheet
        self.formats[sheet.name] = found.reader
        self.clocks |= set(filter(None, [readings.clock or sheet.dialect.zone]))
        self.offsets |= sheet.dialect.offsets
        names = readings.nodes.names if readings.nodes else [EVERY_NODE]
        codes = readings.nodes.codes if readings.nodes else np.zeros(len(readings.rows), dtype=np.int64)
        folded = [name.casefold() for name in names]
        for series, values in readings.values.items():
            blank = np.isnan(values)
            for code in np.flatnonzero(np.bincount(codes[~blank] if blank.any() else codes)).tolist():
                self.nodes[series].setdefault(folded[code], names[code])
        if readings.is_guess:
            self.guesses |= dict(zip(folded, names, strict=True))
        kept = sorted({node for node, name in zip(folded, names, strict=True) if not node or keep(name)})
        rank_of = {node: rank for rank, node in enumerate(kept)}
        # Sixteen-bit keys get NumPy's radix sort.
        kind: Any = np.int16 if len(kept) < 2**15 else np.int64
        ranks = np.array([rank_of.get(node, -1) for node in folded], dtype=kind)[codes]
        rows = np.flatnonzero(ranks >= 0)
        rows = rows[np.argsort(ranks[rows], kind="stable")]
        edges = np.searchsorted(ranks[rows], np.arange(len(kept) + 1))
        slices = {
            node: slice(*edges[rank : rank + 2])
            for node, rank in rank_of.items()
            if edges[rank] < edges[rank + 1]
        }
        if slices:
            self.shelf.put(sheet.name, replace(readings, nodes=None)[rows], slices)

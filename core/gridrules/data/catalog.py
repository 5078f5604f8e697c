"""Everything that a study's files hold, filed by series and node."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from gridrules.cells.dates import written_offsets
from gridrules.contract.file_options import Synthetic
from gridrules.contract.table import Dialect
from gridrules.data.clock import zone_with_offsets
from gridrules.data.loading import Entry, Found, Loader
from gridrules.data.row_cache import RowCache
from gridrules.data.samples import Piece
from gridrules.registry import Registry

EVERY_NODE = ""


class Catalog:
    """Reads each file once. Nodes are matched whatever their letter case."""

    def __init__(
        self,
        entries: list[Entry],
        registry: Registry,
        series: Collection[str] | None,
        keep: Callable[[str], bool] = lambda node: True,
        row_cache: RowCache | None = None,
    ) -> None:
        self.row_cache = row_cache or RowCache()
        self.nodes: dict[str, dict[str, str]] = defaultdict(dict)
        """By series: each node that has a value, folded -> as written."""
        self.blanks: dict[str, dict[str, str]] = defaultdict(dict)
        """The same for nodes that have a blank, and perhaps nothing else."""
        self.guesses: dict[str, str] = {}
        """Columns that nothing explains, and which may be nodes: folded -> as written."""
        self.formats: dict[str, str] = {}
        """The reader of each sheet."""
        self.clocks: set[str] = set()
        self._dialects: dict[str, Dialect] = {}
        self.entries = entries
        self.synthetic: Synthetic | None = next(filter(None, (e.options.synthetic for e in entries)), None)
        loader = Loader(registry, series)
        for entry in entries:
            for found in () if entry.options.synthetic else loader.read(entry):
                self._file(found, keep)
        self.nodes = dict(self.nodes)
        self.notes = loader.notes
        self.has_offsets = any(dialect.offset_stamps for dialect in self._dialects.values())

    def pieces(self, series: str, node: str | None) -> list[Piece]:
        """The rows of a series that apply at a node."""
        own = list(self._filled(series, node.casefold())) if node else []
        shared = [piece for piece in self._filled(series, EVERY_NODE) if not (own and piece[1].is_fallback)]
        return own + shared

    def only(self, node: str) -> "Catalog":
        """A small copy, in memory, that holds what one node needs."""
        keys, small = (EVERY_NODE, node.casefold()), copy(self)
        small.implied_zone, small._dialects = self.implied_zone, {}
        small.row_cache, small.entries, small.blanks, small.formats = RowCache(), [], {}, {}
        small.nodes = {
            series: {key: nodes[key] for key in keys if key in nodes} for series, nodes in self.nodes.items()
        }
        for series, key in product(self.nodes, keys):
            for sheet, readings in self._filled(series, key):
                small.row_cache.put(sheet, readings, {key: 0}, np.array([0, len(readings.rows)]))
        return small

    def has(self, series: str, node: str | None) -> bool:
        nodes = self.nodes.get(series, {})
        return EVERY_NODE in nodes or (node is not None and node.casefold() in nodes)

    @cached_property
    def implied_zone(self) -> str | None:
        """The publisher's clock, or one that fits the stamps' offsets; None if there is no such single clock."""
        if self.clocks:
            return next(iter(self.clocks)) if len(self.clocks) == 1 else None
        if not self.has_offsets:
            return "UTC"
        offsets: dict[int, int] = {}
        for dialect in self._dialects.values():
            offsets |= (
                written_offsets(dialect.offset_stamps, dialect.day_first) if dialect.offset_stamps else {}
            )
        return zone_with_offsets(offsets) if offsets else None

    def _filled(self, series: str, node: str) -> Iterator[Piece]:
        if node in self.nodes.get(series, {}):
            yield from self.row_cache.get(series, node)

    def _file(self, found: Found, keep: Callable[[str], bool]) -> None:
        readings, sheet = found.readings, found.sheet
        self.formats[sheet.name] = found.reader
        self.clocks |= set(filter(None, [readings.clock or sheet.dialect.zone]))
        self._dialects[sheet.name] = sheet.dialect
        names = readings.nodes.names if readings.nodes else [EVERY_NODE]
        codes = readings.nodes.codes if readings.nodes else np.zeros(len(readings.rows), dtype=np.int64)
        folded = [name.casefold() for name in names]
        counts = np.bincount(codes, minlength=len(names))
        present = np.flatnonzero(counts).tolist()
        for series, values in readings.values.items():
            blank = np.isnan(values)
            for code in np.flatnonzero(np.bincount(codes[~blank])).tolist() if blank.any() else present:
                self.nodes[series].setdefault(folded[code], names[code])
            self.blanks[series] |= {folded[code]: names[code] for code in present} if blank.any() else {}
        if readings.is_guess:
            self.guesses |= dict(zip(folded, names, strict=True))
        kept = sorted({folded[code] for code in present if not folded[code] or keep(names[code])})
        if not kept:
            return
        rank_of = {node: rank for rank, node in enumerate(kept)}
        # Sixteen-bit keys get NumPy's radix sort. Rows that are not kept sort last.
        kind: Any = np.int16 if len(kept) < 2**15 else np.int64
        by_code = np.array([rank_of.get(node, len(kept)) for node in folded], dtype=kind)
        ranks, sizes = by_code[codes], np.bincount(by_code, counts, len(kept))[: len(kept)]
        edges = np.concatenate([[0], sizes.astype(np.int64).cumsum()])
        readings = replace(readings, nodes=None, faults=sheet.dialect.faults)
        if edges[-1] < len(ranks) or (ranks[1:] < ranks[:-1]).any():
            readings = readings[np.argsort(ranks, kind="stable")[: edges[-1]]]
        self.row_cache.put(sheet.name, readings, rank_of, edges)

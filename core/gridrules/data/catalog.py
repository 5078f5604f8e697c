"""Everything that a study's files hold, filed by series and node."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from gridrules.arrays import Ints
from gridrules.cells.dates import written_offsets
from gridrules.contract.dialect import Dialect
from gridrules.contract.file_options import Synthetic
from gridrules.contract.readings import Labels, Readings
from gridrules.data.clock import zone_with_offsets
from gridrules.data.loading import Entry, Found, Loader
from gridrules.data.nodes import NodeIds
from gridrules.data.row_cache import RowCache
from gridrules.data.samples import Piece
from gridrules.errors import InputError
from gridrules.notes import Note
from gridrules.registry import Registry

EVERY_NODE = ""
MOST_NOTES_ALIKE = 3


@dataclass
class FileContents:
    sheets: set[str] = field(default_factory=set)
    series: set[str] = field(default_factory=set)


class Catalog:
    """Reads each file once. Nodes are matched by name or id, whatever their letter case."""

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
        self.files: dict[str, FileContents] = defaultdict(FileContents)
        self.ids = NodeIds()
        self.clocks: set[str] = set()
        self.has_bare_stamps = False
        self._dialects: dict[str, Dialect] = {}
        self.entries = entries
        self.synthetic: Synthetic | None = next(filter(None, (e.options.synthetic for e in entries)), None)
        loader = Loader(registry, series)
        self._read(loader, Loader(registry, series), keep)
        self.notes, self.unread = loader.notes, loader.unread
        if self.unread and not self.formats and not self.synthetic:
            raise InputError(self.unread[0])
        self._filed = {name: set(nodes) for name, nodes in self.nodes.items()}
        self.nodes, self.blanks = self._by_name(self.nodes), self._by_name(self.blanks)
        self.has_offsets = any(dialect.offset_stamps for dialect in self._dialects.values())

    def pieces(self, series: str, node: str | None) -> list[Piece]:
        """The rows of a series that apply at a node."""
        own = [piece for key in self.ids.keys(node) for piece in self._filled(series, key)] if node else []
        shared = [piece for piece in self._filled(series, EVERY_NODE) if not (own and piece[1].is_fallback)]
        return own + shared

    def only(self, node: str) -> "Catalog":
        """A small copy, in memory, that holds what one node needs."""
        keys, small = [EVERY_NODE, *self.ids.keys(node)], copy(self)
        small.implied_zone, small.named_zone = self.implied_zone, self.named_zone
        remarked = {name: each.remarked_zone for name, each in self._dialects.items() if each.remarked_zone}
        small._dialects = {name: Dialect(remarked_zone=zone) for name, zone in remarked.items()}
        small.row_cache, small.entries, small.blanks = RowCache(), [], {}
        small.ids = NodeIds()
        small.nodes = {
            series: {key: nodes[key] for key in keys if key in nodes} for series, nodes in self.nodes.items()
        }
        small._filed = {series: set(nodes) for series, nodes in small.nodes.items()}
        for series, key in product(self.nodes, keys):
            for sheet, readings in self._filled(series, key):
                ranks = {key and node.casefold(): 0}
                small.row_cache.put(sheet, readings, ranks, np.array([0, len(readings.rows)]))
        return small

    def condensed(self, notes: Iterable[Note]) -> list[Note]:
        """What is said alike of many files is said once."""
        notes = list(dict.fromkeys(notes))
        if len(notes) <= MOST_NOTES_ALIKE:
            return notes
        alike: dict[str, list[tuple[str, Note]]] = defaultdict(list)
        for note in notes:
            starts = (note[: mark.start()] for mark in re.finditer("[ :]", note))
            file = next((start for start in starts if start in self.files or start in self.formats), "")
            alike[note[len(file) :]].append((file, note))
        kept = []
        for rest, group in alike.items():
            file, first = group[0]
            as_one = Note(
                f"{file}, like {len(group) - 1:,} other files{',' * (rest[0] == ' ')}{rest}",
                first.code,
                first.severity,
            )
            kept += [as_one] if file and len(group) > MOST_NOTES_ALIKE else [note for _, note in group]
        return kept

    def has(self, series: str, node: str | None) -> bool:
        return EVERY_NODE in self._filed.get(series, ()) or self.has_own(series, node)

    def has_own(self, series: str, node: str | None) -> bool:
        """Whether rows of the series name this node."""
        return bool(node) and not self._filed.get(series, set()).isdisjoint(self.ids.keys(node or ""))

    @cached_property
    def implied_zone(self) -> str | None:
        """The publisher's clock, or one that fits the stamps' offsets; None if there is no such single clock."""
        if self.clocks:
            return next(iter(self.clocks)) if len(self.clocks) == 1 else None
        if not self.has_offsets:
            return self.named_zone or "UTC"
        offsets: dict[int, int] = {}
        for dialect in self._dialects.values():
            offsets |= (
                written_offsets(dialect.offset_stamps, dialect.day_first) if dialect.offset_stamps else {}
            )
        return zone_with_offsets(offsets) if offsets else None

    def check_remarks(self, zone: str) -> None:
        """Stamps were left on the market's clock, which a remark below them may contradict."""
        for remarked, error in filter(None, (dialect.remarked_zone for dialect in self._dialects.values())):
            if remarked != zone:
                raise InputError(error)

    @cached_property
    def named_zone(self) -> str | None:
        """The local clock that headers name, if they name just one."""
        zones = {dialect.named_zone for dialect in self._dialects.values()} - {None}
        return zones.pop() if len(zones) == 1 else None

    def _read(self, loader: Loader, again: Loader, keep: Callable[[str], bool]) -> None:
        def is_wanted(key: str) -> bool:
            return not key or any(map(keep, self.ids.spellings(key)))

        last_dropped: dict[str, int] = {}
        for number, found in enumerate(self._batches(loader)):
            last_dropped |= dict.fromkeys(self._file(found, is_wanted), number)
        # A file that gives only a node's id may come before the one that names it.
        late = {key: number for key, number in last_dropped.items() if self.ids and is_wanted(key)}
        for number, found in zip(
            range(max(late.values(), default=-1) + 1), self._batches(again), strict=False
        ):
            self._file(found, {key for key, last in late.items() if number <= last}.__contains__)

    def _batches(self, loader: Loader) -> Iterator[Found]:
        return (
            found for entry in self.entries if not entry.options.synthetic for found in loader.read(entry)
        )

    def _by_name(self, filed: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
        if not self.ids:
            return dict(filed)
        shown = {series: map(self.ids.shown, nodes.values()) for series, nodes in filed.items()}
        return {series: {name.casefold(): name for name in names} for series, names in shown.items()}

    def _labels(self, readings: Readings) -> Labels:
        """What each row is filed under: its node's id if it has one, else its name."""
        names, ids = readings.nodes, readings.node_ids
        if names is None:
            return Labels.same(EVERY_NODE, len(readings.rows))
        if ids is None:
            return names
        pairs, codes = np.unique(
            ids.codes.astype(np.int64) * len(names.names) + names.codes, return_inverse=True
        )
        keys = []
        for id_code, name_code in zip(*np.divmod(pairs, len(names.names)), strict=True):
            node_id, name = ids.names[id_code], names.names[name_code]
            if node_id and name:
                self.ids.add(node_id, name)
            keys.append(node_id or name)
        return Labels(codes, keys)

    def _filled(self, series: str, node: str) -> Iterator[Piece]:
        if node in self._filed.get(series, ()):
            yield from self.row_cache.get(series, node)

    def _file(self, found: Found, keep: Callable[[str], bool]) -> set[str]:
        """Gives the nodes whose rows were not kept."""
        readings, sheet = found.readings, found.sheet
        self.formats[sheet.name] = found.reader
        self.clocks |= set(filter(None, [readings.clock or sheet.dialect.zone]))
        self.has_bare_stamps |= readings.stamps.zone is None
        self._dialects[sheet.name] = sheet.dialect
        self.files[found.file].sheets.add(sheet.name)
        self.files[found.file].series.update(readings.values)
        labels = self._labels(readings)
        names, codes = labels.names, labels.codes
        folded = [name.casefold() for name in names]
        run_codes, run_sizes = _runs(codes)
        counts = np.bincount(run_codes, run_sizes, len(names))
        present = np.flatnonzero(counts).tolist()
        for series, values in readings.values.items():
            blank = np.isnan(values)
            for code in np.flatnonzero(np.bincount(codes[~blank])).tolist() if blank.any() else present:
                self.nodes[series].setdefault(folded[code], names[code])
            self.blanks[series] |= {folded[code]: names[code] for code in present} if blank.any() else {}
        if readings.is_guess:
            self.guesses |= dict(zip(folded, names, strict=True))
        kept = sorted({folded[code] for code in present if keep(folded[code])})
        dropped = {folded[code] for code in present}.difference(kept)
        if not kept:
            return dropped
        rank_of = {node: rank for rank, node in enumerate(kept)}
        # Sixteen-bit keys get NumPy's radix sort. Rows that are not kept sort last.
        kind: Any = np.int16 if len(kept) < 2**15 else np.int64
        by_code = np.array([rank_of.get(node, len(kept)) for node in folded], dtype=kind)
        ranks, sizes = by_code[run_codes], np.bincount(by_code, counts, len(kept))[: len(kept)]
        edges = np.concatenate([[0], sizes.astype(np.int64).cumsum()])
        readings = replace(readings, nodes=None, node_ids=None, faults=sheet.dialect.faults)
        if edges[-1] < len(codes) or (ranks[1:] < ranks[:-1]).any():
            ranks = ranks if run_sizes is None else np.repeat(ranks, run_sizes)
            readings = readings[np.argsort(ranks, kind="stable")[: edges[-1]]]
        self.row_cache.put(sheet.name, readings, rank_of, edges)
        return dropped


def _runs(codes: Ints) -> tuple[Ints, Ints | None]:
    """The code and the size of each run of equal ones. Where runs are short, just the codes."""
    changes = codes[1:] != codes[:-1]
    if np.count_nonzero(changes) * 8 >= len(codes):
        return codes, None
    starts = np.append(0, np.flatnonzero(changes) + 1)
    return codes[starts], np.diff(starts, append=len(codes))

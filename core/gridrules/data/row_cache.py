"""Where rows wait between being read and being used: in memory, or in a scratch file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from gridrules.arrays import Floats, Ints
from gridrules.contract.readings import Readings
from gridrules.data.samples import Piece
from gridrules.errors import InputError

CENTS = 100.0


class RowCache:
    """Batches of rows, each sorted by node, held in memory."""

    def __init__(self) -> None:
        self._batches: list[tuple[str, Readings, Mapping[str, int], Ints]] = []
        self._by_node: dict[str, list[int]] = {}
        self.rows = 0

    def put(self, sheet: str, readings: Readings, ranks: Mapping[str, int], edges: Ints) -> None:
        """The rows of the node with rank n run from `edges[n]` to `edges[n + 1]`."""
        if self._batches and self._batches[-1][2] == ranks:
            ranks = self._batches[-1][2]
        number = len(self._batches)
        for node in ranks:
            self._by_node.setdefault(node, []).append(number)
        self._batches.append((sheet, self._keep(readings, edges), ranks, edges))
        self.rows += int(edges[-1])

    def get(self, series: str, node: str) -> Iterator[Piece]:
        for number in self._by_node.get(node, ()):
            sheet, readings, ranks, edges = self._batches[number]
            if series in readings.values:
                yield (
                    sheet,
                    self._take(
                        number,
                        replace(readings, values={series: readings.values[series]}),
                        ranks[node],
                        edges,
                    ),
                )

    def _keep(self, readings: Readings, edges: Ints) -> Readings:
        return readings

    def _take(self, number: int, readings: Readings, rank: int, edges: Ints) -> Readings:
        return readings[edges[rank] : edges[rank + 1]]


@dataclass(frozen=True)
class _Stored:
    """An array in the file; or, where each node's part rises evenly, just its first values and strides."""

    dtype: Any
    offset: int = 0
    progression: tuple[Ints, Ints] | None = None
    scale: float | None = None
    """If set, the file has whole numbers: the values times this."""


class DiskRowCache(RowCache):
    """The same in a file, so that memory does not grow with the data. Copies in other processes can read it."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self._stored: list[dict[tuple[str, str], _Stored]] = []

    def _keep(self, readings: Readings, edges: Ints) -> Readings:
        try:
            with self._path.open("ab") as file:
                self._stored.append(
                    {key: _store(file, array, edges) for key, array in _arrays(readings).items()}
                )
        except OSError as error:
            raise InputError(
                f"The prices cannot be set aside in {self._path.parent}: {error.strerror}. "
                "Free some space, or point TMPDIR at another disk."
            ) from None
        # Indexing by an array copies, so that nothing keeps the batch alive.
        return readings[np.empty(0, dtype=np.int64)]

    def _take(self, number: int, readings: Readings, rank: int, edges: Ints) -> Readings:
        first, count = int(edges[rank]), int(edges[rank + 1] - edges[rank])
        parts: dict[str, dict[str, Any]] = {"stamps": {}, "values": {}, "rows": {}}
        for part, name in _arrays(readings):
            stored = self._stored[number][part, name]
            if stored.progression:
                array = _progression(
                    int(stored.progression[0][rank]), int(stored.progression[1][rank]), count
                )
            else:
                array = np.fromfile(
                    self._path, stored.dtype, count, offset=stored.offset + first * stored.dtype.itemsize
                )
            parts[part][name] = array / stored.scale if stored.scale else array
        return replace(
            readings,
            stamps=replace(readings.stamps, **parts["stamps"]),
            values=parts["values"],
            **parts["rows"],
        )


def _progression(first: int, stride: int, count: int) -> Ints:
    return np.arange(first, first + stride * count, stride) if stride else np.full(count, first)


def _arrays(readings: Readings) -> dict[tuple[str, str], Any]:
    stamps = {("stamps", name): a for name, a in vars(readings.stamps).items() if isinstance(a, np.ndarray)}
    return (
        stamps
        | {("values", name): a for name, a in readings.values.items()}
        | {("rows", "rows"): readings.rows}
    )


def _store(file: IO[bytes], array: Any, edges: Ints) -> _Stored:
    if array.dtype.kind == "i" and len(array) > 2 * len(edges):
        strides = np.diff(array)
        bends = np.flatnonzero(strides[1:] != strides[:-1]) + 1
        # The stride may change only next to the end of a node's rows.
        if len(bends) <= 2 * len(edges) and set(bends.tolist()) <= {*edges.tolist(), *(edges - 1).tolist()}:
            return _Stored(
                array.dtype,
                progression=(array[edges[:-1]], strides[np.minimum(edges[:-1], len(strides) - 1)]),
            )
    offset, scale = file.tell(), None
    if array.dtype == np.float64 and (cents := _as_cents(array)) is not None:
        array, scale = cents, CENTS
    file.write(np.ascontiguousarray(array).data)
    return _Stored(array.dtype, offset, scale=scale)


def _as_cents(values: Floats) -> Ints | None:
    """Prices in half the space, if they come back exactly. Writing the file is much of the time of reading."""
    with np.errstate(invalid="ignore"):
        cents = np.rint(values * CENTS).astype(np.int32)
    return cents if (cents / CENTS == values).all() else None

"""What some data files hold."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gridrules.arrays import HOUR
from gridrules.contract.base import format_seconds
from gridrules.data.catalog import Catalog
from gridrules.data.clock import as_index
from gridrules.data.conversion import Wanted
from gridrules.data.loading import entries
from gridrules.data.samples import Samples, assemble
from gridrules.documents.setting import Setting
from gridrules.errors import InputError, listing
from gridrules.registry import Registry


class _Extent(NamedTuple):
    start: int
    end: int
    steps_s: set[int]
    missing: int
    lowest: float
    highest: float


def read_files(files: list[str], options: dict[str, Any], registry: Registry) -> Catalog:
    data = Setting([{"path": file, **options} for file in files], {(): "the command line"})
    return Catalog(entries(data, Path()), registry, None)


def survey(catalog: Catalog) -> dict[str, Any]:
    """The format of each file and, for each series, its nodes, step, coverage, gaps and range."""
    if not catalog.nodes:
        raise InputError(f"{listing(catalog.formats, 3)}: every price is blank. Download or save it again.")
    zone = catalog.implied_zone or "UTC"
    notes: list[str] = list(catalog.condensed(catalog.notes))
    series, faults = [], []
    for name, nodes in catalog.nodes.items():
        try:
            series.append(_describe(name, list(_each_node(catalog, name, zone, notes)), nodes, zone))
        except InputError as error:
            faults.append(error)
            notes.append(f"{name} cannot be read, which stops only a study that uses it. {error}")
    if not series:
        raise faults[0]
    if catalog.guesses:
        notes.append(
            f"Nothing says what these columns hold: {listing(catalog.guesses.values(), 8)}. Each is taken for the "
            "energy price at a node. If one is not, name its series with columns."
        )
    if zone == "UTC" and catalog.has_bare_stamps:
        notes.append(
            "Stamps that name no clock are shown as written. A study reads them on its market's clock."
        )
    return {"files": catalog.formats, "timezone": zone, "series": series, "notes": list(dict.fromkeys(notes))}


def survey_table(found: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    rows = [
        [
            *(each["name"], each["step"], *(each[edge][:16].replace("T", " ") for edge in ("start", "end"))),
            *(f"{len(each['nodes']):,}" if each["nodes"] else "all", f"{each['missing_intervals']:,}"),
            *(f"{each[bound]:,.2f}" for bound in ("lowest", "highest")),
        ]
        for each in found["series"]
    ]
    return ["Series", "Step", "From", "To", "Nodes", "Gaps", "Lowest", "Highest"], rows


def _each_node(catalog: Catalog, name: str, zone: str, notes: list[str]) -> Iterator[_Extent]:
    faults = []
    for node in catalog.nodes[name].values():
        label = f"{name} at {node}" if node else name
        try:
            samples = assemble(Wanted.by_name(name), label, catalog.pieces(name, node or None), zone)
        except InputError as error:
            faults.append(error)
        else:
            notes += catalog.condensed(samples.notes) if len(set(notes)) < 20 else []
            yield _extent(samples)
    if len(faults) == len(catalog.nodes[name]):
        raise faults[0]
    notes += [
        f"{name} cannot be read at {len(faults):,} of its nodes. At the first: {fault}"
        for fault in faults[:1]
    ]


def _extent(samples: Samples) -> _Extent:
    lengths, usual = samples.ends - samples.starts, samples.usual_length_s
    # Dispatch runs, days and months vary in length without changing step.
    lengths = np.full(len(lengths), usual) if samples.uneven or usual > HOUR else lengths
    missing = np.ceil((samples.starts[1:] - samples.ends[:-1]) / np.minimum(lengths[1:], lengths[:-1])).sum()
    steps_s = set(np.unique(lengths).tolist())
    values = samples.values
    return _Extent(samples.starts[0], samples.ends[-1], steps_s, int(missing), values.min(), values.max())


def _describe(name: str, extents: list[_Extent], nodes: dict[str, str], zone: str) -> dict[str, Any]:
    starts, ends, steps, missing, lowest, highest = zip(*extents, strict=True)
    first, last = as_index(np.array([min(starts), max(ends)], dtype=np.int64), zone)
    return {
        "name": name,
        "nodes": sorted(filter(None, nodes.values())),
        "step": ", ".join(map(format_seconds, sorted(set().union(*steps)))),
        "start": first.isoformat(),
        "end": last.isoformat(),
        "missing_intervals": sum(missing),
        "lowest": float(min(lowest)),
        "highest": float(max(highest)),
    }

"""What some data files hold."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gridrules.contract.base import format_seconds
from gridrules.data.catalog import Catalog
from gridrules.data.clock import as_index
from gridrules.data.loading import entries
from gridrules.data.samples import Samples, assemble
from gridrules.documents.setting import Setting
from gridrules.errors import InputError, listing
from gridrules.registry import Registry


def read_files(files: list[str], options: dict[str, Any], registry: Registry) -> Catalog:
    data = Setting([{"path": file, **options} for file in files], {(): "the command line"})
    return Catalog(entries(data, Path()), registry, None)


def survey(catalog: Catalog) -> dict[str, Any]:
    """The format of each file and, for each series, its nodes, step, coverage, gaps and range."""
    if not catalog.nodes:
        raise InputError(f"{listing(catalog.formats, 3)}: every price is blank. Download or save it again.")
    zone = catalog.implied_zone or "UTC"
    notes: list[str] = list(catalog.notes)
    series = [
        _describe(name, list(_each_node(catalog, name, zone, notes)), nodes, zone)
        for name, nodes in catalog.nodes.items()
    ]
    return {"files": catalog.formats, "timezone": zone, "series": series, "notes": list(dict.fromkeys(notes))}


def _each_node(catalog: Catalog, name: str, zone: str, notes: list[str]) -> Iterator[list[float]]:
    faults = []
    for node in catalog.nodes[name].values():
        label = f"{name} at {node}" if node else name
        try:
            samples = assemble(name, label, catalog.pieces(name, node or None), zone, None)
        except InputError as error:
            faults.append(error)
        else:
            notes += samples.notes if len(notes) < 20 else []
            yield _extent(samples)
    if len(faults) == len(catalog.nodes[name]):
        raise faults[0]
    notes += [
        f"{name} cannot be read at {len(faults):,} of its nodes. At the first: {fault}"
        for fault in faults[:1]
    ]


def _extent(samples: Samples) -> list[float]:
    step_s = samples.usual_length_s
    missing = -(-(samples.starts[1:] - samples.ends[:-1]).sum() // step_s)
    return [samples.starts[0], samples.ends[-1], step_s, missing, samples.values.min(), samples.values.max()]


def _describe(name: str, extents: list[list[float]], nodes: dict[str, str], zone: str) -> dict[str, Any]:
    starts, ends, steps, missing, lowest, highest = np.array(extents, dtype=float).T
    first, last = as_index(np.array([starts.min(), ends.max()], dtype=np.int64), zone)
    return {
        "name": name,
        "nodes": sorted(filter(None, nodes.values())),
        "step": ", ".join(format_seconds(int(step)) for step in np.unique(steps)),
        "start": first.isoformat(),
        "end": last.isoformat(),
        "missing_intervals": int(missing.sum()),
        "lowest": float(lowest.min()),
        "highest": float(highest.max()),
    }

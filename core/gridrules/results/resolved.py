"""A study with every default written out, so that it means the same whatever later changes."""

import hashlib
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridrules.arrays import DAY
from gridrules.case.prepare import Case
from gridrules.data.files import checksum
from gridrules.data.loading import Entry
from gridrules.studies.paths import file_named
from gridrules.studies.study import CheckedStudy

FRAME = "(a DataFrame)"
_WRITTEN_OUT = {"ruleset", "assets", "data", "inputs", "reserve_share", "benchmark", "finance"}


def resolved_settings(study: CheckedStudy) -> dict[str, Any]:
    """All that can be said without the data."""
    solver, finance = study.solver.model_dump(mode="json"), study.file.finance
    fading = {name: each.as_written() for name, each in study.fading.items()}
    return study.file.model_dump(mode="json", exclude=_WRITTEN_OUT) | {
        **({"finance": finance.model_dump(exclude_none=True)} if finance else {}),
        "strategy": {"name": study.file.strategy["name"], **study.strategy.model_dump(mode="json")},
        "solver": {"name": solver.pop("backend", study.file.solver.get("name", "auto")), **solver},
        "assets": {
            name: {"device": study.file.assets[name]["device"], **device.model_dump(mode="json")}
            | fading.get(name, {})
            for name, device in study.assets.items()
        },
        "inputs": dict(study.inputs),
        "reserve_share": _plain(study.file.reserve_share),
        "ruleset": _plain(study.ruleset.setting.value),
    }


def resolved_study(case: Case) -> dict[str, Any]:
    timeline, settings = case.timeline, resolved_settings(case.study)
    # A study of part of a day has no dates to give.
    whole_days = timeline.into_day_s[0] == 0 and timeline.into_day_s[-1] + timeline.step_s == DAY
    if whole_days and case.study.file.gaps != "skip":
        settings |= {"start": str(timeline.date_of(0)), "end": str(timeline.date_of(-1))}
    return settings | {
        "node": case.node,
        "timezone": timeline.zone,
        "products": list(dict.fromkeys(product for product, _ in case.design.markets())),
        # Naming the layers would open each of them to every product.
        "layers": None if case.study.first_layers_only else list(case.design.layers),
        "simultaneous": case.design.simultaneous,
        "data": [item for entry in case.entries for item in resolved_entry(entry)],
        "coordinates": _coordinates(case.study),
        "benchmark": case.benchmark and case.benchmark.as_written(),
    }


def resolved_life(study: CheckedStudy, node: str | None, entries: Iterable[Entry]) -> dict[str, Any]:
    """For an appraisal, whose years may differ in their markets."""
    data = [item for entry in entries for item in resolved_entry(entry)]
    return resolved_settings(study) | {"node": node, "data": data, "coordinates": _coordinates(study)}


def _coordinates(study: CheckedStudy) -> str | None:
    path = study.file.coordinates
    if path is None:
        return None
    return _full(file_named(study.setting["coordinates"], study.folder, path))


def _full(path: Path) -> str:
    """Links are kept where that names the same file, since one inside a project moves with it."""
    plain = Path(os.path.normpath(path.absolute()))
    return str(plain if plain.resolve() == path.resolve() else path.resolve())


def relative_to(folder: Path, study: dict[str, Any]) -> dict[str, Any]:
    """As it is saved: with paths that start from its folder, so that a project can be moved or sent on."""

    def relative(path: str) -> str:
        try:
            way = Path(os.path.relpath(path, _full(folder)))
            if (folder / way).resolve() != Path(path).resolve():
                way = Path(os.path.relpath(path, folder.resolve()))
            return way.as_posix()
        except ValueError:
            # No relative path leads to another drive.
            return path

    return _with_paths(study, relative)


def found_from(folder: Path, study: dict[str, Any]) -> dict[str, Any]:
    """A study that was saved in a folder, with full paths again."""
    return _with_paths(study, lambda path: _full(folder / path))


def files_of(study: dict[str, Any]) -> list[Path]:
    return [Path(entry["path"]) for entry in study["data"] if "path" in entry]


def _with_paths(study: dict[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    data = [
        entry if entry.get("path", FRAME) == FRAME else entry | {"path": change(entry["path"])}
        for entry in study["data"]
    ]
    coordinates = study.get("coordinates")
    return study | {"data": data, "coordinates": coordinates and change(coordinates)}


def resolved_entry(entry: Entry) -> list[dict[str, Any]]:
    options = entry.options.model_dump(mode="json", exclude={"path"}, exclude_none=True)
    options = {key: value for key, value in options.items() if value != {}}
    if entry.options.synthetic:
        return [options]
    if not entry.paths:
        return [{"path": FRAME, **options, "sha256": _frame_checksum(entry.options.path)}]
    return [{"path": _full(path), **options, "sha256": checksum(path)} for path in entry.paths]


def _frame_checksum(frame: Any) -> str:
    names = repr(list(frame.columns) if isinstance(frame, pd.DataFrame) else frame.name).encode()
    return hashlib.sha256(names + pd.util.hash_pandas_object(frame).to_numpy().tobytes()).hexdigest()


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    return value if value is None or isinstance(value, bool | int | float) else str(value)

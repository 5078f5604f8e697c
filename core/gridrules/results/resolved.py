"""A study with every default written out, so that it means the same whatever later changes."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gridrules.arrays import DAY
from gridrules.case.prepare import Case
from gridrules.data.files import checksum
from gridrules.data.loading import Entry
from gridrules.spec.study import Spec


def resolved_settings(spec: Spec) -> dict[str, Any]:
    """All that can be said without the data."""
    solver = spec.solver.model_dump(mode="json")
    return spec.file.model_dump(mode="json", exclude={"ruleset", "assets", "data", "inputs"}) | {
        "strategy": {"name": spec.file.strategy["name"], **spec.strategy.model_dump(mode="json")},
        "solver": {"name": solver.pop("backend", spec.file.solver.get("name", "auto")), **solver},
        "assets": {
            name: {"device": spec.file.assets[name]["device"], **device.model_dump(mode="json")}
            for name, device in spec.assets.items()
        },
        "inputs": dict(spec.inputs),
        "ruleset": _plain(spec.ruleset.setting.value),
    }


def resolved_study(case: Case) -> dict[str, Any]:
    timeline, study = case.timeline, resolved_settings(case.spec)
    # A study of part of a day has no dates to give.
    whole_days = timeline.wall[0] % DAY == 0 and (timeline.wall[-1] + timeline.step_s) % DAY == 0
    if whole_days and case.spec.file.gaps != "skip":
        study |= {"start": str(timeline.date_of(0)), "end": str(timeline.date_of(-1))}
    return study | {
        "node": case.node,
        "timezone": timeline.zone,
        "products": list(dict.fromkeys(product for product, _ in case.design.markets())),
        "layers": list(case.design.layers),
        "simultaneous": case.design.simultaneous,
        "data": [item for entry in case.entries for item in resolved_entry(entry)],
    }


def resolved_entry(entry: Entry) -> list[dict[str, Any]]:
    options = entry.options.model_dump(mode="json", exclude={"path"}, exclude_none=True)
    options = {key: value for key, value in options.items() if value != {}}
    if entry.options.synthetic:
        return [options]
    if not entry.paths:
        return [{"path": "(a DataFrame)", **options, "sha256": _frame_checksum(entry.options.path)}]
    return [{"path": str(path.resolve()), **options, "sha256": checksum(path)} for path in entry.paths]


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

"""The grid of settings that a comparison or a screen runs over."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from gridrules.errors import InputError
from gridrules.studies.study import Study

MOST_CELLS = 100_000

Vary = Mapping[str, Iterable[Any] | Mapping[str, Mapping[str, Any]]]
"""A dotted key -> its values; or any name -> labels, each with the settings that it changes."""


@dataclass(frozen=True, eq=False)
class Cell:
    """One combination."""

    labels: Mapping[str, Any]
    study: Study

    @property
    def name(self) -> str:
        return ", ".join(f"{key}={label}" for key, label in self.labels.items())


def cells(study: Study, vary: Vary) -> list[Cell]:
    axes = {key: _axis(key, values) for key, values in vary.items()}
    if math.prod(map(len, axes.values())) > MOST_CELLS:
        raise InputError(f"The grid has over {MOST_CELLS:,} cells. Vary fewer values.")
    grid = []
    for combination in product(*(axis.items() for axis in axes.values())):
        varied = study
        for _, changes in combination:
            varied = varied._changed(changes, "the varied")
        grid.append(Cell({key: label for key, (label, _) in zip(axes, combination, strict=True)}, varied))
    return grid


def changes_made(study: Study, vary: Vary) -> list[dict[str, Any]]:
    """For each value of each varied key: the settings that it changes, from what and to what."""
    settings = study._as_written()
    return [
        {
            "key": key,
            "label": label,
            "settings": [
                {"key": name, "before": _written(settings, name), "after": str(_label(value))}
                for name, value in changes.items()
            ],
        }
        for key, values in vary.items()
        for label, changes in _axis(key, values).items()
    ]


def _written(settings: Mapping[str, Any], dotted_key: str) -> str:
    value: Any = settings
    rest = dotted_key
    while rest and isinstance(value, Mapping):
        # Series names hold dots themselves.
        key, _, rest = (rest, "", "") if rest in value else rest.partition(".")
        value = value.get(key)
    is_known = (value is None or not rest) and not dotted_key.startswith("data")
    return str(_label(value)) if is_known else "as written"


def _axis(key: str, values: Any) -> dict[Any, Mapping[str, Any]]:
    """Label -> the changes that it stands for."""
    if isinstance(values, Mapping):
        pairs = [(str(label), changes or {}) for label, changes in values.items()]
        if not all(isinstance(changes, Mapping) for _, changes in pairs):
            raise InputError(
                f"Varying {key}: each label needs its settings, as in {{large: {{assets.a.energy_mwh: 8}}}}."
            )
    elif isinstance(values, Iterable) and not isinstance(values, str):
        plain = (value.item() if isinstance(value, np.generic) else value for value in values)
        pairs = [(_label(value), {key: value}) for value in plain]
    else:
        raise InputError(f"Varying {key} takes a list of values, not {values!r}.")
    if not pairs or len(dict(pairs)) < len(pairs):
        raise InputError(f"Varying {key} needs at least one value, and each only once.")
    return dict(pairs)


def _label(value: Any) -> Any:
    if isinstance(value, Mapping):
        return " ".join(f"{key}={_label(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return "+".join(str(_label(item)) for item in value) or "none"
    if isinstance(value, bool) or value is None:
        return {True: "true", False: "false", None: "default"}[value]
    return value if isinstance(value, int | float) and math.isfinite(value) else str(value)

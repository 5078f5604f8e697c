"""A study as the user wrote it, and the same study with its names looked up."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from gridrules.contract.device import Device
from gridrules.contract.solver import Solver
from gridrules.contract.strategy import Strategy
from gridrules.documents.confinement import is_confined
from gridrules.documents.setting import Setting
from gridrules.errors import nearest
from gridrules.notes import Note, info
from gridrules.registry import Registry
from gridrules.studies.fading import Fading, asset_from
from gridrules.studies.paths import folder_for
from gridrules.studies.reserve_share import ALL, FLEET, ReserveShares, reserve_shares
from gridrules.studies.ruleset import Ruleset
from gridrules.studies.study_file import StudyFile


class Study:
    """The settings of a study file, given in code. `data` may also hold pandas DataFrames."""

    def __init__(self, **settings: Any) -> None:
        self._setting = Setting(settings, {(): "the study"})
        self._folder = Path()

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        """Read a study file. Paths within it start from its folder."""
        study = cls()
        study._setting, study._folder = Setting.read(Path(path)), Path(path).parent
        return study

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """A copy with some values changed, each named by a dotted key. None restores the default."""
        return self._changed(changes, "the setting")

    def _changed(self, changes: Mapping[str, Any], how: str) -> Self:
        study = type(self)()
        study._setting, study._folder = self._setting, self._folder
        for key, value in changes.items():
            study._setting = study._setting.changed(key, value, f"{how} {key}")
        return study

    def _as_written(self) -> dict[str, Any]:
        """Its settings for a summary, without the data, which may be whole tables."""
        own = {key: value for key, value in self._setting.value.items() if key != "data"}
        written: dict[str, Any] = json.loads(json.dumps(own, default=str, skipkeys=True), parse_constant=str)
        return written

    def __repr__(self) -> str:
        return f"Study({', '.join(f'{key}={value!r}' for key, value in self._setting.value.items())})"


@dataclass(frozen=True)
class CheckedStudy:
    """A validated study."""

    setting: Setting
    folder: Path
    file: StudyFile
    ruleset: Ruleset
    assets: Mapping[str, Device]
    fading: Mapping[str, Fading]
    """By asset, for those that age or are added to."""
    inputs: Mapping[str, float]
    strategy: Strategy
    solver: Solver
    dual_solver: Solver
    """Gives shadow prices, which other solvers report unreliably."""
    reserve_shares: ReserveShares
    first_layers_only: bool
    """No product is traded after the first layer of energy, unless it can be traded only then."""
    notes: Sequence[Note] = ()

    @classmethod
    def of(cls, study: Study, registry: Registry) -> "CheckedStudy":
        setting = study._setting
        file = setting.parse(StudyFile)
        for asset in setting["assets"].children():
            name = asset.path[-1]
            if not isinstance(name, str) or not name or "." in name or not name.isprintable():
                raise asset.error("an asset's name must be printable text with no dot in it. Rename it.")
            whole = [
                other
                for other, entry in file.assets.items()
                if isinstance(entry, Mapping) and "device" in entry
            ]
            if name not in whole and (close := nearest(name, map(str, whole), most=1)):
                raise asset.error(f'this asset has no device. Give it one; or did you mean "{close[0]}"?')
        ruleset_folder = folder_for(setting["ruleset"], study._folder, str(file.ruleset))
        ruleset = Ruleset.load(setting["ruleset"], ruleset_folder, registry)
        made = {name: asset_from(setting["assets"][name], registry) for name in file.assets}
        assets = {name: device for name, (device, _) in made.items()}
        inputs = {name: setting["inputs"][name].number() for name in file.inputs}
        strategy = registry.create("strategies", setting["strategy"].holding(file.strategy), "name")
        is_typical = file.basis == "typical"
        return cls(
            setting=setting,
            folder=study._folder,
            file=file,
            ruleset=ruleset,
            assets={name: typical(device) for name, device in assets.items()} if is_typical else assets,
            fading={name: fading for name, (_, fading) in made.items() if fading},
            inputs=inputs,
            strategy=strategy,
            solver=_solver(setting["solver"].holding({"name": "auto"} | file.solver), registry),
            dual_solver=registry.offers["solvers"]["highs"].item(),
            reserve_shares=reserve_shares(setting["reserve_share"], ruleset, FLEET if is_typical else ALL),
            first_layers_only=is_typical and strategy.has_foresight and file.layers is None,
            notes=[
                info(
                    "built_in_displaced",
                    f'Among the {kind}, "{name}" is that of {package}, not the built-in one.',
                )
                for (kind, name), package in registry.displaced.items()
            ],
        )


def typical(device: Device) -> Device:
    """Through its class, since a plugin may have a parameter of this name."""
    return type(device).typical(device)


def _solver(setting: Setting, registry: Registry) -> Solver:
    name = setting.value["name"]
    if isinstance(name, str) and name not in registry.offers["solvers"]:
        setting = setting.holding(setting.value | {"name": "pyomo", "backend": name})
    if is_confined() and setting.value.keys() & {"backend", "options"}:
        raise setting.error(
            "the app runs no outside solver, and passes none its options, since either could reach outside its "
            "folder. Use auto, highs or cbc, or run the study with the command."
        )
    solver: Solver = registry.create("solvers", setting, "name")
    if problem := solver.unavailable():
        raise setting.error(problem)
    return solver

"""Finding the files that a study names."""

import glob
import os
from collections.abc import Mapping
from pathlib import Path

from gridrules.documents.confinement import confined, is_confined
from gridrules.documents.setting import Setting


def folder_for(setting: Setting, study_folder: Path, pattern: str) -> Path:
    """Where a path starts: the study's folder or, for one given from outside the file, the current one."""
    if setting.place.startswith(setting.places[()] + ":") or isinstance(setting.value, Mapping):
        return study_folder
    here, there = (
        {path.resolve() for path in matches(setting, at, pattern)} for at in (Path(), study_folder)
    )
    if here and there and here != there:
        raise setting.error(f"{pattern} is found both here and beside the study. Give its full path.")
    return Path() if here else study_folder


def file_named(setting: Setting, study_folder: Path, name: Path) -> Path:
    return confined(folder_for(setting, study_folder, str(name)) / name, setting)


def matches(setting: Setting, folder: Path, pattern: str) -> list[Path]:
    """The paths that a name or glob stands for. A name that exists is never read as a glob."""
    # Studies written on Windows use backslashes.
    for spelling in dict.fromkeys([pattern, pattern.replace("\\", "/")]):
        expanded = os.path.expanduser(spelling)  # noqa: PTH111 - Path.expanduser raises on an unknown user
        if os.path.lexists(confined(folder / expanded, setting)):
            return [folder / expanded]
        # A glob must not look through a link that leads outside, even to find nothing.
        for parent in (str(each) for each in reversed(Path(expanded).parents) if is_confined()):
            for name in _globbed(folder, parent) if glob.has_magic(parent) else ():
                confined(folder / name, setting)
        if found := _globbed(folder, expanded):
            return [confined(folder / name, setting) for name in found]
    return []


def _globbed(folder: Path, pattern: str) -> list[str]:
    return sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207

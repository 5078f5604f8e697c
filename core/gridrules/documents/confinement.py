"""Keeping studies within one folder, where the environment names one. The app does, for all that it runs."""

import os
from pathlib import Path

from gridrules.documents.setting import Setting

SETTING = "GRIDRULES_WITHIN"


def is_confined() -> bool:
    return bool(os.environ.get(SETTING))


def is_within(path: Path, folder: Path) -> bool:
    """Wherever its links lead."""
    try:
        # Unlike resolve, this does not raise on a circle of links.
        return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))
    except ValueError:
        return False


def confined(path: Path, named_by: Setting) -> Path:
    """The error says nothing of what lies outside, not even whether it exists."""
    if is_confined() and not is_within(path, Path(os.environ[SETTING])):
        raise named_by.error("this leads outside the app's folder, where it reads nothing. Copy the file in.")
    return path

"""The one folder that the app reads and writes."""

import filecmp
import os
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

from gridrules.data import disk_cache
from gridrules.data.files import is_data_name
from gridrules.documents import confinement
from gridrules.errors import InputError
from gridrules.results.folder import SUMMARY

OWN, RESULTS = ".gridrules", "results"
YAML_SUFFIXES = (".yaml", ".yml")
MOST_FOLDERS = 2000
_TOO_MANY = (
    "Only the files of the first {:,} folders are listed. Start the app in the folder that holds your prices."
)


class Contents(NamedTuple):
    data: list[str]
    """Data files, after the folders that hold several."""
    studies: list[str]
    notes: list[str]


class Folder:
    def __init__(self, path: Path) -> None:
        if not path.is_dir():
            raise InputError(f"{path} is not a folder. Make it, or name the one that holds your prices.")
        self.path = path.resolve()

    def confine(self) -> None:
        """For this process and all that it starts: studies, caches and scratch files stay inside."""
        try:
            self.inside(OWN).mkdir(exist_ok=True)
            self._scratch = scratch = tempfile.mkdtemp(prefix="scratch-", dir=self.inside(OWN))
        except OSError as error:
            raise InputError(
                f"{self.path} cannot be written to: {error.strerror}. Name another folder."
            ) from None
        tempfile.tempdir = scratch
        os.environ |= {
            confinement.SETTING: str(self.path),
            disk_cache.SETTING: str(self.inside(f"{OWN}/cache")),
            "NICEGUI_STORAGE_PATH": scratch,
            "TMPDIR": scratch,
            # Numba's cache is machine code, which must not come with a folder from someone else.
            "NUMBA_CACHE_DIR": scratch,
            # Nor may Python import from the folder that it starts in.
            "PYTHONSAFEPATH": "1",
        }

    def tidy(self) -> None:
        shutil.rmtree(self._scratch, ignore_errors=True)

    def inside(self, name: str | Path) -> Path:
        if not confinement.is_within(self.path / name, self.path):
            raise InputError(
                f"{name} leads outside {self.path}, where the app reads and writes nothing. Move it."
            )
        return self.path / name

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.path).as_posix()

    def _files_by_folder(self) -> Iterator[list[str]]:
        for place, folders, files in os.walk(self.path):
            here = Path(place)
            folders[:] = sorted(
                n for n in folders if not n.startswith(".") and not (here / n / SUMMARY).exists()
            )
            paths = (here / name for name in sorted(files) if not name.startswith("."))
            yield [self.name_of(path) for path in paths if confinement.is_within(path, self.path)]

    def contents(self) -> Contents:
        folders = self._files_by_folder()
        files = [name for own in islice(folders, MOST_FOLDERS) for name in own]
        data = [name for name in files if is_data_name(name)]
        counts = Counter(name.rpartition("/")[0] for name in data if "/" in name)
        return Contents(
            data=[*(f"{name}/" for name, held in counts.items() if held > 1), *data],
            studies=[name for name in files if name.lower().endswith(YAML_SUFFIXES)],
            notes=[] if next(folders, None) is None else [_TOO_MANY.format(MOST_FOLDERS)],
        )

    def adopt(self, upload: Path, name: str) -> str:
        """Move an uploaded file in, never over another, and give the name that it has there."""
        is_plain = name.isprintable() and not re.search(r"[/\\]|^[.~]", name)
        if not is_plain or not (is_data_name(name) or name.lower().endswith(YAML_SUFFIXES)):
            raise InputError(
                f"{name} was not taken: only price files and YAML studies are. Save it as CSV or xlsx."
            )
        stem, dot, suffixes = name.partition(".")
        for number in count(1):
            path = self.path / (name if number == 1 else f"{stem} ({number}){dot}{suffixes}")
            if not os.path.lexists(path):
                upload.replace(path)
                break
            if not path.is_symlink() and filecmp.cmp(upload, path, shallow=False):
                break
        return path.name

    def new_study(self, base: Path, name: str) -> Path:
        """An empty file, under the first number that has no study and no result."""
        stem = re.sub(r"\W+", "-", name).strip("-")[:60] or "study"
        paths = (base / f"{stem}-{number}.yaml" for number in count(1))
        path = next(p for p in paths if not os.path.lexists(p) and not os.path.lexists(self.result_of(p)))
        self.inside(path).touch(exist_ok=False)
        return path

    def result_of(self, study: Path) -> Path:
        return self.inside(study.parent / RESULTS) / study.stem

    def has_result(self, study: Path) -> bool:
        """One that is no older than the study, which may have been edited since."""
        summary = self.result_of(study) / SUMMARY
        is_there = confinement.is_within(summary, self.path) and summary.is_file()
        return is_there and summary.stat().st_mtime >= study.stat().st_mtime

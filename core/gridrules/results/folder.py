"""Writing a result folder whole or not at all, and never over anything by accident."""

import json
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from gridrules.errors import InputError

SUMMARY, STUDY, REPORT = "summary.json", "study.resolved.yaml", "report.html"
JOURNAL, WORKBOOK, BRIDGE = "finished.jsonl", "pro_forma.xlsx", "bridge.json"
_TABLES = (
    "schedule",
    "ledger",
    "bids",
    "offers",
    "comparison",
    "nodes",
    "monthly",
    "bridge",
    "years",
    "options",
)
_EVER_WRITTEN = {
    STUDY,
    WORKBOOK,
    BRIDGE,
    *(f"{table}.{suffix}" for table in _TABLES for suffix in ("csv", "parquet")),
}


def check_destination(folder: Path, force: bool) -> None:
    """Called before any solving, so that a refusal costs no work."""
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, not a folder. Choose another place for the result.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"{existing} cannot be written to. Choose another place for the result.")
    if not force and folder.exists() and any(folder.iterdir()):
        holds = "a result" if (folder / SUMMARY).exists() else "other files"
        raise InputError(
            f"{folder} already holds {holds}. Choose another folder, or pass --force to write into it."
        )


@contextmanager
def writing(
    folder: Path,
    summary: Mapping[str, Any],
    force: bool,
    inputs: Iterable[Path] = (),
    keep: Iterable[str] = (),
) -> Iterator[Path]:
    """Gives a scratch folder to fill. Its files then take their place, with the summary last.

    `keep` names files that are already there and belong to this result.
    """
    check_destination(folder, force)
    folder = folder.resolve()
    scratch = (folder if folder.exists() else folder.parent) / f".gridrules-{uuid.uuid4().hex[:8]}"
    try:
        scratch.mkdir(parents=True)
        yield scratch
        names = sorted(path.name for path in scratch.iterdir())
        (scratch / SUMMARY).write_text(as_json({**summary, "files": [*names, *keep]}), encoding="utf-8")
        if not folder.exists():
            scratch.rename(folder)
            return
        protected = {path.resolve() for path in inputs}
        if clash := {folder / name for name in [*names, SUMMARY]} & protected:
            raise InputError(
                f"{min(clash)} is an input of this study, and would be replaced. Choose another folder."
            )
        # What an earlier result of another kind left would pass for part of this one.
        left = ((files_of_result(folder) & _EVER_WRITTEN) | {JOURNAL}) - {*names, *keep}
        for stale in {folder / name for name in left} - protected:
            stale.unlink(missing_ok=True)
        # Without its summary a folder is no result, so a half-replaced one cannot be mistaken for one.
        (folder / SUMMARY).unlink(missing_ok=True)
        for name in [*names, SUMMARY]:
            (scratch / name).replace(folder / name)
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}. Choose another place.") from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def files_of_result(folder: Path) -> set[str]:
    """The files that a folder's summary lists as its own; none if it cannot be read."""
    try:
        return set(json.loads((folder / SUMMARY).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def as_json(summary: Mapping[str, Any]) -> str:
    return json.dumps(summary, indent=2, allow_nan=False, default=str) + "\n"


def write_file(path: Path, content: bytes) -> None:
    """Whole or not at all."""
    scratch = path.with_name(f".gridrules-{uuid.uuid4().hex[:8]}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch.write_bytes(content)
        scratch.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Choose another place.") from None
    finally:
        with suppress(OSError):
            scratch.unlink()

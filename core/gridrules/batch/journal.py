"""The record of a screen's finished nodes, from which an interrupted screen resumes."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gridrules.errors import InputError
from gridrules.results.folder import JOURNAL, SUMMARY, check_destination, files_of_result, write_file
from gridrules.studies.fields import FORMAT

Record = dict[str, Any]


class Journal:
    """A line that identifies the screen, then a line for each finished case and node."""

    def __init__(self, folder: Path, identity: dict[str, str], force: bool) -> None:
        self.path = folder / JOURNAL
        self.header = {"format": FORMAT, **identity}
        self.finished: dict[tuple[int, str], Record] = {}
        # A line that a kill cut short has no line break, and is dropped.
        lines = self.path.read_bytes().split(b"\n")[:-1] if self.path.is_file() else []
        # Beside a result that is not its own, a journal is a leftover, and no leave to write there.
        is_own = bool(lines) and (JOURNAL in files_of_result(folder) or not (folder / SUMMARY).exists())
        is_unstarted = folder.is_dir() and list(folder.iterdir()) == [self.path]
        check_destination(folder, force or is_own or is_unstarted)
        try:
            header, *records = map(json.loads, lines or [json.dumps(self.header).encode()])
            changed = [part for part in self.header if header.get(part) != self.header[part]]
            finished = {(record["case"], record["node"]): record for record in records}
        except (ValueError, KeyError, TypeError, AttributeError):
            changed, finished = ["journal"], {}
        if changed and not force:
            raise InputError(
                f"{folder} holds a screen whose {' and '.join(changed)} differed from this one's, and results are "
                "never mixed. Choose another folder, or pass --force to start again there."
            )
        self.finished = {} if changed else finished

    @contextmanager
    def open(self) -> Iterator[Any]:
        """Gives a function that saves one record."""
        write_file(self.path, b"".join(map(_line, [self.header, *self.finished.values()])))
        # Until this screen ends, an earlier summary would pass for its result.
        (self.path.parent / SUMMARY).unlink(missing_ok=True)
        with self.path.open("ab", buffering=0) as file:

            def save(record: Record) -> None:
                try:
                    file.write(_line(record))
                except OSError as error:
                    raise InputError(
                        f"{self.path} cannot be written: {error.strerror}. Mend that, and rerun."
                    ) from None

            yield save


def _line(record: Record) -> bytes:
    return json.dumps(record).encode() + b"\n"

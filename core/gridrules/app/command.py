"""Running the `gridrules` command. The app values nothing itself, so the command repeats each result."""

import asyncio
import os
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from gridrules.parallel import PROGRESS_LINES, Progress, quietly

_LONGEST_LINE = 2**24
_running: set["Command"] = set()


@dataclass(frozen=True)
class Finished:
    status: int
    output: str
    said: list[str]
    """The lines of standard error."""

    @property
    def error(self) -> str:
        """Empty if it succeeded."""
        if not self.status:
            return ""
        first = next((at for at, line in enumerate(self.said) if line.startswith("error: ")), None)
        if first is None:
            return "\n".join([f"gridrules stopped with status {self.status}.", *self.said[-3:]])
        return "\n".join(line.removeprefix("error: ") for line in self.said[first:])

    @property
    def warnings(self) -> list[str]:
        return [line.removeprefix("warning: ") for line in self.said if line.startswith("warning: ")]


class Command:
    def __init__(self) -> None:
        self._pid: int | None = None
        self.is_cancelled = False

    async def run(self, arguments: Sequence[str], folder: Path, progress: Progress = quietly) -> Finished:
        pipe = asyncio.subprocess.PIPE
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", "gridrules", *arguments),
            cwd=folder,
            env={**os.environ, PROGRESS_LINES: "1", "PYTHONUTF8": "1"},
            stdin=asyncio.subprocess.DEVNULL,
            stdout=pipe,
            stderr=pipe,
            limit=_LONGEST_LINE,
        )
        assert process.stdout and process.stderr
        self._pid = process.pid
        _running.add(self)
        try:
            if self.is_cancelled:
                self.cancel()
            output, said = await asyncio.gather(process.stdout.read(), _heard(process.stderr, progress))
            return Finished(await process.wait(), output.decode(errors="replace"), said)
        finally:
            if process.returncode is None:
                self.cancel()
            self._pid = None
            _running.discard(self)

    def cancel(self) -> None:
        """With its workers and any solver's own program."""
        self.is_cancelled = True
        with suppress(psutil.Error):
            parent = psutil.Process(self._pid) if self._pid else None
            for process in [parent, *parent.children(recursive=True)] if parent else ():
                with suppress(psutil.Error):
                    process.kill()


async def _heard(stream: asyncio.StreamReader, progress: Progress) -> list[str]:
    said = []
    async for raw in stream:
        line = raw.decode(errors="replace").rstrip()
        if match := re.fullmatch(r"progress: (\d+) of (\d+)", line):
            progress(int(match[1]), int(match[2]))
        else:
            said.append(line)
    return said


def cancel_all() -> None:
    for command in list(_running):
        command.cancel()

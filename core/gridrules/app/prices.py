"""The page's first step: which prices, and what they hold."""

import asyncio
import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from nicegui import events, ui

from gridrules.app.command import Command
from gridrules.app.draft import Draft
from gridrules.app.folder import YAML_SUFFIXES, Folder
from gridrules.app.form import Form
from gridrules.app.guard import MOST_UPLOAD_BYTES
from gridrules.app.widgets import message, table
from gridrules.contract.file_options import DataOptions
from gridrules.documents.yaml_text import one_line, parse_yaml
from gridrules.errors import InputError, listing
from gridrules.explain.schemas import schema_of
from gridrules.explain.sections import plain
from gridrules.tools.survey import survey_table

# Several files are often picked one after another.
SETTLE_S = 0.4
_TOO_LARGE = f"Drop at most {MOST_UPLOAD_BYTES // 2**20} MB at a time. Copy larger files into the folder."


class Prices:
    """`on_read` is given what `gridrules init` makes of the picked files, and their nodes. It says what it changed."""

    def __init__(
        self,
        folder: Folder,
        on_read: Callable[[dict[str, Any], list[str]], list[str]],
        on_files: Callable[[], None],
    ) -> None:
        self._folder, self._on_read, self._on_files = folder, on_read, on_files
        self._reading: Command | None = None
        self.options = Form(Draft())
        self._upload = ui.upload(
            label="Drop price files here, or press +",
            multiple=True,
            auto_upload=True,
            max_total_size=MOST_UPLOAD_BYTES,
            on_multi_upload=self._take,
            on_rejected=lambda: self._tell([_TOO_LARGE]),
        ).props("flat bordered")
        self._told = ui.element().classes("w-full")
        self._picker = ui.select(
            [],
            label="Or pick from the folder",
            multiple=True,
            with_input=True,
            value=[],
            on_change=self._read,
        )
        self._picker.props("outlined dense use-chips name=files").classes("w-full")
        self._holds = ui.column().classes("w-full")
        self._how = ui.expansion().props("dense").classes("more")
        self._how.bind_visibility_from(self._picker, "value", bool)
        self._how.bind_text_from(self.options.draft, "settings", _options_title)
        self._clear_options()

    def _clear_options(self) -> None:
        self.options.draft.settings = {}
        with self._how.clear():
            self.options.section((), schema_of(DataOptions), without=("path", "synthetic", "sha256"))
            ui.button("Read them again", on_click=self._read).props("outline no-caps")

    @property
    def is_reading(self) -> bool:
        return self._reading is not None

    @property
    def data(self) -> list[Any]:
        """A study's `data`, for the files that are picked."""
        options = self.options.draft.settings
        return [{"path": name, **options} if options else name for name in self._picker.value]

    def offer(self, files: list[str]) -> None:
        self._picker.set_options(list(dict.fromkeys([*files, *self._picker.value])))

    def forget(self) -> None:
        self._picker.value = []

    def _tell(self, problems: list[str]) -> None:
        with self._told.clear():
            message("warning", problems)

    async def _take(self, event: events.MultiUploadEventArguments) -> None:
        names, problems = [], []
        for file in event.files:
            with tempfile.TemporaryDirectory() as scratch:
                try:
                    await file.save(Path(scratch) / "upload")
                    names.append(self._folder.adopt(Path(scratch) / "upload", file.name))
                except InputError as error:
                    problems.append(str(error))
                except OSError as error:
                    problems.append(
                        f"{file.name} cannot be saved: {error.strerror}. Rename it, or make room."
                    )
                else:
                    problems += [f"Another {file.name} is there, so this one is {names[-1]}."] * (
                        names[-1] != file.name
                    )
        studies = [name for name in names if name.lower().endswith(YAML_SUFFIXES)]
        self._upload.reset()
        self._tell([*problems, *(f"{name} is now under “Open a study”." for name in studies)])
        self._on_files()
        self._picker.value = list(
            dict.fromkeys([*self._picker.value, *(n for n in names if n not in studies)])
        )

    async def _read(self) -> None:
        if self._reading:
            self._reading.cancel()
        self._reading = command = Command() if self._picker.value else None
        self._holds.clear()
        if not command:
            self._clear_options()
            return
        with self._holds, ui.row().classes("items-center"):
            ui.spinner()
            ui.label("Reading the files")
        try:
            await asyncio.sleep(SETTLE_S)
            await self._survey(command)
        finally:
            if self._reading is command:
                self._reading = None

    async def _survey(self, command: Command) -> None:
        options = self.options.draft.settings.items()
        arguments = [f"--set={key}={one_line(value)}" for key, value in options]
        arguments += ["--", *self._picker.value]
        inspected = await command.run(["inspect", "--json", *arguments], self._folder.path)
        started = (
            inspected if inspected.status else await command.run(["init", *arguments], self._folder.path)
        )
        if command.is_cancelled:
            return
        found = {} if inspected.status else json.loads(inspected.output)
        nodes = sorted({node for series in found.get("series", ()) for node in series["nodes"]})
        with self._holds.clear():
            if found:
                table(*survey_table(found), text_columns=4)
                layouts = listing(dict.fromkeys(found["files"].values()))
                at = f" Nodes: {listing(nodes, 8)}." if nodes else ""
                ui.label(f"Read as {layouts}. Times are in {found['timezone']}.{at}").classes("quiet")
                message("quiet", found["notes"])
            message("warning", started.warnings)
            message("error", started.error.splitlines())
            settings = {} if started.status else parse_yaml(started.output, "init")[0]
            message("changes", self._on_read(settings, nodes))


def _options_title(options: dict[str, Any]) -> str:
    """They change every price, so they show even when folded away."""
    return f"Every file is read with: {plain(options)}" if options else "How to read the files"

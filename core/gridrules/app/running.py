"""The page's last step: saving a study, running the command on it, and showing what comes back."""

import shlex
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from nicegui import ui

from gridrules.app import downloads
from gridrules.app.command import Command
from gridrules.app.draft import located
from gridrules.app.folder import RESULTS, Folder
from gridrules.app.widgets import message
from gridrules.documents.yaml_text import KeyPath, dump_yaml

Faults = list[tuple[KeyPath, str]]


def command_of(study: Path) -> list[str]:
    """That on its first line; empty if the app did not write it."""
    first_line = study.read_text(encoding="utf-8", errors="replace").partition("\n")[0]
    with suppress(ValueError):
        return shlex.split(first_line[2:]) if first_line.startswith("# gridrules ") else []
    return []


class Running:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._command: Command | None = None
        self._place = ui.column().classes("w-full result")

    def cancel(self) -> None:
        if self._command:
            self._command.cancel()

    def say(self, kind: str, lines: Sequence[str]) -> None:
        with self._place.clear():
            message(kind, lines)

    async def run(self, kind: str, options: list[str], settings: dict[str, Any], study: Path) -> Faults:
        """A study that gives no result is not kept, since the form still holds it."""
        arguments = [kind, study.name, *options]
        how = "".join(
            letter if letter.isprintable() else " " for letter in shlex.join(["gridrules", *arguments])
        )
        text = f"# {how}\n{dump_yaml(settings)}"
        study.write_text(text, encoding="utf-8")
        self._command = command = Command()
        with self._place.clear(), ui.row().classes("w-full items-center no-wrap"):
            bar = ui.linear_progress(show_value=False, size="10px").props("indeterminate rounded")
            ui.button("Cancel", on_click=self.cancel).props("outline no-caps")

        def progress(done: int, total: int) -> None:
            bar.props(remove="indeterminate").set_value(done / max(total, 1))

        finished = await command.run([*arguments, "--out", f"{RESULTS}/{study.stem}"], study.parent, progress)
        if self._folder.has_result(study):
            self.show(study, finished.error.splitlines() if not command.is_cancelled else [])
            return []
        study.unlink()
        faults = [] if command.is_cancelled else located(finished.error, study.name, text)
        if command.is_cancelled:
            self.say("quiet", ["Cancelled. Nothing was saved."])
        else:
            self.say("error", [problem for _, problem in faults] or [f"{study.name} gave no result."])
        return faults

    def show(self, study: Path, failures: Sequence[str] = ()) -> None:
        name = self._folder.name_of(study)
        command = command_of(study)
        with self._place.clear():
            message("error", failures)
            ui.label(f"This is the result of {name}, as it was saved.").classes("text-weight-bold")
            if command:
                ui.label(f"To repeat it, in that file's folder: {shlex.join(command)}").classes(
                    "quiet repeat"
                )
            with ui.row():
                for part in ("report", "workbook", "study"):
                    ui.link(f"Download the {part}", downloads.address(part, name)).props("download").classes(
                        "action"
                    )
                ui.link("Open in a tab", downloads.address("page", name), new_tab=True).classes("action")
            frame = ui.element("iframe").props("title=Report").classes("report")
            frame.props["src"] = ui.context.client.request.scope["root_path"] + downloads.address(
                "page", name
            )
        ui.run_javascript(
            f"setTimeout(() => getHtmlElement({self._place.id}).scrollIntoView({{behavior: 'smooth'}}), 100)"
        )

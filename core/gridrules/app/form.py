"""Controls for a draft's settings, made from their schema. An installed plugin is in that, and so appears here."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from nicegui import ui

from gridrules.app import shapes
from gridrules.app.draft import Draft
from gridrules.documents.yaml_text import KeyPath
from gridrules.errors import InputError
from gridrules.explain.schemas import Schema
from gridrules.report.names import leading, words

_UNKNOWN = {"description": "This is no known setting. Clear it."}


class Form:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self._controls: dict[KeyPath, ui.input | ui.select] = {}
        self._unreadable: dict[KeyPath, str] = {}

    @property
    def paths(self) -> list[KeyPath]:
        """Of the controls now on the page."""
        return [path for path, control in self._controls.items() if not control.is_deleted]

    def unreadable(self) -> list[tuple[KeyPath, str]]:
        """Text that is no value at all, and so is not in the draft."""
        return [(path, problem) for path, problem in self._unreadable.items() if path in self.paths]

    def mark(self, faults: Sequence[tuple[KeyPath, str]]) -> None:
        """Show each beside its control or, if it is about a section, beside that section's first."""
        for path in self.paths:
            self._controls[path].error = None
        for path, problem in faults:
            near = [own for own in self.paths if path and own[: len(path)] == path[: len(own)]]
            if near:
                control = self._controls[max(near, key=lambda own: min(len(own), len(path)))]
                control.error = leading(problem.removeprefix(".".join(map(str, path)) + ": "))
                for holder in control.ancestors():
                    if isinstance(holder, ui.expansion):
                        holder.open()

    def section(
        self, path: KeyPath, schema: Schema, first: Collection[str] = (), without: Collection[str] = ()
    ) -> None:
        """What is needed, set or `first` is in view, and the rest is folded away."""
        given = self.draft.get(path) or {}
        fields = {
            **schema["properties"],
            **dict.fromkeys(given.keys() - schema["properties"].keys(), _UNKNOWN),
        }
        needed = schema.get("required", ())
        keys = [
            key
            for key in dict.fromkeys([*first, *needed, *given, *fields])
            if key in fields and key not in without
        ]
        keys.sort(key=lambda key: _is_folded(fields[key]))
        in_view = [key for key in keys if key in first or key in needed or key in given]
        if len(keys) - len(in_view) <= 3 or not in_view:
            in_view = keys
        with grid():
            for key in in_view:
                self.setting((*path, key), fields[key], is_needed=key in needed)
        if rest := [key for key in keys if key not in in_view]:
            with ui.expansion(f"{len(rest)} more settings").props("dense").classes("more"), grid():
                for key in rest:
                    self.setting((*path, key), fields[key])

    def setting(self, path: KeyPath, schema: Schema, is_needed: bool = False) -> None:
        value = self.draft.get(path)
        picked, inner, entry = shapes.picked(schema), shapes.section(schema), shapes.entry(schema)
        # What does not have the form that its schema expects is shown as text, so that it can be mended.
        is_section = value is None or isinstance(value, Mapping)
        name = value.get(picked.key) if picked and isinstance(value, Mapping) else value
        if picked and isinstance(name, str | None):
            self.plugin(path, schema, picked)
        elif inner and is_section:
            with _fold(path, schema, is_open=bool(value)):
                self.section(path, inner)
        elif entry and is_section and all(isinstance(each, Mapping) for each in (value or {}).values()):
            with _fold(path, schema, is_open=bool(value)):
                self.entries(path, entry)
        elif (choices := shapes.choices(schema)) and value in (None, *choices):
            self.choice(path, schema, {each: shapes.text_of(each, {}) for each in choices}, is_needed)
        else:
            self.text(path, schema, is_needed)

    def text(self, path: KeyPath, schema: Schema, is_needed: bool = False) -> None:
        def read() -> None:
            self._unreadable.pop(path, None)
            control.error = None
            try:
                self.draft.put(path, shapes.value_of(control.value or "", schema))
            except InputError as error:
                self._unreadable[path] = str(error).partition(": ")[2]

        control = ui.input(_title(path), value=shapes.text_of(self.draft.get(path), schema), on_change=read)
        self._adopt(path, control, schema, is_needed)

    def choice(
        self,
        path: KeyPath,
        schema: Schema,
        options: Mapping[Any, str],
        is_needed: bool = False,
        title: str = "",
    ) -> ui.select:
        def read() -> None:
            control.error = None
            self.draft.put(path, control.value)

        # It takes no typed text, which could be left showing over another value. Typing jumps to an option.
        value = self.draft.get(path)
        known = dict(options) if value is None or value in options else {value: str(value), **options}
        control = ui.select(
            known,
            label=title or _title(path),
            value=value,
            on_change=read,
            clearable=not is_needed,
        )
        self._adopt(path, control, schema, is_needed)
        return control

    def plugin(self, path: KeyPath, schema: Schema, picked: shapes.Picked) -> None:
        """A choice of plugin, followed by the parameters of the one that is chosen."""
        if isinstance(name := self.draft.get(path), str):
            self.draft.put(path, {picked.key: name})
        options = {name: name for name in picked.schemas}
        control = self.choice((*path, picked.key), schema, options, title=_title(path))
        parameters = ui.element().classes("wide inner")

        def draw() -> None:
            with parameters.clear():
                if own := picked.schemas.get(control.value):
                    self.section(path, own, without=[picked.key])

        def change() -> None:
            self.draft.put(path, control.value and {picked.key: control.value})
            draw()

        control.on_value_change(change)
        draw()

    def entries(self, path: KeyPath, schema: Schema) -> None:
        """Sections under names of the user's own."""

        def change(name: str, value: Any) -> None:
            if name and (value is None or self.draft.get((*path, name)) is None):
                self.draft.put((*path, name), value)
                draw.refresh()

        @ui.refreshable
        def draw() -> None:
            for name in self.draft.get(path) or ():
                with entry_card(name, partial(change, name, None)):
                    self.section((*path, name), schema)
            with ui.row().classes("items-center"):
                new = ui.input("Name of a new item").props("outlined dense")
                ui.button("Add", on_click=lambda: change((new.value or "").strip(), {})).props("flat no-caps")

        draw()

    def _adopt(self, path: KeyPath, control: ui.input | ui.select, schema: Schema, is_needed: bool) -> None:
        default = schema.get("default")
        default = default.get("name") if isinstance(default, dict) else default
        hint = (
            "Needed."
            if is_needed
            else ""
            if default in (None, [])
            else f"Default: {shapes.text_of(default, {})}."
        )
        # Set as values, since a string of props would be parsed, and a name could break out of it.
        control.props("outlined dense stack-label hide-bottom-space")
        control.props["hint"] = f"{schema.get('description', '').replace('`', '')} {hint}".strip()
        control.props["name"] = ".".join(map(str, path))
        self._unreadable.pop(path, None)
        self._controls.pop(path, None)
        self._controls[path] = control


def _is_folded(schema: Schema) -> bool:
    return not shapes.picked(schema) and bool(shapes.section(schema) or shapes.entry(schema))


def _title(path: KeyPath) -> str:
    return leading(words(str(path[-1])))


def grid() -> ui.element:
    return ui.element().classes("fields")


def _fold(path: KeyPath, schema: Schema, is_open: bool) -> ui.expansion:
    caption = schema.get("description", "").replace("`", "")
    return ui.expansion(_title(path), caption=caption, value=is_open).props("dense").classes("wide fold")


@contextmanager
def entry_card(name: str, remove: Callable[[], None]) -> Iterator[None]:
    with ui.element().classes("entry"):
        with ui.row().classes("items-center justify-between no-wrap"):
            ui.label(name).classes("text-weight-bold")
            ui.button("Remove", on_click=remove).props("flat dense no-caps")
        yield

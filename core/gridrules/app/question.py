"""The page's step for what to ask of a study: which command, and its options."""

import re
from collections.abc import Callable
from itertools import pairwise

from nicegui import ui

from gridrules.app.form import Form, grid
from gridrules.errors import InputError
from gridrules.report.names import leading, setting_title, words

QUESTIONS = {
    "run": "What it earns, with the steps down from its ceiling.",
    "bridge": "From its ceiling to its typical figure, one cause at a time.",
    "compare": "What it earns at each value of one or two settings.",
    "appraise": "Whether it is worth building, from whole calendar years of prices. Vary a size to find the best.",
}
_FIGURES = (
    "profit",
    "profit_per_kw_year",
    "cycles_per_day",
    "energy_share",
    "tb2_capture",
    "saving",
    "layers",
)


class Question:
    def __init__(self, form: Callable[[], Form]) -> None:
        self._form = form
        self.kind = ui.toggle({name: name.capitalize() for name in QUESTIONS}, value="run").props(
            "no-caps unelevated"
        )
        ui.label().classes("quiet").bind_text_from(self.kind, "value", QUESTIONS.get)
        self._varied: list[tuple[ui.select, ui.input]] = []
        with ui.column().classes("w-full").bind_visibility_from(self.kind, "value", _takes_cases):
            for number, title in enumerate(("Setting to vary", "A second setting"), start=1):
                with grid():
                    key = ui.select({}, label=title, clearable=True).props("outlined dense stack-label")
                    values = ui.input("Its values").props("outlined dense stack-label hide-bottom-space")
                key.props["name"] = f"vary-{number}"
                values.props["hint"] = "As in 10, 20, 40; or FROM:TO:STEP."
                self._varied.append((key, values))
        titles = {name: leading(words(name)) for name in _FIGURES}
        self._figures = ui.select(titles, label="Figures", multiple=True, value=["profit"])
        self._figures.props("outlined dense use-chips").classes("w-full")
        self._figures.bind_visibility_from(self.kind, "value", value="compare")
        self.kind.on_value_change(self.offer_settings)
        for key, _ in self._varied:
            key.on("focus", self.offer_settings)

    def offer_settings(self) -> None:
        """Those that now have a control, with the assets' first."""
        paths = sorted(self._form().paths, key=lambda path: path[0] != "assets")
        keys = [".".join(map(str, path)) for path in paths if path[0] != "data"]
        options = {key: leading(setting_title(key)) for key in keys}
        for key, _ in self._varied:
            if options != key.options:
                key.set_options(options)

    def restore(self, words: list[str]) -> None:
        """From the command that a saved study names; with none, as at first."""
        pairs = list(pairwise(words))
        varied = [value.partition("=") for flag, value in pairs if flag == "--vary"]
        self.kind.value = words[1] if words[1:2] and words[1] in QUESTIONS else "run"
        self.offer_settings()
        for at, (key, values) in enumerate(self._varied):
            name, _, values.value = varied[at] if at < len(varied) else ("", "", "")
            key.value = name if name in key.options else None
        self._figures.value = [name for flag, name in pairs if flag == "--figure" and name in _FIGURES] or [
            "profit"
        ]

    def options(self) -> list[str]:
        """The command's own."""
        kind, found = self.kind.value, []
        self.offer_settings()
        for at, (key, values) in enumerate(self._varied if _takes_cases(kind) else ()):
            is_wanted = key.value or values.value or (kind == "compare" and not at)
            key.error = "Pick a setting." if is_wanted and not key.value else None
            values.error = "Give its values." if is_wanted and not values.value else None
            if re.search(r"\d,\d{3}(?!\d)", values.value or ""):
                values.error = "Put a space after each comma, and write 1200 for 1,200."
            if problem := key.error or values.error:
                raise InputError(f"A setting to vary is marked above. {problem}")
            found += ["--vary", f"{key.value}={values.value}"] if is_wanted else []
        return found + [
            part for name in self._figures.value if kind == "compare" for part in ("--figure", name)
        ]


def _takes_cases(kind: str) -> bool:
    return kind in ("compare", "appraise")

"""The page: prices, a market, assets, a question and its answer."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nicegui import ui

from gridrules.app import shapes
from gridrules.app.assets import Assets
from gridrules.app.draft import Draft
from gridrules.app.folder import Folder
from gridrules.app.form import Form, grid
from gridrules.app.prices import Prices
from gridrules.app.question import Question
from gridrules.app.running import Running, command_of
from gridrules.app.widgets import message, step
from gridrules.contract.file_options import Synthetic
from gridrules.documents.setting import Setting
from gridrules.errors import InputError
from gridrules.explain.schemas import Schema, schema_of
from gridrules.explain.sections import plain
from gridrules.life.example import FINANCE, example_notes
from gridrules.tools.starter import ASSETS, DEMO

STYLE = Path(__file__).with_name("page.css")
_ELSEWHERE = ("data", "ruleset", "node", "assets", "finance")
_OF_NO_USE_HERE = ("format", "nodes", "coordinates")
_WHOLE_YEARS = {"start": "2024-01-01", "days": 731}


class Page:
    def __init__(self, folder: Folder, schema: Schema, markets: Mapping[str, str]) -> None:
        self._folder, self._schema, self._markets = folder, schema, markets
        self._form = Form(
            Draft({"basis": "typical", **Setting.read(ASSETS).value, **Setting.read(FINANCE).value})
        )
        self._base, self._nodes = folder.path, list[str]()
        ui.colors(primary="#1f5f8b", negative="#b3261e")
        ui.add_css(STYLE)
        self._lay_out()
        self._list_files()
        self._draw_study()
        ui.context.client.on_delete(self._running.cancel)

    def _lay_out(self) -> None:
        with ui.element("header"):
            ui.label("gridrules").props("role=heading aria-level=1").classes("name")
            ui.label(
                f"What an asset can earn, and whether it is worth building. Working in {self._folder.path}"
            )
        with step("1. Prices"):
            with ui.row().classes("w-full items-center"):
                self._demo = ui.button("Try the synthetic demo", on_click=self._use_demo).props(
                    "no-caps unelevated"
                )
                self._studies = ui.select([], label="Open a study", on_change=self._open)
                self._studies.props("outlined dense name=studies").classes("grow min-w-60")
            self._unlisted, self._unopened = (ui.element().classes("w-full") for _ in range(2))
            self._prices = Prices(self._folder, self._suit_files, self._list_files)
            self._data = ui.column().classes("w-full")
        with step("2. Market"):
            self._market = ui.column().classes("w-full")
        with step("3. Asset"):
            self._assets = ui.column().classes("w-full")
        with step("4. Question"):
            self._question = Question(lambda: self._form)
            self._question.kind.on_value_change(self._lengthen_demo)
            self._finance = ui.column().classes("w-full")
            self._finance.bind_visibility_from(self._question.kind, "value", value="appraise")
            with ui.row().classes("items-center"):
                self._name = ui.input("Save as", value="study").props("outlined dense")
                self._start = ui.button("Start", on_click=self._go).props(
                    "no-caps unelevated size=lg padding='4px 36px'"
                )
        self._running = Running(self._folder)

    def _list_files(self) -> None:
        files, studies, notes = self._folder.contents()
        with self._unlisted.clear():
            message("warning", notes)
        self._prices.offer(files)
        self._studies.set_options(studies)
        self._studies.set_visibility(bool(studies))
        self._demo.props.set_bool("outline", bool(files))

    def _draw_study(self) -> None:
        self._draw_data()
        self._draw_market()
        with self._assets.clear():
            Assets(self._form, self._schema["properties"]["assets"])
        with self._finance.clear():
            message("warning", list(example_notes(self._form.draft.get(("finance",)))))
            self._form.section(
                ("finance",),
                shapes.section(self._schema["properties"]["finance"]) or {},
                first=["debt", "toll"],
            )

    def _draw_data(self) -> None:
        """Of a demo or an opened study. Picked files show themselves."""
        with self._data.clear():
            if isinstance(self._form.draft.get(("data", "synthetic")), dict):
                message("warning", ["These prices are synthetic: made up, and from no market."])
                self._form.section(("data", "synthetic"), schema_of(Synthetic), without=["nodes"])
            elif self._form.draft.get(("data",)):
                self._form.text(
                    ("data",), {"description": "The study's prices. Paths start from its folder."}
                )

    def _draw_market(self) -> None:
        form, fields = self._form, self._schema["properties"]
        with self._market.clear():
            with grid():
                if isinstance(form.draft.get(("ruleset",)), dict | list):
                    form.text(("ruleset",), fields["ruleset"])
                else:
                    titles = {name: f"{name}: {title}" for name, title in self._markets.items()}
                    about = {"description": "Whose rules apply."}
                    form.choice(("ruleset",), about, titles, True, "Market").classes(
                        "double"
                    ).on_value_change(self._drop_clock)
                if self._nodes and isinstance(form.draft.get(("node",)), str | None):
                    form.choice(("node",), fields["node"], {node: node for node in self._nodes})
                else:
                    form.text(("node",), fields["node"] | {"type": "string"})
            unused = [key for key in _OF_NO_USE_HERE if key not in form.draft.settings]
            form.section((), self._schema, first=["basis", "start", "end"], without=[*_ELSEWHERE, *unused])

    def _drop_clock(self) -> None:
        """It was that of the market before."""
        if self._form.draft.get(("timezone",)):
            self._form.draft.put(("timezone",), None)
            ui.notify("The timezone is now the market's own.")
            self._draw_market()

    def _suit_files(self, started: dict[str, Any], nodes: list[str]) -> list[str]:
        draft = self._form.draft
        said = (
            [f"These files take the place of {plain(draft.get(('data',)))}."] if draft.get(("data",)) else []
        )
        self._base, self._nodes, self._studies.value = self._folder.path, nodes, None
        draft.put(("data",), None)
        taken, kept = draft.suit(started) if started else ({}, {})
        for title, settings in (("Set to suit these files", taken), ("Kept as you chose", kept)):
            shown = {key: "default" if value is None else value for key, value in settings.items()}
            said += [f"{title}: {plain(shown)}."] if shown else []
        self._draw_data()
        self._draw_market()
        return said

    def _start_from(self, settings: dict[str, Any], base: Path, is_users_own: bool) -> None:
        self._prices.forget()
        self._unopened.clear()
        self._base, self._nodes, data = base, [], settings.get("data")
        if isinstance(data, list) and len(data) == 1 and isinstance(data[0], dict) and "synthetic" in data[0]:
            settings["data"] = data[0]
        settings["finance"] = settings.get("finance") or Setting.read(FINANCE).value["finance"]
        self._form = Form(Draft(settings, is_users_own))
        self._draw_study()

    def _use_demo(self) -> None:
        self._studies.value, self._name.value = None, "demo"
        self._start_from(Setting.read(DEMO).value, self._folder.path, is_users_own=False)
        self._lengthen_demo()

    def _lengthen_demo(self) -> None:
        path, own = ("data", "synthetic"), Setting.read(DEMO).value["data"][0]["synthetic"]
        if self._question.kind.value == "appraise" and self._form.draft.get(path) == own:
            self._form.draft.put(path, own | _WHOLE_YEARS)
            ui.notify("An appraisal needs whole years, so the synthetic prices now cover two.")
            self._draw_data()

    def _open(self) -> None:
        if not (name := self._studies.value):
            return
        try:
            path = self._folder.inside(name)
            setting = Setting.read(path, name)
            _check_sections(setting)
        except InputError as error:
            self._studies.value = None
            with self._unopened.clear():
                message("error", [f"{name} was not opened, so the form is as it was.", str(error)])
            return
        self._name.value = path.stem.rstrip("0123456789").removesuffix("-")
        self._start_from(setting.value, path.parent, is_users_own=True)
        self._question.restore(command_of(path))
        if self._folder.has_result(path):
            self._running.show(path)
        else:
            self._running.say("quiet", [])

    def _settings(self) -> dict[str, Any]:
        """The study as it is to be saved."""
        settings, is_appraisal = dict(self._form.draft.settings), self._question.kind.value == "appraise"
        faults = [fault for fault in self._form.unreadable() if is_appraisal or fault[0][0] != "finance"]
        self._form.mark(faults)
        self._prices.options.mark(self._prices.options.unreadable())
        if faults or (self._prices.data and self._prices.options.unreadable()):
            raise InputError("A field holds text that cannot be read. It is marked above.")
        if self._prices.is_reading:
            raise InputError("The files are still being read. Start again once they are.")
        if not (data := self._prices.data or settings.get("data")):
            raise InputError("There are no prices yet. Drop or pick some files, or try the synthetic demo.")
        if "ruleset" not in settings:
            self._form.mark([(("ruleset",), "Pick a market.")])
            raise InputError("No market is picked.")
        if not is_appraisal:
            settings.pop("finance", None)
        return (
            {key: settings[key] for key in ("format", "ruleset") if key in settings}
            | {"data": data}
            | settings
        )

    async def _go(self) -> None:
        controls = (self._start, self._studies, self._demo)
        for control in controls:
            control.disable()
        try:
            settings, options = self._settings(), self._question.options()
            study = self._folder.new_study(self._base, self._name.value or "")
            faults = await self._running.run(self._question.kind.value, options, settings, study)
            self._form.mark(faults)
            self._prices.options.mark([(path[2:], text) for path, text in faults if path[:1] == ("data",)])
            self._list_files()
        except InputError as error:
            self._running.say("error", [str(error)])
        except OSError as error:
            self._running.say("error", [f"The study cannot be saved: {error.strerror}. Check the folder."])
        finally:
            for control in controls:
                control.enable()


def _check_sections(study: Setting) -> None:
    """The forms can show any wrong value, but only within sections that are sections."""
    if "assets" not in study.value:
        raise study.error("this is no study, since it has no assets. Open another.")
    for section in (study["assets"], study["finance"]):
        if not isinstance(section.value, dict | None):
            raise section.error('should be "key: value" pairs. Mend it in an editor.')
    for asset in study["assets"].children():
        if not isinstance(asset.value, dict) or not isinstance(asset["device"].value, str):
            raise asset.error("needs a device, by name. Mend it in an editor.")

"""The page's step for a study's assets."""

from functools import partial
from itertools import count

from nicegui import ui

from gridrules.app import shapes
from gridrules.app.form import Form, entry_card, grid
from gridrules.explain.schemas import Schema

_IN_VIEW = ("power_mw", "energy_mwh", "round_trip_efficiency", "discharge_cost", "ageing")


class Assets:
    def __init__(self, form: Form, schema: Schema) -> None:
        picked = shapes.picked(schema["additionalProperties"])
        assert picked
        self._form, self._devices = form, picked.schemas
        self._place = ui.column().classes("w-full")
        self._draw()

    def _draw(self) -> None:
        with self._place.clear():
            for name in self._form.draft.get(("assets",)) or ():
                with entry_card(name, partial(self._replace, name, None)):
                    self._asset(name)
            ui.button("Add an asset", on_click=partial(self._replace, None, "battery")).props("flat no-caps")

    def _asset(self, name: str) -> None:
        path = ("assets", name)
        own = self._devices.get(self._form.draft.get((*path, "device")), {})
        about = {"description": own.get("description", "").partition("\n")[0]}
        with grid():
            control = self._form.choice(
                (*path, "device"), about, {each: each for each in self._devices}, is_needed=True
            )
        control.on_value_change(lambda: self._replace(name, control.value))
        if own:
            self._form.section(path, own, first=_IN_VIEW, without=["device"])

    def _replace(self, name: str | None, device: str | None) -> None:
        """Another device starts afresh, since a parameter of the same name may mean something else there."""
        assets = dict(self._form.draft.get(("assets",)) or {})
        # A name of the user's own stays. One that is only the old device's would now mislead.
        if name and (not device or name.rstrip("_0123456789") in self._devices):
            del assets[name]
            name = None
        if device:
            free = (device if number == 1 else f"{device}_{number}" for number in count(1))
            assets[name or next(each for each in free if each not in assets)] = {"device": device}
        self._form.draft.put(("assets",), assets or None)
        self._draw()

"""The keys of a ruleset file, and the merging of one file into another by `extends`."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from gridrules.contract.base import Length, Settings
from gridrules.contract.zone import Zone
from gridrules.documents.setting import Setting
from gridrules.registry import Registry
from gridrules.studies.dates import Dates, is_dated_value
from gridrules.studies.fields import Format, Name, Simultaneous
from gridrules.studies.fleet import FleetFile


def _clock_time(text: str) -> str:
    if not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d", text):
        raise ValueError(f'"{text}" is not a time of day. Write it like "10:00".')
    return text.zfill(5)


DayBefore = Annotated[str, AfterValidator(_clock_time)]


class Layer(Settings):
    """One of the markets in which the same moment is traded."""

    length: Length | None = None
    """The length of its intervals; `data` takes it from the prices."""
    awards_every_step: bool = False
    """Awards may change at every physical step, though prices do not."""
    closes: DayBefore | None = None
    """The time, on the day before, by which bids are due. Default: as each interval starts."""
    published: DayBefore | None = None
    """The time, on the day before, at which prices are known. Default: as each interval ends."""

    @model_validator(mode="after")
    def _bids_come_first(self) -> Self:
        if self.published and not (self.closes and self.closes < self.published):
            raise ValueError("prices cannot be published before bids are due. Give an earlier closes.")
        return self

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, value: Any) -> Any:
        fields = dict(value) if isinstance(value, Mapping) else {"length": value}
        if fields.get("length") is None:
            raise ValueError('needs a length, such as 1h, or "data".')
        return fields | {"length": None} if fields["length"] == "data" else fields


class Virtual(Settings):
    """The layers between which a financial position may be held."""

    opens: str
    """The layer in which the position is taken."""
    closes: str
    """The later layer in which it is reversed."""


class RulesetFile(Settings):
    """A market's layers, products and rules."""

    format: Format = 1
    """The version of this file format."""
    title: str = ""
    """One line that says what it describes."""
    extends: str | None = None
    """A ruleset to start from, by name or path. Keys merge at every depth, and `null` removes one."""
    timezone: Zone | None = None
    """The market's clock."""
    currency: str | None = None
    """The currency of its prices."""
    covers: Dates = Dates()
    """The dates that its rules describe. A study outside them gets a note."""
    time: Annotated[dict[str, Any], BeforeValidator(lambda v: {"use": v} if isinstance(v, str) else v)] = {
        "use": "nested"
    }
    """The time discretization, by name or as `{use: name, ...parameters}`."""
    layers: dict[Name, Layer] = Field(min_length=1)
    """Name -> interval length, in the order in which they trade. Each must divide the one before."""
    step: Length | None = None
    """The physical step, if it is not to follow the finest layer in use."""
    netting: Literal["gross", "net"] = "gross"
    """`gross`: every sale and purchase flows. `net`: each running position must be deliverable."""
    simultaneous: Simultaneous = "allow"
    """Whether injection and withdrawal may share a step."""
    backing: Literal["both_ends", "end"] = "both_ends"
    """When, in each step, a reserve's stored energy must be there."""
    deployed_energy: Literal["unsettled", "settled"] = "unsettled"
    """Whether energy called from reserves is paid the last energy price and bears the asset's costs."""
    virtual: Virtual | None = None
    """Allows virtual bids, between two layers."""
    products: dict[Name, Any] = Field(min_length=1)
    """Name -> `kind`, `layers` and the kind's parameters."""
    inputs: dict[str, Any] = {}
    """Series name -> the constant to use where the study and its files give none."""
    rules: dict[Name, Any] = Field(min_length=1)
    """Name -> `use` and the rule's parameters."""
    fleet: FleetFile | None = None
    """The market's storage and what it wins, for `reserve_share: fleet`."""


def locate_ruleset(name: Setting, folder: Path, registry: Registry) -> Path:
    """The file of a ruleset given by name, or by a path from `folder`."""
    text = str(name.value)
    if text not in registry.offers["rulesets"] and (text.endswith((".yaml", ".yml")) or "/" in text):
        path = folder / Path(text).expanduser()
        if not path.is_file():
            raise name.error(f"there is no file {path}. Paths start from the file that names them.")
        return path
    found: Path = registry.find("rulesets", name)
    return found


def merged(own: Setting, folder: Path, registry: Registry, chain: tuple[Path, ...] = ()) -> Setting:
    """A ruleset with everything that it extends written in."""
    if own["extends"].value is None:
        return own
    path = locate_ruleset(own["extends"], folder, registry)
    if path.resolve() in chain:
        names = " -> ".join(link.name for link in (*chain, path))
        raise own["extends"].error(f"rulesets extend each other in a circle: {names}. Remove one link.")
    base = merged(Setting.read(path), path.parent, registry, (*chain, path.resolve()))
    return Setting(_merge(base.value, own.without("extends")), {**base.places, **own.places})


def _merge(base: Any, own: Setting) -> Any:
    if own.path[:1] == ("layers",) and len(own.path) == 2:
        # A layer's short form is its length.
        base, value = (each if isinstance(each, Mapping) else {"length": each} for each in (base, own.value))
        own = own.holding(value)
    # A dated value is replaced whole, so that no old source is left on a new figure.
    both = isinstance(base, Mapping) and isinstance(own.value, Mapping) and not is_dated_value(own.value)
    if isinstance(base, list) and isinstance(own.value, Mapping) and len(own.path) == 2:
        # A change to a product or rule that has dated versions applies to each of them.
        if own.path[0] in ("products", "rules") and not {"use", "kind"} & set(own.value):
            return [_merge(version, own) for version in base]
        return own.value
    # Another class has other parameters, so nothing of the old entry carries over.
    if not both or any(own.value.get(key, base.get(key)) != base.get(key) for key in ("use", "kind")):
        return own.value
    result = dict(base)
    for key, value in own.value.items():
        if value is not None:
            result[key] = _merge(base.get(key), own[key])
        elif result.pop(key, None) is None:
            raise own[key].error(f"there is nothing of this name to remove. It extends: {', '.join(base)}.")
    return result

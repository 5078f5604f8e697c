"""The keys of a ruleset file, and the merging of one file into another by `extends`."""

from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from gridrules.contract.base import Length, Settings
from gridrules.contract.zone import Zone
from gridrules.documents.confinement import confined
from gridrules.documents.setting import Setting
from gridrules.registry import Registry
from gridrules.studies.dates import Dates, is_dated_value
from gridrules.studies.fields import Format, Name, Simultaneous, as_list
from gridrules.studies.fleet import FleetFile
from gridrules.studies.remarks import Remark


def _discretization(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {"use": "nested", **value}
    return {"use": value} if isinstance(value, str) else value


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
    market: str = ""
    """What reports call the market, as it would follow "in"."""
    extends: str | None = None
    """A ruleset to start from, by name or path. Keys merge at every depth, and `null` removes one."""
    timezone: Zone | None = None
    """The market's clock."""
    currency: str | None = None
    """The currency of its prices."""
    covers: Dates = Dates()
    """The dates that its rules describe. A study outside them gets a note."""
    time: Annotated[dict[str, Any], BeforeValidator(_discretization)] = {"use": "nested"}
    """The time discretization, by name or as `{use: name, ...parameters}`, such as `{day_starts: "23:00"}`."""
    layers: dict[Name, Any] = Field(min_length=1)
    """Name -> interval length, or a layer's keys, in the order in which they trade. Each must divide the one before."""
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
    notes: dict[Name, Remark] = {}
    """Name -> a note for studies that use some products, rules or default inputs."""
    titles: dict[str, str] = {}
    """A product, layer, ledger line or part of a line's name -> what reports call it, as within a sentence."""
    fleet: FleetFile | None = None
    """The market's storage and what it wins, for `reserve_share: fleet`."""


def locate_ruleset(name: Setting, folder: Path, registry: Registry) -> Path:
    """The file of a ruleset given by name, or by a path from `folder`."""
    text = str(name.value)
    if text not in registry.offers["rulesets"] and (text.endswith((".yaml", ".yml")) or "/" in text):
        path = confined(folder / Path(text).expanduser(), name)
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
    whole = _merge(base.value, own.without("extends"))
    return Setting(_without_mention(whole, _names(base.value) - _names(whole)), {**base.places, **own.places})


def _section(holder: Any, key: str) -> Mapping[Any, Any]:
    """Empty if it is not well formed, which is refused later."""
    section = holder.get(key) if isinstance(holder, Mapping) else None
    return section if isinstance(section, Mapping) else {}


def _names(ruleset: Any) -> set[Any]:
    return {name for key in ("products", "rules", "inputs") for name in _section(ruleset, key)}


def _without_mention(ruleset: Any, removed: set[Any]) -> Any:
    """The gates and notes of what an extension has removed go with it."""
    if not removed:
        return ruleset
    ruleset = deepcopy(ruleset)
    for layer in _section(ruleset, "layers").values():
        if gates := _section(layer, "gates"):
            layer["gates"] = {product: gate for product, gate in gates.items() if product not in removed}
    for key, note in list(_section(ruleset, "notes").items()):
        if isinstance(note, dict) and (about := as_list(note.get("about"))):
            note["about"] = [name for name in about if str(name) not in removed]
            if not note["about"]:
                del ruleset["notes"][key]
    return ruleset


def _long_form(layer: Any) -> Any:
    """A layer's short form is its length."""
    return layer if isinstance(layer, Mapping) and not is_dated_value(layer) else {"length": layer}


def _merge(base: Any, own: Setting) -> Any:
    if own.path[:1] == ("layers",) and len(own.path) == 2:
        base, own = _long_form(base), own.holding(_long_form(own.value))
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

"""How a store's capacity changes over a project's life: its `ageing` and `augmentation`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from gridrules.contract.ageing import Ageing
from gridrules.contract.base import Efficiency, NonNegative, Positive, Settings
from gridrules.contract.device import Device
from gridrules.documents.setting import Setting
from gridrules.registry import Registry

KEYS = ("ageing", "augmentation")
CAPACITY = "energy_mwh"
"""The field of a device that fades."""


class Augmentation(Settings):
    """Cells that are added as a year opens: once, or whenever a capacity is to be kept."""

    year: Annotated[int, Field(ge=1)] | None = None
    """The operating year in which `energy_mwh` is added."""
    energy_mwh: Positive | None = None
    """What is added then."""
    keep_mwh: Positive | None = None
    """In place of those two: each year, add what brings the capacity back up to this."""
    keep_share: Efficiency | None = None
    """The same, as a share of the capacity as built."""
    until_year: Annotated[int, Field(ge=1)] | None = None
    """The last year in which the capacity is kept. Default: the project's last."""
    per_kwh: NonNegative
    """The cost of what is added, in year-1 money."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        given = [key for key in ("year", "energy_mwh", "keep_mwh", "keep_share") if getattr(self, key)]
        if given not in (["year", "energy_mwh"], ["keep_mwh"], ["keep_share"]):
            found = " and ".join(given) or "none of them"
            raise ValueError(f"give year and energy_mwh, or keep_mwh, or keep_share; it has {found}.")
        if self.year and self.until_year:
            raise ValueError("until_year goes with keep_mwh or keep_share. Remove it.")
        return self


@dataclass(frozen=True)
class Fading:
    """One store's."""

    setting: Setting
    """The asset's."""
    ageing: Ageing | None
    augmentation: Sequence[Augmentation]

    @property
    def model_name(self) -> str:
        written = self.setting["ageing"].value
        return str(written["name"] if isinstance(written, Mapping) else written)

    def as_written(self) -> dict[str, Any]:
        """With every default."""
        model = self.ageing and {"name": self.model_name, **self.ageing.model_dump(exclude_none=True)}
        additions = [each.model_dump(exclude_none=True) for each in self.augmentation]
        plan = additions[0] if isinstance(self.setting["augmentation"].value, Mapping) else additions
        return {key: value for key, value in zip(KEYS, (model, plan), strict=True) if value}


def keys_for(kind: type[Device]) -> list[str]:
    """Those that the core reads for a kind of device. One with a field of the same name keeps it."""
    return [key for key in KEYS if CAPACITY in kind.model_fields and key not in kind.model_fields]


def asset_from(setting: Setting, registry: Registry) -> tuple[Device, Fading | None]:
    is_mapping = isinstance(setting.value, Mapping)
    keys = keys_for(registry.find("devices", setting["device"])) if is_mapping else []
    device: Device = registry.create("devices", setting.without(*keys) if keys else setting, "device", keys)
    given = {key: setting[key] for key in keys if setting[key].value not in (None, [])}
    if not given:
        return device, None
    ageing, additions = None, []
    if model := given.get("ageing"):
        if not isinstance(model.value, Mapping | str) or model.value == "none":
            raise model.error(
                "should be a model, such as lfp or {name: linear, per_year: 0.02}. For none, leave it out or "
                "set it to null."
            )
        named = model if isinstance(model.value, Mapping) else model.holding({"name": model.value})
        ageing = registry.create("ageing", named, "name")
    if plan := given.get("augmentation"):
        items = plan.children() if isinstance(plan.value, list | tuple) else [plan]
        additions = [item.parse(Augmentation) for item in items]
    return device, Fading(setting, ageing, additions)

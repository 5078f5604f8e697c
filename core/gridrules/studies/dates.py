"""Parts of a ruleset that hold only between two dates."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from gridrules.contract.base import Settings
from gridrules.documents.setting import Setting

Label = Literal["tariff", "secondary", "assumed"]
META_KEYS = ("from", "until", "source", "label")


class Dates(Settings):
    """Local dates, both included."""

    first: date = Field(date.min, alias="from")
    """The first day on which it holds."""
    until: date = date.max
    """The last day on which it holds."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first > self.until:
            raise ValueError(f"from ({self.first}) is after until ({self.until}). Swap them.")
        return self

    def holds(self, day: date) -> bool:
        return self.first <= day <= self.until

    def changes(self) -> set[date]:
        """The days on which it starts to hold, and stops."""
        after = self.until + timedelta(days=1) if self.until < date.max else date.min
        return {self.first, after} - {date.min}


class Provenance(Dates):
    """When a product, rule or value holds, and how well it is known."""

    source: str | None = None
    """Where it comes from."""
    label: Label | None = None
    """`tariff` if read in the operator's own rules, `secondary` if in someone's account, else `assumed`."""


def provenance(setting: Setting) -> Provenance:
    own = {key: value for key, value in setting.value.items() if key in META_KEYS}
    return setting.holding(own).parse(Provenance)


def is_dated_value(value: object) -> bool:
    """Whether a parameter is written as `{value: ..., from: ...}`, or as a list of those."""
    items = value if isinstance(value, list) else [value]
    return bool(items) and all(isinstance(item, Mapping) and "value" in item for item in items)


def versions(setting: Setting) -> list[tuple[Provenance, Setting]]:
    """The versions of something given once, or as a list with dates. They must not overlap."""
    items = list(setting.children()) if isinstance(setting.value, list) else [setting]
    for item in items:
        if not isinstance(item.value, Mapping):
            raise item.error('should be "key: value" pairs.')
    dated = sorted(((provenance(item), item) for item in items), key=lambda pair: pair[0].first)
    for (earlier, other), (later, item) in pairwise(dated):
        if later.first <= earlier.until:
            raise item.error(
                f"its dates overlap those at {other.place}. Both from and until are included, "
                "so end one version the day before the next begins."
            )
    return [(meta, item.without(*META_KEYS)) for meta, item in dated]


def dated_values(setting: Setting) -> Iterator[Setting]:
    """Every dated value at any depth below a setting."""
    if is_dated_value(setting.value):
        yield setting
    elif isinstance(setting.value, Mapping):
        for child in setting.children():
            yield from dated_values(child)


def on_day(setting: Setting, day: date, used: dict[str, Provenance]) -> Setting:
    """A setting with each dated value replaced by the one in force; `used` gains their provenance."""
    if is_dated_value(setting.value):
        for meta, version in versions(setting):
            if extra := set(version.value) - {"value"}:
                raise version.error(f'"{min(extra)}" is not one of value, {", ".join(META_KEYS)}.')
            if meta.holds(day):
                used[setting.key] = meta
                return setting.holding(version.value["value"])
        raise setting.error(
            f"no value holds {'at first' if day == date.min else f'on {day}'}. "
            "Give one for every day on which its product or rule holds."
        )
    if isinstance(setting.value, Mapping):
        return setting.holding({key: on_day(setting[key], day, used).value for key in setting.value})
    return setting

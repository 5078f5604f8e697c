"""What every plugin class has: validated parameters, and the series that it needs."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, TypeAlias

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
)

from gridrules import startup
from gridrules.arrays import DAY, HOUR, Floats
from gridrules.errors import InputError, plugin_line

Series: TypeAlias = Mapping[str, Floats]
"""The series of one window by name, each with one value per physical step."""

Formula: TypeAlias = Callable[[Series], Floats | float] | str | float
"""Numbers that change between windows: a function of the series, the name of one, or a constant."""

Period: TypeAlias = Literal["day", "week", "month", "year"]
"""Of the calendar, made of the market's days. Weeks start on Monday."""

WindowLength: TypeAlias = Literal["day", "week", "month", "year", "all"]

Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]

_UNITS = {"s": 1, "min": 60, "h": HOUR, "d": DAY}


def parse_seconds(text: Any) -> int:
    """Read a length such as 4s, 15min, 1h or 2d."""
    match = re.fullmatch(r"(\d{1,6}(?:\.\d+)?) ?(s|min|h|d)", str(text).strip().lower())
    if not match:
        raise ValueError(f'"{text}" is not a length. Write it like 5min, 1h or 1d.')
    return round(float(match[1]) * _UNITS[match[2]])


def format_seconds(seconds: int) -> str:
    unit = next(unit for unit in reversed(_UNITS) if seconds % _UNITS[unit] == 0)
    return f"{seconds // _UNITS[unit]}{unit}"


Length = Annotated[str, BeforeValidator(lambda text: format_seconds(parse_seconds(text)))]
"""A length of time as text, such as 15min. `parse_seconds` gives the number."""


def _time_of_day(text: str) -> str:
    if not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d", text):
        raise ValueError(f'"{text}" is not a time of day. Write it like "10:00".')
    return text.zfill(5)


TimeOfDay = Annotated[str, AfterValidator(_time_of_day)]
"""Text such as 10:30."""


def seconds_into_day(time: str) -> int:
    hours, minutes = map(int, time.split(":"))
    return hours * HOUR + minutes * 60


def _number_or_name(value: Any) -> float | str:
    try:
        number = float(value)
    except (TypeError, ValueError):
        if isinstance(value, str) and re.fullmatch(r"[^\W\d][\w.]*", value):
            return value
        raise ValueError(f"should be a number or the name of a series, not {value!r}.") from None
    if not math.isfinite(number) or number < 0:
        raise ValueError(f"should be a finite number of at least 0, not {value}.")
    return number


NumberOrSeries = Annotated[float | str, BeforeValidator(_number_or_name)]
"""A parameter that is a constant of at least 0, or the name of a series."""


class Settings(BaseModel):
    """Strict, unchanging settings. A docstring under a field describes it in the reference."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=startup.reads_docstrings,
        defer_build=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _no_boolean_numbers(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, bool) and "bool" not in str(cls.model_fields[str(info.field_name)].annotation):
            raise ValueError(f"should not be {str(value).lower()}. Give it a value.")
        return value


@dataclass(frozen=True)
class Need:
    """A series that a plugin reads: the range outside which a value is refused, and a typical value."""

    name: str
    low: float = -math.inf
    high: float = math.inf
    typical: Callable[[float], float] | float | None = None
    """A plausible value for synthetic data, or a function of the hour of day that gives one."""
    is_forecast: bool = False
    """The user's own forecast, which a strategy may see before the time that it is for."""
    unit: Literal["MW", "per MMBtu"] | None = None
    """What a file's own unit is converted to. A daily price per MMBtu also holds over days without trading."""
    is_optional: bool = False
    """For a strategy: the study may lack it. It is then not among `desk.series`."""


class Plugin(Settings):
    """A named class that a study or ruleset picks. Its fields are its parameters."""

    needs: ClassVar[tuple[Need | str, ...]] = ()
    """The series that it reads. Override `series_needed` where they depend on the parameters."""

    def series_needed(self) -> Iterable[Need | str]:
        return self.needs


class Modelled(Plugin):
    """A plugin that adds to the model."""

    shortest_window: ClassVar[WindowLength] = "day"
    """The least that it can be optimised over. A study's shorter window is lengthened."""

    titles: ClassVar[Mapping[str, str]] = {}
    """What reports call its ledger lines, columns and statistics, and a device itself, by name. A ruleset's win."""


def evaluate(formula: Formula, series: Series) -> Floats | float:
    """A formula's values, for use inside another."""
    if isinstance(formula, str):
        return series[formula]
    return formula(series) if callable(formula) else formula


def evaluate_for(owner: str, formula: Formula, series: Series) -> Floats | float:
    """The same, with any failure laid at the door of the plugin that gave the formula."""
    try:
        return evaluate(formula, series)
    except InputError as error:
        raise InputError(f"In {owner}: {error}") from None
    except Exception as error:
        raise InputError(
            f"In {owner}: a formula failed{plugin_line(error)}: {error!r}. It is given whole arrays, so use "
            "np.where in place of if."
        ) from error


class SeriesRecorder(dict[str, Any]):
    """Series that remember being read."""

    def __init__(self, make: Any) -> None:
        self.make = make

    def __missing__(self, name: str) -> Any:
        return self.setdefault(name, self.make(name))


def series_read(formula: Formula, series: Series) -> list[str]:
    """The names of the series that a formula uses."""
    reading = SeriesRecorder(series.__getitem__)
    evaluate(formula, reading)
    return list(reading)

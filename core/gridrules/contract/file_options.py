"""What a study may say about one of its data files."""

import codecs
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from gridrules.cells.units import read_unit
from gridrules.contract.base import Length, Settings
from gridrules.contract.zone import Zone


def _known_encoding(name: str) -> str:
    try:
        "".encode(name)
    except LookupError:
        raise ValueError(f'"{name}" is not an encoding. Try utf-8, cp1252, cp1250 or shift_jis.') from None
    return codecs.lookup(name).name


def _known_unit(text: str) -> str:
    try:
        unit = read_unit(text)
    except ValueError:
        unit = None
    if unit is None or not unit.has_amount:
        raise ValueError(f'"{text}" is not a unit. Write it like EUR/MWh, ct/kWh, $/kW, p/therm or kW.')
    return text


def _known_units(units: str | dict[str, str]) -> str | dict[str, str]:
    for text in [units] if isinstance(units, str) else units.values():
        _known_unit(text)
    return units


class Synthetic(Settings):
    """Seeded, made-up series for everything that the study needs."""

    seed: Annotated[int, Field(ge=0)] = 0
    """The same seed gives the same series."""
    start: date = date(2025, 1, 1)
    """The first day."""
    days: Annotated[int, Field(ge=1, le=15_000)] = 31
    """How many days."""
    nodes: Annotated[int, Field(ge=1, le=10_000)] = 1
    """How many price nodes."""


class DataOptions(Settings):
    """One entry under `data`. Most files need only their path."""

    path: Any = None
    """A file, glob, folder or zip; in Python, also a DataFrame."""
    synthetic: Synthetic | None = None
    """Made-up series in place of a path."""
    columns: dict[str, str] = {}
    """Series name -> the column that holds it; also `time`, `date`, `hour_ending` and `node`."""
    series: str | None = None
    """The series that an unlabelled price column, or a column per node, holds."""
    unit: Annotated[str | dict[str, str], AfterValidator(_known_units)] | None = None
    """The unit of the file's prices, such as ct/kWh; or series name -> unit. Default: the file's own, else per MWh."""
    timezone: Zone | None = None
    """The clock of stamps that have no offset. Default: as the file says, else the publisher's, else the market's."""
    stamps: Literal["start", "end"] | None = None
    """Which end of its interval a stamp marks. Default: the start, unless the file says otherwise."""
    step: Length | None = None
    """The length of each row's interval. Default: the distance between the stamps around it."""
    day_first: bool | None = None
    """Whether 01/02/2024 is 1 February. Needed only when the dates read both ways."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Needed only when the numbers read both ways."""
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """The text encoding. Default: by byte-order mark, else UTF-8, else Windows-1252."""
    sheet: str | None = None
    """The one sheet of a workbook, or table of a report, to read. Default: all."""
    region: str | None = None
    """The reserve region or zone, in files that price several."""
    sha256: str | None = None
    """The file's checksum. A file that differs is refused, so a saved study means the same data."""
    reader: str | None = None
    """The reader to use. Default: the one that recognises the file."""

"""Kinds of value that studies and rulesets share."""

import re
import zoneinfo
from importlib.metadata import version
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator

from gridrules.errors import nearest

FORMAT = 1
VERSION = version("gridrules")


_US_ZONES = {
    "E": "America/New_York",
    "C": "America/Chicago",
    "M": "America/Denver",
    "P": "America/Los_Angeles",
}


def known_zone(name: str) -> str:
    try:
        zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        zones = zoneinfo.available_timezones()
        close = [zone for zone in sorted(zones) if zone.lower().endswith("/" + name.lower())]
        # An abbreviation such as CST only resembles other abbreviations, of quite other clocks.
        places = [zone for zone in zones if "/" in zone]
        usual = _US_ZONES.get(name.upper()[:1]) if re.fullmatch(r"[A-Z][SDP]?T", name.upper()) else None
        example = usual or (close or nearest(name, places) or ["America/Chicago"])[0]
        raise ValueError(f'"{name}" is not a time zone. Use an IANA name, such as "{example}".') from None
    return name


def _readable_format(number: int) -> int:
    if not 1 <= number <= FORMAT:
        raise ValueError(f"this gridrules reads format {FORMAT}, not {number}. Upgrade gridrules.")
    return number


def _simple_name(name: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
        raise ValueError(f'"{name}" must be lower-case letters, digits and underscores.')
    return name


def as_list(value: Any) -> Any:
    """Lets a single item stand for a list of one."""
    return value if value is None or isinstance(value, list | tuple) else [value]


Format = Annotated[int, AfterValidator(_readable_format)]
Name = Annotated[str, AfterValidator(_simple_name)]
Names = Annotated[list[str], BeforeValidator(as_list)]
Zone = Annotated[str, AfterValidator(known_zone)]
Simultaneous = Literal["allow", "share", "forbid"]

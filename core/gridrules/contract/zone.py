"""Time zones, as settings name them."""

import re
import zoneinfo
from typing import Annotated

from pydantic import AfterValidator

from gridrules.errors import nearest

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


Zone = Annotated[str, AfterValidator(known_zone)]

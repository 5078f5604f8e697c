"""Finding the time in a home-made table: one column of stamps, or a date beside an hour."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gridrules.plugin import DAY, HOUR, InputError, Ints, Sheet, Stamps, Table, header_key

# Headers by role, as `header_key` spells them, best first.
_STAMP = r"time|timestamp|datetime|dateandtime|datetimes?|zeitstempel|zeit"
_ROLES = {
    "start": rf"(interval|period|{_STAMP})?(start|starting|begin|beginning)(time|date|datetime)?|from",
    "time": _STAMP,
    "end": rf"(interval|period|{_STAMP})?(end|ending)(time|date|datetime)?|to",
    "date": r"(delivery|operating|trade|trading|market|opr)?(date|day)|datum",
    "hour_ending": r"he|(hour|hr)end(ing)?",
    "hour_beginning": r"hb|(hour|hr)(beginning|begin|start|starting)",
    "hour": r"hour|hr|stunde|uhrzeit",
    "repeat": r"(repeat(ed)?(hour)?|dst)(flag)?",
}
_ZONES = {
    "utc": "UTC",
    "gmt": "UTC",
    "local": None,
    "est": "Etc/GMT+5",
    "cst": "Etc/GMT+6",
    "mst": "Etc/GMT+7",
    "pst": "Etc/GMT+8",
    "ept": "America/New_York",
    "et": "America/New_York",
    "cpt": "America/Chicago",
    "ct": "America/Chicago",
    "ppt": "America/Los_Angeles",
    "pt": "America/Los_Angeles",
    "cet": "Europe/Berlin",
}
TIME_KEYS = ("time", "date", "hour_ending")


def _role(header: str) -> tuple[str, str | None] | None:
    """A header's part in telling the time, and any clock that it names."""
    words = re.findall(r"[^\W_]+", header.casefold())
    zones = [word for word in words if word in _ZONES]
    key = "".join(word for word in words if word not in _ZONES)
    role = next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, key)), None)
    return None if role is None else (role, _ZONES[zones[0]] if zones else None)


@dataclass(frozen=True)
class TimeColumns:
    """The header of each part of the time that a table has, and the clock that each names."""

    headers: Mapping[str, str]
    zones: Mapping[str, str | None]
    spare: Sequence[str]
    """Other columns that tell the time, and so hold no series."""

    @classmethod
    def among(cls, headers: Sequence[str], mapping: Mapping[str, str]) -> "TimeColumns | None":
        roles = {header: role for header in headers if (role := _role(header))}
        chosen: dict[str, str] = {}
        # Of a local and a UTC column, only the second is sure at a clock change.
        for header in sorted(roles, key=lambda header: roles[header][1] != "UTC"):
            chosen.setdefault(roles[header][0], header)
        if mapped := {key: mapping[key] for key in TIME_KEYS if key in mapping}:
            if not set(map(header_key, mapped.values())) <= set(map(header_key, headers)):
                return None
            helping = ("repeat",) if "time" in mapped else _ROLES
            chosen = {role: header for role, header in chosen.items() if role in helping} | mapped
        if not {"start", "time", "end", "date", "hour_ending", "hour_beginning"} & set(chosen):
            return None
        zones = {role: roles.get(header, ("", None))[1] for role, header in chosen.items()}
        return cls(chosen, zones, [*roles, *chosen.values()])

    def stamps(self, table: Table, sheet: Sheet) -> Stamps:
        stamps = self._stamps(table, sheet)
        if stamps.are_ends and sheet.request.options.stamps is None:
            sheet.notes.append("marks the end of each interval, going by its header or its 24:00 stamps.")
        if "repeat" in self.headers and stamps.zone != "UTC":
            flags = table.flags(self.headers["repeat"])
            # A column that is true all summer tells of daylight time, not of the repeated hour.
            if len(np.unique(stamps.seconds[flags] // HOUR % 24)) <= 2:
                return replace(stamps, repeated=flags)
        return stamps

    def _stamps(self, table: Table, sheet: Sheet) -> Stamps:
        headers, zones = self.headers, self.zones
        clocks = [
            role
            for role in ("start", "time", "end", "hour_ending", "hour_beginning", "hour")
            if role in headers
        ]
        role = clocks[0] if clocks else "date"
        column, zone = headers[role], zones[role] or zones.get("date")
        is_end = role in ("end", "hour_ending")
        if (
            role == "date"
            or "date" not in headers
            or table.matches(column, r"\d[-/. ]\w+[-/. ]+\d|^\d{5}").all()
        ):
            stamps = table.stamps(column, zone)
            return replace(stamps, are_ends=stamps.are_ends or is_end)
        times = table.clock_times(column)
        if role == "hour" and not (times % HOUR).any():
            is_end = self._counts_from_one(times, sheet, column)
        if is_end and role != "end" and not (times % HOUR).any():
            return table.hours_ending(headers["date"], column, zone)
        return Stamps(
            table.dates(headers["date"]) + times, zone, are_ends=is_end or bool((times == DAY).any())
        )

    @staticmethod
    def _counts_from_one(times: Ints, sheet: Sheet, column: str) -> bool:
        if sheet.request.options.stamps:
            return sheet.request.options.stamps == "end"
        has_zero, has_last = bool((times == 0).any()), bool((times >= DAY).any())
        if has_zero == has_last:
            raise InputError(
                f'{sheet.name}: "{column}" may number hours by their start (0 to 23) or their end (1 to 24). '
                "Set stamps: start or stamps: end on this file under data."
            )
        return has_last

"""The clock that a column gives for each row."""

import re
from dataclasses import replace

import numpy as np

from gridrules.arrays import HOUR
from gridrules.cells.dates import ZONE_HOURS
from gridrules.cells.time_words import clue_of, offset_in
from gridrules.contract.readings import Stamps
from gridrules.contract.table import Table
from gridrules.errors import InputError

_SUMMER = re.compile(r"[ecmp]dt|[ce]est|mesz|bst|aedt", re.IGNORECASE)
_ALL_YEAR = ("CET", "MEZ", "EET")


def is_a_clock(text: str) -> bool:
    """For a column called just Zone, where CT or WEST are places."""
    return (
        text.casefold() in ZONE_HOURS
        or offset_in(text) is not None
        or ("/" in text and bool(clue_of(text).zone))
    )


def on_each_rows_clock(stamps: Stamps, table: Table, column: str) -> Stamps:
    """The stamps as instants; or on the one clock that the column names."""
    labels, everywhere = table.labels(column), table.distinct(column)
    summer = next((clue_of(text).zone for text in everywhere if _SUMMER.fullmatch(text)), None)
    # Windows calls a clock that changes "Standard Time", and Europeans call one CET all year.
    named = {None if "standard" in text.casefold() else summer or clue_of(text).zone for text in everywhere}
    offsets = [None if text.upper() in _ALL_YEAR and not summer else _offset_s(text) for text in labels.names]
    table.dialect.named_zone = table.dialect.named_zone or (next(iter(named)) if len(named) == 1 else None)
    is_counted = stamps.days is not None or stamps.periods is not None
    if len(named) == 1 and None not in named and (is_counted or None in offsets):
        is_winter = np.array([not _SUMMER.fullmatch(text) for text in labels.names])[labels.codes]
        return replace(stamps, zone=named.pop(), repeated=is_winter if summer else stamps.repeated)
    is_unknown = np.array([offset is None for offset in offsets])[labels.codes]
    if is_unknown.any() or stamps.periods is not None:
        row = int(is_unknown.argmax())
        raise InputError(
            f'{table.name}:{table.rows[row]}: {column}: "{labels.names[labels.codes[row]]}" does not tell this '
            "row's clock. Give every row the same zone, or an offset such as -05:00; or set timezone on this "
            "file under data, to use in place of the column."
        )
    shifts = np.array([offset or 0 for offset in offsets], dtype=np.int64)[labels.codes]
    return replace(stamps, seconds=stamps.seconds - shifts, zone="UTC", days=None, repeated=None)


def _offset_s(text: str) -> int | None:
    if re.fullmatch(r"[-+]?[1-9]\d\d(\.0)?", text):
        # Minutes, or hours and minutes.
        return None
    hours = ZONE_HOURS.get(text.casefold())
    return offset_in(f"+{text}" if text[:1].isdecimal() else text) if hours is None else hours * HOUR

"""Rows that stand among a table's data and are none: totals, and words alone."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridrules.arrays import Bools
from gridrules.cells.forms import look_like_stamps
from gridrules.cells.numbers import as_text, matching

_SUMMARY = (
    r"(?i)^\W*((grand|sub|daily|monthly|day|month)\W?)?(totals?|sum|summe|gesamt|average|avg|mean|mittelwert|"
    r"durchschnitt|min|minimum|max|maximum|base|baseload|peak|(on|off).?peak( \d)?)\W*$|\d.* total$"
)


def may_be_no_time(times: Any) -> Bools:
    """A first sieve, which searches no text."""
    if look_like_stamps(times):
        return np.zeros(len(times), dtype=bool)
    if pa.types.is_string(times.type):
        is_stamp = pc.and_(pc.greater_equal(times, "0"), pc.less(times, ":"))
        if len(set(pc.min_max(pc.binary_length(times)).as_py().values())) > 1:
            is_stamp = pc.and_not(is_stamp, pc.ends_with(times, "otal"))
    elif not (times.null_count or pa.types.is_dictionary(times.type)):
        return np.zeros(len(times), dtype=bool)
    else:
        is_stamp = times.is_valid()
    rows: Bools = ~pc.fill_null(is_stamp, False).to_numpy(zero_copy_only=False)
    return rows


def words_and_totals(times: Any, columns: Iterable[Any]) -> tuple[Bools, Bools]:
    """The rows of words alone, and those of totals or averages."""
    times = as_text(times)
    has_data = matching(times, r"(?i)\d:\d\d|\d{4}.*\d ?[ap]m$")
    is_total, is_timeless = matching(times, _SUMMARY), matching(times, "^$")
    for cells in map(as_text, columns):
        has_data |= matching(cells, r"^\W*\d[\d\W]*$")
        is_total |= is_timeless & matching(cells, _SUMMARY)
    return ~has_data & ~is_total, is_total

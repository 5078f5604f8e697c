"""One day's rows of what a fetcher gave, and whether they are whole."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd

from gridrules.arrays import DAY, HOUR, Ints
from gridrules.data.clock import midnight, show
from gridrules.errors import listing, suggest

_LABELS = ["time", "end", "node"]


def own_rows(table: pd.DataFrame, nodes: Sequence[str], day: date, clock: str) -> pd.DataFrame:
    """The rows of the day, at these nodes; or, with no nodes, at all."""
    times = pd.to_datetime(table["time"], utc=True).dt.tz_convert(clock)
    if "end" in table and not table["end"].astype(str).str.match(r"\d{4}-").all():
        table = table.drop(columns="end")
    table = table.assign(node=table["node"].map(lambda node: "" if pd.isna(node) else str(node)), time=times)
    table = table[table["time"].dt.date == day]
    if table.empty:
        raise LookupError("no prices came back")
    known = set(table["node"])
    for node in nodes:
        if node not in known:
            raise LookupError(f'there is no node "{node}". {suggest(node, known, most=5)}')
    table = (table[table["node"].isin(nodes)] if nodes else table).drop_duplicates()
    rows = table.groupby(["node", "time"])
    if (twice := (rows.nunique() > 1).any(axis=1)).any():
        raise ValueError(f"two different prices came back for {twice.idxmax()[1]}")
    # Each series may have come in a row of its own.
    return rows.first().reset_index()[sorted(table.columns, key=lambda name: name == "end")]


def what_is_missing(table: pd.DataFrame, day: date, clock: str) -> str:
    """A sentence on the first hole in the day; nothing if there is none."""
    opens, closes = midnight(day, clock), midnight(day + timedelta(days=1), clock)
    series = table.columns.difference(_LABELS)
    if (blank := [name for name in series if table[name].isna().all()]) and (
        "end" in table or len(blank) == len(series)
    ):
        return f"{listing(blank)} came back blank."
    for node, rows in table.groupby("node"):
        # A node may have only some of the series.
        priced = rows[series].dropna(axis=1, how="all").notna().all(axis=1) & rows[series].notna().any(axis=1)
        starts = _seconds(rows["time"])
        if "end" in rows:
            step_s = int(np.median(_seconds(rows["end"]) - starts))
        else:
            step_s = int(np.median(np.diff(starts))) if len(starts) > 1 else DAY
            # A block may be an hour longer when clocks go back.
            step_s += HOUR * (step_s > HOUR)
        covered_to = np.append(opens, starts[priced] + step_s)
        if (holes := np.append(starts[priced], closes) > covered_to).any():
            where = f" at {node}" if node else ""
            return f"only part of the day came back{where}: nothing at {show(covered_to[holes][0], clock)}."
    return ""


def _seconds(times: pd.Series) -> Ints:
    return np.asarray(pd.DatetimeIndex(pd.to_datetime(times, utc=True)).as_unit("s").asi8, dtype=np.int64)

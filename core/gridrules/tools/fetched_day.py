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
    table = table.assign(node=table["node"].astype(object).fillna("").astype(str), time=times)
    table = table[table["time"].dt.date == day]
    if table.empty:
        raise LookupError("no prices came back")
    known = set(table["node"])
    for node in nodes:
        if node not in known:
            raise LookupError(f'there is no node "{node}". {suggest(node, known, most=5)}')
    table = (table[table["node"].isin(nodes)] if nodes else table).drop_duplicates()
    if (twice := table.duplicated(["node", "time"])).any():
        raise ValueError(f"two different prices came back for {table['time'][twice].iloc[0]}")
    return table.sort_values(["node", "time"], kind="stable")


def what_is_missing(table: pd.DataFrame, day: date, clock: str) -> str:
    """A sentence on the first hole in the day; nothing if there is none."""
    opens, closes = midnight(day, clock), midnight(day + timedelta(days=1), clock)
    series = table.columns.difference(_LABELS)
    if blank := [name for name in series if table[name].isna().all()]:
        return f"{listing(blank)} came back blank."
    for node, rows in table.groupby("node"):
        # A node may have only some of the series.
        priced = rows[series].dropna(axis=1, how="all").notna().all(axis=1) & rows[series].notna().any(axis=1)
        starts = _seconds(rows["time"])
        if "end" in rows:
            step_s = int(np.median(_seconds(rows["end"]) - starts))
        else:
            step_s = int(np.median(np.diff(starts))) if len(starts) > 1 else DAY + HOUR
        covered_to = np.append(opens, starts[priced] + step_s)
        if (holes := np.append(starts[priced], closes) > covered_to).any():
            where = f" at {node}" if node else ""
            return f"only part of the day came back{where}: nothing at {show(covered_to[holes][0], clock)}."
    return ""


def _seconds(times: pd.Series) -> Ints:
    return np.asarray(pd.DatetimeIndex(pd.to_datetime(times, utc=True)).as_unit("s").asi8, dtype=np.int64)

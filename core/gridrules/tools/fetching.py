"""Saving a market's prices as plain tables, a file per layer and day, so that a rerun resumes."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd

from gridrules.contract.fetcher import Fetcher
from gridrules.errors import InputError, suggest
from gridrules.parallel import Progress
from gridrules.results.folder import write_file
from gridrules.results.tables import csv_bytes

FAILURES_IN_A_ROW = 3


@dataclass
class Fetched:
    """What became of each layer's days."""

    saved: int = 0
    already_there: int = 0
    failures: list[str] = field(default_factory=list)


def fetch(
    market: str,
    fetcher: Fetcher,
    nodes: Sequence[str],
    layers: Sequence[str],
    first: date,
    last: date,
    folder: Path,
    progress: Progress,
) -> Fetched:
    for layer in layers:
        if layer not in fetcher.layers:
            raise InputError(f'{market} has no layer "{layer}". {suggest(layer, fetcher.layers)}')
    if first > last:
        raise InputError(f"--start ({first}) is after --end ({last}). Swap them.")
    if last >= datetime.now(ZoneInfo(fetcher.clock)).date():
        raise InputError(
            f"{last} is not over yet, so its prices are not whole. Set --end to yesterday or earlier."
        )
    # The nodes are in each file's name, so a day fetched for other nodes does not count as done.
    tag = hashlib.sha256("\n".join(sorted(set(nodes))).encode()).hexdigest()[:8]
    days = [(layer, first + timedelta(days=n)) for n in range((last - first).days + 1) for layer in layers]
    outcome, in_a_row = Fetched(), dict.fromkeys(layers, 0)
    for done, (layer, day) in enumerate(days):
        progress(done, len(days))
        path = folder / f"{market}-{layer}-{day}-{tag}.csv"
        if path.exists():
            outcome.already_there += 1
        elif in_a_row[layer] < FAILURES_IN_A_ROW:
            try:
                table = _own_rows(fetcher.fetch(layer, day, nodes), nodes, day, fetcher.clock)
            except InputError:
                raise
            except Exception as error:
                in_a_row[layer] += 1
                giving_up = " Its later days were not tried." if in_a_row[layer] == FAILURES_IN_A_ROW else ""
                outcome.failures.append(f"{layer} on {day}: {type(error).__name__}: {error}{giving_up}")
            else:
                write_file(path, csv_bytes(table))
                outcome.saved, in_a_row[layer] = outcome.saved + 1, 0
    return outcome


def _own_rows(table: pd.DataFrame, nodes: Sequence[str], day: date, clock: str) -> pd.DataFrame:
    table = table.assign(
        node=table["node"].astype(str), time=pd.to_datetime(table["time"], utc=True).dt.tz_convert(clock)
    )
    table = table[table["time"].dt.date == day]
    if table.empty:
        raise LookupError("no prices came back")
    known = set(table["node"])
    for node in nodes:
        if node not in known:
            raise LookupError(f'there is no node "{node}". {suggest(node, known, most=5)}')
    return table[table["node"].isin(nodes)].sort_values(["node", "time"], kind="stable")

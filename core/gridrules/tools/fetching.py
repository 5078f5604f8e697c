"""Saving a market's prices as plain tables, a file per report and day, so that a rerun resumes."""

import hashlib
import os
import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import partial
from itertools import product
from pathlib import Path
from urllib.parse import quote
from zoneinfo import ZoneInfo

import pandas as pd

from gridrules.contract.fetcher import Fetcher
from gridrules.data.clock import midnight
from gridrules.errors import InputError, NoDataError, counted, suggest
from gridrules.parallel import Progress
from gridrules.results.folder import write_file
from gridrules.results.tables import csv_bytes
from gridrules.tools.fetched_day import own_rows, what_is_missing

FAILURES_IN_A_ROW = 3
_SECRET = re.compile("KEY|PASSWORD|SECRET|TOKEN", re.IGNORECASE)
SHORTEST_SECRET = 6


@dataclass(frozen=True)
class Order:
    """What to fetch, and where to save it."""

    market: str
    nodes: Sequence[str]
    layers: Sequence[str]
    first: date
    last: date
    folder: Path
    with_reserves: bool = True
    region: str | None = None


@dataclass
class Fetched:
    """What became of the days."""

    saved: int = 0
    already_there: int = 0
    still_open: int = 0
    """Of those, the days that the operator may yet correct."""
    failures: list[str] = field(default_factory=list)
    reserve_failures: list[str] = field(default_factory=list)


@dataclass
class _Report:
    name: str
    get: Callable[[date], pd.DataFrame | None]
    is_reserves: bool
    in_a_row: int = 0
    failed: dict[str, list[date]] = field(default_factory=dict)
    """Why -> on which days."""

    def fail(self, day: date, why: str) -> None:
        self.failed.setdefault(without_secrets(why), []).append(day)


def fetch(fetcher: Fetcher, order: Order, progress: Progress) -> Fetched:
    _check(fetcher, order)
    reports, outcome = _reports(fetcher, order), Fetched()
    days = [order.first + timedelta(days=n) for n in range((order.last - order.first).days + 1)]
    for done, (day, report) in enumerate(product(days, reports)):
        progress(done, len(days) * len(reports))
        path = _path(order, report, day)
        settled = midnight(day + timedelta(days=1 + fetcher.corrected_for_days), fetcher.clock)
        is_open = time.time() < settled
        if _is_whole(path, day, fetcher.clock) and (is_open or path.stat().st_mtime >= settled):
            outcome.already_there += 1
        elif _save(report, day, path, order, fetcher.clock):
            outcome.saved += 1
        else:
            continue
        outcome.still_open += is_open
    for report in reports:
        failures = outcome.reserve_failures if report.is_reserves else outcome.failures
        failures += [f"{report.name} on {_dates(days)}: {why}" for why, days in report.failed.items()]
    return outcome


def without_secrets(text: str) -> str:
    """A library's error may quote the request that failed, with its key."""
    values = [value for name, value in os.environ.items() if _SECRET.search(name)]
    parts = {part for value in values for part in (value, *re.split(r"[\s,]+", value))}
    for secret in sorted(parts, key=len, reverse=True):
        if len(secret) >= SHORTEST_SECRET:
            text = text.replace(secret, "***").replace(quote(secret, safe=""), "***")
    return text


def _check(fetcher: Fetcher, order: Order) -> None:
    for layer in order.layers:
        if layer not in fetcher.layers:
            raise InputError(f'{order.market} has no layer "{layer}". {suggest(layer, fetcher.layers)}')
    if order.first > order.last:
        raise InputError(f"--start ({order.first}) is after --end ({order.last}). Swap them.")
    if order.last >= datetime.now(ZoneInfo(fetcher.clock)).date():
        raise InputError(
            f"{order.last} is not over yet, so its prices are not whole. Set --end to yesterday or earlier."
        )


def _reports(fetcher: Fetcher, order: Order) -> list[_Report]:
    def energy(layer: str, day: date) -> pd.DataFrame:
        return fetcher.fetch(layer, day, order.nodes)

    def reserves(name: str, day: date) -> pd.DataFrame | None:
        return fetcher.fetch_reserves(name, day, order.nodes, order.region)

    names = [
        name for name, layer in fetcher.reserves.items() if order.with_reserves and layer in order.layers
    ]
    return [
        *(_Report(layer, partial(energy, layer), is_reserves=False) for layer in order.layers),
        *(_Report(name, partial(reserves, name), is_reserves=True) for name in names),
    ]


def _path(order: Order, report: _Report, day: date) -> Path:
    # What was asked for is in each file's name, so a day fetched for other nodes does not count as done.
    asked = sorted(set(order.nodes)) + ([order.region] if order.region and report.is_reserves else [])
    tag = hashlib.sha256("\n".join(asked).encode()).hexdigest()[:8]
    return order.folder / f"{order.market}-{report.name}-{day}-{tag}.csv"


def _is_whole(path: Path, day: date, clock: str) -> bool:
    try:
        saved = pd.read_csv(path, dtype={"node": str})
        return not what_is_missing(own_rows(saved, [], day, clock), day, clock)
    except (OSError, ValueError, LookupError):
        return False


def _save(report: _Report, day: date, path: Path, order: Order, clock: str) -> bool:
    """Whether the day was saved. If not, the report is told why."""
    if report.in_a_row >= FAILURES_IN_A_ROW:
        report.fail(day, "not tried, after the failures before it.")
        return False
    try:
        fetched = report.get(day)
        if fetched is None:
            return False
        table = own_rows(fetched, [] if report.is_reserves else order.nodes, day, clock)
    except NoDataError as error:
        # A source that keeps only some days may still have the next.
        report.fail(day, str(error))
        return False
    except InputError as error:
        if not report.is_reserves:
            raise InputError(without_secrets(str(error))) from None
        report.fail(day, str(error))
        report.in_a_row = FAILURES_IN_A_ROW
        return False
    except Exception as error:
        report.fail(day, f"{type(error).__name__}: {error}")
        report.in_a_row += 1
        return False
    report.in_a_row, part = 0, path.with_suffix(".partial")
    missing = what_is_missing(table, day, clock)
    write_file(part if missing else path, csv_bytes(table.drop(columns="end", errors="ignore")))
    if missing:
        report.fail(
            day, f"{missing} The rest is in {part.name}. To use it with gaps, rename it to end in .csv."
        )
    else:
        part.unlink(missing_ok=True)
    return not missing


def _dates(days: list[date]) -> str:
    return str(days[0]) if len(days) == 1 else f"{counted(len(days), 'day')} from {days[0]} to {days[-1]}"

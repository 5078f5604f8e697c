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
    has_worked: bool = False
    in_a_row: int = 0
    last_reason: str = ""
    failed: dict[str, list[date]] = field(default_factory=dict)
    """Why -> on which days."""

    def fail(self, day: date, why: str) -> None:
        self.failed.setdefault(without_secrets(why), []).append(day)


def fetch(fetcher: Fetcher, order: Order, progress: Progress) -> Fetched:
    _check(fetcher, order)
    reports, outcome = _reports(fetcher, order), Fetched()
    _check_region(order, reports)
    # The last day goes first, to tell a node or a report that began later from one that is misspelt.
    earlier = [order.first + timedelta(days=n) for n in range((order.last - order.first).days)]
    for done, (day, report) in enumerate(product([order.last, *earlier], reports)):
        progress(done, (len(earlier) + 1) * len(reports))
        path = _path(order, report, day)
        settled = midnight(day + timedelta(days=1 + fetcher.corrected_for_days), fetcher.clock)
        is_open = time.time() < settled
        if _is_done(path, day, report, fetcher) and (is_open or path.stat().st_mtime >= settled):
            outcome.already_there += 1
        elif _save(report, day, path, order, fetcher.clock):
            outcome.saved += 1
        else:
            continue
        report.has_worked = True
        outcome.still_open += is_open
    for report in reports:
        failures = outcome.reserve_failures if report.is_reserves else outcome.failures
        failures += [f"{report.name} on {_dates(sorted(days))}: {why}" for why, days in report.failed.items()]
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
    region = f"-{_tag([order.region.casefold()])}" if order.region and report.is_reserves else ""
    return order.folder / f"{order.market}-{report.name}-{day}-{_tag(order.nodes)}{region}.csv"


def _tag(names: Sequence[str]) -> str:
    return hashlib.sha256("\n".join(sorted(set(names))).encode()).hexdigest()[:8]


def _check_region(order: Order, reports: list[_Report]) -> None:
    for report in (report for report in reports if report.is_reserves):
        opening = f"{order.market}-{report.name}-"
        region_from = len(f"{opening}{order.last}-{_tag([])}")
        own = _path(order, report, order.last).name[region_from:]
        for path in order.folder.glob("*.csv"):
            if path.name.startswith(opening) and path.name[region_from:] != own:
                raise InputError(
                    f"{path} has the reserve prices of another region, and a study cannot have two. Give the same "
                    "--region as before, or another --out."
                )


def _is_done(path: Path, day: date, report: _Report, fetcher: Fetcher) -> bool:
    try:
        saved = pd.read_csv(path, dtype={"node": str})
        is_final = report.is_reserves or fetcher.is_final(report.name, saved)
        return is_final and not what_is_missing(own_rows(saved, [], day, fetcher.clock), day, fetcher.clock)
    except (OSError, ValueError, LookupError):
        return False


def _save(report: _Report, day: date, path: Path, order: Order, clock: str) -> bool:
    """Whether the day was saved. If not, the report is told why."""
    if report.in_a_row >= FAILURES_IN_A_ROW:
        report.fail(day, report.last_reason or "not tried, after the failures before it.")
        return False
    try:
        fetched = report.get(day)
        if fetched is None:
            return False
        table = own_rows(fetched, [] if report.is_reserves else order.nodes, day, clock)
        missing = what_is_missing(table, day, clock)
    except NoDataError as error:
        # A source that keeps only some days may still have the next.
        report.fail(day, str(error))
        return False
    except Exception as error:
        is_a_slip = isinstance(error, InputError)
        if is_a_slip and not report.is_reserves:
            raise InputError(without_secrets(str(error))) from None
        report.fail(day, str(error) if is_a_slip else f"{type(error).__name__}: {error}")
        report.last_reason = str(error) if is_a_slip else ""
        report.in_a_row += isinstance(error, OSError | RuntimeError) or not report.has_worked
        return False
    report.in_a_row, part = 0, path.with_suffix(".partial")
    write_file(part if missing else path, csv_bytes(table))
    if missing:
        use = (
            "The earlier file is kept." if path.exists() else "To use it with gaps, rename it to end in .csv."
        )
        report.fail(day, f"{missing} The rest is in {part.name}. {use}")
    else:
        part.unlink(missing_ok=True)
    return not missing


def _dates(days: list[date]) -> str:
    return str(days[0]) if len(days) == 1 else f"{counted(len(days), 'day')} from {days[0]} to {days[-1]}"

"""A table with hours, times or dates across its columns, turned into one with a row for each."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
import pyarrow as pa

from gridrules.cells.numbers import as_text, matching
from gridrules.cells.time_words import clue_of
from gridrules.contract.readings import UNLABELLED
from gridrules.contract.table import header_key
from gridrules.data.sheets import BaseSheet, Batch
from gridrules.data.time_ways import DATE, Kind, kind_of
from gridrules.data.time_zones import is_a_clock

LEAST_HOURS = 6
_LEAST: dict[Kind, int] = {"stamp": 2, "span": 2, "clock_span": 4, "clock": LEAST_HOURS}
_BLANKS = ("", "-", "NA", "N/A", "n/a", "nan")
_NUMBERED = re.compile(r"(?i)([^\W\d]*?[a-z]*(?:[ _.][a-z]+)*)[ _.]*(\d{1,3})(?:\.0)? ?([abx*]|\.1|dst|_2)?")
_HOUR_WORDS = re.compile(r"(?i)h|p|hr|std")


@dataclass(frozen=True)
class _Across:
    """The columns that stand for times: their places, their labels, and the header that those labels get."""

    places: list[int]
    labels: list[str]
    header: str
    are_dates: bool = False


def turned(sheet: BaseSheet) -> BaseSheet:
    """The sheet with a row for each time, if its times run across; else the sheet itself."""
    for row, headers in enumerate(sheet.top):
        if found := _times_across(headers):
            has_rows = [cells for cells in sheet.top[row + 1 :] if any(cells)]
            return (
                _TurnedSheet(sheet, row, found)
                if has_rows and _is_a_grid(headers, found, has_rows)
                else sheet
            )
        if any(re.search(DATE, cell.casefold()) for cell in headers) and sum(map(_is_a_number, headers)) > 0:
            break
    return sheet


def _is_a_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+$(]*\d[\d.,]*\)?", cell)) and not re.search(DATE, cell)


def _times_across(headers: list[str]) -> _Across | None:
    if sum(any(map(str.isdigit, header)) for header in headers[:50]) < 2:
        return None
    kinds: dict[Kind | None, list[int]] = {}
    for at, header in enumerate(headers):
        is_a_label = re.match(r"(?i)\W*(\d|[a-z]{3,9}\.?,? \d)", header)
        kinds.setdefault(kind_of(header) if is_a_label else None, []).append(at)
    for kind, least in _LEAST.items():
        places = kinds.get(kind, [])
        labels = [headers[at] for at in places]
        if len(places) < least or (
            kind == "clock" and not all(re.search("(?i):|m$", text) for text in labels)
        ):
            continue
        if any(map(_is_a_number, headers)) or len(set(labels)) < len(labels) / 2:
            return None
        are_dates = kind == "stamp" and not any(
            re.search(r"\b(?!0?0:00)\d\d?:\d\d|T(?!00)\d\d", t) for t in labels
        )
        is_end = kind == "clock" and re.match("0?0:00|24:00|12(:00)* ?AM", labels[-1])
        return _Across(
            places, labels, "date" if are_dates else "time ending" if is_end else "time", are_dates
        )
    return _numbers_across(headers)


def _numbers_across(headers: list[str]) -> _Across | None:
    """HE1 to HE24, 0 to 23 or periods 1 to 48; but not nodes such as Zone 1."""
    found = {at: match for at, header in enumerate(headers) if (match := _NUMBERED.fullmatch(header))}
    words = [match[1].casefold() for match in found.values()]
    word = max(words, key=words.count, default="")
    numbers = {at: int(match[2]) for at, match in found.items() if match[1].casefold() == word}
    distinct, clue = sorted(set(numbers.values())), clue_of(word)
    is_timely = clue.noun in ("hour", "period") or _HOUR_WORDS.fullmatch(word) or clue.side
    if len(distinct) < (LEAST_HOURS if clue.noun else 23) or (word and not is_timely):
        return None
    if distinct[0] > 1 or distinct[-1] - distinct[0] > len(distinct):
        return None
    places = sorted(numbers, key=numbers.__getitem__)
    side = clue.side or ("start" if distinct[0] == 0 else "end")
    header = "period" if distinct[-1] > 25 or clue.noun == "period" else f"hour {side}"
    header += f" {clue.zone}" if clue.zone else ""
    return _Across(places, [str(numbers[at]) for at in places], header)


def _is_a_grid(headers: list[str], across: _Across, rows: list[list[str]]) -> bool:
    """Numbers lie under the times; and no other column has a whole time of its own, as beside nodes 1 to 24."""
    places = set(across.places)
    under = [row[at] for row in rows[:3] for at in across.places if at < len(row) and row[at]]
    beside = [cell for row in rows for at, cell in enumerate(row[: len(headers)]) if at not in places]
    is_stamped = any(
        kind_of(c) == "stamp" and re.search(r"[ T](?!0?0:00|12:00:00 AM)\d\d?:\d\d", c) for c in beside
    )
    has_hours = not across.are_dates and any(
        clue_of(header).noun == "hour" for at, header in enumerate(headers) if at not in across.places
    )
    return any(map(_is_a_number, under)) and not is_stamped and not has_hours


def _is_of_times(header: str) -> bool:
    clue = clue_of(header)
    return clue.is_plain or bool(clue.noun) or clue.zone == "UTC"


class _TurnedSheet(BaseSheet):
    """Each cell under a time becomes a row: the other columns, that time, and the cell as the price."""

    def __init__(self, sheet: BaseSheet, row: int, across: _Across) -> None:
        self._sheet, self._row, self._across = sheet, row, across
        headers, below = sheet.top[row], [cells for cells in sheet.top[row + 1 :] if any(cells)]
        below = [cells + [""] * (len(headers) - len(cells)) for cells in below]
        units = list(takewhile(lambda cells: not any(map(_is_a_number, cells)), below))
        below = below[len(units) :]
        others = sorted(set(range(len(headers))) - set(across.places))
        # Beside the times, a column of numbers is a total; unless it comes first, and tells the time or the node.
        self._kept = [
            at
            for at in others
            if below[0][at] and (at < min(across.places) or not _is_a_number(below[0][at]))
        ]
        names = self._names([headers[at] for at in self._kept], [below[0][at] for at in self._kept])
        titles = [cells for cells in sheet.top[:row] if not clue_of(" ".join(cells)).is_other_time]
        days = {
            re.sub(r"^\D*:\s*", "", cell) for cells in titles for cell in cells if kind_of(cell) == "stamp"
        }
        has_days = any(
            kind_of(cell) == "stamp" for cell in (across.labels[0], *(below[0][at] for at in self._kept))
        )
        self._day = list(days) if len(days) == 1 and not has_days else []
        own = [*names, *["date"] * len(self._day), across.header, UNLABELLED]
        firsts = [
            [*(cells[at] for at in self._kept), *self._day, label, cells[place]]
            for cells in below[:10]
            for label, place in zip(across.labels[:3], across.places, strict=False)
        ]
        # The headers that are replaced may tell the clock or the unit, so they go on as titles.
        corner = [[headers[at]] for at in self._kept if headers[at] not in names]
        corner += [
            [f"Times: {zone}"]
            for [header] in corner
            if (zone := clue_of(header).zone) and _is_of_times(header)
        ]
        self._units = sorted({cells[at] for cells in units for at in across.places} - {"", "-"})
        corner += [[text] for text in self._units]
        super().__init__(sheet.name, sheet.request, [*sheet.top[:row], *corner, own, *firsts], sheet.title)
        self.notes, self.dialect = sheet.notes, sheet.dialect
        self.notes.append(
            f"has {'dates' if across.are_dates else 'times'} across its columns, read as: {across.header}."
        )

    def _names(self, headers: list[str], cells: list[str]) -> list[str]:
        """The first column of words is the node, whatever its header, unless a header says that it is another."""
        names = [header if header_key(header) else f"column {at + 1}" for at, header in enumerate(headers)]
        mapped = set(map(header_key, self._sheet.request.options.columns.values()))
        has_node = any(re.search(r"(?i)node|location|point|zone|hub|bus|region|area", name) for name in names)
        for at, (name, cell) in enumerate(zip(names, cells, strict=True)):
            kind, clue = kind_of(cell), clue_of(name)
            is_a_date = kind == "stamp" and clue.noun != "date" and not self._across.are_dates
            if header_key(name) in mapped or (clue.is_plain and clue.noun and not is_a_date):
                continue
            if is_a_clock(cell) or re.fullmatch(r"(?i)(mon|tue|wed|thu|fri|sat|sun)([a-z]*day)?", cell):
                continue
            if kind in ("stamp", "clock", "clock_span") or (kind and self._across.are_dates):
                names[at] = {"stamp": "date", "number": "hour"}.get(kind, "time")
            elif (
                self._kept[at] < min(self._across.places)
                and not has_node
                and not re.search(r"(?i)unit|currency|type|value|item|product|series|market", name)
            ):
                names[at], has_node = "node", True
        return names

    def _batches(self, header_row: int, positions: list[int]) -> Iterator[Batch]:
        across, count = self._across, len(self._kept)
        for arrays, rows in self._sheet._batches(self._row, [*self._kept, *across.places]):
            grid = arrays[count:]
            is_typed = len({cells.type for cells in grid}) == 1
            cells = pa.concat_arrays(grid if is_typed else list(map(as_text, grid)))
            order = np.arange(len(cells))
            if not across.are_dates:
                order = order.reshape(len(grid), len(rows)).T.ravel()
            # A blank stands for an hour that the day does not have, or else leaves a gap.
            is_blank = matching(
                as_text(cells), "|".join(f"^{re.escape(text)}$" for text in (*_BLANKS, *self._units))
            )
            order = order[~is_blank[order]]
            column, row = np.divmod(order, len(rows))
            day = [pa.repeat(text, len(order)) for text in self._day]
            turned = [
                *(each.take(row) for each in arrays[:count]),
                *day,
                pa.array(across.labels).take(column),
            ]
            turned.append(cells.take(order))
            yield [turned[at] for at in positions], rows[row]

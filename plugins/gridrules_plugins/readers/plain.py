"""The plain table, and the tables that people make by hand."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from gridrules.plugin import (
    UNLABELLED,
    InputError,
    Labels,
    Reader,
    Readings,
    Sheet,
    Table,
    header_key,
    suggest,
)
from gridrules_plugins.readers.plain_time import TIME_KEYS, TimeColumns

_NODE = re.compile(r"p?node(name|id)?|location(name)?|settlementpoint(name)?|zone|hub|bus|region|area")
_UNIT = re.compile(r"[\[(][^\])]*[\])]|(?:[$€£]|usd|eur|gbp|aud)?[ _]*(?:/|per)[ _]*[kM]Wh?$", re.IGNORECASE)
_PRICE = r"(energy|electricity|spot|total)?(price|prices|lmp|lbmp|spp|preis)|energy"
_LAYER_WORDS = {"da": "da|dam|dayahead", "fmm": "fmm", "rt": "rt|rtm|realtime"}
_SIGNALS = {
    "signal": "signal",
    "regulationsignal": "signal",
    "regd": "signal",
    "rega": "reference_signal",
    "response": "response",
}
_CURRENCIES = {"USD": r"usd", "EUR": r"€|eur", "GBP": r"£|gbp", "AUD": r"aud"}


class PlainTable(Reader):
    """A table with a time, an optional node and a column per series; or a column per node."""

    is_generic = True

    def recognises(self, sheet: Sheet) -> bool:
        return _header(sheet) is not None

    def read(self, sheet: Sheet) -> Iterator[Readings]:
        found = _header(sheet)
        assert found is not None
        row, time = found
        columns = _Columns(sheet, [header for header in sheet.top[row] if header], time)
        for table in sheet.tables(row, [*time.headers.values(), *columns.read]):
            table = table.without_remarks(next(iter(time.headers.values())), sheet.notes)
            if len(table):
                yield from columns.readings(table, time)


def _header(sheet: Sheet) -> tuple[int, TimeColumns] | None:
    """The last header-like row before the data, since a title may also say "Date"."""
    found = None
    for index, row in enumerate(sheet.top):
        cells = [cell for cell in row if cell]
        worded = sum(not re.fullmatch(r"[-+$(]?\d[-\d:./,T+Z )]*", cell) for cell in cells)
        time = TimeColumns.among(cells, sheet.request.options.columns) if len(cells) > 1 else None
        if time and (found is None or len(cells) > found[2] or (worded > 1 and found[3] == 1)):
            found = index, time, len(cells), worded
    if found:
        return found[:2]
    # pandas writes its index under an empty header.
    first, second = [*sheet.top, [], []][:2]
    if len(first) > 1 and not first[0] and second and re.match(r"\d{4}-\d\d-\d\d", second[0]):
        return 0, TimeColumns({"time": "column1"}, {"time": None}, [])
    return None


@dataclass
class _Columns:
    """What each of a table's other columns holds."""

    sheet: Sheet
    headers: list[str]
    time: TimeColumns
    node: str | None = None
    series: dict[str, str] = field(default_factory=dict)
    """Series -> header."""
    others: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        request = self.sheet.request
        mapping = {name: header for name, header in request.options.columns.items() if name not in TIME_KEYS}
        for name, header in mapping.items():
            if header_key(header) not in map(header_key, self.headers):
                raise InputError(
                    f'{self.sheet.name} has no column "{header}" for {name}. {suggest(header, self.headers)}'
                )
        taken = set(map(header_key, [*self.time.spare, *mapping.values()]))
        free = [header for header in self.headers if header_key(header) not in taken]
        nodes = sorted(
            (h for h in free if _NODE.fullmatch(header_key(h))), key=lambda h: "node" not in header_key(h)
        )
        self.node = mapping.pop("node", None) or next(iter(nodes), None)
        self.series = mapping
        # Beside a mapping, only columns named for a series count; nothing is guessed.
        for header in [] if mapping else [header for header in free if header not in nodes]:
            name = _series_of(header, request.series) or ""
            name = (request.options.series or name) if name == UNLABELLED else name
            if name in self.series:
                raise InputError(
                    f'{self.sheet.name}: both "{self.series[name]}" and "{header}" may hold {name}. '
                    "Choose with columns: {energy.da: ...} on this file under data."
                )
            if name:
                self.series[name] = header
            else:
                self.others.append(header)
        if mapping:
            self.series |= {
                n: h
                for h in free
                if (n := _series_of(h, request.series)) and n != UNLABELLED and n not in mapping
            }
        if self.others and (self.series or self.node):
            if len(self.others) == 1 and request.options.series and not self.series:
                self.series[request.options.series] = self.others.pop()
            else:
                self._leave_out(self.others)
        for header in self.series.values():
            if re.search(r"kwh", header, re.IGNORECASE):
                raise InputError(
                    f'{self.sheet.name}: "{header}" is per kWh. Prices must be per MWh: multiply by 1,000.'
                )

    @property
    def read(self) -> list[str]:
        return [*self.series.values(), *self.others, *filter(None, [self.node])]

    def _leave_out(self, headers: list[str]) -> None:
        if not self.series:
            raise InputError(
                f"{self.sheet.name} has no column of a series that this study uses. It has: {', '.join(headers[:20])}. "
                f"Name one on this file under data, as in columns: {{energy.da: {headers[-1]}}}"
            )
        self.sheet.notes.append(f"has columns that this study does not use: {', '.join(headers[:20])}.")
        self.others = []

    def readings(self, table: Table, time: TimeColumns) -> Iterator[Readings]:
        stamps, request = time.stamps(table, self.sheet), self.sheet.request
        if self.series:
            values = {name: table.series(header) for name, header in self.series.items()}
            nodes = table.labels(self.node) if self.node else None
            yield Readings(stamps, values, table.rows, nodes, currency=_currency(self.series.values()))
        for header in list(self.others):
            node = _UNIT.sub("", header).strip() or header
            prices = table.series(header)
            # A column of remarks is no node; one of numbers with a slip in it is.
            if np.isinf(prices).sum() > np.isfinite(prices).sum():
                self.others.remove(header)
                self.sheet.notes.append(f'has a column of text, "{header}", which is left out.')
                continue
            yield Readings(
                stamps,
                {request.options.series or UNLABELLED: prices},
                table.rows,
                Labels(np.zeros(len(table), dtype=np.int64), [node]),
                is_guess=not request.options.series,
                currency=_currency([header]),
            )


def _series_of(header: str, wanted: Collection[str] | None) -> str | None:
    key = header_key(_UNIT.sub("", header))
    named: Mapping[str, str] = {header_key(name): name for name in wanted or ()}
    if key in named or key in _SIGNALS:
        return named.get(key) or _SIGNALS[key]
    for layer, words in _LAYER_WORDS.items():
        if re.fullmatch(rf"({words})({_PRICE})|({_PRICE})({words})", key):
            return f"energy.{layer}"
    if re.fullmatch(_PRICE, key):
        return UNLABELLED
    # Another ruleset's price is still a series, not a node.
    is_series = re.fullmatch(rf"[a-z][a-z0-9_]*\.({'|'.join(_LAYER_WORDS)})", header.lower())
    return (
        header.lower()
        if is_series or (wanted is None and re.fullmatch(r"[a-z]+(_[a-z]+)+", header))
        else None
    )


def _currency(headers: Collection[str]) -> str | None:
    units = " ".join(unit for header in headers for unit in _UNIT.findall(header))
    return next((code for code, signs in _CURRENCIES.items() if re.search(signs, units, re.IGNORECASE)), None)

"""What each column of a home-made table holds, beside its time."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from gridrules.plugin import (
    TIME_KEYS,
    UNLABELLED,
    InputError,
    NoDataError,
    Sheet,
    TimeColumns,
    header_key,
    suggest,
)
from gridrules_plugins.readers import plain_names as names

FIRST_ROWS = 10
UNIT_COLUMN = re.compile(r"(.*?)(units?|uom|currency|measure|einheit)(ofmeasure|name|code)?")
_KIND_COLUMN = re.compile(r"market|layer|product|series|service|(as|ancillary|price|lmp)?type|item|value")


def _may_be_a_place(header: str) -> bool:
    return names.may_be_a_node(header) and header_key(header) != "energy"


@dataclass
class Columns:
    sheet: Sheet
    row: int
    time: TimeColumns
    node: str | None = None
    node_id: str | None = None
    maybe_node: str | None = None
    """It is the node if its rows differ."""
    kind: str | None = None
    """A column that may say which series or layer each row's price is."""
    units: list[str] = field(default_factory=list)
    series: dict[str, str] = field(default_factory=dict)
    """Series -> header."""
    labelled: dict[str, str] = field(default_factory=dict)
    """Series -> the text that its rows have under `kind`, where the study maps it so."""
    refusals: dict[str, str] = field(default_factory=dict)
    places: list[str] = field(default_factory=list)
    """Columns that nothing explains, and which may each be the price at a node."""
    unused: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        options = self.sheet.request.options
        headers = [header for header in self.sheet.top[self.row] if header_key(header)]
        mapping = {name: header for name, header in options.columns.items() if name not in TIME_KEYS}
        taken = set(map(header_key, [*self.time.spare, *mapping.values()]))
        free = self._without_labels(
            [header for header in headers if header_key(header) not in taken], mapping
        )
        for name, header in mapping.items():
            if header_key(header) in map(header_key, headers):
                self.series[name] = header
            elif self.kind:
                self.labelled[name] = header
            else:
                raise self.missing(name, header)
        others = self._without_series(free, is_guessing=not self.series)
        if not self.series:
            others = self._without_the_price(others)
        if not self.series:
            has_places = not self.node and not self.labelled
            self.places = [h for h in others if has_places and (options.series or _may_be_a_place(h))]
        is_priced = any(name == UNLABELLED or name.startswith("energy.") for name in self.series)
        if is_priced and self.maybe_node and header_key(self.maybe_node) not in ("name", "country"):
            self.node = self.maybe_node if self.is_text(self.maybe_node) else None
        self.unused = sorted(set(others) - set(self.places), key=others.index)
        if self.sheet.request.series is None:
            # With no study to say, a column that is named like a series is taken for one.
            own = [h for h in self.unused if re.fullmatch(r"[a-z]+(_[a-z]+)+", h) and not self.is_text(h)]
            own = [h for h in own if self.series or not (self.node or names.is_a_reserve(h))]
            self.series |= {header: header for header in own}
            self.unused = [header for header in self.unused if header not in own]
        if self.labelled and UNLABELLED not in self.series:
            raise self.missing(*next(iter(self.labelled.items())))
        if not self.series and not self.places:
            raise self.nothing_to_read()

    @property
    def to_read(self) -> list[str]:
        labels = [self.node, self.node_id, self.maybe_node, self.kind]
        return [*self.series.values(), *self.places, *self.units, *filter(None, labels)]

    def first_cells(self, header: str) -> list[str]:
        at = self.positions[header_key(header)]
        return [row[at] for row in self.sheet.top[self.row + 1 :][:FIRST_ROWS] if at < len(row) and row[at]]

    @cached_property
    def positions(self) -> dict[str, int]:
        return {header_key(text): at for at, text in reversed(list(enumerate(self.sheet.top[self.row])))}

    def missing(self, name: str, header: str) -> InputError:
        headers = filter(None, self.sheet.top[self.row])
        return InputError(
            f'{self.sheet.name} has no column "{header}" for {name}. {suggest(header, headers)}'
        )

    def nothing_to_read(self) -> NoDataError:
        numeric = [header for header in self.unused if not self.is_text(header)]
        if not numeric:
            return NoDataError(
                f"{self.sheet.name} has times, but no column of numbers. Save it again with its prices."
            )
        if reserves := [header for header in numeric if names.is_a_reserve(header)]:
            return NoDataError(
                f"{self.sheet.name} seems to hold reserve prices, not energy prices: {', '.join(reserves[:20])}. Say "
                f"which series each is on this file under data, as in columns: {{SERIES: {reserves[0]}}}, "
                "with a series such as reg_up.da."
            )
        return NoDataError(
            f"{self.sheet.name} has no column of a series that this study uses. It has: {', '.join(numeric[:20])}. "
            "Name one on this file under data, as in columns: {energy.da: COLUMN}"
        )

    def is_text(self, header: str) -> bool:
        cells = self.first_cells(header)
        return (
            sum(bool(re.match(r"\W{0,2}(usd|eur|gbp|aud)?\W{0,2}\d", c.lower())) for c in cells)
            < len(cells) / 2
        )

    def _without_labels(self, free: list[str], mapping: dict[str, str]) -> list[str]:
        """Takes out the columns that say where a row applies, what it holds, and in what unit."""
        nodes = [header for header in free if names.NODE.fullmatch(header_key(header))]
        nodes.sort(key=lambda header: ("node" not in header_key(header), header_key(header).endswith("id")))
        self.node = mapping.pop("node", None) or next(iter(nodes), None)
        if self.node and self.node in nodes and header_key(self.node).endswith("name"):
            id_key = header_key(self.node).removesuffix("name") + "id"
            self.node_id = next((header for header in free if header_key(header) == id_key), None)
        texts = [header for header in free if header not in nodes and self.is_text(header)]
        maybe = [header for header in free if names.MAYBE_NODE.fullmatch(header_key(header))]
        self.maybe_node = None if self.node else next(iter(maybe), None)
        alike = (header for header in free if UNIT_COLUMN.fullmatch(header_key(header)))
        self.units = [header for header in alike if self.is_text(header) or not self.first_cells(header)]
        kinds = [header for header in texts if _KIND_COLUMN.fullmatch(header_key(header))]
        self.kind = max(kinds, key=lambda header: header_key(header) != "type", default=None)
        return [
            h
            for h in free
            if h not in (*nodes, self.node, *self.units, self.kind, self.node_id, self.maybe_node)
        ]

    def _without_series(self, free: list[str], is_guessing: bool) -> list[str]:
        """Beside a mapping, only columns named for a series count."""
        request, others, mapped = self.sheet.request, [], set(self.series)
        # Beside these, Energy is an amount, or a part of the price.
        has_rivals = any(re.search("(?i)congestion", header) for header in free) or any(
            names.is_like_a_price(header) or names.is_in_money(header)
            for header in free
            if _may_be_a_place(header) and not names.series_of(header, request.series)
        )
        for header in free:
            name = names.series_of(header, request.series)
            if name == UNLABELLED:
                is_a_part = has_rivals and header_key(header) == "energy"
                name = (request.options.series or name) if is_guessing and not is_a_part else None
            if name is None or name in mapped:
                others.append(header)
            elif name in self.series:
                example = "energy.da" if name == UNLABELLED else name
                self.refusals[name] = (
                    f'{self.sheet.name}: both "{self.series[name]}" and "{header}" may hold {name}. '
                    f"Choose with columns: {{{example}: ...}} on this file under data."
                )
            else:
                self.series[name] = header
        return others

    def _without_the_price(self, others: list[str]) -> list[str]:
        """Takes the one column that can be the price, or the series that the study says the file holds."""
        stated = self.sheet.request.options.series
        numeric = [header for header in others if not self.is_text(header)]
        alike = [header for header in numeric if names.is_like_a_price(header)]
        rivals = [header for header in numeric if _may_be_a_place(header)]
        has_rows_by_label = self.node or self.maybe_node or self.kind
        if len(alike) == 1 and (has_rows_by_label or len(rivals) == 1):
            price = alike[0]
        elif (
            len(numeric) == 1
            and (self.node or self.kind)
            and (stated or header_key(numeric[0]) in ("value", "mcpc"))
        ):
            price = numeric[0]
        else:
            return others
        self.series[stated or UNLABELLED] = price
        return [header for header in others if header != price]

"""The plain table, and the tables that people make by hand."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gridrules.plugin import (
    UNLABELLED,
    Bools,
    Labels,
    NoDataError,
    Reader,
    Readings,
    Sheet,
    Stamps,
    Table,
    TimeColumns,
    header_key,
    split_unit,
)
from gridrules_plugins.readers import plain_names as names
from gridrules_plugins.readers.plain_columns import Columns
from gridrules_plugins.readers.plain_units import DATUM, ColumnUnit


class PlainTable(Reader):
    """A table with a time, an optional node and a column per series; or a column per node, or per hour."""

    is_generic = True
    takes_columns = True

    def recognises(self, sheet: Sheet) -> bool:
        return _header(sheet) is not None

    def read(self, sheet: Sheet) -> Iterator[Readings]:
        found = _header(sheet)
        assert found is not None
        row, time = found
        columns = Columns(sheet, row, time)
        if columns.unused:
            sheet.notes.append(f"has columns that this study does not use: {', '.join(columns.unused[:20])}.")
        rows = _Rows(sheet, columns)
        for batch in sheet.tables(row, [*time.headers, *columns.to_read]):
            table = time.without_remarks(batch)
            if len(table):
                yield from rows.readings(table, time.read(table))


def _header(sheet: Sheet) -> tuple[int, TimeColumns] | None:
    """The fullest row of words above the data that has a time below it, since a title may also say "Date"."""
    best: tuple[tuple[bool, int, bool], int, TimeColumns] | None = None
    for index, row in enumerate(sheet.top):
        cells = [cell for cell in row if cell]
        worded = sum(not re.fullmatch(DATUM, cell) for cell in cells)
        has_a_date = any(
            re.search(r"\d[-/.]\w+[-/.]\d|\d:\d\d", cell) and not re.search("UTC|GMT", cell) for cell in cells
        )
        if best and has_a_date and worded < len(cells):
            break
        if len(row) < 2 or not worded or has_a_date or not (time := TimeColumns(sheet, index)):
            continue
        if len(cells) == 2 and re.match(r"(?i)time.?zone|tz", cells[0]):
            continue
        merit = time.is_plain, len(cells), worded > 1
        # A row of units has as many cells as the header above it, and so may a title.
        is_of_units = any(not split_unit(f"({cell})")[0] or cell.upper() in ("UTC", "-") for cell in cells)
        if best is None or merit > best[0] or (merit == best[0] and time.is_plain and not is_of_units):
            best = merit, index, time
    return best and best[1:]


class _Rows:
    """Turns batches into readings. What it decides, it decides for the whole sheet."""

    def __init__(self, sheet: Sheet, columns: Columns) -> None:
        self.sheet, self.columns = sheet, columns
        self.is_first = True
        self.units: dict[str, ColumnUnit] = {}
        names_of = [names.plain_name(header) for header in columns.places]
        is_shared = len(set(names_of)) < len(names_of)
        self.nodes = dict(zip(columns.places, columns.places if is_shared else names_of, strict=True))

    def readings(self, table: Table, stamps: Stamps) -> Iterator[Readings]:
        columns = self.columns
        if self.is_first:
            self._settle(table)
        nodes = table.labels(columns.node) if columns.node else None
        ids = table.labels(columns.node_id) if columns.node_id else None
        base = Readings(stamps, {}, table.rows, nodes, node_ids=ids, refusals=columns.refusals)
        stated = self.sheet.request.options.series
        for rows, unit in self._by_unit(table):
            own, shared = (table, base) if rows is None else (table.where(rows), base[rows])
            if columns.series:
                yield from self._by_kind(own, self._with_values(shared, own, columns.series, unit))
            for header in columns.places:
                one = self._with_values(shared, own, {stated or UNLABELLED: header}, unit)
                node = Labels.same(self.nodes[header], len(own))
                yield replace(one, nodes=node, is_guess=not stated)

    def _settle(self, table: Table) -> None:
        columns, self.is_first = self.columns, False
        if columns.maybe_node and columns.series and len(table.distinct(columns.maybe_node)) > 1:
            columns.node = columns.maybe_node
        for header in list(columns.places):
            is_twice = header_key(header) in table.dialect.repeated_headers
            if is_twice or _is_of_remarks(header, columns, table):
                columns.places.remove(header)
                why = "two columns named" if is_twice else "a column of text,"
                self.sheet.notes.append(f'has {why} "{header}", left out.')
        if not columns.series and not columns.places:
            raise columns.nothing_to_read()

    def _by_unit(self, table: Table) -> Iterator[tuple[Bools | None, dict[str, str]]]:
        """The rows that are alike in the columns of units, with their texts there; None for all rows."""
        labels = {header: table.labels(header) for header in self.columns.units}
        if not labels:
            yield None, {}
            return
        kinds, which = np.unique([each.codes for each in labels.values()], axis=1, return_inverse=True)
        for number, codes in enumerate(kinds.T):
            # A blank has the unit of the other rows, which is refused if they have several.
            texts = {
                header: each.names[code] or "\n".join(table.distinct(header))
                for (header, each), code in zip(labels.items(), codes, strict=True)
            }
            yield (None if kinds.shape[1] == 1 else which.ravel() == number), texts

    def _with_values(
        self, readings: Readings, table: Table, headers: dict[str, str], of_rows: dict[str, str]
    ) -> Readings:
        values, units = {}, {}
        for name, header in headers.items():
            if header not in self.units:
                self.units[header] = ColumnUnit(self.sheet, self.columns, name, header)
            if suffix := self.units[header].suffix:
                table = table.with_text(header, rf"\s*{re.escape(suffix)}$", "", header)
            values[name], units[name] = table.series(header), self.units[header].text(of_rows)
        return replace(readings, values=values, units=units)

    def _by_kind(self, table: Table, readings: Readings) -> Iterator[Readings]:
        """Where a column says what each row's price is, the rows of each series."""
        columns, bare = self.columns, readings.values.get(UNLABELLED)
        kinds = self._kinds(table, columns.kind) if columns.kind and bare is not None else {}
        if not kinds or bare is None or columns.kind is None:
            yield readings
            return
        labels = table.labels(columns.kind)
        for name in dict.fromkeys(kinds.values()):
            own_labels = [label for label, series in kinds.items() if series == name]
            label = own_labels[0]
            own = replace(
                readings,
                values={name: bare},
                units={name: f"{readings.units[UNLABELLED]}\n{split_unit(label)[1]}".strip()},
            )
            refusals = {name: readings.refusals[UNLABELLED]} if UNLABELLED in readings.refusals else {}
            yield replace(own, refusals=refusals)[labels.isin(own_labels)]
        if rest := {name: values for name, values in readings.values.items() if name != UNLABELLED}:
            yield replace(readings, values=rest)

    def _kinds(self, table: Table, column: str) -> dict[str, str]:
        """Label -> series. Empty if the labels are not those of series or layers."""
        labels, columns = table.distinct(column), self.columns
        for name, label in columns.labelled.items():
            if label.casefold() not in map(str.casefold, labels):
                raise columns.missing(name, label)
        mapped = {label.casefold(): name for name, label in columns.labelled.items()}
        found = {}
        for label in labels:
            layers = [
                f"energy.{at}" for at, words in names.LAYERS.items() if re.fullmatch(words, header_key(label))
            ]
            said = mapped.get(label.casefold()) or next(iter(layers), None)
            found[label] = said or names.series_of(label, self.sheet.request.series)
        if any(re.search("(?i)congestion", label) for label in labels):
            # Energy is then one part of the price.
            found |= {label: None for label in labels if header_key(label) == "energy"}
            found |= {label: UNLABELLED for label in labels if header_key(label) == "total"}
        unknown = [label for label, name in found.items() if name is None]
        is_mixed = len(found) - len(unknown) > 1 or mapped or not all(map(names.may_be_a_node, unknown))
        if not is_mixed:
            # One label, which other rows may leave blank; or labels that are not those of series.
            return (
                {}
                if unknown
                else {label: name for each, name in found.items() if name for label in (each, "")}
            )
        if table.matches(column, "^$").any():
            self.sheet.notes.append(f"has rows with no {column}, which are left out.")
        if len(unknown) == len(found) and (reserves := list(filter(names.is_a_reserve, unknown))):
            raise NoDataError(
                f"{self.sheet.name} has rows of reserve prices: {', '.join(reserves[:20])}. Say which series each "
                f"is on this file under data, as in columns: {{SERIES: {reserves[0]}}}, with a series such "
                "as reg_up.da."
            )
        if unknown and len(unknown) < len(found):
            self.sheet.notes.append(
                f"has rows that this study does not use, whose {column} is: {', '.join(unknown[:20])}."
            )
        return {label: name for label, name in found.items() if name}


def _is_of_remarks(header: str, columns: Columns, table: Table) -> bool:
    """A column of remarks is no node; one of numbers with a slip in it is."""
    if columns.first_cells(header) and not columns.is_text(header):
        return False
    words = np.count_nonzero(
        table.matches(header, r"^[^\d]*[a-z][^\d]*$|^[a-z]{4}")
        & ~table.matches(header, r"^#?(n/?[ae]|null|none)$")
    )
    return bool(words > np.count_nonzero(table.matches(header, r"^\W*\d")))

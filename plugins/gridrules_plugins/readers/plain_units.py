"""Everything that a home-made table says of the unit of one of its columns."""

import re
from collections.abc import Mapping
from itertools import takewhile

from gridrules.plugin import UNLABELLED, Sheet, header_key, split_unit
from gridrules_plugins.readers.plain_columns import UNIT_COLUMN, Columns

DATUM = r"[-+$(]?\d[-\d:./,T+Z )]*"
_NUMBER_THEN_UNIT = r"^(.*\d)\s*([^\d\s].*[wW][hH]?|[^\d\s]+/\w+|ct|p|¢)$"
_HAS_AN_AMOUNT = re.compile("(?i)[kmg]w|watt|btu|th")
_IS_A_RATE = re.compile(r"(?i)/|per|pro|cent|pence|[$€£]")
_OF_OTHER_THINGS = re.compile(r"(?i)gas|fuel|coal|reserve|capacity|fee|retail|tax|load|demand")


class ColumnUnit:
    """The core reads the texts, and refuses them if they disagree."""

    def __init__(self, sheet: Sheet, columns: Columns, series: str, header: str) -> None:
        self._sheet, self._columns, self._key = sheet, columns, header_key(header)
        self._is_a_price = series == UNLABELLED or "." in series or len(columns.series) == 1
        at, below = columns.positions[self._key], filter(any, sheet.top[columns.row + 1 :])
        of_words = takewhile(lambda row: not any(re.fullmatch(DATUM, cell) for cell in row), below)
        suffixes = (re.match(_NUMBER_THEN_UNIT, cell) for cell in columns.first_cells(header)[:3])
        self.suffix: str = next((m[2] for m in suffixes if m and split_unit(f"({m[2]})")[1]), "")
        """What follows the number in each cell."""
        # A series that is named with its unit is read in that unit.
        own = "" if self._key == header_key(series) else split_unit(header)[1]
        self._said = [own, self.suffix, *(row[at] for row in of_words if at < len(row) and not self.suffix)]
        self._at = at

    def text(self, of_rows: Mapping[str, str]) -> str:
        """`of_rows` is the text that these rows have in each column of units."""
        said = list(self._said)
        has_its_own = any(map(_HAS_AN_AMOUNT.search, said))
        for header, text in of_rows.items():
            owner = UNIT_COLUMN.sub(r"\1", header_key(header), count=1)
            is_anothers = bool(owner) and any(
                key != header_key(header) and key.startswith(owner) for key in self._columns.positions
            )
            is_for_prices = (
                self._is_a_price and not is_anothers and (not has_its_own or _IS_A_RATE.search(text))
            )
            said += [text] if is_for_prices or (owner and self._key.startswith(owner)) else []
        if self._is_a_price and not any(map(_HAS_AN_AMOUNT.search, said)):
            said += self._in_titles()
        return "\n".join(filter(None, said))

    def _in_titles(self) -> list[str]:
        """A title that speaks of the prices, or a unit that stands above this column; not a figure in a remark."""
        top, found = self._sheet.top[: self._columns.row], []
        remarks = [
            [remark] for row, remark in self._sheet.dialect.remarks.items() if row > self._columns.row + 3
        ]
        for row in (*top, *remarks):
            for at, cell in enumerate(row):
                rest, unit = split_unit(cell)
                if not _IS_A_RATE.search(unit) or _OF_OTHER_THINGS.search(
                    " ".join(row[max(0, at - 1) : at + 1])
                ):
                    continue
                is_a_figure = re.search(rf"\d ?{re.escape(unit.splitlines()[0])}", cell)
                is_labelled = at == 0 or re.search("(?i)unit|price|einheit", row[at - 1])
                found += [unit] if not is_a_figure and (rest or is_labelled or at == self._at) else []
        return found

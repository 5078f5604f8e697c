"""Everything that a home-made table says of the unit of one of its columns."""

import re
from collections.abc import Mapping
from itertools import takewhile

from gridrules.plugin import UNLABELLED, InputError, Sheet, header_key, split_unit
from gridrules_plugins.readers.plain_columns import UNIT_COLUMN, Columns

DATUM = r"[-+$(]?\d[-\d:./,T+Z )]*"
_NUMBER_THEN_UNIT = r"^(.*\d)\s*([^\d\s].*[wW][hH]?|[^\d\s]+/\w+|ct|p|¢)$"
_HAS_AN_AMOUNT = re.compile("(?i)[kmg]w|watt|btu|th")
_IS_A_RATE = re.compile(r"(?i)/|per|pro|cent|pence|[$€£]")
_OF_OTHER_THINGS = re.compile(
    r"(?i)gas|fuel|coal|reserve|capacity|fee|retail|tax|load|demand|(?<![\d/-])\d{1,3}([.,]\d+)?$"
)
_OF_THE_PRICES = re.compile(r"(?i)price|lmp|values|figures|data|unit|preis|einheit|prix|precio")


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
        said = [*self._said, *(text for header, text in of_rows.items() if self._is_its_own(header, text))]
        if self._is_a_price and not any(map(_HAS_AN_AMOUNT.search, said)):
            said += self._in_titles()
            self._refuse_a_footer(said)
        return "\n".join(filter(None, said))

    def _is_its_own(self, header: str, text: str) -> bool:
        """A column of units may be another column's, or name a plant's units."""
        columns, owner = self._columns, UNIT_COLUMN.sub(r"\1", header_key(header), count=1)
        if any(split_unit(f"({line})")[0] for line in text.splitlines()):
            return False
        owned = [
            key for key in columns.positions if owner and key != header_key(header) and key.startswith(owner)
        ]
        if owned or not self._is_a_price:
            return self._key in owned
        if _IS_A_RATE.search(text) or not _HAS_AN_AMOUNT.search(text):
            return True
        has_other_numbers = len(columns.series) > 1 or not all(map(columns.is_text, columns.unused))
        return not has_other_numbers and not any(map(_HAS_AN_AMOUNT.search, self._said))

    def _in_titles(self) -> list[str]:
        """A title that speaks of the prices, or a unit that stands above this column or beside its label."""
        found = []
        for row in self._sheet.top[: self._columns.row]:
            for at, cell in enumerate(row):
                rest, unit = split_unit(cell)
                is_for_it = _is_of_the_prices(rest or (row[at - 1] if at else "unit")) or (
                    not rest and at == self._at
                )
                found += [unit] if is_for_it and _IS_A_RATE.search(unit) else []
        return found

    def _refuse_a_footer(self, said: list[str]) -> None:
        """It comes too late to read the first rows by."""
        for row, remark in self._sheet.dialect.remarks.items():
            rest, unit = split_unit(remark)
            is_news = re.search("(?i)kw|cent|pence", unit) and unit not in said
            if is_news and _is_of_the_prices(rest) and not self._sheet.request.options.unit:
                raise InputError(
                    f'{self._sheet.name}:{row}: "{remark}" names a unit. Set unit on this file under data.'
                )


def _is_of_the_prices(words: str) -> bool:
    """Whether the words around a unit say that the table's prices are in it, and give no figure in it."""
    return bool(_OF_THE_PRICES.search(words)) and not _OF_OTHER_THINGS.search(words)

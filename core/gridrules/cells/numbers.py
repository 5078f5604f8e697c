"""Numbers as people write them: 1,234.50, 1.234,50, $12, (12.30)."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridrules.arrays import Bools, Floats
from gridrules.errors import InputError

Refuse = Callable[[int, str], InputError]
"""Makes the error for a problem in the row with this index."""


class BadCellsError(InputError):
    """Some cells of a column cannot be read, though the others can. The message is about the first."""

    def __init__(self, message: str, is_bad: Bools | None = None) -> None:
        super().__init__(message)
        self.is_bad = is_bad


def bad_cells(refuse: Refuse, is_bad: Bools, problem: str) -> BadCellsError:
    return BadCellsError(str(refuse(int(is_bad.argmax()), problem)), is_bad)


BLANKS = ["", "-", "--", "\u2013", "\u2014", "n/a", "na", "#n/a", "n/e", "null", "none"]
_GROUPING = r"[ '\x{2019}\x{a0}\x{202f}\x{2009}]"
_EXPONENT = r"(e[-+]?\d+)?"
_WITH_POINT = rf"^[-+]?((\d+|[1-9]\d{{0,2}}(,\d\d)*(,\d{{3}})+)(\.\d*)?|\.\d+){_EXPONENT}$"
_WITH_COMMA = rf"^[-+]?((\d+|[1-9]\d{{0,2}}(\.\d{{3}})+)(,\d*)?|,\d+){_EXPONENT}$"


def matching(cells: Any, pattern: str) -> Bools:
    found: Bools = pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)
    return found


def as_text(cells: Any) -> Any:
    return pc.utf8_trim(without_nulls(cells), " \t\r\n\xa0\ufeff\u200b")


def without_nulls(cells: Any) -> Any:
    """As strings, with an empty one for each null. Each call to Arrow takes time, even with nothing to do."""
    text = cells if cells.type == pa.string() else cells.cast(pa.string())
    return pc.fill_null(text, "") if text.null_count else text


def _tidy(cells: Any) -> Any:
    """Cells without currency, grouping spaces and accountants' signs; blanks become empty."""
    text = pc.utf8_lower(as_text(cells))
    text = pc.if_else(pc.is_in(text, pa.array(BLANKS)), "", text)
    for pattern, replacement in (
        (r"\s*([$€£¥]|usd|eur|gbp|aud)\s*", ""),
        (r"[\x{2212}\x{2013}]", "-"),
        (r"^\(\s*([^-]+?)\s*\)$", r"-\1"),
        (r"^([\d.,]+)-$", r"-\1"),
        (rf"(\d){_GROUPING}(\d\d\d)", r"\1\2"),
        (rf"(\d){_GROUPING}(\d\d\d)", r"\1\2"),
        (r"^'|\x{a0}", ""),
    ):
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def reads_both_ways(cells: Any) -> bool:
    """Whether some cell is another number with a decimal comma than with a decimal point."""
    text = pc.unique(_tidy(pc.unique(cells)))
    return bool((matching(text, "[.,]") & matching(text, _WITH_COMMA)).any())


def decimal_marks(cells: Any) -> set[str]:
    """The decimal marks that some cell shows beyond doubt."""
    text = pc.unique(_tidy(pc.unique(cells)))
    point, comma = matching(text, _WITH_POINT), matching(text, _WITH_COMMA)
    return {mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}


def parse_numbers(
    cells: Any, refuse: Refuse, decimal: Callable[[], str | None], point_is_usual: bool
) -> Floats:
    """A column as floats: NaN for a blank, and infinity for what is no number.

    `decimal` gives the file's mark, if anything in it tells.
    """
    kind = cells.type
    if pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        values: Floats = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        bad = np.isinf(values)
    else:
        values, bad = _from_text(cells, refuse, decimal, point_is_usual)
    bad |= np.abs(values) > 1e12
    return np.where(bad, np.inf, values) if bad.any() else values


def _from_text(
    cells: Any, refuse: Refuse, decimal: Callable[[], str | None], point_is_usual: bool
) -> tuple[Floats, Bools]:
    if point_is_usual:
        try:
            plain = cells.cast(pa.float64())
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            pass
        else:
            values = plain.to_numpy(zero_copy_only=False)
            is_bad = ~np.isfinite(values)
            if plain.null_count:
                is_bad &= plain.is_valid().to_numpy(zero_copy_only=False)
            return values, is_bad
    distinct = pc.dictionary_encode(without_nulls(cells))
    codes, text = distinct.indices.to_numpy(), _tidy(distinct.dictionary)
    percent = matching(text, r"\d ?%$")
    text = pc.replace_substring_regex(text, r"(\d) ?%$", r"\1")
    mark = decimal()
    if mark is None:
        doubtful = matching(text, "," if point_is_usual else "[.,]") & matching(text, _WITH_COMMA)
        if doubtful.any():
            raise bad_cells(
                refuse,
                doubtful[codes],
                f'"{cells[int(doubtful[codes].argmax())].as_py()}" reads both with a decimal mark and with '
                'a thousands mark. Set decimal: "." or decimal: "," on this file under data.',
            )
    valid = matching(text, _WITH_COMMA if mark == "," else _WITH_POINT)
    plain = pc.replace_substring(pc.replace_substring(text, "." if mark == "," else ",", ""), ",", ".")
    plain = pc.replace_substring_regex(plain, r"^\+", "")
    values = pc.if_else(pa.array(valid), plain, None).cast(pa.float64()).to_numpy(zero_copy_only=False)
    values = np.where(percent, values / 100, values)
    return values[codes], (~valid & ~matching(text, "^$"))[codes]

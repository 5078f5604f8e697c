"""Reading many texts by their few forms. A text's form is the text with every digit made 0.

A year of stamps has one form, or a handful. So a pattern that treats all digits alike is matched once for each
form, and the numbers are then taken from where it found them.
"""

import re
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from gridrules.arrays import Bools, Floats, Ints

_ZERO = ord("0")
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"0" * 9)


def _edges(texts: Any) -> Ints:
    """Where each text starts among an Arrow array's characters, and the last ends."""
    return np.frombuffer(texts.buffers()[1], np.int32)[texts.offset : texts.offset + len(texts) + 1]


def look_like_stamps(cells: Any) -> bool:
    """Whether all are texts of one length that start with a digit. It is far quicker to see than to search."""
    if not (len(cells) and pa.types.is_string(cells.type)) or cells.null_count:
        return False
    edges = _edges(cells)
    length = int(edges[1] - edges[0])
    if not length or (edges[1:] - edges[:-1] != length).any():
        return False
    firsts = np.frombuffer(cells.buffers()[2], np.uint8)[edges[0] : edges[-1] : length]
    return bool((firsts - _ZERO).max() < 10)


class Forms:
    """Of an Arrow array of strings that has no nulls."""

    def __init__(self, texts: Any) -> None:
        edges, characters = _edges(texts), texts.buffers()[2]
        content = characters[int(edges[0]) : int(edges[-1])].to_pybytes() if len(texts) else b""
        edges = edges - edges[:1]
        masked = [None, pa.py_buffer(edges), pa.py_buffer(content.translate(_DIGITS_TO_ZERO))]
        encoded = pa.Array.from_buffers(pa.binary(), len(texts), masked).dictionary_encode()
        self.forms: list[bytes] = encoded.dictionary.to_pylist()
        self.form_of: Ints = encoded.indices.to_numpy()
        self._starts: Ints = edges[:-1]
        self._content: NDArray[np.uint8] = np.frombuffer(content, np.uint8) - _ZERO

    def having(self, form: int) -> Bools | slice:
        return slice(None) if len(self.forms) == 1 else self.form_of == form

    def digits(self, form: int) -> NDArray[np.uint8]:
        """Text x character, for those of one form. What is no digit is some other number."""
        if len(self.forms) == 1:
            return self._content.reshape(len(self.form_of), -1)
        places: Ints = self._starts[self.having(form), None] + np.arange(len(self.forms[form]))
        return self._content[places]

    def matching(self, pattern: str) -> Bools:
        return Fields(self, pattern).matched


class Fields:
    """The named groups of a pattern, for every text. A group that is absent is empty."""

    def __init__(self, texts: Forms, pattern: str) -> None:
        self._texts = texts
        self._numbers: dict[str, Ints] = {}
        self._matches = list(map(_compiled(pattern).search, texts.forms))
        self.matched: Bools = self._spread([match is not None for match in self._matches], bool)

    def has(self, name: str, pattern: str = ".") -> Bools:
        search = _compiled(pattern).search
        return self._spread([search(group) is not None for group in self._groups(name)], bool)

    def position(self, name: str, among: list[str], letters: int) -> Ints:
        """1 for the first of `among`, and 0 for none."""
        starts = (group[:letters].decode(errors="replace") for group in self._groups(name))
        return self._spread([among.index(start) + 1 if start in among else 0 for start in starts], np.int64)

    def number(self, name: str) -> Ints:
        """Rounded to a whole one; 0 where the group is no number."""
        if name not in self._numbers:
            self._numbers[name] = self._read_number(name)
        return self._numbers[name]

    def _read_number(self, name: str) -> Ints:
        texts, groups = self._texts, self._groups(name)
        numbers = np.zeros(len(texts.form_of), dtype=np.int64)
        for form, (match, group) in enumerate(zip(self._matches, groups, strict=True)):
            if match and group.startswith(b"0"):
                digits = texts.digits(form)[:, match.start(name) : match.end(name)]
                numbers[texts.having(form)] = np.rint(digits @ _weights(group))
        return numbers

    def _groups(self, name: str) -> list[bytes]:
        return [(match and match[name]) or b"" for match in self._matches]

    def _spread(self, by_form: list[Any], dtype: type) -> NDArray[Any]:
        return np.array(by_form, dtype=dtype).take(self._texts.form_of)


@lru_cache(maxsize=64)
def _compiled(pattern: str) -> re.Pattern[bytes]:
    return re.compile(pattern.encode())


@lru_cache(maxsize=64)
def _weights(number: bytes) -> Floats:
    """What each of its characters counts for. A decimal point counts for nothing."""
    whole, point, fraction = map(len, number.partition(b"."))
    powers = [10.0**power for power in range(whole - 1, -fraction - 1, -1)]
    return np.array([*powers[:whole], *[0.0] * point, *powers[whole:]])

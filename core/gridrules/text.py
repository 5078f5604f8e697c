"""Turning bytes into text, however an editor or a spreadsheet saved them."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LEGACY_ENCODING = "cp1252"


def detect_encoding(head: bytes) -> str:
    """The encoding of a file that starts with `head`: by its mark, its zero bytes, or whether it is UTF-8."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    sample = head[:400]
    if sample.count(0) > len(sample) // 4:
        return "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"
    text = codecs.getincrementaldecoder("utf-8")(errors="replace").decode(head)
    broken = text.count("\ufffd")
    # One stray byte does not make a legacy file of one that is otherwise UTF-8.
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    return LEGACY_ENCODING if broken * 4 > beyond_ascii else "utf-8"

"""What a run tells its user beside the figures."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self

Severity = Literal["info", "warning"]


class Note(str):
    """A sentence for people, with a `code` for programs. A `warning` is a reason to doubt a figure."""

    code: str
    severity: Severity

    def __new__(cls, text: str, code: str = "unclassified", severity: Severity = "info") -> Self:
        note = super().__new__(cls, text)
        note.code, note.severity = code, severity
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.code, self.severity)

    def after(self, prefix: str) -> "Note":
        return Note(prefix + self, self.code, self.severity)


def info(code: str, text: str) -> Note:
    return Note(text, code, "info")


def warning(code: str, text: str) -> Note:
    return Note(text, code, "warning")


def as_records(notes: Iterable[Note]) -> list[dict[str, str]]:
    """For JSON, which would keep only the text. A note that repeats is given once."""
    return [{"code": n.code, "severity": n.severity, "text": str(n)} for n in dict.fromkeys(notes)]


def from_records(records: Iterable[Mapping[str, Any]]) -> list[Note]:
    return [Note(record["text"], record["code"], record["severity"]) for record in records]

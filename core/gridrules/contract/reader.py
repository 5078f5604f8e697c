"""A file reader, and the sheet that it is given."""

from abc import abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol, runtime_checkable

from gridrules.arrays import Ints
from gridrules.contract.base import Plugin
from gridrules.contract.dialect import Dialect
from gridrules.contract.file_options import DataOptions
from gridrules.contract.readings import Readings
from gridrules.contract.table import Table


@dataclass(frozen=True)
class Request:
    """What the study says about a file, and what it is looking for."""

    options: DataOptions
    series: Collection[str] | None = None
    """The series that the study could use; None when there is no study."""


@runtime_checkable
class Sheet(Protocol):
    """A CSV, Parquet or XML file, one sheet of a workbook, or a DataFrame."""

    name: str
    """How messages name it."""
    title: str
    """The name of a workbook's sheet."""
    top: list[list[str]]
    """The first rows, as text."""
    notes: list[str]
    """What the user should know about it. Each follows its name."""
    request: Request
    dialect: Dialect

    def header_row(self, *required: str) -> int | None:
        """The index in `top` of the first row that has all these headers."""

    def date_above(self, header_row: int, usually_day_first: bool | None = None) -> int | None:
        """The midnight, in seconds since 1970, of the last title row that starts with a date."""

    def dates(self, row: int, cells: Sequence[str], usually_day_first: bool | None = None) -> Ints:
        """The midnights, in seconds since 1970, of some cells from a row of `top`."""

    def tables(self, header_row: int, columns: Iterable[str] | None = None) -> Iterator[Table]:
        """The rows below a header, in batches. Naming the columns to keep saves time."""


class Reader(Plugin):
    """Reads one layout of data file."""

    ruleset: ClassVar[str | None] = None
    """The ruleset of the publisher's market, which `gridrules init` prefers."""
    is_generic: ClassVar[bool] = False
    """A generic reader is tried only when no other recognises the file."""
    takes_columns: ClassVar[bool] = False
    """It follows the study's `columns`. If not, a file that has them is read as a plain table."""

    @abstractmethod
    def recognises(self, sheet: Sheet) -> bool:
        """Whether the sheet is in this layout, judged by its first rows."""

    @abstractmethod
    def read(self, sheet: Sheet) -> Iterable[Readings]:
        """The sheet's rows, in as many batches as suits."""

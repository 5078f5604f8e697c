"""What is learnt about a sheet while its batches are read."""

from dataclasses import dataclass, field


@dataclass
class Dialect:
    """How a file writes numbers and dates, as far as the study or the rows so far have settled it."""

    decimal: str | None = None
    day_first: bool | None = None
    point_is_usual: bool = True
    zone: str | None = None
    offset_stamps: list[str] = field(default_factory=list)
    """A sample of the stamps that have UTC offsets, from which a clock can be inferred."""
    faults: dict[int, str] = field(default_factory=dict)
    bad_times: dict[int, str] = field(default_factory=dict)
    """By row: why its time cannot be read."""
    remarks: dict[int, str] = field(default_factory=dict)
    """By row: the text of those that were left out as words alone."""
    remarked_zone: tuple[str, str] | None = None
    """A clock that only a remark below the rows names; and the error, if the market keeps another."""
    named_zone: str | None = None
    """The local clock that a header names."""
    repeated_headers: dict[str, str] = field(default_factory=dict)
    """By `header_key`: the error for a header that two columns have."""

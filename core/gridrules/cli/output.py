"""What the commands that value a study do around the work: check the folder first, then print and save."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from gridrules.cli.terminal import say, say_notes
from gridrules.report.numbers import Summary

if TYPE_CHECKING:
    from gridrules.report.outcomes import Outcome


@dataclass(frozen=True)
class Output:
    """Made before any solving, so that a refused folder costs no work."""

    as_json: bool
    out: Path | None
    force: bool

    def __post_init__(self) -> None:
        from gridrules.results.folder import check_destination

        if self.out:
            check_destination(self.out, self.force)

    def give(self, result: "Outcome", show: Callable[[Summary], None], most_notes: int | None = None) -> None:
        from gridrules.results.folder import as_json

        if self.as_json:
            print(as_json(result.summary), end="")
        else:
            show(result.summary)
        say_notes(result.notes, most_notes)
        if self.out:
            result.save(self.out, self.force)
            say(f"Saved in {self.out}")

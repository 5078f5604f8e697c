"""What the commands that value a study do around the work: check the folder first, then print and save."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from gridrules.cli.terminal import say, say_notes, show, show_prose
from gridrules.errors import counted
from gridrules.report.concerns import Concerns
from gridrules.report.numbers import Summary

if TYPE_CHECKING:
    from gridrules.report.outcomes import Outcome

# A batch can have some for every node or cell.
MOST_NOTES, ERRORS_SHOWN = 25, 50


@dataclass(frozen=True)
class Output:
    """Made before any solving, so that a refused folder costs no work."""

    as_json: bool
    verbose: bool
    out: Path | None = None
    force: bool = False

    def __post_init__(self) -> None:
        from gridrules.results.folder import check_destination

        if self.out:
            check_destination(self.out, self.force)

    def give(self, result: "Outcome", show_detail: Callable[[Summary], None]) -> None:
        # Saving comes first, since printing ends the command if its reader has had enough, as `head` does.
        try:
            if self.out:
                result.save(self.out, self.force)
        finally:
            self._print(result, show_detail)
        if self.out:
            say(f"Saved in {self.out}")

    def _print(self, result: "Outcome", show_detail: Callable[[Summary], None]) -> None:
        from gridrules.results.folder import as_json

        concerns, most = Concerns.of(result._notes_shown), None if self.verbose else MOST_NOTES
        warnings = [*concerns.serious, *concerns.mild]
        if self.as_json:
            print(as_json(result.summary), end="")
            say_notes([*warnings, *concerns.routine], most)
            return
        for finding in result._findings():
            show_prose(finding)
        show()
        say_notes(warnings, most)
        show_detail(result.summary)
        self._close(len(warnings), concerns)

    def _close(self, warnings: int, concerns: Concerns) -> None:
        """The warnings may have scrolled away by now."""
        say_notes(concerns.routine if self.verbose else [])
        last = [f"See the {counted(warnings, 'warning')} above."] if warnings else []
        if concerns.routine and not self.verbose:
            last.append(
                f"--verbose shows {counted(len(concerns.routine), 'routine note')} on what was assumed."
            )
        if last:
            say(" ".join(last))


def report_failures(failures: list[tuple[str, dict[str, Any]]]) -> None:
    for name, failure in failures[:ERRORS_SHOWN]:
        say(f"error: [{name}] {failure['error']}")
    if len(failures) > ERRORS_SHOWN:
        say(f"error: {len(failures) - ERRORS_SHOWN:,} more failed; --json or --out gives each reason.")
    if failures:
        raise typer.Exit(3 if all(failure["unsolved"] for _, failure in failures) else 2)

"""The errors that a user can meet, and help with wording them."""

import difflib
import traceback
from collections.abc import Iterable

_NOT_PLUGINS = {"gridrules", "contextlib", "functools", "numpy", "pandas", "pydantic", "pyomo"}


class GridrulesError(Exception):
    """Something that the user can act on. The message gives the place, the cause and the fix."""


class InputError(GridrulesError):
    """A study, ruleset, data file or plugin cannot be used as it is."""


class RefusedError(InputError):
    """Sound parts that do not go together: a device, a ruleset or a strategy that cannot take another."""


class NoDataError(InputError):
    """A file or a source holds nothing of use. Others may, so this alone stops nothing."""


class SolveError(GridrulesError):
    """The model is infeasible, was not solved, or failed its audit."""


def nearest(name: object, known: Iterable[str], cutoff: float = 0.6, most: int = 3) -> list[str]:
    """The known names that resemble `name`, best first, whatever their letter case."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    folded = str(name).casefold()
    if folded in by_folded:
        return [by_folded[folded]]
    return [by_folded[match] for match in difflib.get_close_matches(folded, by_folded, most, cutoff)]


def listing(names: Iterable[object], most: int = 12) -> str:
    """Names joined by commas, cut short when there are many."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest if texts else "none"


def suggest(name: object, known: Iterable[str], most: int = 1) -> str:
    """A sentence that offers the nearest names, or else lists the choices."""
    choices = list(known)
    if close := nearest(name, choices, most=most):
        return "Did you mean " + " or ".join(f'"{match}"' for match in close) + "?"
    return f"The choices are: {listing(sorted(choices), most=25)}."


def plugin_line(error: BaseException) -> str:
    """Where an error last passed through code that is neither the core's nor a library's; or nothing."""
    theirs = [
        f" at {frame.f_code.co_filename}:{line}"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if str(frame.f_globals.get("__name__")).partition(".")[0] not in _NOT_PLUGINS
    ]
    return theirs[-1] if theirs else ""


def counted(count: int, noun: str) -> str:
    """ "1 interval", "1,200 intervals"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

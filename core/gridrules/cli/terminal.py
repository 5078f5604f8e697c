"""Printing: results to standard output; notes, errors and progress to standard error."""

import os
import re
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
PROGRESS_AFTER_S = 1.0
PROSE_WIDTH = 110


def printable(text: object) -> str:
    """Text from users' files must not be able to move the cursor or recolour the terminal."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def show(text: str = "") -> None:
    print(printable(text))


def say_notes(notes: Sequence[str], most: int | None = None) -> None:
    sys.stdout.flush()
    for note in notes[:most]:
        say(f"{'warning' if getattr(note, 'severity', '') == 'warning' else 'note'}: {note}")
    if most and len(notes) > most:
        say(f"note: --verbose gives {len(notes) - most:,} more.")


def show_prose(text: str) -> None:
    """Wrapped between words for a terminal, and left whole for a program."""
    width = min(shutil.get_terminal_size().columns, PROSE_WIDTH)
    show(textwrap.fill(printable(text), width, break_on_hyphens=False) if sys.stdout.isatty() else text)


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> None:
    """Columns as wide as they need, so that no figure is ever cut or wrapped."""
    from rich.cells import cell_len

    lines = [[printable(cell).replace("\n", " ") for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    print()
    for line in lines:
        pads = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = [
            c + pad if at < text_columns else pad + c
            for at, (c, pad) in enumerate(zip(line, pads, strict=True))
        ]
        print("  ".join(cells).rstrip())


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """A bar with the time left, which appears on a terminal once the work proves long."""
    from gridrules.parallel import PROGRESS_LINES

    if os.environ.get(PROGRESS_LINES):
        yield lambda done, total: say(f"progress: {done} of {total}")
        return
    began = time.monotonic()
    shown: list[Callable[..., None]] = []
    with ExitStack() as stack:

        def update(done: int, total: int) -> None:
            if not shown and time.monotonic() - began > PROGRESS_AFTER_S:
                shown.append(stack.enter_context(_bar(label)))
            for move in shown:
                move(completed=done, total=total)

        yield update


@contextmanager
def _bar(label: str) -> Iterator[Callable[..., None]]:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(file=sys.stderr)
    bar = Progress(console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False)
    move = partial(bar.update, bar.add_task(label, total=None))
    bar.start()
    try:
        yield move
    finally:
        if bar.live.is_started:
            bar.stop()

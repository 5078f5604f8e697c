"""Keeping down the time that Python itself takes: on imports, and on looking for garbage."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

reads_docstrings = True
"""Whether settings take their fields' descriptions from the source, as they are defined. It is a fifth of the
time of starting, so commands that describe no field turn it off."""


@contextmanager
def without_collection() -> Iterator[None]:
    """For making many objects that all stay alive, which the garbage collector would walk again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextmanager
def for_good() -> Iterator[None]:
    """For imports, in a process of our own: the collector never looks again at anything that exists after them."""
    with without_collection():
        yield
        gc.freeze()


def import_scipy() -> None:
    """Call this before anything imports SciPy.

    Pyomo watches for that import, and answers it by importing scipy.stats and much else. It still does so
    when it comes to need SciPy itself.
    """
    if "scipy" in sys.modules:
        return
    finders = sys.meta_path
    sys.meta_path = [finder for finder in finders if not type(finder).__module__.startswith("pyomo.")]
    try:
        import_module("scipy")
    finally:
        sys.meta_path = finders

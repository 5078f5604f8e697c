"""Numba's cache only saves time."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import sys

from gridrules.plugin import compiled


@compiled
def triple(number):
    return 3 * number


if "full" in sys.argv:
    import resource
    import signal

    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
print(triple(14))
"""


def answer(folder, *arguments):
    (folder / "program.py").exists() or (folder / "program.py").write_text(PROGRAM)
    settings = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), "NUMBA_DEBUG_CACHE": "1"}
    done = subprocess.run(
        [sys.executable, "program.py", *arguments], capture_output=True, text=True, env=settings
    )
    assert done.stdout.split()[-1:] == ["42"], done.stderr
    return done.stdout


@pytest.mark.slow
def test_a_damaged_cache_is_written_anew(folder):
    answer(folder)
    for suffix, damage in (
        ("nbi", lambda data: data[:40]),
        ("nbc", lambda data: b""),
        ("nbc", lambda data: data[:600] + bytes(900) + data[1500:]),
    ):
        [path] = folder.glob(f"cache/*/*.{suffix}")
        path.write_bytes(damage(path.read_bytes()))
        assert "data saved" in answer(folder)
    assert "data loaded" in answer(folder)


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="it limits the size of files as POSIX does")
def test_a_cache_that_cannot_be_written_is_done_without(folder):
    assert "data saved" not in answer(folder, "full")

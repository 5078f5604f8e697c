"""Timing whole commands, and reporting each figure as a ratio to a baseline from the same run."""

import json
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
STUDIES = SHARED / "studies"
PLAIN = [
    "--plugin",
    Path(__file__).with_name("plain_pyomo.py"),
    "--set",
    "solver=rebuild",
    "--set",
    "workers=1",
]
misses: list[str] = []


class SkippedError(Exception):
    """A benchmark cannot run here."""


@dataclass
class Timed:
    seconds: float
    peak_gb: float
    """Of the largest single process, sampled every 50 ms."""
    output: str

    @property
    def summary(self):
        return json.loads(self.output)


def need_real_data():
    if not STUDIES.is_dir():
        raise SkippedError("the real market data is not beside the checkout")


def timed(*command) -> Timed:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began, peak = time.perf_counter(), 0
        process = psutil.Popen(list(map(str, command)), stdout=output, stderr=errors)
        while True:
            try:
                peak = max(
                    peak, *(each.memory_info().rss for each in [process, *process.children(recursive=True)])
                )
                status = process.wait(0.05)
                break
            except (psutil.TimeoutExpired, psutil.NoSuchProcess):
                continue
        seconds = time.perf_counter() - began
        output.seek(0)
        errors.seek(0)
        if status:
            raise RuntimeError(f"{command} failed: {errors.read()}")
        return Timed(seconds, peak / 1e9, output.read())


def gridrules(*arguments, **settings) -> Timed:
    changes = [part for key, value in settings.items() for part in ("--set", f"{key}={json.dumps(value)}")]
    return timed(sys.executable, "-m", "gridrules", *arguments, *changes, "--json")


def python(code: str) -> Timed:
    return timed(sys.executable, "-c", code)


def record(
    what: str, value: float, unit: str = "", at_least: float | None = None, at_most: float | None = None
):
    missed = (at_least is not None and value < at_least) or (at_most is not None and value > at_most)
    target = f"at least {at_least:g}" if at_least else f"at most {at_most:g}" if at_most else ""
    print(f"  {what:<62}{value:>10,.2f} {unit:<3} {target}{'  MISSED' if missed else ''}", flush=True)
    if missed:
        misses.append(what)


def same_profit(first: float, second: float, tolerance: float = 1e-5):
    if abs(first - second) > tolerance * abs(first):
        raise RuntimeError(f"the baseline earns {second:,.2f}, not {first:,.2f}, so the times do not compare")


def against(baseline: Timed, ours: Timed, at_least: float, scale: float = 1):
    record("gridrules, whole command", ours.seconds, "s")
    record("plain Pyomo with HiGHS, rebuilding each window", baseline.seconds * scale, "s")
    record("speed-up", baseline.seconds * scale / ours.seconds, "x", at_least=at_least)
    record("largest process", ours.peak_gb, "GB", at_most=1)

"""Timing whole commands, and reporting each figure as a ratio to a baseline from the same run."""

import json
import os
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import psutil

from installs import ROOT, SkippedError, ours, release

SHARED = ROOT.parent / "shared"
STUDIES = SHARED / "studies"
misses: list[str] = []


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


def timed(*command, cache: Path | str = "off") -> Timed:
    peaks, ended = [0], threading.Event()

    def watch(process):
        while not ended.wait(0.05):
            with suppress(psutil.Error):
                peaks.append(
                    max(each.memory_info().rss for each in [process, *process.children(recursive=True)])
                )

    environment = os.environ | {"GRIDRULES_CACHE": str(cache)}
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=errors, env=environment)
        threading.Thread(target=watch, args=[psutil.Process(process.pid)], daemon=True).start()
        status = process.wait()
        seconds = time.perf_counter() - began
        ended.set()
        output.seek(0)
        errors.seek(0)
        if status:
            raise RuntimeError(f"{command} failed: {errors.read()}")
        return Timed(seconds, max(peaks) / 1e9, output.read())


def command(*arguments, **settings) -> list:
    """The arguments that make Python run gridrules."""
    changes = [part for key, value in settings.items() for part in ("--set", f"{key}={json.dumps(value)}")]
    return ["-m", "gridrules", *arguments, *changes, "--json"]


def gridrules(*arguments, **settings) -> Timed:
    return timed(ours(), *command(*arguments, **settings))


def best_of(rounds: int, *jobs) -> list[Timed]:
    """Each job's quickest run, with its largest memory. They take turns, so a busy spell slows them alike."""
    runs = zip(*([job() for job in jobs] for _ in range(rounds)), strict=True)
    return [
        replace(min(own, key=lambda run: run.seconds), peak_gb=max(run.peak_gb for run in own))
        for own in runs
    ]


def inner(interpreter: Path, setup: str, work: str, **options) -> Timed:
    """Times `work` alone, without imports."""
    code = f"import time\n{setup}\nbegan = time.perf_counter()\n{work}\nprint(time.perf_counter() - began)"
    run = timed(interpreter, "-c", code, **options)
    *output, seconds = run.output.splitlines()
    return replace(run, seconds=float(seconds), output="\n".join(output))


def with_release(arguments: list, rounds: int = 2) -> list[Timed]:
    """The same command, from the checkout and from the release."""
    return best_of(rounds, lambda: timed(ours(), *arguments), lambda: timed(release(), *arguments))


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


def against_release(now: Timed, before: Timed, at_most: float = 1, most_gb: float | None = None):
    record("gridrules", now.seconds, "s")
    record("over the release", now.seconds / before.seconds, "x", at_most=at_most)
    record("largest process", now.peak_gb, "GB", at_most=most_gb)

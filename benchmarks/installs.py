"""The checkout and the release, each installed as a user has it, on the libraries of this environment."""

import io
import os
import shutil
import subprocess
import sys
import sysconfig
import tarfile
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENTS = ROOT / "build" / "environments"
RELEASE = "e719d17"
# Otherwise the release would find the checkout's egg-info in the current folder, and load its entry points.
os.environ["PYTHONSAFEPATH"] = "1"


class SkippedError(Exception):
    """A benchmark cannot run here."""


def new_environment(name: str) -> Path:
    subprocess.run([sys.executable, "-m", "venv", "--clear", ENVIRONMENTS / name], check=True)
    return interpreter_of(name)


def interpreter_of(name: str) -> Path:
    return ENVIRONMENTS / name / ("Scripts" if os.name == "nt" else "bin") / "python"


def pip_install(interpreter: Path, *arguments) -> None:
    subprocess.run(
        [interpreter, "-m", "pip", "install", "--quiet", *arguments], check=True, capture_output=True
    )


def _installed(name: str, source: Path) -> Path:
    interpreter = new_environment(name)
    pip_install(interpreter, "--no-deps", source)
    code = "import sysconfig; print(sysconfig.get_path('purelib'))"
    packages = subprocess.run([interpreter, "-c", code], check=True, capture_output=True, text=True).stdout
    (Path(packages.strip()) / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    # Fills Numba's cache.
    demo = [interpreter, "-m", "gridrules", "demo", "--set", "products=[energy]", "--set", "solver=dynamic"]
    subprocess.run(demo, check=True, capture_output=True)
    return interpreter


def _empty(name: str) -> Path:
    shutil.rmtree(folder := ROOT / "build" / "sources" / name, ignore_errors=True)
    return folder


@cache
def ours() -> Path:
    source = _empty("checkout")
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__"))
    return _installed("checkout", source)


@cache
def release() -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise SkippedError(f"the release, commit {RELEASE}, is not in this checkout's history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(source := _empty("release"), filter="data")
    return _installed("release", source)

import shutil
import subprocess
import sys

import pytest

pytest.register_assert_rewrite("helpers")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Tests leave nothing in the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GRIDRULES_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty current folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cli(folder, monkeypatch, capsys):
    """Runs the command in this process, and gives its exit status and output."""
    from gridrules.cli import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["gridrules", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        return subprocess.CompletedProcess(arguments, stop.value.code or 0, printed.out, printed.err)

    return run


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """The commands of a clean environment that holds the built wheel."""
    from helpers import ROOT, new_environment

    place = tmp_path_factory.mktemp("wheel")
    # Built from a copy, so that nothing left by an earlier build can hide a missing file.
    shutil.copytree(ROOT, place / "source", ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    subprocess.run(
        [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", place, place / "source"],
        check=True,
    )
    return new_environment(place / "env", f"{next(place.glob('*.whl'))}[cbc,test]")


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)

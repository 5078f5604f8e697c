"""The acceptance studies, whose profits come from a separate implementation, and real installs."""

import json
import os
import subprocess
import sys

import pytest
from pytest import approx

from helpers import ROOT, SHARED, needs_shared, new_environment, write_study

pytestmark = pytest.mark.slow


@needs_shared
@pytest.mark.parametrize("topic", ["storage", "plants", "files", "markets", "strategies", "screen"])
def test_acceptance_studies(topic, installed):
    path = f"{installed}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [sys.executable, SHARED / "studies/check", topic],
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
def test_installing_from_a_git_url(folder):
    scripts = new_environment(folder / "env", f"git+{ROOT.as_uri()}")
    done = subprocess.run(
        [scripts / "gridrules", "run", write_study(folder), "--json"], capture_output=True, check=True
    )
    assert json.loads(done.stdout)["profit"] == approx(100)

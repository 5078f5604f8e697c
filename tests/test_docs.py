"""The commands and examples in the docs run, page by page, in a folder that holds `examples`.

A block whose first line is a comment naming a file is saved as that file. `sh` blocks are run, `python`
blocks are executed, and `console` blocks must print what they show. Other blocks are only read.
"""

import re
import shlex
import shutil
import subprocess
import sys

import pytest

from helpers import ROOT

PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SLOW = (
    "markets",
    "trader",
    "plugin-device",
    "plugin-market",
    "plugin-tariffs",
    "plugin-ageing",
    "appraisal",
    "typical",
    "walk-through",
    "README",
)
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def commands(text):
    for command in re.split(r"^(?=gridrules |pytest )", text, flags=re.MULTILINE):
        if words := shlex.split(command.replace("\\\n", " "), comments=True):
            yield words


def perform(words, cli):
    if words[0] == "pytest":
        return subprocess.run([sys.executable, "-m", *words], capture_output=True, text=True)
    assert words[0] == "gridrules"
    return cli(*words[1:])


@pytest.mark.parametrize(
    "page",
    # The papers' comparisons take a minute, a tutorial runs the conformance suite, and others run whole years.
    [pytest.param(page, marks=[pytest.mark.slow] if page.stem in SLOW else []) for page in PAGES],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_page(page, cli, folder):
    shutil.copytree(ROOT / "examples", folder / "examples")
    names = {}
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if saved := re.match(r"# ([\w-]+\.\w+)\n", text):
            (folder / saved[1]).write_text(
                text[saved.end() :] if language == "csv" else text, encoding="utf-8"
            )
        elif language == "sh":
            for arguments in commands(text):
                done = perform(arguments, cli)
                assert done.returncode == 0, (arguments, done.stdout, done.stderr)
        elif language == "console":
            command, _, shown = text.removeprefix("$ ").partition("\n")
            done = perform(next(commands(command)), cli)
            for part in shown.split("...\n"):
                assert part.strip() in done.stdout + done.stderr
        elif language == "python":
            exec(text, names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", BLOCK.sub("", page.read_text(encoding="utf-8"))):
        assert (page.parent / target).exists(), target


def test_tables_match_the_schemas_and_rulesets():
    done = subprocess.run(
        [sys.executable, ROOT / "docs/generate.py", "--check"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr

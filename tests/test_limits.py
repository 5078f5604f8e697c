"""Files made to exhaust memory are refused quickly, within a cap."""

import gzip
import subprocess
import sys
import zipfile

import openpyxl
import pytest

CAP = "import resource; resource.setrlimit(resource.RLIMIT_DATA, (2 * 2**30,) * 2); from gridrules.cli import main; main()"
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="caps memory with a Linux limit"),
]


def zip_bomb(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive, archive.open("a.csv", "w") as member:
        for _ in range(200):
            member.write(b"0" * 2**20)


def gzip_bomb(path):
    path.write_bytes(gzip.compress(b"time,price\n") + gzip.compress(b"\n" * 2**24) * 400)


def nested(path):
    content = b"time,price\n2024-01-01,1\n"
    for _ in range(10):
        content = gzip.compress(content)
    path.write_bytes(content)


def entities(path):
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    path.write_text(f'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY e0 "ha">{laughs}]><a>&e10;</a>')


def far_cell(path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "time", 1
    book.save(path)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (zip_bomb, "expands to over"),
        (gzip_bomb, "expands to over"),
        (nested, "packed more than"),
        (entities, "entities"),
        (far_cell, "spans over"),
        (lambda path: path.write_text("<a>" * 100_000), "nests over"),
        (lambda path: path.write_bytes(b"PK\x03\x04 cut short"), "cannot be read"),
        (lambda path: path.write_bytes(b"PAR1 cut short"), "not a whole Parquet"),
    ],
)
def test_refused(folder, make, message):
    make(folder / "file")
    done = subprocess.run(
        [sys.executable, "-c", CAP, "inspect", "file"], capture_output=True, text=True, timeout=60
    )
    assert done.returncode == 2, done.stderr
    assert message in done.stderr

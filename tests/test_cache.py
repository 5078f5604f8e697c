"""The cache of workbooks only saves time."""

import os

import openpyxl
import pyarrow as pa
import pytest

from gridrules.data import disk_cache, workbooks
from helpers import rises, run

PRICES = [10, 50, 20, 80.5] * 12


def write_book(path, prices):
    book = openpyxl.Workbook()
    book.active.append(["time", "energy.da"])
    for hour, price in enumerate(prices):
        book.active.append([f"2024-01-{1 + hour // 24:02d} {hour % 24:02d}:00", price])
    book.save(path)


@pytest.fixture
def parses(folder, monkeypatch):
    """The workbooks that are parsed. Even a small one is kept."""
    monkeypatch.setenv("GRIDRULES_CACHE", str(folder / "cache"))
    monkeypatch.setattr(workbooks, "WORTH_KEEPING_BYTES", 0)
    names, parse = [], workbooks._parsed
    monkeypatch.setattr(workbooks, "_parsed", lambda *given: names.append(given[1]) or parse(*given))
    write_book("prices.xlsx", PRICES)
    return names


def test_it_goes_by_content_and_not_by_name_or_date(folder, parses):
    assert run("prices.xlsx").profit == run("prices.xlsx").profit == rises(PRICES)
    (folder / "copy.xlsx").write_bytes((folder / "prices.xlsx").read_bytes())
    assert run("copy.xlsx").profit == rises(PRICES)
    assert len(parses) == 1
    before = (folder / "prices.xlsx").stat()
    write_book("prices.xlsx", PRICES[::-1])
    os.utime("prices.xlsx", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run("prices.xlsx").profit == rises(PRICES[::-1])


def flipped(content):
    at = len(content) // 2
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


@pytest.mark.parametrize("damage", [flipped, lambda content: content[:-9], lambda content: b""])
def test_a_damaged_file_is_made_again(folder, parses, damage):
    run("prices.xlsx")
    (kept,) = (folder / "cache").iterdir()
    kept.write_bytes(damage(kept.read_bytes()))
    assert run("prices.xlsx").profit == run("prices.xlsx").profit == rises(PRICES)
    assert len(parses) == 2


def test_one_file_cannot_pass_for_another(folder, parses):
    write_book("other.xlsx", PRICES[::-1])
    run("prices.xlsx"), run("other.xlsx")
    first, second = (folder / "cache").iterdir()
    first.replace(folder / "swap"), second.replace(first), (folder / "swap").replace(second)
    assert [run(name).profit for name in ("prices.xlsx", "other.xlsx")] == [
        rises(PRICES),
        rises(PRICES[::-1]),
    ]


@pytest.mark.parametrize("setting", ["off", "prices.xlsx/cache"])
def test_it_may_be_off_or_impossible(folder, parses, monkeypatch, setting):
    monkeypatch.setenv("GRIDRULES_CACHE", setting)
    assert run("prices.xlsx").profit == run("prices.xlsx").profit == rises(PRICES)
    assert len(parses) == 2
    assert [path.name for path in folder.iterdir()] == ["prices.xlsx"]


def test_the_least_used_make_room_and_other_files_stay(folder, parses, monkeypatch):
    cache, table = folder / "cache", pa.table({"number": [1.0]})
    for age, key in enumerate([b"a", b"b"]):
        disk_cache.keep(key, table)
        os.utime(cache / disk_cache._name(key), (age, age))
    monkeypatch.setattr(disk_cache, "MOST_BYTES", sum(path.stat().st_size for path in cache.iterdir()))
    (cache / "notes.txt").write_text("x" * 10_000)
    os.utime(cache / "notes.txt", (0, 0))
    assert disk_cache.recall(b"a") == table
    disk_cache.keep(b"c", table)
    assert [disk_cache.recall(key) is not None for key in (b"a", b"b", b"c")] == [True, False, True]
    assert (cache / "notes.txt").exists()

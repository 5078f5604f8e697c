"""Tables kept between commands. It only saves time, so no fault in it may stop a run or change a figure."""

import hashlib
import os
import re
import tempfile
from contextlib import suppress
from pathlib import Path

import pyarrow as pa

SETTING = "GRIDRULES_CACHE"
"""The environment variable that gives another folder, or `off`."""
MOST_BYTES = 500 * 2**20

_SEAL_BYTES = hashlib.sha256().digest_size
# The folder may be shared with other things, which are never counted or deleted.
_OUR_NAME = re.compile(r"[0-9a-f]{64}\.gridrules-table(\.\w+)?")


def _folder() -> Path | None:
    given = os.environ.get(SETTING, "").strip()
    if given:
        return None if given.lower() == "off" else Path(given).expanduser()
    from platformdirs import user_cache_path

    return user_cache_path("gridrules", appauthor=False)


def _name(key: bytes) -> str:
    return f"{hashlib.sha256(key).hexdigest()}.gridrules-table"


def _seal(key: bytes, body: bytes) -> bytes:
    """With the key in it, so that one file cannot pass for another."""
    return hashlib.sha256(key + body).digest()


def recall(key: bytes) -> pa.Table | None:
    """None if there is no such table, or it is damaged."""
    with suppress(OSError, RuntimeError, pa.ArrowException):
        if (
            (folder := _folder())
            and (path := folder / _name(key)).is_file()
            and path.stat().st_size <= MOST_BYTES
        ):
            content = path.read_bytes()
            body = content[_SEAL_BYTES:]
            if content[:_SEAL_BYTES] == _seal(key, body):
                with suppress(OSError):
                    os.utime(path)
                return pa.ipc.open_stream(body).read_all()
    return None


def keep(key: bytes, table: pa.Table) -> None:
    """Those that were used longest ago make room."""
    with suppress(OSError, RuntimeError, pa.ArrowException):
        if (folder := _folder()) is None:
            return
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(
            sink, table.schema, options=pa.ipc.IpcWriteOptions(compression="lz4")
        ) as writer:
            writer.write_table(table)
        body = sink.getvalue().to_pybytes()
        if (room := MOST_BYTES - _SEAL_BYTES - len(body)) >= 0:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            _shrink(folder, room)
            _write(folder / _name(key), _seal(key, body) + body)


def _shrink(folder: Path, most_bytes: int) -> None:
    files = [
        (path.stat(), path) for path in folder.iterdir() if _OUR_NAME.fullmatch(path.name) and path.is_file()
    ]
    held = sum(facts.st_size for facts, _ in files)
    for facts, path in sorted(files, key=lambda pair: pair[0].st_mtime):
        if held > most_bytes:
            path.unlink(missing_ok=True)
            held -= facts.st_size


def _write(path: Path, content: bytes) -> None:
    """Another command sees all of it or none."""
    handle, scratch = tempfile.mkstemp(dir=path.parent, prefix=f"{path.name}.")
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(content)
        Path(scratch).replace(path)
    finally:
        Path(scratch).unlink(missing_ok=True)

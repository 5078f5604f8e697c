"""Finding the files that a path stands for, and opening them through gzip and zip."""

import gzip
import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import IO, Any

from gridrules.errors import InputError

MAX_FILE_BYTES = 64 * 2**30
MAX_IN_MEMORY_BYTES = 2**30
MAX_EXPANSION = 200
FREE_EXPANSION_BYTES = 8 * 2**20
MAX_MEMBERS = 20_000
MAX_NESTING = 3
HEAD_BYTES = 2**20
SMALL_BYTES = 2**16
DATA_SUFFIXES = {".csv", ".tsv", ".txt", ".gz", ".zip", ".xml", ".parquet", ".xlsx", ".xlsm", ".xls", ".ods"}

_DAMAGE = (OSError, EOFError, zipfile.BadZipFile, zlib.error, NotImplementedError)


@dataclass(frozen=True)
class File:
    """A file on disk, or one within an archive."""

    name: str
    size: int
    """Bytes on disk, which bound how far it may expand."""
    opener: Callable[[], IO[bytes]]
    path: Path | None = None

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with self.opener() as stream:
                yield stream
        except _DAMAGE as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"{self.name} cannot be read: {reason}. Download or save it again.") from None

    @cached_property
    def head(self) -> bytes:
        with self.open() as stream:
            # Most files are far smaller, and a buffer of the full size is slow to come by.
            start = stream.read(SMALL_BYTES)
            return start + stream.read(HEAD_BYTES - len(start)) if len(start) == SMALL_BYTES else start

    def whole(self) -> bytes:
        content = io.BytesIO()
        with self.open() as stream:
            while block := stream.read(HEAD_BYTES):
                if max(self.size, content.tell()) > MAX_IN_MEMORY_BYTES:
                    raise InputError(f"{self.name} is over 1 GiB, too large for its format. Split it.")
                content.write(block)
        return content.getvalue()


def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def is_data_name(name: str) -> bool:
    """Whether a file found in a folder or zip may hold data; hidden and lock files do not."""
    path = Path(name)
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)
    # OMIE ends a name with the number of the file's version.
    is_numbered = bool(re.fullmatch(r"[^.]+\d{8}\.\d", path.name))
    return not hidden and (path.suffix.lower() in DATA_SUFFIXES or is_numbered)


def unpack(path: Path, skipped: list[str]) -> Iterator[File]:
    """The file itself, or each data file within it. Others' names are added to `skipped`."""
    if not path.is_file():
        raise InputError(f"{path} is not a regular file. Save the data to a file first.")
    size = path.stat().st_size
    if size > MAX_FILE_BYTES:
        raise InputError(f"{path} is over {MAX_FILE_BYTES // 2**30} GiB. Split it into several files.")
    return _unpack(File(str(path), size, lambda: path.open("rb"), path), skipped, 0)


def _unpack(file: File, skipped: list[str], depth: int) -> Iterator[File]:
    is_gzip, is_zip = file.head.startswith(b"\x1f\x8b"), file.head.startswith(b"PK")
    if (is_gzip or is_zip) and depth >= MAX_NESTING:
        raise InputError(f"{file.name} is packed more than {MAX_NESTING} deep. Unpack it first.")
    if is_gzip:
        yield from _unpack(File(file.name, file.size, partial(_gunzip, file)), skipped, depth + 1)
    elif is_zip and file.head[2:4] in (b"\x03\x04", b"\x05\x06"):
        yield from _members(file, skipped, depth)
    else:
        yield file


def _members(file: File, skipped: list[str], depth: int) -> Iterator[File]:
    with file.open() as stream, zipfile.ZipFile(stream if file.path else io.BytesIO(file.whole())) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        expanded = sum(member.file_size for member in members)
        if len(members) > MAX_MEMBERS:
            raise InputError(f"{file.name} holds over {MAX_MEMBERS:,} files. Unzip it, and list the folder.")
        if expanded > _allowance(file.size):
            raise _too_expansive(file)
        if {"[Content_Types].xml", "mimetype"} & {member.filename for member in members}:
            if expanded > MAX_IN_MEMORY_BYTES:
                raise InputError(f"{file.name} expands to over 1 GiB. Save it as CSV.")
            yield file
            return
        for member in sorted(members, key=lambda member: member.filename):
            name = f"{file.name}/{member.filename}"
            if member.flag_bits & 1:
                raise InputError(f"{name} is protected by a password. Unzip it first.")
            if is_data_name(member.filename):
                inner = File(name, member.compress_size, partial(archive.open, member))
                yield from _unpack(inner, skipped, depth + 1)
            else:
                skipped.append(name)


def _allowance(packed_bytes: int) -> int:
    return min(MAX_FILE_BYTES, FREE_EXPANSION_BYTES + MAX_EXPANSION * packed_bytes)


def _too_expansive(file: File) -> InputError:
    return InputError(
        f"{file.name} expands to over {MAX_EXPANSION} times its size, which price files do not. "
        "If you trust it, unpack it first."
    )


class _Gunzipped(io.RawIOBase):
    """A gzip stream that refuses to expand without end, since its header cannot be trusted to say."""

    def __init__(self, file: File) -> None:
        self.file, self.packed = file, file.opener()
        self.stream = gzip.GzipFile(fileobj=self.packed)

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self.stream.tell()

    def readinto(self, buffer: Any) -> int:
        if self.stream.tell() > _allowance(min(self.file.size, self.packed.tell())):
            raise _too_expansive(self.file)
        return self.stream.readinto(memoryview(buffer)[:HEAD_BYTES])

    def close(self) -> None:
        self.packed.close()
        super().close()


def _gunzip(file: File) -> IO[bytes]:
    return io.BufferedReader(_Gunzipped(file))

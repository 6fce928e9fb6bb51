"""Opens an XML file as B3 publishes it: bare, gzipped, or in a zip with its earlier versions."""

import gzip
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from b3call import InputError

SIZE_LIMIT = 2**30  # bytes, unpacked; B3's full report of 2021 has 51 MB
ZIP, GZIP = b"PK", b"\x1f\x8b"  # how each starts

_LAYERS = 3  # a download may wrap the published zip in another
_CHUNK = 2**16  # bytes
_BROKEN = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)

# B3 names a file by its kind, a code, and the day and time at which it was made.
_VERSION = re.compile(r"(BVBG\.\d+\.\d+)_(?:BV\d{6}|[A-Z]*)(\d{8})(\d+)\.xml", re.IGNORECASE)


def xml_chunks(path: Path, say: Callable[[str], None]) -> Iterator[bytes]:
    """It is never held whole. `say` is told which version is read, if there are several."""
    with path.open("rb") as file, ExitStack() as stack:
        stream: Any = file  # each kind of stream can peek, but they share no type that says so
        try:
            for _ in range(_LAYERS):
                start = stream.peek(2)
                if start.startswith(GZIP):
                    stream = stack.enter_context(gzip.open(stream))
                elif start.startswith(ZIP):
                    copy = stack.enter_context(TemporaryFile())  # a zip is read from its end
                    copy.writelines(_limited(stream))
                    archive = stack.enter_context(zipfile.ZipFile(copy))
                    stream = stack.enter_context(archive.open(_newest(archive, say)))
            yield from _limited(stream)
        except InputError:
            raise
        except _BROKEN:
            fault = "the archive is truncated, damaged or locked; download the price report again"
            raise InputError(fault) from None


def _limited(stream: IO[bytes]) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        if size > SIZE_LIMIT:
            limit = f"{SIZE_LIMIT // 2**20:,} MiB"
            raise InputError(f"too large: expected a price report of at most {limit}, unpacked")
        yield chunk


def _newest(archive: zipfile.ZipFile, say: Callable[[str], None]) -> zipfile.ZipInfo:
    members = [
        member
        for member in archive.infolist()
        if member.filename.lower().endswith((".xml", ".zip", ".gz"))
        and not member.filename.lower().startswith("__macosx/")
    ]
    if len(members) != 1 and not _are_versions(members):
        raise InputError(
            f"expected a zip with one price report in XML, got {len(members)}; "
            "unpack it and give the one to read"
        )
    newest = max(members, key=_name)
    # Only deflation can be stopped at the size limit.
    if newest.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("expected a zip compressed as B3's are; unpack it first")
    if len(members) > 1:
        say(f"it has {len(members)} versions of the day; reading the newest, {_name(newest)}")
    return newest


def _are_versions(members: list[zipfile.ZipInfo]) -> bool:
    """Of one file and one day, so that their names sort by the time."""
    matches = [_VERSION.fullmatch(_name(member)) for member in members]
    kinds_and_days = {match and match.group(1, 2) for match in matches}
    return len(kinds_and_days) == 1 and None not in kinds_and_days


def _name(member: zipfile.ZipInfo) -> str:
    return member.filename.rpartition("/")[2]

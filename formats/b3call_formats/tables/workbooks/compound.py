"""The container of an xls workbook, which Microsoft's [MS-CFB] calls a compound file.

It is a small file system: sectors, a table that chains them into streams, and a directory.
"""

from collections.abc import Sequence
from struct import iter_unpack, unpack_from

from b3call import InputError

LOCKED = "expected a workbook with no password; save a copy without one"

_SMALL_STREAM, _SMALL_SECTOR = 4096, 64  # bytes
_LAST_SECTOR = 0xFFFFFFFA  # from here up, a number marks the end of a chain or a free sector


def workbook_stream(file: bytes) -> bytes:
    shift, directory, small_table, more = unpack_from("<30xH16xI8xI4xI", file)
    sectors = _split(file, {9: 512, 12: 4096}[shift])[1:]
    of_table = _numbers(file[76:512])
    while more < _LAST_SECTOR and len(of_table) < len(sectors):
        *listed, more = _numbers(sectors[more])
        of_table += listed
    table = _numbers(b"".join(sectors[n] for n in of_table[: len(sectors)] if n < _LAST_SECTOR))
    listing = _chain(sectors, table, directory)
    entries = {
        name.decode("utf-16-le", "replace")[: length // 2 - 1].lower(): (first, size)
        for name, length, first, size in iter_unpack("<64sH50xII4x", listing)
    }
    if "encryptedpackage" in entries:
        raise InputError(LOCKED)
    first, size = entries.get("workbook") or entries["book"]
    if size < _SMALL_STREAM:  # small streams have their own sectors, inside the root's stream
        root = next(iter(entries.values()))[0]
        small_sectors = _split(_chain(sectors, table, root), _SMALL_SECTOR)
        sectors, table = small_sectors, _numbers(_chain(sectors, table, small_table))
    return _chain(sectors, table, first)[:size]


def _chain(sectors: Sequence[bytes], table: Sequence[int], number: int) -> bytes:
    chain: dict[int, bytes] = {}
    while number < _LAST_SECTOR:
        if number in chain:
            raise ValueError("the chain of sectors is a circle")
        chain[number], number = sectors[number], table[number]
    return b"".join(chain.values())


def _split(data: bytes, size: int) -> list[bytes]:
    return [data[start : start + size] for start in range(0, len(data), size)]


def _numbers(data: bytes) -> list[int]:
    return [number for (number,) in iter_unpack("<I", data)]

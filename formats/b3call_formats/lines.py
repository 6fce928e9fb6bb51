"""Reads JSON Lines in UTF-8 or UTF-16, holding no more than a line's limit in memory."""

import codecs
import io
import re
from collections.abc import Iterator
from functools import partial
from typing import Any, BinaryIO

LINE_LIMIT = 16 * 2**20  # bytes: a book of 250,000 orders

# How a file in UTF-16 starts: with a byte-order mark or, lacking one, with a wide brace.
_WIDE = {
    "utf-16-le": re.compile(rb'\xff\xfe|(\s\0)*\{\0[\s"]'),
    "utf-16-be": re.compile(rb'\xfe\xff|(\0\s)*\0\{\0[\s"]'),
}


def numbered(stream: BinaryIO) -> Iterator[tuple[int, bytes]]:
    """The lines that are not blank, in UTF-8, with their numbers.

    A line over the limit is cut just past it, which `wire.decode` refuses.
    """
    line = stream.readline(LINE_LIMIT + 1)
    for encoding, start in _WIDE.items():
        if start.match(line[:100]):
            stream = io.BufferedReader(_Narrowed(line, stream, encoding))
            line = stream.readline(LINE_LIMIT + 1)
            break
    number = 1
    while line:
        if len(line) > LINE_LIMIT:
            yield number, line
            while line and not line.endswith(b"\n"):
                line = stream.readline(2**16)
        elif (line := line.removeprefix(codecs.BOM_UTF8)).strip():
            yield number, line
        number, line = number + 1, stream.readline(LINE_LIMIT + 1)


class _Narrowed(io.RawIOBase):
    """UTF-16 as UTF-8. It waits for no more than it needs, since `serve` answers line by line."""

    def __init__(self, start: bytes, rest: BinaryIO, encoding: str) -> None:
        self._read = partial(getattr(rest, "read1", rest.read), 2**16)
        self._decoder = codecs.getincrementaldecoder(encoding)("surrogatepass")
        self._ready = self._narrow(start)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._ready:
            wide = self._read()
            self._ready = self._narrow(wide)
            if not wide:
                break
        size = min(len(buffer), len(self._ready))
        buffer[:size], self._ready = self._ready[:size], self._ready[size:]
        return size

    def _narrow(self, wide: bytes) -> memoryview:
        """What is not valid UTF-16 comes out as invalid UTF-8, and is refused at its line."""
        try:
            text = self._decoder.decode(wide, final=not wide)
        except UnicodeDecodeError:  # the file ends in the middle of a character
            self._decoder.reset()
            return memoryview(b"\xff")
        return memoryview(text.encode("utf-8", "surrogatepass"))

"""Reads JSON Lines."""

import codecs
from collections.abc import Iterator
from typing import BinaryIO


def numbered(stream: BinaryIO) -> Iterator[tuple[int, bytes]]:
    """The lines that are not blank, with their numbers."""
    for number, line in enumerate(stream, 1):
        line = line.removeprefix(codecs.BOM_UTF8)
        if line.strip():
            yield number, line

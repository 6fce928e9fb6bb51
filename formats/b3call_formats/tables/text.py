"""Decodes a text table and splits it into cells, a row at a time."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import BinaryIO, TextIO

from b3call_formats.tables.sheets import PADDING, LineError, Rows, Sheet

ROW_LIMIT = 100_000  # characters


def sheets(stream: BinaryIO) -> list[Sheet]:
    """One way to read the file for each separator it may have. The header will choose."""
    with _decoded(stream) as text:
        declared = re.match(r'"?sep=([^\w\r\n"])', text.read(6), re.IGNORECASE)
    separators = declared[1] if declared else ";\t,|"
    return [Sheet(partial(_rows, stream, each), separator=each) for each in separators]


def _windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Byte by byte, because a file edited in two programs can be in both encodings."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error("b3call.windows-1252", _windows_1252)


@contextmanager
def _decoded(stream: BinaryIO) -> Iterator[TextIO]:
    stream.seek(0)
    start = stream.read(2)
    stream.seek(0)
    if start in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        text = io.TextIOWrapper(stream, "utf-16")
    elif b"\0" in start:
        text = io.TextIOWrapper(stream, "utf-16-le" if start[0] else "utf-16-be")
    else:
        text = io.TextIOWrapper(stream, "utf-8-sig", "b3call.windows-1252")
    try:
        yield text
    except UnicodeError:
        raise LineError(0, "expected text in UTF-8, UTF-16 or Windows-1252") from None
    finally:
        if not stream.closed:
            text.detach()  # the stream is read again


def _rows(stream: BinaryIO, separator: str, header: int) -> Rows:
    first, size = max(header, 1), 0
    after_quote = re.compile(rf'" +(?={re.escape(separator)}|$)')

    def lines(text: TextIO) -> Iterator[str]:
        nonlocal size
        for line in iter(partial(text.readline, ROW_LIMIT + 1), ""):
            size += len(line)
            if size > ROW_LIMIT:
                raise LineError(first, f"expected a row of at most {ROW_LIMIT:,} characters")
            yield after_quote.sub('"', line) if '" ' in line else line

    with _decoded(stream) as text:
        for _ in range(above := first - 1):
            text.readline(ROW_LIMIT + 1)
        # Strict from the header down, where an unclosed quote would swallow the rows after it.
        reader = csv.reader(
            lines(text), delimiter=separator, skipinitialspace=True, strict=header > 0
        )
        try:
            for cells in reader:
                if first > header:
                    yield first, [cell.strip(PADDING) for cell in cells]
                first, size = above + reader.line_num + 1, 0
        except csv.Error:
            raise LineError(first, 'expected a closing " at the end of a quoted cell') from None

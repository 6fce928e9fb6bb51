"""What a text file and a workbook have in common."""

from collections.abc import Callable, Container, Iterator
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from b3call import InputError
from b3call.inputs.errors import quote

Cell = str | Decimal  # a Decimal is a workbook's number, which has no style to settle
Rows = Iterator[tuple[int, list[Cell]]]  # each with the line on which it starts
PADDING = " \t\r\n\0\x1a\xa0\u2007\u200b\u200e\u200f\u202f\u3000\ufeff"
BLANK = frozenset(
    ("", "-", "--", "---", "\u2013", "\u2014", "\u2212", "N/D", "n/d", "null", "NULL")
)


class Sheet(NamedTuple):
    """A sheet of a workbook, or a text file split at one separator."""

    rows: Callable[[int], Rows]  # those below the row that starts on a given line
    name: str = ""
    separator: str = ""
    hidden: Container[int] = ()  # the rows that a workbook hides, by hand or by a filter


class LineError(InputError):
    """A fault that knows its own line."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


def place(path: Path, line: int, sheet: str = "") -> str:
    if not line:
        return str(path)
    return f"{path}, sheet {quote(sheet)}, row {line}" if sheet else f"{path}, line {line}"

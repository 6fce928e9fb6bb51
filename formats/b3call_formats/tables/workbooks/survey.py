"""What calamine does not tell of a workbook, and the limits on a workbook's size.

It reads #N/A as an empty cell, a rate shown as 5.64% as 0.0564, 16:10:59.9996 as 16:11:00, and a
hidden row like any other. It would lay out a far-off cell as one vast grid and abort the process.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from b3call import InputError
from b3call.inputs.units import DAY

UNPACKED_LIMIT = 128 * 2**20  # bytes, both of the parts and of the text in all cells
CELL_LIMIT = 5_000_000  # from A1 to the furthest row and column, over all sheets
NOISE = 0.01  # of a millisecond: a time this near a whole one is that one, stored in binary
PERCENT = "%"
UNCALCULATED = "a formula with no saved value"
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # the text in a format's code

Note = str | int  # PERCENT; the error that a cell shows; or, were it a time, its millisecond


class SheetNotes:
    """Rows and columns count from 1."""

    def __init__(self) -> None:
        self.cells = defaultdict[int, dict[int, Note]](dict)
        self.hidden: set[int] = set()
        self.merged: list[tuple[int, int, int]] = []  # first row, last row and first column
        self.height = self.width = 0


class Survey:
    """Takes a sheet at a time, and refuses a workbook as soon as it is past the limits."""

    def __init__(self) -> None:
        self.sheets: dict[str, SheetNotes] = {}
        self.sheet = SheetNotes()
        self._cells = self._characters = 0
        self.percent_styles: set[int] = set()

    def start_sheet(self, name: str) -> None:
        self._cells += self.sheet.height * self.sheet.width
        self.sheets[name] = self.sheet = SheetNotes()

    def add(self, line: int, column: int, note: Note | None = None, characters: int = 0) -> None:
        """A cell with content."""
        sheet = self.sheet
        sheet.height, sheet.width = max(sheet.height, line), max(sheet.width, column)
        self._characters += characters
        check_size(self._characters, self._cells + sheet.height * sheet.width)
        if note is not None:
            sheet.cells[line][column] = note

    def add_styles(self, formats: Iterable[int], codes: Mapping[int, str]) -> None:
        """Excel's styles, as the number of each one's format, and the codes of those formats."""
        percent = {9, 10}  # the two built in
        percent |= {number for number, code in codes.items() if "%" in _LITERAL.sub("", code)}
        self.percent_styles = {style for style, number in enumerate(formats) if number in percent}

    def number_note(self, value: float, style: int) -> Note | None:
        if style in self.percent_styles:
            return PERCENT
        millisecond, rest = divmod(value % 1 * DAY, 1)
        return int(millisecond) if NOISE < rest < 1 - NOISE else None


def check_size(size: int, cells: int = 0) -> None:
    if size > UNPACKED_LIMIT:
        limit = f"that unpacks to at most {UNPACKED_LIMIT // 2**20} MiB"
    elif cells > CELL_LIMIT:
        limit = f"of at most {CELL_LIMIT:,} cells, from A1 to its furthest row and column"
    else:
        return
    raise InputError(f"expected a workbook {limit}; save the table as CSV")

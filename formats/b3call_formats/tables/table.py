"""An open table: its rows by field, its number style, and the place of any error or warning."""

import re
import shutil
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO, NamedTuple

from b3call import InputError
from b3call.inputs.errors import quote
from b3call_formats.tables import headers, numbers, text, words
from b3call_formats.tables.sheets import BLANK, Cell, LineError, Sheet, place

Row = dict[str, Cell]  # by field; one that has no column is empty

_SETTLEMENTS = ("previous_settlement", "settlement", "bulletin")
_RATES = ("price", "reference", "previous", *_SETTLEMENTS, "bid", "ask", "tick")
_NUMBERS = (*_RATES, "quantity", "volume", "remaining", "filled")
_DISTINCT = 2**14  # values remembered of a field: more than there can be maturities
_WORKBOOKS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")  # how a zip archive and an xls file start


class Options(NamedTuple):
    decimal: numbers.Mark | None = None
    warn: Callable[[str], None] = lambda _: None


class Table:
    """It is read more than once and never held, so memory does not follow a text file's size."""

    def __init__(self, path: Path, header: headers.Header, options: Options) -> None:
        self._path, self._warn = path, options.warn
        self._warned: set[str] = set()
        self._counts: Counter[str] = Counter()
        self._first_counted: dict[str, int] = {}
        self.header = header
        self.style = numbers.Style(options.decimal)
        self.rate = lru_cache(maxsize=2**12)(self._rate)
        self.symbols: dict[Cell, int] = {}  # with the line on which each first appears
        self.line = 0  # being read, if any
        self._cells: list[Cell] = []  # of that line

    def has(self, *fields: str) -> bool:
        """Whether any has a column of its own, and not a fallback."""
        return not self.header.columns.keys().isdisjoint(fields)

    def heading(self, field: str) -> str:
        """As the user wrote it, for a message."""
        return quote(self.header.names[self.header.column(field) or 0])

    def rows(self) -> Iterator[Row]:
        """Each row that is not empty."""
        empty: Row = dict.fromkeys(self.header.kind.fields, "")
        columns = [(f, n) for f in empty if (n := self.header.column(f)) is not None]
        for cells in self._read():
            row = empty.copy()
            for field, column in columns:
                row[field] = cells[column]
            yield row

    def under(self, *fields: str) -> list[Cell]:
        """The cells of the row being read, in every column that these fields have."""
        return [self._cells[n] for field in fields for n in self.header.columns.get(field, ())]

    def optional_rate(self, cell: Cell, field: str) -> str | None:
        return None if cell in BLANK else self.rate(cell, field)

    def optional_quantity(self, cell: Cell) -> int | None:
        return None if cell in BLANK else self.style.quantity(cell)

    def warn(self, message: str, topic: str = "", line: int = 0) -> None:
        """Only the first time for each topic, and by default at the row being read."""
        if (topic := topic or message) not in self._warned:
            self._warned.add(topic)
            self._warn(f"{place(self._path, line or self.line, self.header.sheet.name)}: {message}")

    def count(self, what: str, line: int = 0) -> None:
        """One more row for a warning at the end, such as "2 rows left out as cancelled"."""
        self._counts[what] += 1
        self._first_counted.setdefault(what, line or self.line)

    def warn_of_counts(self) -> None:
        for what, count in self._counts.items():
            rows = "1 row" if count == 1 else f"{count:,} rows, starting with this one,"
            self.warn(f"{rows} {what}", line=self._first_counted[what])

    def first_pass(self) -> None:
        """Settles the style of numbers, finds the symbols, and warns of what may be misread."""
        header = self.header
        observed = [
            (field, column, self.symbols if field == "symbol" else {})
            for field in header.kind.required + header.kind.optional
            if field in (*_NUMBERS, "symbol") and (column := header.column(field)) is not None
        ]
        commas = header.sheet.separator == ","
        splittable = [(f, header.columns[f][0]) for f in _NUMBERS if commas and self.has(f)]
        unread, ignored = header.unread(), set[int]()
        for cells in self._read():
            for field, column, seen in observed:
                if cells[column] not in seen:
                    self._observe(field, cells[column], seen)
            for field, column in splittable:
                if "." not in str(cells[column]) and cells[column + 1]:
                    self._warn_if_split(field, column)
            if unread:
                ignored.update(column for column in unread if cells[column] not in BLANK)
                unread -= ignored
            if self.line in header.sheet.hidden:
                self.count("hidden or filtered out in the workbook, and read all the same")
        if ignored:
            self.warn(header.ignoring(sorted(ignored)), line=header.line)

    def _read(self) -> Iterator[list[Cell]]:
        """Each row that is not empty, with a cell for every header and one empty cell more."""
        header, joiner = self.header, words.Joiner()
        width = len(header.names)
        named = max(n for n, name in enumerate(header.names, 1) if name)
        halves = [header.column(field) for field in ("symbol", "product", "maturity")]
        has_halves = self.has("product", "maturity")
        for self.line, cells in header.sheet.rows(header.line):
            if any(cells):
                self._cells = cells
                if len(cells) > width or (len(cells) > named and any(cells[named:])):
                    self._check_extra_cells()
                cells += [""] * (max(0, width - len(cells)) + 1)
                if has_halves:
                    parts = ("" if column is None else cells[column] for column in halves)
                    cells[header.columns["symbol"][0]] = joiner.join(*parts)
                yield cells
        self.line = 0

    def _observe(self, field: str, cell: Cell, seen: dict[Cell, int]) -> None:
        """A value is looked at only the first time it appears."""
        if len(seen) < _DISTINCT:
            seen[cell[:100] if isinstance(cell, str) else cell] = self.line
        if field != "symbol":
            self.style.observe(cell, field, self.line)

    def _check_extra_cells(self) -> None:
        """A row with more cells than the header has names."""
        header, cells = self.header, self._cells
        for field in _NUMBERS if header.sheet.separator == "," else ():
            for column in header.columns.get(field, []):
                if number := _split_at(cells, column):
                    raise InputError(
                        f"{field}: too many cells; if {quote(number)} is one number "
                        "with a decimal comma, put it in quotes"
                    )
        if any(cells[(width := len(header.names)) :]):
            raise InputError(f"expected {width} cells as in the header, got {len(cells)}")

    def _warn_if_split(self, field: str, column: int) -> None:
        """A row of the right length can still have a split number, if it left out its last cell."""
        cells = self._cells
        if not (number := _split_at(cells, column)):
            return
        doubt = f"{field}: {quote(number)} is read as two cells, and may be one number"
        if field in _RATES:
            doubt += " with a decimal comma"
            plausible = self._keeps_quantity([*cells[:column], number, *cells[column + 2 :], ""])
        else:  # a round number of thousands
            plausible = bool(re.fullmatch("..?,.00", number))
        if plausible:
            self.warn(f"{doubt}; if so, put it in quotes", "split")

    def _keeps_quantity(self, cells: list[Cell]) -> bool:
        """False if these cells would be an order that lacks the quantity it needs."""
        row = {field: str(cells[columns[0]]) for field, columns in self.header.columns.items()}
        if "side" not in row or "quantity" not in row or row["quantity"].isdigit():
            return True
        amends = words.fold(row.get("action", "")) in words.ACTIONS["amend"].split()
        return amends and not row["quantity"]

    def _rate(self, cell: Cell, field: str) -> str:
        number = numbers.rate(cell, field)
        if numbers.in_thousands(number):
            doubt = "is large for a rate; is it a unit price, or was its decimal mark dropped?"
            self.warn(f"{field}: {quote(cell)} {doubt}", "large")
        elif number == "0":
            doubt = "is read as a rate of zero; if it stands for no rate, it must be removed"
            self.warn(f"{field}: {quote(cell)} {doubt}", "zero")
        return number


@contextmanager
def open_table(path: Path, kind: headers.Kind, options: Options) -> Iterator[Table]:
    """An InputError raised inside is given the place that was being read."""
    table = None
    with ExitStack() as stack:
        stream: BinaryIO = stack.enter_context(path.open("rb"))
        if not stream.seekable():
            from tempfile import TemporaryFile

            pipe, stream = stream, stack.enter_context(TemporaryFile())
            shutil.copyfileobj(pipe, stream)
        try:
            table = Table(path, headers.find(_sheets(stream), kind), options)
            table.header.check()
            table.first_pass()
            yield table
        except InputError as error:
            line, sheet = (table.line, table.header.sheet.name) if table else (0, "")
            line = error.line if isinstance(error, LineError) else line
            raise InputError(f"{place(path, line, sheet)}: {error}") from None
        table.warn_of_counts()


def _sheets(stream: BinaryIO) -> list[Sheet]:
    """By content, because exports often have the wrong suffix."""
    stream.seek(0)
    if stream.read(4) in _WORKBOOKS:
        from b3call_formats.tables.workbooks import cells

        return cells.sheets(stream)
    return text.sheets(stream)


def _split_at(cells: list[Cell], column: int) -> str | None:
    """In a file of commas, a bare 5,64 is two cells. This is the number that they would make."""
    whole, rest, *_ = map(str, (*cells[column : column + 2], "", ""))
    if whole.lstrip("+-").isdigit() and rest.removesuffix("%").isdigit():
        return f"{whole},{rest}"
    return None

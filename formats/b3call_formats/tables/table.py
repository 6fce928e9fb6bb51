"""An open table: its rows by field, its number style, and the place of any error or warning."""

import shutil
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from operator import itemgetter
from pathlib import Path
from typing import BinaryIO, NamedTuple

from b3call import InputError
from b3call.inputs.errors import quote
from b3call_formats.tables import doubts, headers, text
from b3call_formats.tables.headers import Header, Kind
from b3call_formats.tables.numbers import Mark, Style, rate
from b3call_formats.tables.sheets import BLANK, Cell, LineError, Sheet
from b3call_formats.tables.symbols import Joiner

_DISTINCT = 2**14  # values remembered of a field: more than there can be maturities
_WORKBOOKS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")  # how a zip archive and an xls file start


class Options(NamedTuple):
    decimal: Mark | None = None
    warn: Callable[[str], None] = lambda _: None


class Table:
    """It is read more than once and never held, so memory does not follow a text file's size."""

    def __init__(self, path: Path, header: Header, options: Options) -> None:
        self._path, self._warn = path, options.warn
        self._warned: set[str] = set()
        self._counts: Counter[str] = Counter()
        self._first_counted: dict[str, int] = {}
        self.header = header
        self.style = Style(options.decimal)
        self.rate = lru_cache(maxsize=2**12)(self._rate)
        self.symbols: dict[Cell, int] = {}  # with the line on which each first appears
        self.line = 0  # being read, if any

    def has(self, field: str) -> bool:
        """A column of its own, and not a fallback."""
        return field in self.header.columns

    def heading(self, field: str) -> str:
        """As the user wrote it, for a message."""
        return quote(self.header.names[self.header.column(field) or 0])

    def rows(self, *fields: str) -> Iterator[tuple[Cell, ...]]:
        """Two or more fields of each row that is not empty. An absent column is all empty."""
        return map(self.picker(*fields), self.cells())

    def picker(self, *fields: str) -> Callable[[list[Cell]], tuple[Cell, ...]]:
        columns = map(self.header.column, fields)
        return itemgetter(*(-1 if column is None else column for column in columns))

    def cells(self) -> Iterator[list[Cell]]:
        """Each row that is not empty, with a cell for every header and one empty cell more."""
        header, joiner = self.header, Joiner()
        width = len(header.names)
        named = max(n for n, name in enumerate(header.names, 1) if name)
        halves = self.has("product") or self.has("maturity")
        pick = self.picker("symbol", "product", "maturity")
        for self.line, cells in header.sheet.rows(header.line):
            if any(cells):
                if len(cells) > width or (len(cells) > named and any(cells[named:])):
                    _check_extra_cells(header, cells)
                cells += [""] * (max(0, width - len(cells)) + 1)
                if halves:
                    cells[header.columns["symbol"][0]] = joiner.symbol(*pick(cells))
                yield cells
        self.line = 0

    def optional_rate(self, cell: Cell, field: str) -> str | None:
        return None if cell in BLANK else self.rate(cell, field)

    def optional_quantity(self, cell: Cell) -> int | None:
        return None if cell in BLANK else self.style.quantity(cell)

    def place(self) -> str:
        return _place(self._path, self.header.sheet.name, self.line)

    def warn(self, message: str, topic: str = "") -> None:
        """At the row being read, and only the first time for each topic."""
        if (topic := topic or message) not in self._warned:
            self._warned.add(topic)
            self._warn(f"{self.place()}: {message}")

    def count(self, what: str) -> None:
        """One more row for a warning at the end, such as "2 rows left out as cancelled"."""
        self._counts[what] += 1
        self._first_counted.setdefault(what, self.line)

    def warn_of_counts(self) -> None:
        for what, count in self._counts.items():
            self.line = self._first_counted[what]
            rows = "1 row" if count == 1 else f"{count:,} rows, starting with this one,"
            self.warn(f"{rows} {what}")

    def _rate(self, cell: Cell, field: str) -> str:
        number = rate(cell, field)
        if doubts.in_thousands(number):
            doubt = "is large for a rate; is it a unit price, or was its decimal mark dropped?"
            self.warn(f"{field}: {quote(cell)} {doubt}", "large")
        elif number == "0":
            doubt = "is read as a rate of zero; if it stands for no rate, it must be removed"
            self.warn(f"{field}: {quote(cell)} {doubt}", "zero")
        return number


@contextmanager
def open_table(path: Path, kind: Kind, options: Options) -> Iterator[Table]:
    """An InputError raised inside is given the place that was being read."""
    header, table = None, None
    with ExitStack() as stack:
        stream: BinaryIO = stack.enter_context(path.open("rb"))
        if not stream.seekable():
            from tempfile import TemporaryFile

            pipe, stream = stream, stack.enter_context(TemporaryFile())
            shutil.copyfileobj(pipe, stream)
        try:
            header = headers.find(_sheets(stream), kind)
            headers.check(header, kind)
            table = Table(path, header, options)
            _first_pass(table, kind)
            yield table
        except InputError as error:
            line = error.line if isinstance(error, LineError) else table.line if table else 0
            sheet = header.sheet.name if header else ""
            raise InputError(f"{_place(path, sheet, line)}: {error}") from None
        table.warn_of_counts()


def _place(path: Path, sheet: str, line: int) -> str:
    if not line:
        return str(path)
    return f"{path}, sheet {quote(sheet)}, row {line}" if sheet else f"{path}, line {line}"


def _sheets(stream: BinaryIO) -> list[Sheet]:
    """By content, because exports often have the wrong suffix."""
    stream.seek(0)
    if stream.read(4) in _WORKBOOKS:
        from b3call_formats.tables.workbooks import cells

        return cells.sheets(stream)
    return text.sheets(stream)


def _check_extra_cells(header: Header, cells: list[Cell]) -> None:
    """A row with more cells than the header has names."""
    for field in doubts.NUMBERS if header.sheet.separator == "," else ():
        for column in header.columns.get(field, []):
            if number := doubts.split_at(cells, column):
                raise InputError(
                    f"{field}: too many cells; if {quote(number)} is one number "
                    "with a decimal comma, put it in quotes"
                )
    if any(cells[len(header.names) :]):
        raise InputError(f"expected {len(header.names)} cells as in the header, got {len(cells)}")


def _first_pass(table: Table, kind: Kind) -> None:
    """Settles the style of numbers, finds the symbols, and warns of what may be misread."""
    header = table.header
    surveyed = [
        (field, column, table.symbols if field == "symbol" else {})
        for field in kind.required + kind.optional
        if field in (*doubts.NUMBERS, "symbol") and (column := header.column(field)) is not None
    ]
    commas = header.sheet.separator == ","
    splittable = [(f, header.columns[f][0]) for f in doubts.NUMBERS if commas and table.has(f)]
    unread, ignored = header.unread(), set[int]()
    for cells in table.cells():
        for field, column, seen in surveyed:
            if cells[column] not in seen:
                _observe(table, field, cells[column], seen)
        for field, column in splittable:
            may_be_split = "." not in str(cells[column]) and cells[column + 1]
            if may_be_split and (doubt := doubts.bare_comma(header, cells, field)):
                table.warn(f"{field}: {doubt}; if so, put it in quotes", "bare comma")
        if unread:
            ignored.update(column for column in unread if cells[column] not in BLANK)
            unread -= ignored
        if table.line in header.sheet.hidden:
            table.count("hidden or filtered out in the workbook, and read all the same")
    if ignored:
        table.line = header.line
        table.warn(headers.ignoring(header, kind, sorted(ignored)))
    table.line = 0


def _observe(table: Table, field: str, cell: Cell, seen: dict[Cell, int]) -> None:
    """A value is looked at only the first time it appears."""
    if len(seen) < _DISTINCT:
        seen[cell[:100] if isinstance(cell, str) else cell] = table.line
    if field != "symbol":
        table.style.observe(cell, field, table.line)

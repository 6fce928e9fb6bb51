"""Finds the header of a table, and which column holds each field."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from b3call import InputError
from b3call.inputs.errors import quote
from b3call_formats.tables.names import BY_CELL, HARMLESS, LOOSE, NAMES
from b3call_formats.tables.sheets import Cell, LineError, Sheet
from b3call_formats.tables.words import fold

SEARCHED = 100  # rows, from the top
_NAMED = 60  # columns in one warning

# Only units that leave the numbers as they are: "Qtd (mil)" is not a quantity.
_UNIT = re.compile(r"[(\[]? *(R\$|% *(a\.? ?a\.?)?|contratos|contracts|hh:mm:ss) *[)\]]?$", re.I)


class Kind(NamedTuple):
    """The fields of a kind of table."""

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    extra: tuple[str, ...] = ()  # what exports carry besides: the first column of each is read
    fallbacks: Mapping[str, tuple[str, ...]] = {}  # for a field with no column of its own

    @property
    def fields(self) -> tuple[str, ...]:
        return self.required + self.optional + self.extra


class Header(NamedTuple):
    sheet: Sheet
    line: int
    names: list[Cell]
    columns: dict[str, list[int]]
    kind: Kind

    def column(self, field: str) -> int | None:
        found = (self.columns.get(each) for each in (field, *self.kind.fallbacks.get(field, ())))
        return next((columns[0] for columns in found if columns), None)

    def missing(self, fields: Sequence[str]) -> list[str]:
        return [field for field in fields if self.column(field) is None]

    def unread(self) -> set[int]:
        """The columns that no field takes, but for those that cannot matter."""
        harmless = HARMLESS.split()
        others = {n for n, name in enumerate(self.names) if fold(name) not in harmless}
        for field, columns in self.columns.items():
            others -= set(columns if field in BY_CELL else columns[:1])
        return others

    def check(self) -> None:
        for field in self.missing(self.kind.required):
            if str(self.names[0]).startswith("<"):  # some sites give a web page the name of an xls
                raise InputError("expected a table, got HTML or XML; save it as xlsx or CSV")
            names = ", ".join(NAMES[field].split()[:3])
            got = ", ".join(quote(name) for name in self.names[:12] if name)
            raise LineError(self.line, f"{field}: expected a column such as {names}; got {got}")
        for field in self.kind.required + self.kind.optional:
            if len(columns := self.columns.get(field, [])) > 1:
                first, second = (quote(self.names[column]) for column in columns[:2])
                raise LineError(
                    self.line, f"{field}: expected one column, got {first} and {second}"
                )

    def ignoring(self, columns: list[int]) -> str:
        """A warning about columns that have values and are not read. One may be misspelt."""
        names = [quote(self.names[n]) if self.names[n] else f"column {n + 1}" for n in columns]
        if len(names) > _NAMED:
            names[_NAMED:] = [f"and {len(names) - _NAMED} more"]
        missing = ", ".join(self.missing(self.kind.optional))
        return (f"no column for {missing}; " if missing else "") + f"ignoring {', '.join(names)}"


def find(sheets: Sequence[Sheet], kind: Kind) -> Header:
    """The first row that names every required field. Whatever stands above it is a title."""
    headers: list[Header] = []
    fault = None
    for sheet in sheets:
        try:
            headers += filter(None, [_likeliest(sheet, kind)])
        except LineError as error:  # perhaps only because this is the wrong separator
            fault = error
    whole = [header for header in headers if not header.missing(kind.required)]
    if fault and not whole:
        raise fault
    if not headers:
        raise InputError(f"expected a table of {', '.join(kind.required)}, but the file is empty")
    if "side" not in kind.required:  # orders have symbols too, and may share a listing's workbook
        whole = [h for h in whole if not _columns(h.names, Kind(("side",)))] or whole
    if len(whole) > 1 and whole[0].sheet.name:
        first, second = (quote(header.sheet.name) for header in whole[:2])
        raise InputError(f"expected one such table, but sheets {first} and {second} both have one")
    return max(whole or headers, key=lambda header: (len(header.columns), len(header.names)))


def _likeliest(sheet: Sheet, kind: Kind) -> Header | None:
    best = None
    for line, cells in islice(sheet.rows(0), SEARCHED):
        if any(cells):
            header = Header(sheet, line, cells, _columns(cells[:500], kind), kind)
            if not header.missing(kind.required):
                return header
            if best is None or len(header.columns) > len(best.columns):
                best = header
    return best


def _columns(cells: list[Cell], kind: Kind) -> dict[str, list[int]]:
    names = [fold(_UNIT.sub("", str(cell)[:100])) or fold(cell) for cell in cells]
    columns, free = {}, dict(enumerate(names))
    for field in kind.fields:
        if found := _column_of(field, names, free):
            columns[field] = found
    if "symbol" in columns:  # which may be only one half of a symbol
        for field in ("product", "maturity"):
            if found := _column_of(field, names, free):
                columns[field] = found
    return columns


def _column_of(field: str, names: list[str], free: dict[int, str]) -> list[int]:
    """A column that is taken by a loose name is no longer `free` for another field."""
    sure = NAMES.get(field, "").split()
    if found := [n for n, name in enumerate(names) if name in sure]:
        return found
    for loose in LOOSE.get(field, "").split():
        if columns := [n for n, name in free.items() if name == loose]:
            del free[columns[0]]
            if field not in BY_CELL:
                return columns
            found.append(columns[0])
    return found

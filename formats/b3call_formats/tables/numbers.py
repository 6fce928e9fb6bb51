"""Numbers with a decimal comma or a decimal point, settled once for a whole file.

Only a number such as 1.500 has two readings. As a rate it is one and a half, since no rate is in
the thousands. As a quantity it is 1500 if the file's decimal mark is the other one.
"""

import re
from decimal import Decimal
from functools import lru_cache
from typing import Literal

from b3call import InputError
from b3call.inputs.errors import quote
from b3call.inputs.units import parse_decimal
from b3call_formats.tables.sheets import Cell

Mark = Literal["comma", "point"]

_TYPOGRAPHY = str.maketrans("\u2212\u2013\xa0\u202f\u2009", "--   ")
_PATTERN = r"([+-]?)(?=\{0}?\d)([1-9]\d?\d?(?:[{1} ]\d\d\d)+|\d*)(?:\{0}(\d*))?([eE][+-]?\d+)?"
_PATTERNS: dict[Mark, re.Pattern[str]] = {
    "comma": re.compile(_PATTERN.format(",", "."), re.ASCII),
    "point": re.compile(_PATTERN.format(".", ","), re.ASCII),
}
FRACTION = "may be a fraction and not a percent"
_FLAG = "say which is the decimal mark with --decimal comma or --decimal point"


class Style:
    """A file's decimal mark: the user's word for it, or else what its numbers show."""

    def __init__(self, given: Mark | None) -> None:
        self._given = given
        self._shown: dict[Mark, str] = {}  # with where it first showed
        self._likely: Mark | None = None
        self.quantity = lru_cache(maxsize=2**12)(self._quantity)

    @property
    def mark(self) -> Mark | None:
        return self._given or next(iter(self._shown), self._likely)

    def observe(self, cell: Cell, field: str, line: int) -> None:
        if self._given or isinstance(cell, Decimal):
            return
        marks = list(_readings(cell.removesuffix("%").rstrip()))
        if len(marks) == 2 and field != "quantity":
            if "." in cell:  # B3 prints rates so, and they get pasted among decimal commas
                self._likely = "point"
            marks = ["comma"] if "," in cell else []
        if len(marks) == 1:
            self._shown.setdefault(marks[0], f"a decimal {marks[0]} ({quote(cell)}, line {line})")
        if len(self._shown) == 2:
            both = " and ".join(self._shown.values())
            raise InputError(f"{field}: expected one style, but the file has {both}; {_FLAG}")

    def _quantity(self, cell: Cell) -> int:
        readings = _readings(str(cell))
        if isinstance(cell, Decimal):
            readings = {"point": str(cell)}
        elif len(set(readings.values())) == 2:
            grouping: Mark = "point" if "," in cell else "comma"
            if not self._given and self.mark != grouping:
                decimal = readings["comma" if "," in cell else "point"].rstrip("0").rstrip(".")
                either = f"{readings[grouping]} or {decimal}"
                raise InputError(f"quantity: {quote(cell)} could be {either}; {_FLAG}")
            readings = {grouping: readings[self._given or grouping]}
        for text in readings.values():
            if (number := parse_decimal(text, "quantity")) == int(number):
                return int(number)
        raise InputError(f"quantity: expected a whole number, got {quote(cell)}")


@lru_cache(maxsize=2**12)
def rate(cell: Cell, field: str) -> str:
    """With a decimal point, and no zeros after its last significant decimal."""
    text = str(cell).removesuffix("%").rstrip()
    readings = _readings(text)
    if not readings:
        raise InputError(f"{field}: expected a number such as 5.64 or 5,64, got {quote(cell)}")
    plain = readings.get("comma" if "," in text else "point") or next(iter(readings.values()))
    number = parse_decimal(plain, field)
    # Fifteen digits or more were a binary float once, as in 5.640000000000001.
    plain = f"{number:.12f}" if len(number.as_tuple().digits) >= 15 else f"{number:f}"
    return plain.rstrip("0").rstrip(".") if "." in plain else plain


def in_thousands(rate: str) -> bool:
    return abs(Decimal(rate)) >= 1000


def far(one: Decimal, other: Decimal) -> bool:
    """One is over twice the other, or of the other sign, and they are not both about zero."""
    return abs(one - other) > max(abs(one) / 2, abs(other) / 2, Decimal("0.1"))


def far_from(what: str, rate: Decimal) -> str:
    return f"is far from {what}" + (f", and {FRACTION}" if 0 < abs(rate) < 1 else "")


def _readings(text: str) -> dict[Mark, str]:
    """The number that the text would be under each decimal mark that fits it."""
    readings = {}
    for mark, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(text.translate(_TYPOGRAPHY)):
            sign, whole, decimals, exponent = match.groups("")
            whole = re.sub(r"\D", "", whole)
            readings[mark] = f"{sign}{whole}{decimals and '.'}{decimals}{exponent}"
    return readings

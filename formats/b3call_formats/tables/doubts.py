"""Numbers that are well formed, and yet are probably not what their writer meant."""

from decimal import Decimal

from b3call.inputs.errors import quote
from b3call_formats.tables import words
from b3call_formats.tables.headers import Header
from b3call_formats.tables.sheets import Cell

RATES = (
    "price",
    "reference",
    "previous",
    "previous_settlement",
    "settlement",
    "bulletin",
    "bid",
    "ask",
    "tick",
)
NUMBERS = (*RATES, "quantity", "volume", "remaining", "filled")
FRACTION = "may be a fraction and not a percent"


def in_thousands(rate: str) -> bool:
    return abs(Decimal(rate)) >= 1000


def far(one: Decimal, other: Decimal) -> bool:
    """One is over twice the other, or of the other sign, and they are not both about zero."""
    return abs(one - other) > max(abs(one) / 2, abs(other) / 2, Decimal("0.1"))


def far_from(what: str, rate: Decimal) -> str:
    return f"is far from {what}" + (f", and {FRACTION}" if 0 < abs(rate) < 1 else "")


def split_at(cells: list[Cell], column: int) -> str | None:
    """In a file of commas, a bare 5,64 is two cells. This is the number that they would make."""
    whole, rest, *_ = map(str, (*cells[column : column + 2], "", ""))
    if whole.lstrip("+-").isdigit() and rest.removesuffix("%").isdigit():
        return f"{whole},{rest}"
    return None


def bare_comma(header: Header, cells: list[Cell], field: str) -> str | None:
    """A row of the right length can still have a split number, if it left out its last cell."""
    column = header.columns[field][0]
    if not (number := split_at(cells, column)):
        return None
    if field not in RATES:
        thousands = len(number) <= len("10,000") and number[-4:-3] == "," and number.endswith("00")
        return f"{quote(number)} is read as two cells, and may be one number" if thousands else None
    joined = [*cells[:column], number, *cells[column + 2 :], ""]
    quantity = header.columns.get("quantity")
    action = header.columns.get("action")
    if quantity and "side" in header.columns and not str(joined[quantity[0]]).isdigit():
        amends = action and words.fold(joined[action[0]]) in words.ACTIONS["amend"].split()
        if joined[quantity[0]] or not amends:
            return None  # the order would be left without a quantity
    return f"{quote(number)} is read as two cells, and may be one number with a decimal comma"

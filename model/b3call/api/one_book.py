"""The public way to fix one book, with no clock."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from msgspec import Struct

from b3call.inputs.errors import InputError, quote
from b3call.inputs.units import Grid, Price, check_integer, check_name, check_side, grid_of
from b3call.rulesets.choices import DEFAULTS, Choices, checked
from b3call.spec.book import Book
from b3call.spec.orders import Resting, Side


class Order(NamedTuple):
    """A limit order. With no id it is named by side and position: b1, s2, b3."""

    side: Side
    price: Price
    quantity: int
    id: str | None = None


class Fixing(Struct, frozen=True, tag="fixing"):
    """The prices from `low` to `high` all clear. `fills` has each order that trades, by id."""

    price: Decimal | None
    quantity: int
    imbalance: int
    low: Decimal | None
    high: Decimal | None
    fills: dict[str, int]


def fix(
    orders: Iterable[Order | tuple[Side, Price, int] | tuple[Side, Price, int, str]],
    *,
    tick: Price = "0.01",
    reference: Price | None = None,
    choices: Choices | None = None,
) -> Fixing:
    """Fix a book, given in time order. Raises InputError if an order is malformed or off tick."""
    grid, book = grid_of(tick), Book()
    tie_break = (DEFAULTS | checked(choices))["tie_break"]  # no other choice bears on one book
    if not isinstance(orders, Iterable):
        raise InputError(f"orders: expected a list, got {quote(orders)}")
    for number, order in enumerate(orders, 1):
        try:
            book.add(_resting(order, number, grid, book))
        except InputError as error:
            raise InputError(f"order {number}: {error}") from None
    theoretical = book.curves.theoretical(grid.reference(reference), tie_break)
    if theoretical.price is None:
        return Fixing(None, 0, 0, None, None, {})
    low, high = map(grid.price, book.curves.interval())
    fills: dict[str, int] = {}
    for buy, sell, quantity in book.uncross(theoretical.quantity):
        fills[buy] = fills.get(buy, 0) + quantity
        fills[sell] = fills.get(sell, 0) + quantity
    price = grid.price(theoretical.price)
    return Fixing(price, theoretical.quantity, theoretical.imbalance, low, high, fills)


def _resting(given: object, number: int, grid: Grid, book: Book) -> Resting:
    if not isinstance(given, tuple | list) or len(given) not in (3, 4):
        raise InputError(f"expected (side, price, quantity) and maybe an id, got {quote(given)}")
    side, price, quantity, id = Order(*given)
    check_side(side)
    id = f"{side[0]}{number}" if id is None else id
    check_name(id, "id")
    quantity = check_integer(quantity, "quantity")
    ticks = grid.ticks(price)
    if ticks.denominator != 1:
        raise InputError(f"price: expected a multiple of the tick {grid.tick:f}, got {price}")
    if quantity <= 0:
        raise InputError(f"quantity: expected a number above zero, got {quantity}")
    if id in book.orders:
        raise InputError(f"id: {quote(id)} is used twice")
    return Resting(id=id, side=side, price=ticks.numerator, quantity=quantity, since=0)

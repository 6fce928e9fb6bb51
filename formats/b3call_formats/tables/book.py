"""A table of one maturity's orders, and the fixing of those that rest."""

import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from b3call import InputError, Order, fix
from b3call.api.explanation import FixedBook
from b3call.inputs.errors import quote
from b3call.inputs.units import grid_of
from b3call.rulesets.choices import Choices
from b3call_formats.tables import conditions, numbers, priority, words
from b3call_formats.tables.headers import Kind
from b3call_formats.tables.sheets import BLANK, LineError
from b3call_formats.tables.table import Options, Row, Table, open_table

_STATE, _TIMES = ("status", "remaining", "filled"), ("entered", "time", "date", "updated")
BOOK = Kind(
    ("side", "price", "quantity"),
    ("id",),
    ("action", "symbol", "volume", *_STATE, *conditions.FIELDS, *_TIMES),
    fallbacks={"quantity": ("remaining", "volume")},
)
USUAL_TICK = "0.01"


def fix_table(
    path: Path,
    tick: str | None,
    reference: str | None,
    options: Options,
    choices: Choices | None = None,
) -> FixedBook:
    """With no tick, it is 0.01 or the finer power of ten that the prices need."""
    with open_table(path, BOOK, options) as table:
        lines, orders = _in_priority(table)
        if tick is None:
            places = max((len(str(order.price).partition(".")[2]) for order in orders), default=0)
            tick = USUAL_TICK if places <= 2 else "0." + "1".zfill(places)
        try:
            fixing = fix(orders, tick=tick, reference=reference, choices=choices)
        except InputError as error:
            if not (fault := re.match(r"order (\d+): ", str(error))):
                raise
            raise LineError(lines[int(fault[1]) - 1], str(error)[fault.end() :]) from None
        if reference is not None and orders:
            rate = Decimal(reference)
            if all(numbers.far(rate, Decimal(order.price)) for order in orders):
                table.warn(f"the reference, {reference}, {numbers.far_from('every order', rate)}")
    grid = grid_of(tick)
    orders = [order._replace(price=grid.price(int(grid.ticks(order.price)))) for order in orders]
    return FixedBook(orders, tick, fixing)


def _in_priority(table: Table) -> tuple[list[int], list[Order]]:
    """The lines of the resting orders, and those orders."""
    timed, resting, stamps = table.has(*_TIMES), {}, []
    for order, row in _resting(table):
        resting[table.line] = order
        if timed:
            stamps.append(priority.stamp_of(table, row))
    lines = priority.in_priority(table, resting, stamps) if timed else list(resting)
    return lines, [resting[line] for line in lines]


def _resting(table: Table) -> Iterator[tuple[Order, Row]]:
    """A day's requests, several maturities or ended orders must not pass for one book."""
    by_volume = table.header.column("quantity") == table.header.column("volume")
    has_state = by_volume or table.has(*_STATE)
    has_conditions = table.has("action", *conditions.FIELDS)
    maturity = ""
    rests: dict[str, bool] = {}  # by id
    for number, row in enumerate(table.rows(), 1):
        id = "" if row["id"] in BLANK else words.order_id(row["id"])
        symbol, left = words.symbol(row["symbol"]), None
        if has_state:
            if by_volume and "/" in str(volume := row["volume"]) and volume not in BLANK:
                row["quantity"], row["filled"] = map(str.strip, str(volume).split("/", 1))
            if row["status"] and BLANK.issuperset((row["side"], row["price"], id, row["symbol"])):
                table.count("with a status but no order, left out")  # a note on the row above
                continue
            left = conditions.quantity_left(table, row)
            if id and rests.setdefault(id, left is not None) != (left is not None):
                raise InputError(f"id: {quote(id)} is open on one row and has ended on another")
            if left is None:
                continue
        if has_conditions:
            conditions.check_plain(table, row, "action")
        maturity = maturity or symbol
        if symbol not in ("", maturity):
            raise InputError(f"symbol: expected only {quote(maturity)}, got {quote(row['symbol'])}")
        side, price = conditions.side(row["side"]), table.rate(row["price"], "price")
        size = table.style.quantity(row["quantity"]) if left is None else left
        yield Order(side, price, size, id or f"{side[0]}{number}"), row

"""A table of one maturity's orders, and the fixing of those that rest."""

import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from b3call import InputError, Order, fix
from b3call.api.explanation import FixedBook
from b3call.inputs.errors import quote
from b3call.inputs.units import Grid
from b3call.rulesets.choices import Choices
from b3call_formats.tables import conditions, doubts, priority, words
from b3call_formats.tables.headers import Kind
from b3call_formats.tables.sheets import BLANK, Cell, LineError
from b3call_formats.tables.table import Options, Table, open_table

_TERMS, _STATE = ("side", "price", "quantity"), ("status", "remaining", "filled")
_CONDITIONS, _TIMES = ("order_type", "validity", "stop"), ("entered", "time", "date", "updated")
BOOK = Kind(
    _TERMS,
    ("id",),
    ("action", "symbol", "volume", *_STATE, *_CONDITIONS, *_TIMES),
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
            if all(doubts.far(rate, Decimal(order.price)) for order in orders):
                table.warn(f"the reference, {reference}, {doubts.far_from('every order', rate)}")
    grid = Grid(tick)
    orders = [order._replace(price=grid.price(int(grid.ticks(order.price)))) for order in orders]
    return FixedBook(orders, tick, fixing)


def _in_priority(table: Table) -> tuple[list[int], list[Order]]:
    """The resting orders, and their lines."""
    timed = any(map(table.has, _TIMES))
    times = table.picker(*_TIMES)
    lines, orders, stamps = [], [], []
    for order, cells in _resting(table):
        lines.append(table.line)
        orders.append(order)
        if timed:
            stamps.append(priority.stamp_of(table, *times(cells)))
    if timed:
        rows = priority.in_priority(orders, stamps, table)
        lines = [lines[n] for n in rows]
        orders = [orders[n] for n in rows]
        table.line = 0
    return lines, orders


def _resting(table: Table) -> Iterator[tuple[Order, list[Cell]]]:
    """A day's requests, several maturities or ended orders must not pass for one book."""
    terms = table.picker(*_TERMS, "id", "action", "symbol")
    by_volume = table.header.column("quantity") == table.header.column("volume")
    has_state = by_volume or any(map(table.has, _STATE))
    state = table.picker(*_STATE)
    order_conditions = table.picker(*_CONDITIONS)
    maturity = ""
    rests: dict[str, bool] = {}  # by id
    for number, cells in enumerate(table.cells(), 1):
        side, price, quantity, id, action, symbol = terms(cells)
        id = "" if id in BLANK else words.order_id(id)
        left = None
        if has_state:
            status, remaining, filled = state(cells)
            if by_volume and "/" in str(quantity) and quantity not in BLANK:
                quantity, filled = map(str.strip, str(quantity).split("/", 1))
            if status and BLANK.issuperset((side, price, id, symbol)):  # a note on the row above
                table.count("with a status but no order, left out")
                continue
            left = conditions.quantity_left(table, quantity, status, remaining, filled)
            if id and rests.setdefault(id, left is not None) != (left is not None):
                raise InputError(f"id: {quote(id)} is open on one row and has ended on another")
            if left is None:
                continue
        if action or any(order_conditions(cells)):
            conditions.check_word(table, "action", action)
            conditions.check_plain(table, *order_conditions(cells))
        maturity = maturity or words.symbol(symbol)
        if words.symbol(symbol) not in ("", maturity):
            raise InputError(f"symbol: expected only {quote(maturity)}, got {quote(symbol)}")
        side, price = conditions.side(side), table.rate(price, "price")
        size = table.style.quantity(quantity) if left is None else left
        yield Order(side, price, size, id or f"{side[0]}{number}"), cells

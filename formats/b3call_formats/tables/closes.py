"""A table of how each maturity closed, from which settlement prices follow with no orders."""

from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from b3call import RuleSet
from b3call_formats.tables import doubts
from b3call_formats.tables.headers import Kind
from b3call_formats.tables.maturities import maturities, percent, warn_of_fraction
from b3call_formats.tables.table import Options, Table, open_table

CLOSES = Kind(("symbol", "previous"), ("price", "quantity", "bid", "ask"))


class CloseRow(NamedTuple):
    """Rates are text with a decimal point. An empty cell is None."""

    symbol: str
    previous: str | None  # the previous settlement rate, which a new maturity lacks
    price: str | None  # of the call's fixing
    quantity: int | None
    bid: str | None  # the best valid one
    ask: str | None
    line: int


def read_closes(path: Path, rules: RuleSet, date: str, options: Options) -> list[CloseRow]:
    closes = []
    with open_table(path, CLOSES, options) as table:
        pick = table.picker("previous", *CLOSES.optional)
        for symbol, cells in maturities(table, rules, date):
            previous, price, quantity, bid, ask = pick(cells)
            row = CloseRow(
                symbol,
                percent(table, previous, "previous", rules),
                percent(table, price, "price", rules),
                table.optional_quantity(quantity),
                percent(table, bid, "bid", rules),
                percent(table, ask, "ask", rules),
                table.line,
            )
            _warn_of_scale(table, row)
            closes.append(row)
    return closes


def _warn_of_scale(table: Table, row: CloseRow) -> None:
    warn_of_fraction(table, row.previous, "previous")
    for field, today in (("price", row.price), ("bid", row.bid), ("ask", row.ask)):
        warn_of_fraction(table, today, field)
        if today and row.previous and doubts.far(Decimal(row.previous), Decimal(today)):
            doubt = doubts.far_from(f"the {field}, {today}", Decimal(row.previous))
            table.warn(f"previous: {row.previous} {doubt}", "far")

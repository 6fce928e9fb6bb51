"""What a listing and a table of closes share: a row for each maturity, and rates in percent."""

import re
from collections.abc import Iterator
from decimal import Decimal

from b3call import RULE_SETS, InputError, Instrument, RuleSet
from b3call.api.instruments import resolve
from b3call.inputs.errors import quote
from b3call.inputs.units import parse_date
from b3call.rulesets.loading import shipped
from b3call_formats.tables import numbers, words
from b3call_formats.tables.sheets import BLANK, Cell
from b3call_formats.tables.table import Row, Table

_TICKER = re.compile(r"(?=.*\d)[A-Z][A-Z0-9]{4,19}")
_NAMED = 10  # other products in a warning


def rows(table: Table, rules: RuleSet, date: str) -> Iterator[tuple[str, Row]]:
    """Each of the product's symbols, with its row. Other products are left out."""
    product, seen = rules.product, set()
    symbols = list(map(words.symbol, table.symbols))
    others = {each[:3]: each for each in symbols if _is_other(each, product)}
    named = ", ".join(list(others)[:_NAMED])
    if len(others) > _NAMED:
        named += " and more"
    for row in table.rows():
        symbol = words.symbol(row["symbol"])
        if _is_other(symbol, product):
            table.count(f"left out as not {product} but {named}")
            continue
        if words.MONTH_AND_YEAR.fullmatch(symbol):
            table.count(f"with no product, taken as {product}")
            symbol = product + symbol
        elif others and not words.MONTH_AND_YEAR.fullmatch(symbol.removeprefix(product)):
            # A file of the whole market has odd tickers, and some even start like ours.
            topic = symbol if symbol.startswith(product) else "odd symbol"
            table.warn(f"leaving out what is no {product} maturity, such as {quote(symbol)}", topic)
            continue
        check_listed(Instrument(symbol), rules, date)
        if symbol in seen:
            raise InputError(f"symbol {quote(symbol)}: listed twice")
        seen.add(symbol)
        yield symbol, row
    if not seen:
        got = f", got only {named}" if others else ""
        raise InputError(f"expected at least one maturity of {product} below the header{got}")


def check_listed(instrument: Instrument, rules: RuleSet, date: str) -> None:
    """The session would refuse it too, but could not name the line."""
    resolve([instrument], rules, parse_date(date), seed=0)


def percent(table: Table, cell: Cell, field: str, rules: RuleSet) -> str | None:
    """B3 also publishes DAP and OC1 as unit prices, under the same headers as their rates."""
    if cell in BLANK:
        return None
    if numbers.in_thousands(numbers.rate(cell, field)) and quoted_in_rates(rules):
        raise InputError(
            f"{field}: {quote(cell)} is a unit price (PU), or has lost its decimal mark; "
            "a rate is needed, in percent a year, such as 8.52"
        )
    return table.rate(cell, field)


def quoted_in_rates(rules: RuleSet) -> bool:
    """Of a user's own product we cannot know."""
    return any(rules.product == shipped(name).product for name in RULE_SETS)


def warn_of_fraction(table: Table, rate: str | None, field: str) -> None:
    """B3's rates have at most three decimals, and 8.52% as a fraction has four."""
    if rate and abs(Decimal(rate)) < 1 and len(rate.partition(".")[2]) > 3:
        table.warn(f"{field}: {rate} {numbers.FRACTION}", "fraction")


def _is_other(symbol: str, product: str) -> bool:
    return not symbol.startswith(product) and bool(_TICKER.fullmatch(symbol))

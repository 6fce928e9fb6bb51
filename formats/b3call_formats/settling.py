"""Settlement prices with no orders: from a table of closes, or from B3's price report."""

from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from b3call import Close, InputError, RuleSet, Settlement, settle
from b3call.api.settling import CloseError
from b3call_formats.price_report import read_report
from b3call_formats.tables import maturities, numbers
from b3call_formats.tables.headers import Kind
from b3call_formats.tables.sheets import place
from b3call_formats.tables.table import Options, Table, open_table

CLOSES = Kind(("symbol", "previous"), ("price", "quantity", "bid", "ask"))
Rates = dict[str, Decimal | None]  # by symbol


class Day(NamedTuple):
    """A settled curve and, from a price report, B3's own rates."""

    date: str
    settlements: list[Settlement]
    published: Rates | None = None


def read_closes(path: Path, rules: RuleSet, date: str, options: Options) -> dict[Close, int]:
    """With the line of each."""
    closes = {}
    with open_table(path, CLOSES, options) as table:
        for symbol, row in maturities.rows(table, rules, date):
            rates = {f: maturities.percent(table, row[f], f, rules) for f in ("previous", "price")}
            quantity = table.optional_quantity(row["quantity"])
            rates |= {f: maturities.percent(table, row[f], f, rules) for f in ("bid", "ask")}
            _warn_of_scale(table, rates)
            closes[Close(symbol, quantity=quantity, **rates)] = table.line
    return closes


def _warn_of_scale(table: Table, rates: dict[str, str | None]) -> None:
    previous = rates["previous"]
    for field, rate in rates.items():
        maturities.warn_of_fraction(table, rate, field)
        if rate and previous and numbers.far(Decimal(previous), Decimal(rate)):
            doubt = numbers.far_from(f"the {field}, {rate}", Decimal(previous))
            table.warn(f"previous: {previous} {doubt}", "far")


def settle_table(path: Path, rules: RuleSet, date: str, options: Options) -> Day:
    closes = read_closes(path, rules, date, options)
    lines = {close.symbol: line for close, line in closes.items()}
    settlements = _settle(path, rules, date, list(closes), lines)
    own = rules.settlement_in_force()
    unsure = [each.symbol for each in closes if each.price is not None and each.quantity is None]
    if unsure and own and own.trades_need_minimum:
        options.warn(f"{path}: no quantity for {' '.join(unsure)}; their trades are taken as valid")
    for each in settlements:
        if each.procedure == "P1" and each.before_bounds is not None:
            options.warn(
                f"{path}, line {lines[each.symbol]}: no call leaves a bid above its price, or an "
                f"ask below it; the bounds moved {each.symbol} to {each.price:f}"
            )
    return Day(date, settlements)


def settle_report(path: Path, rules: RuleSet, date: str | None, options: Options) -> Day:
    """The report shows no call, so a maturity that traded takes its published rate for one."""
    report = read_report(path, rules.product, options.warn)
    own_date, listed = report.date.isoformat(), report.maturities
    if date not in (None, own_date):
        raise InputError(f"{path}: this price report is of {own_date}, but --date is {date}")
    own = rules.settlement_in_force()
    decimals = own.decimals if own else len(f"{rules.tick:f}".partition(".")[2])
    published = {each.symbol: _padded(each.rate, decimals) for each in listed}
    closes = [
        Close(each.symbol, _padded(each.previous, decimals), each.rate if each.traded else None)
        for each in listed
    ]
    settlements = _settle(path, rules, own_date, closes, {m.symbol: m.line for m in listed})
    return Day(own_date, settlements, published)


def _padded(rate: Decimal | None, decimals: int) -> Decimal | None:
    """The report writes 4.70 as 4.7."""
    if rate is None:
        return None
    whole, _, digits = f"{rate:f}".partition(".")
    return Decimal(f"{whole}.{digits.rstrip('0').ljust(decimals, '0')}")


def _settle(
    path: Path, rules: RuleSet, date: str, closes: list[Close], lines: dict[str, int]
) -> list[Settlement]:
    try:
        return settle(rules, date=date, closes=closes)
    except InputError as error:
        line = lines[error.symbol] if isinstance(error, CloseError) else 0
        raise InputError(f"{place(path, line)}: {error}") from None

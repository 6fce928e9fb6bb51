"""Settlement prices from a file: a table of closes, B3's price report, or a replayed session."""

from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from b3call import Close, InputError, RuleSet, Settlement, settle
from b3call.api.settling import CloseError
from b3call_formats.price_report import read_report
from b3call_formats.tables.closes import read_closes
from b3call_formats.tables.table import Options

Rates = dict[str, Decimal | None]  # by symbol


class Day(NamedTuple):
    """A settled curve and, from a price report, B3's own rates."""

    date: str
    settlements: list[Settlement]
    published: Rates | None = None


def settle_table(path: Path, rules: RuleSet, date: str, options: Options) -> Day:
    rows = read_closes(path, rules, date, options)
    closes = [Close(r.symbol, r.previous, r.price, r.quantity, r.bid, r.ask) for r in rows]
    lines = {row.symbol: row.line for row in rows}
    settlements = _settle(path, rules, date, closes, lines)
    own = rules.settlement_in_force()
    unsure = [row.symbol for row in rows if row.price is not None and row.quantity is None]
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
    own_date, maturities = report.date.isoformat(), report.maturities
    if date not in (None, own_date):
        raise InputError(f"{path}: this price report is of {own_date}, but --date is {date}")
    own = rules.settlement_in_force()
    decimals = own.decimals if own else len(f"{rules.tick:f}".partition(".")[2])
    published = {each.symbol: _padded(each.rate, decimals) for each in maturities}
    closes = [
        Close(each.symbol, _padded(each.previous, decimals), each.rate if each.traded else None)
        for each in maturities
    ]
    settlements = _settle(path, rules, own_date, closes, {m.symbol: m.line for m in maturities})
    return Day(own_date, settlements, published)


def _padded(rate: Decimal | None, decimals: int) -> Decimal | None:
    """The report writes 4.70 as 4.7."""
    if rate is None:
        return None
    whole, _, digits = f"{rate:f}".partition(".")
    return Decimal(f"{whole}.{digits.rstrip('0').ljust(decimals, '0')}")


def _settle(
    path: Path, rules: RuleSet, date: str, closes: list[Close], lines: Mapping[str, int]
) -> list[Settlement]:
    try:
        return settle(rules, date=date, closes=closes)
    except CloseError as error:
        raise InputError(f"{path}, line {lines[error.symbol]}: {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

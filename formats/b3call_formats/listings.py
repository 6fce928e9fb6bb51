"""The day's maturities, from a table or from B3's price report."""

import datetime
from pathlib import Path

from b3call import InputError, Instrument, RuleSet
from b3call.api import calendar
from b3call.api.instruments import expiry_month
from b3call.inputs.units import parse_date
from b3call_formats.tables.listing import read_listing
from b3call_formats.tables.table import Options

_WORKBOOK_PARTS = (b"[content_types]", b"_rels", b"docprops", b"xl/", b"mimetype")


def read_any_listing(
    path: Path, rules: RuleSet, date: str, options: Options, *, rates: bool = True
) -> list[Instrument]:
    if is_price_report(path):
        return _from_report(path, rules, parse_date(date), options)
    return read_listing(path, rules, date, options, rates=rates)


def is_price_report(path: Path) -> bool:
    """Or else a table. A workbook is a zip too, so the content counts before the name."""
    by_name = path.suffix.lower() in (".zip", ".xml", ".gz")
    if path.is_fifo() or path.is_char_device():  # it cannot be looked into without using it up
        return by_name
    with path.open("rb") as stream:
        head = stream.read(1024).lower()
    if head.startswith(b"pk"):
        first_member = head[30:]
        if first_member.startswith(_WORKBOOK_PARTS):
            return False
        return by_name or first_member.startswith((b"bvbg.", b"sprd", b"pr"))
    gzipped = head.startswith(b"\x1f\x8b")
    return by_name or gzipped or b"urn:bvmf." in head.replace(b"\0", b"")


def _from_report(
    path: Path, rules: RuleSet, date: datetime.date, options: Options
) -> list[Instrument]:
    """The previous day's settlement rate is also the reference."""
    from b3call_formats.price_report import read_report  # most runs need no XML parser

    report = read_report(path, rules.product, options.warn)
    if date == report.date:
        rates = {each.symbol: each.previous for each in report.maturities}
    elif date == calendar.next_trading_day(report.date):
        rates = {each.symbol: each.rate for each in report.maturities}
    else:
        raise InputError(
            f"{path}: this price report is of {report.date}, but the trade date is {date}; "
            "expected the report of the trade date or of the session before it"
        )
    expiries = {symbol: calendar.expiry(rules, *expiry_month(symbol, rules)) for symbol in rates}
    listing = [
        Instrument(symbol, reference=rates[symbol], previous=rates[symbol])
        for symbol in sorted(rates, key=expiries.__getitem__)
        if expiries[symbol] >= date
    ]
    if not listing:
        raise InputError(f"{path}: every {rules.product} maturity in it expired before {date}")
    return listing

"""The day's maturities, from a table or from B3's price report."""

import datetime
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from pathlib import Path

from b3call import InputError, Instrument, RuleSet
from b3call.api import calendar
from b3call.api.instruments import expiry_month
from b3call.inputs.errors import quote
from b3call.inputs.units import parse_date
from b3call_formats.tables import maturities, numbers, times, words
from b3call_formats.tables.headers import Kind
from b3call_formats.tables.sheets import BLANK, Cell
from b3call_formats.tables.table import Options, Table, open_table

_SETTLED = ("previous_settlement", "bulletin", "settlement")
LISTING = Kind(
    ("symbol",),
    ("reference", "tick", "ntnb"),
    (*_SETTLED, "previous", "date"),
    fallbacks={"reference": _SETTLED},
)
_WITHOUT_RATES = Kind(("symbol",), ("ntnb",), ("reference", "tick", *LISTING.extra))
_WORKBOOK_PARTS = (b"[content_types]", b"_rels", b"docprops", b"xl/", b"mimetype")


def read_any_listing(
    path: Path, rules: RuleSet, date: str, options: Options, *, rates: bool = True
) -> list[Instrument]:
    """Without `rates`, a table's columns of rates are not read: blocks need none."""
    if is_price_report(path):
        return _from_report(path, rules, parse_date(date), options)
    with open_table(path, LISTING if rates else _WITHOUT_RATES, options) as table:
        return list(_from_table(table, rules, date, rates))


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


def _from_table(table: Table, rules: RuleSet, date: str, rates: bool) -> Iterator[Instrument]:
    for symbol, row in maturities.rows(table, rules, date):
        day_before = _of_the_day_before(table, row["date"], date)
        if day_before and calendar.expiry(rules, *expiry_month(symbol, rules)) < parse_date(date):
            table.count("left out as expired since the day before")
            continue
        ntnb = None if row["ntnb"] in BLANK else words.ntnb(row["ntnb"])
        instrument = Instrument(symbol, ntnb=ntnb)
        if rates:
            reference, previous = _rates(table, rules, day_before, _day(row["date"]) == date)
            tick = _tick(row["tick"], rules)
            instrument = Instrument(symbol, reference, tick, ntnb, previous=previous)
            maturities.check_listed(instrument, rules, date)
        yield instrument


def _rates(
    table: Table, rules: RuleSet, day_before: bool, trade_date: bool
) -> tuple[str | None, str | None]:
    """A row's reference and previous rate. Precedence goes by cell, and not by column."""
    own, earlier = table.under("bulletin", "settlement"), table.under("previous_settlement")
    if own and BLANK.issuperset(own) and any(map(_is_zero, earlier)):
        table.count("with no settlement rate and a previous one of 0, which is taken for none")
        earlier = [""]
    given, previous_rates = table.under("reference"), table.under("previous") + earlier
    references = given + earlier + own
    if day_before:  # then its previous settlement is two days old
        references, previous_rates = given + own, own
    # Only the first column can stop the call: a later one may well hold unit prices.
    reference = maturities.percent(table, references[0], "reference", rules) if references else None
    reference = reference or _first_rate(table, references[1:], "reference", rules)
    if reference and trade_date and BLANK.issuperset(given + earlier):
        table.warn(
            "the reference is the trade date's own settlement, which is not known before the call"
        )
    previous = _first_rate(table, previous_rates, "previous", rules)
    maturities.warn_of_fraction(table, previous, "previous")
    return reference, previous


def _first_rate(table: Table, cells: list[Cell], field: str, rules: RuleSet) -> str | None:
    for cell in cells:
        try:
            if found := maturities.percent(table, cell, field, rules):
                return found
        except InputError as error:
            table.warn(f"{error}; it is left out", field)
    return None


def _is_zero(cell: Cell) -> bool:
    with suppress(InputError):
        return numbers.rate(cell, "") == "0"
    return False


def _day(cell: Cell) -> str:
    with suppress(InputError):
        return times.day_of(cell)
    return ""


def _of_the_day_before(table: Table, cell: Cell, date: str) -> bool:
    """Whether the row's own settlement rate is the previous one, as in B3's file of that day."""
    if cell in BLANK:
        if table.has("bulletin"):
            table.warn(f"B3's bulletin has no date, and is taken as of the session before {date}")
        return table.has("bulletin")
    day = _day(cell)
    earlier = day and day < date and table.has("settlement", "bulletin")
    if earlier and calendar.next_trading_day(parse_date(day)) == parse_date(date):
        return True
    if day != date:
        doubt = f"is not the trade date, {date}, so these rows may be of another day"
        table.warn(f"{table.heading('date')}: {quote(cell)} {doubt}", "date")
    return False


def _tick(cell: Cell, rules: RuleSet) -> str | None:
    """Prices take the tick's decimals, and a workbook cannot tell 0.01 from 0.010."""
    if cell in BLANK:
        return None
    tick = numbers.rate(cell, "tick")
    if Decimal(tick) > max(Decimal(1), rules.tick) and maturities.quoted_in_rates(rules):
        raise InputError(
            f"tick: expected at most 1, such as {rules.tick:f}, got {quote(cell)}; "
            "was a number split at its decimal comma?"
        )
    whole, _, decimals = tick.partition(".")
    usual = f"{rules.tick:f}".partition(".")[2]
    return f"{whole}.{decimals.ljust(len(usual), '0')}".rstrip(".")

"""A table of the day's maturities."""

from contextlib import suppress
from decimal import Decimal
from pathlib import Path

from msgspec.structs import replace

from b3call import InputError, Instrument, RuleSet
from b3call.api.calendar import expiry, next_trading_day
from b3call.api.instruments import expiry_month
from b3call.inputs.errors import quote
from b3call.inputs.units import parse_date
from b3call_formats.tables import times, words
from b3call_formats.tables.headers import Kind
from b3call_formats.tables.maturities import (
    check_listed,
    maturities,
    percent,
    quoted_in_rates,
    warn_of_fraction,
)
from b3call_formats.tables.numbers import rate
from b3call_formats.tables.sheets import BLANK, Cell
from b3call_formats.tables.table import Options, Table, open_table

_SETTLED = ("previous_settlement", "settlement", "previous", "date")
LISTING = Kind(
    ("symbol",),
    ("reference", "tick", "ntnb"),
    _SETTLED,
    stand_ins={"reference": ("previous_settlement", "settlement")},
)
_WITHOUT_RATES = Kind(("symbol",), ("ntnb",), ("reference", "tick", *_SETTLED))


def read_listing(
    path: Path, rules: RuleSet, date: str, options: Options, *, rates: bool = True
) -> list[Instrument]:
    """Without `rates`, the columns of rates are not read: blocks need none."""
    listing = []
    with open_table(path, LISTING if rates else _WITHOUT_RATES, options) as table:
        for symbol, cells in maturities(table, rules, date, *LISTING.optional, *_SETTLED):
            reference, tick, matched, previous_settlement, settlement, previous, day = cells
            if _of_the_day_before(table, day, date):
                if expiry(rules, *expiry_month(symbol, rules)) < parse_date(date):
                    table.count("left out as expired since the day before")
                    continue
                previous = settlement
                reference = reference if table.has("reference") else settlement
            elif not table.has("previous"):
                previous = previous_settlement
            instrument = Instrument(symbol, ntnb=None if matched in BLANK else words.ntnb(matched))
            if rates:
                instrument = replace(
                    instrument,
                    reference=percent(table, reference, "reference", rules),
                    tick=_tick(tick, rules),
                    previous=_previous(table, previous, rules),
                )
                check_listed(instrument, rules, date)
            listing.append(instrument)
    return listing


def _previous(table: Table, cell: Cell, rules: RuleSet) -> str | None:
    """Only settlement needs it, so a bad one does not stop the call."""
    try:
        previous = percent(table, cell, "previous", rules)
    except InputError as error:
        table.warn(f"{error}; it is left out", "previous")
        return None
    warn_of_fraction(table, previous, "previous")
    return previous


def _of_the_day_before(table: Table, cell: Cell, date: str) -> bool:
    """Whether the row's own settlement rate is the previous one, as in B3's file of that day."""
    day = ""
    with suppress(InputError):
        day = times.day_of(cell)
    earlier = day and day < date and table.has("settlement")
    if earlier and next_trading_day(parse_date(day)) == parse_date(date):
        return True
    if cell not in BLANK and day != date:
        doubt = f"is not the trade date, {date}, so these rows may be of another day"
        table.warn(f"{table.heading('date')}: {quote(cell)} {doubt}", "date")
    elif day and table.header.column("reference") in table.header.columns.get("settlement", ()):
        doubt = "is the trade date's own settlement, which is not known before the call"
        table.warn(f"{table.heading('reference')} is used as the reference, but {doubt}")
    return False


def _tick(cell: Cell, rules: RuleSet) -> str | None:
    """Prices take the tick's decimals, and a workbook cannot tell 0.01 from 0.010."""
    if cell in BLANK:
        return None
    tick = rate(cell, "tick")
    if Decimal(tick) > max(Decimal(1), rules.tick) and quoted_in_rates(rules):
        raise InputError(
            f"tick: expected at most 1, such as {rules.tick:f}, got {quote(cell)}; "
            "was a number split at its decimal comma?"
        )
    whole, _, decimals = tick.partition(".")
    usual = f"{rules.tick:f}".partition(".")[2]
    return f"{whole}.{decimals.ljust(len(usual), '0')}".rstrip(".")

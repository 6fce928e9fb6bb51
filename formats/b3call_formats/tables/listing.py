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

_SETTLED = ("previous_settlement", "bulletin", "settlement")
LISTING = Kind(
    ("symbol",),
    ("reference", "tick", "ntnb"),
    (*_SETTLED, "previous", "date"),
    fallbacks={"reference": _SETTLED},
)
_WITHOUT_RATES = Kind(("symbol",), ("ntnb",), ("reference", "tick", *LISTING.extra))


def read_listing(
    path: Path, rules: RuleSet, date: str, options: Options, *, rates: bool = True
) -> list[Instrument]:
    """Without `rates`, the columns of rates are not read: blocks need none."""
    listing = []
    with open_table(path, LISTING if rates else _WITHOUT_RATES, options) as table:
        pick = table.picker("tick", "ntnb", "date")
        for symbol, cells in maturities(table, rules, date):
            tick, matched, day = pick(cells)
            day_before = _of_the_day_before(table, day, date)
            if day_before and expiry(rules, *expiry_month(symbol, rules)) < parse_date(date):
                table.count("left out as expired since the day before")
                continue
            instrument = Instrument(symbol, ntnb=None if matched in BLANK else words.ntnb(matched))
            if rates:
                reference, previous = _rates(table, cells, rules, day_before, _day(day) == date)
                instrument = replace(
                    instrument, reference=reference, tick=_tick(tick, rules), previous=previous
                )
                check_listed(instrument, rules, date)
            listing.append(instrument)
    return listing


def _rates(
    table: Table, cells: list[Cell], rules: RuleSet, day_before: bool, trade_date: bool
) -> tuple[str | None, str | None]:
    """A row's reference and previous rate. Precedence goes by cell, and not by column."""

    def under(*fields: str) -> list[Cell]:
        return [cells[n] for field in fields for n in table.header.columns.get(field, ())]

    own, earlier = under("bulletin", "settlement"), under("previous_settlement")
    if own and BLANK.issuperset(own) and any(map(_is_zero, earlier)):
        table.count("with no settlement rate and a previous one of 0, which is taken for none")
        earlier = [""]
    if day_before:  # then its previous settlement is two days old
        references, previous_rates = under("reference") + own, own
    else:
        references, previous_rates = under("reference") + earlier + own, under("previous") + earlier
    # Only the first column can stop the call: a later one may well hold unit prices.
    reference = percent(table, references[0], "reference", rules) if references else None
    reference = reference or _first_rate(table, references[1:], "reference", rules)
    if reference and trade_date and BLANK.issuperset(under("reference") + earlier):
        table.warn(
            "the reference is the trade date's own settlement, which is not known before the call"
        )
    previous = _first_rate(table, previous_rates, "previous", rules)
    warn_of_fraction(table, previous, "previous")
    return reference, previous


def _first_rate(table: Table, cells: list[Cell], field: str, rules: RuleSet) -> str | None:
    for cell in cells:
        try:
            if found := percent(table, cell, field, rules):
                return found
        except InputError as error:
            table.warn(f"{error}; it is left out", field)
    return None


def _is_zero(cell: Cell) -> bool:
    with suppress(InputError):
        return rate(cell, "") == "0"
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
    earlier = day and day < date and (table.has("settlement") or table.has("bulletin"))
    if earlier and next_trading_day(parse_date(day)) == parse_date(date):
        return True
    if day != date:
        doubt = f"is not the trade date, {date}, so these rows may be of another day"
        table.warn(f"{table.heading('date')}: {quote(cell)} {doubt}", "date")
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

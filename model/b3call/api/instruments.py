"""The day's maturities: from symbols to dates, ticks, references and draws."""

import datetime
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

from msgspec import Struct

from b3call.inputs.errors import InputError, quote
from b3call.inputs.units import Grid, Price, check_integer, grid_of, parse_decimal
from b3call.rulesets.rule_set import RuleSet
from b3call.spec.blocks import block_numbers
from b3call.spec.maturity import Maturity, draw, usually_matched

MONTH_LETTERS = "FGHJKMNQUVXZ"


class Instrument(Struct, frozen=True):
    """A listed maturity. What is left out comes from the rule set, the symbol or the seed."""

    symbol: str
    reference: Price | None = None
    tick: Price | None = None
    ntnb: bool | None = None  # matched with an NTN-B bond, for DAP's blocks
    random_ms: int | None = None  # the length of the second extension
    previous: Price | None = None  # the previous business day's settlement rate


class ListedMaturity(Maturity, frozen=True):
    """An instrument with everything settled, and the grid that turns its ticks into prices."""

    grid: Grid
    previous: Decimal | None


def resolve(
    instruments: Iterable[Instrument | str], rules: RuleSet, date: datetime.date, seed: int
) -> list[ListedMaturity]:
    """Check a listing, and put it in date order."""
    check_integer(seed, "seed")
    if isinstance(instruments, str) or not isinstance(instruments, Iterable):
        raise InputError(f"instruments: expected a list, got {quote(instruments)}")
    maturities: dict[str, ListedMaturity] = {}
    for given in instruments:
        instrument = given if isinstance(given, Instrument) else Instrument(given)
        try:
            maturity = _maturity(instrument, rules, date, seed)
            if maturity.symbol in maturities:
                raise InputError("listed twice")
        except InputError as error:
            raise InputError(f"symbol {quote(instrument.symbol)}: {error}") from None
        maturities[maturity.symbol] = maturity
    if not maturities:
        raise InputError("instruments: expected at least one maturity")
    return sorted(maturities.values(), key=lambda maturity: maturity.months_ahead)


def expiry_month(symbol: object, rules: RuleSet) -> tuple[int, int]:
    """A symbol's year and month."""
    pattern = f"{rules.product}([{MONTH_LETTERS}])([0-9][0-9])"
    if not isinstance(symbol, str) or not (match := re.fullmatch(pattern, symbol)):
        raise InputError(
            f"expected {rules.product}, a month letter of {MONTH_LETTERS} and a two-digit year"
        )
    return 2000 + int(match[2]), MONTH_LETTERS.index(match[1]) + 1


def _maturity(
    instrument: Instrument, rules: RuleSet, date: datetime.date, seed: int
) -> ListedMaturity:
    symbol, ntnb, random_ms = instrument.symbol, instrument.ntnb, instrument.random_ms
    year, month = expiry_month(symbol, rules)
    months_ahead = (year - date.year) * 12 + month - date.month
    if months_ahead < 0:
        raise InputError(f"expired before {date}")
    if ntnb is None:
        ntnb = usually_matched(year, month)
    elif not isinstance(ntnb, bool):
        raise InputError(f"ntnb: expected true or false, got {quote(ntnb)}")
    shortest, longest = rules.shortest_draw(), rules.longest_draw()
    if random_ms is None:
        from hashlib import sha256  # here, so that `fix` starts sooner

        digest = sha256(f"{seed}:{symbol}".encode()).digest()
        random_ms = draw(int.from_bytes(digest[:8], "big"), shortest, longest)
    elif type(random_ms) is not int or not shortest <= random_ms <= longest:
        raise InputError(f"random_ms: expected {shortest} to {longest}, got {quote(random_ms)}")
    grid = grid_of(rules.tick_for(months_ahead) if instrument.tick is None else instrument.tick)
    reference = grid.reference(instrument.reference)
    given = instrument.previous
    previous = None if given is None else parse_decimal(given, "previous")
    return ListedMaturity(
        symbol=symbol,
        months_ahead=months_ahead,
        year=year - date.year + 1,
        january=month == 1,
        ntnb=ntnb,
        reference=reference,
        random_ms=random_ms,
        grid=grid,
        previous=previous,
    )


def in_blocks(listing: Sequence[Maturity], rules: RuleSet, day: int) -> list[list[Maturity]]:
    """The maturities of each block, in the order that the blocks run."""
    numbers = block_numbers(listing, rules, day)
    blocks: list[list[Maturity]] = [[] for _ in range(max(numbers, default=0))]
    for maturity, number in zip(listing, numbers, strict=True):
        blocks[number - 1].append(maturity)
    return blocks

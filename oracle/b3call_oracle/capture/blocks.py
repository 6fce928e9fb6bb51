"""The order in which one product's maturities were called."""

import datetime
from collections.abc import Iterator
from contextlib import suppress

from msgspec.structs import replace

from b3call import InputError, Instrument, RuleSet
from b3call.api.calendar import expiry
from b3call.api.instruments import expiry_month, in_blocks, resolve
from b3call.inputs.units import parse_date
from b3call.rulesets.choices import WORDS
from b3call.spec.rules import SECOND
from b3call_formats import wire
from b3call_oracle.capture import hand_over
from b3call_oracle.capture.auctions import Auction
from b3call_oracle.capture.findings import Blocks, Fault
from b3call_oracle.capture.replay import Evidence
from b3call_oracle.conformance.terms import Terms


def examine_blocks(
    calls: list[Auction],
    rules: RuleSet,
    symbols: set[str],
    listing: dict[str, Instrument],
    terms: Terms,
    evidence: Evidence,
) -> Blocks:
    """`symbols` are all that the capture defines."""
    blocks, date = _together(calls), calls[0].date
    found = Blocks(rules.product, str(date), [[each.symbol for each in block] for block in blocks])
    unseen = {*_unexpired(symbols, rules, date)} - {each.symbol for each in calls}
    unseen |= {each.symbol for each in calls if not _is_seen_whole(each)}
    if unseen:
        found.not_judged.append(f"the capture has no whole call of {' '.join(sorted(unseen))}")
        return found
    matched = {symbol: each.ntnb for symbol, each in listing.items()}
    listed = [wire.Listed(each.symbol, ntnb=matched.get(each.symbol)) for each in calls]
    try:
        found.departures = [*map(Fault.of, hand_over.judge_blocks(blocks, rules, listed, terms))]
        evidence["first_year"].observe([*_first_years(found, rules, listed)])
    except InputError as error:
        found.not_judged.append(f"no scenario can hold them: {error}")
    return found


def _together(calls: list[Auction]) -> list[list[Auction]]:
    """A feed names no block, so those that open within a second are taken as one."""
    blocks: list[list[Auction]] = []
    for call in sorted(calls, key=lambda each: (each.opened, each.symbol[-2:], each.symbol)):
        if not blocks or call.opened >= blocks[-1][0].opened + SECOND:
            blocks.append([])
        blocks[-1].append(call)
    return blocks


def _is_seen_whole(call: Auction) -> bool:
    return bool(call.ends and call.closed) and not (call.is_joined_late or call.is_interrupted)


def _unexpired(symbols: set[str], rules: RuleSet, date: datetime.date) -> Iterator[str]:
    for symbol in symbols:
        with suppress(InputError):  # it is of another product
            if expiry(rules, *expiry_month(symbol, rules)) > date:
                yield symbol


def _first_years(found: Blocks, rules: RuleSet, listed: list[wire.Listed]) -> Iterator[str]:
    """The values of `first_year` that give these blocks."""
    date = parse_date(found.date)
    instruments = [Instrument(each.symbol, ntnb=each.ntnb) for each in listed]
    maturities = resolve(instruments, rules, date, seed=0)
    for value in WORDS["first_year"]:
        ours = in_blocks(maturities, replace(rules, first_year=value), date.day)
        if [{each.symbol for each in block} for block in ours] == [*map(set, found.blocks)]:
            yield value

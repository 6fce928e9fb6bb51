"""The order in which one product's maturities were called."""

import datetime
from collections.abc import Iterator
from contextlib import suppress

from msgspec.structs import replace

from b3call import InputError, Instrument, RuleSet
from b3call.api.calendar import expiry
from b3call.api.instruments import expiry_month, in_blocks, resolve
from b3call.rulesets.choices import WORDS
from b3call.rulesets.citations import cite
from b3call.spec.rules import SECOND
from b3call_formats import wire
from b3call_oracle.capture.auctions import Auction
from b3call_oracle.capture.findings import Blocks, Evidence, Fault
from b3call_oracle.capture.session import header, phase_line, phases
from b3call_oracle.conformance.judge import judge
from b3call_oracle.conformance.terms import Terms

_TOPICS = ("blocks", "first_year", "sequencing", "waiting")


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
        found.departures = _faults(blocks, rules, listed, terms)
        evidence["first_year"].observe([*_first_years(found.blocks, rules, listed, date)])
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


def _faults(
    blocks: list[list[Auction]], rules: RuleSet, listed: list[wire.Listed], terms: Terms
) -> list[Fault]:
    """From the phases alone. All else was judged with each maturity's own requests."""
    lines = [
        phase_line(auction, auction.symbol, phase, number)
        for number, block in enumerate(blocks, 1)
        for auction in block
        for phase in phases(auction, rules)
    ]
    lines.sort(key=lambda line: (line["time"], line["block"]))
    lines.append({"type": "end", "time": lines[-1]["time"]})
    scenario = [header(rules, blocks[0][0], listed), wire.Finish()]
    found = judge(scenario, lines, terms._replace(events=("phase", "end"))).departures
    sources = {source for topic in _TOPICS for source in (topic, *cite(rules, topic)) if source}
    return [Fault.of(departure) for departure in found if departure.source in sources]


def _first_years(
    blocks: list[list[str]], rules: RuleSet, listed: list[wire.Listed], date: datetime.date
) -> Iterator[str]:
    """The values of `first_year` that give these blocks."""
    instruments = [Instrument(each.symbol, ntnb=each.ntnb) for each in listed]
    maturities = resolve(instruments, rules, date, seed=0)
    for value in WORDS["first_year"]:
        ours = in_blocks(maturities, replace(rules, first_year=value), date.day)
        if [{each.symbol for each in block} for block in ours] == [*map(set, blocks)]:
            yield value

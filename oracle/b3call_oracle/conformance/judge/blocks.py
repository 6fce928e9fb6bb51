"""Judges the blocks in which the engine called the maturities.

The claims about blocks speak only of the five texts, so these are compared with the engine's own,
of which those claims are proved.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product, zip_longest
from operator import attrgetter

from msgspec.structs import replace

from b3call import Instrument, RuleSet
from b3call.api.instruments import in_blocks, resolve
from b3call.spec.blocks import DapEnds, dap_rows
from b3call.spec.maturity import Maturity
from b3call.spec.rules import SECOND, DapTable, Pairs
from b3call_oracle.conformance.departures import Departure, blame, reading
from b3call_oracle.conformance.judge.call import Scenario
from b3call_oracle.conformance.judge.findings import Findings
from b3call_oracle.conformance.lines import LogLine

Blocks = list[list[str]]


def symbols_of(blocks: list[list[Maturity]]) -> Blocks:
    return [[each.symbol for each in block] for block in blocks]


def blocks_called(scenario: Scenario, findings: Findings, openings: dict[str, LogLine]) -> Blocks:
    """The engine's own, where its log shows them. `openings` are each maturity's first phase."""
    rules, listed, day = scenario.rules, [*scenario.maturities.values()], scenario.date.day
    ours = symbols_of(in_blocks(listed, rules, day))
    by_time = _by_time(openings, rules.call_seconds * SECOND // 2)
    is_numbered = "block" not in findings.log.terms.ignore
    theirs = _by_number(openings) if is_numbered else by_time
    first = min(openings.values(), key=attrgetter("position"), default=None)
    if _among(ours, theirs) == theirs:
        numbers = [openings[block[0]].block for block in theirs]
        if is_numbered and len(openings) == len(listed) and numbers != [*range(1, len(ours) + 1)]:
            findings.fault(Departure("format", "blocks are numbered from 1"), first)
        return ours
    usual = resolve([Instrument(each.symbol) for each in listed], rules, scenario.date, 0)
    departure = _judge_blocks(theirs, rules, (listed, usual), day)
    if by_time == ours and departure.kind != "reading":
        why = f"the maturities open as they should, but {departure.why}"
        findings.fault(Departure("format", why), first)
        return ours
    findings.fault(departure, first)
    return theirs + [[symbol] for symbol in scenario.maturities if symbol not in openings]


def _by_number(openings: dict[str, LogLine]) -> Blocks:
    blocks = defaultdict(list)
    for symbol, line in openings.items():
        blocks[line.block].append(symbol)
    return [blocks[number] for number in sorted(blocks)]


def _by_time(openings: dict[str, LogLine], gap: int) -> Blocks:
    times = sorted(line.time for line in openings.values())
    starts = [later for earlier, later in pairwise(times) if later - earlier > gap]
    numbered = {s: replace(e, block=bisect_right(starts, e.time)) for s, e in openings.items()}
    return _by_number(numbered)


def _judge_blocks(
    theirs: Blocks, rules: RuleSet, listings: Sequence[Sequence[Maturity]], day: int
) -> Departure:
    """`listings` are the maturities as given, and with the usual NTN-B matches."""
    ours = _among(symbols_of(in_blocks(listings[0], rules, day)), theirs)
    pairs = enumerate(zip_longest(ours, theirs, fillvalue=["empty"]), 1)
    number, right, found = next((number, a, b) for number, (a, b) in pairs if a != b)
    why = f"block {number} should be {' '.join(right)}, and is {' '.join(found)}"
    for other in map(symbols_of, _other_readings(rules, listings, day)):
        if _among(theirs, other) == _among(other, theirs):
            is_dap = isinstance(rules.blocks, DapTable)
            return reading("R14", why, "R13") if is_dap else reading("R13", why)
    return blame(rules, "blocks", why)


def _among(blocks: Blocks, others: Blocks) -> Blocks:
    """With only the maturities that the others place too."""
    placed = {symbol for block in others for symbol in block}
    return [kept for block in blocks if (kept := [each for each in block if each in placed])]


def _other_readings(
    rules: RuleSet, listings: Sequence[Sequence[Maturity]], day: int
) -> Iterator[list[list[Maturity]]]:
    """The blocks that the text allows when its open points are read otherwise."""
    rules, scheme = replace(rules, first_year="trade_date"), rules.blocks
    # Years are counted from 1, from 0, or from the nearest maturity.
    for maturities, shift in product(listings, (0, 1, listings[0][0].year - 1)):
        listed = [replace(each, year=each.year - shift) for each in maturities]
        if isinstance(scheme, DapTable):
            short = (scheme.short_months - 1, scheme.short_months)
            for months, its_day in product(short, (day, 1, 31)):
                other = replace(scheme, short_months=max(months, 0))
                rows = dap_rows(DapEnds(other, its_day, years_skipped=0), listed)
                placed = [each for each in listed if rows.key(each)]
                yield in_blocks(placed, replace(rules, blocks=other), its_day)
            continue
        yield in_blocks(listed, rules, day)
        if isinstance(scheme, Pairs) and scheme.bands_from:  # pairs that stop at a year's end
            early = sorted({each.year for each in listed if each.year < scheme.bands_from[0]})
            parts = [[each for each in listed if each.year == year] for year in early]
            parts.append([each for each in listed if each.year not in early])
            yield [block for part in parts for block in in_blocks(part, rules, day)]

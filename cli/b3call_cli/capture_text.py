"""The findings on a capture, as text."""

import shlex
from collections.abc import Collection, Iterator

from b3call import RULE_SETS, load_rules
from b3call.rulesets.citations import BEHAVIOURS
from b3call_cli.output import cell, print_table, say
from b3call_oracle.capture.findings import Blocks, Extension, Fault, Finding, Findings

SHOWN = 10  # of a long list; --json has the rest


def print_findings(found: Findings, allowed: Collection[str]) -> None:
    for auction in found.auctions:
        held_to = f"closing call, held to {auction.rules}" if auction.rules else "auction"
        until = f" to {auction.closed}" if auction.closed else ""
        _section(f"{auction.symbol}: {held_to}, {auction.date}, from {auction.opened}{until}",
                 _auction(auction))  # fmt: skip
    for each in found.blocks:
        _section(f"{each.product}: the order of blocks, {each.date}", _blocks(each))
    _print_evidence(found)
    for name in sorted({each.rules for each in found.auctions if each.rules and each.departures}):
        if others := _other_texts(name):
            say(f"B3 may be following another of its texts: try --rules {' or '.join(others)}.")
    for line in _some([f"Not judged: {why}." for why in found.not_judged]):
        say(line)
    more = f"; {found.never_crossed:,} more never crossed" if found.never_crossed else ""
    say(f"Read {found.packets:,} packets. Auctions: {len(found.auctions):,}{more}.")
    if allowed:
        say(f"Allowed, and so counted as no departure: {', '.join(allowed)}.")
    say(_verdict(found))


def _other_texts(name: str) -> list[str]:
    products = {each: load_rules(each).product for each in RULE_SETS}
    return [each for each in RULE_SETS if each != name and products[each] == products.get(name)]


def _section(title: str, rows: Iterator[tuple[str, str]]) -> None:
    say(title)
    for label, text in rows:
        say(f"  {label:11} {text}")
    say()


def _some(lines: list[str]) -> list[str]:
    more = len(lines) - SHOWN
    return [*lines[:SHOWN], f"and {more:,} more, which --json lists"] if more > 0 else lines


def _auction(auction: Finding) -> Iterator[tuple[str, str]]:
    if auction.compared:
        reference = auction.reference
        source = reference and f"{cell(reference.price)}, from {reference.source}"
        yield "reference", source or "none was found, so any of the tied prices agrees"
    if auction.requests or auction.compared:
        counts = f"{auction.agreed:,} of {auction.compared:,} agree with ours"
        if differ := auction.compared - auction.agreed:
            counts += f", and {differ:,} differ"
        yield "figures", f"{counts if auction.compared else 'none'}; requests: {auction.requests:,}"
    for extension in auction.extensions:
        yield "extension", _extension(extension)
    if uncross := auction.uncross:
        traded = (
            f"{uncross.quantity:,} at {cell(uncross.price)}" if uncross.quantity else "no trade"
        )
        agrees = "as ours" if uncross.agrees else "unlike ours"
        yield "uncross", f"{traded}, {agrees}"
    yield from _faults_and_limits(auction.departures, auction.not_judged)
    if auction.audit:
        yield "saved", shlex.join(["b3call", "audit", *auction.audit])


def _extension(extension: Extension) -> str:
    until = f"to {extension.ends}" if extension.ends else "to a random end"
    if extension.random_ms is not None:
        until += f", which took {extension.random_ms / 1000:.3f} s"
    if not (cause := extension.cause):
        return f"{until}; announced at {extension.announced}, with no cause seen"
    return f"{until}; at {cause.time}, {cause.request} {cause.id} changed the {cause.condition}"


def _blocks(found: Blocks) -> Iterator[tuple[str, str]]:
    for number, block in enumerate(found.blocks, 1):
        yield f"block {number}", " ".join(block)
    yield from _faults_and_limits(found.departures, found.not_judged)


def _faults_and_limits(faults: list[Fault], not_judged: list[str]) -> Iterator[tuple[str, str]]:
    gravest_first = sorted(faults, key=lambda each: each.kind not in ("clause", "rule"))
    lines = [f"{cell(each.time)} {each.verdict}: {each.why}" for each in gravest_first]
    yield from (("departure", line) for line in _some(lines))
    yield from (("not judged", why) for why in not_judged)


def _print_evidence(found: Findings) -> None:
    headers = "choice", "observations", "fit each value", "cannot tell", "fit neither"
    rows = [
        (
            f"{choice} ({BEHAVIOURS[choice]})",
            tally.observations,
            ", ".join(f"{value} {count}" for value, count in tally.fit.items()),
            tally.fit_all,
            tally.fit_none,
        )
        for choice, tally in found.evidence.items()
    ]
    print_table("Evidence on our readings", headers, rows)
    if lengths := found.random_ms:
        shortest, longest = min(lengths) // 1000, -(-max(lengths) // 1000)
        fit = f"random_min_seconds up to {shortest}, and random_max_seconds from {longest}"
        say(f"Random extensions (R8): {len(lengths):,}. They fit {fit}.")


def _verdict(found: Findings) -> str:
    if found.conforms is None:
        return "Nothing could be judged."
    agreed = sum(each.agreed for each in found.auctions)
    figures = f"{agreed:,} of {sum(each.compared for each in found.auctions):,} figures agree"
    parts = found.parts()
    if not found.conforms:
        departures = sum(len(each.departures) for each in parts)
        doubt = ", unless the damage to the capture is at fault" if found.damage else ""
        return f"Does not conform{doubt}: {figures}; departures: {departures:,}."
    limited = found.not_judged or found.damage or any(each.not_judged for each in parts)
    verdict = "Conforms, as far as it was judged" if limited else "Conforms"
    return f"{verdict}: {figures}."

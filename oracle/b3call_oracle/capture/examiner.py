"""Takes each auction of a capture as it ends, holds it to its rules, and gathers the findings."""

import datetime
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from msgspec.structs import replace

from b3call import RULE_SETS, InputError, Instrument, RuleSet, load_rules
from b3call.inputs.errors import quote
from b3call.inputs.units import DAY
from b3call.rulesets.choices import DEFAULTS, Choices, choices_of, with_choices
from b3call.spec.rules import SECOND, Years
from b3call_formats import files, wire
from b3call_formats.captures.feed import Feed
from b3call_oracle.capture import market
from b3call_oracle.capture.auctions import Auction
from b3call_oracle.capture.blocks import examine_blocks
from b3call_oracle.capture.findings import Blocks, Fault, Finding, Findings, Reference, Uncross
from b3call_oracle.capture.replay import Replay, extensions
from b3call_oracle.capture.session import Session
from b3call_oracle.conformance.terms import Terms

# For an auction that is no closing call: it has a fixing, and nothing else is asked of it.
_ANY_AUCTION = RuleSet(
    name="auction", product="X", tick=Decimal("0.01"), lot=1, lot_before_call=1,
    call_seconds=60, extension_seconds=60, window_seconds=30, blocks=Years(0, 1),
    cancel_participating="always", cancel_before_call="always",
    purge_before_call=False, purge_after_call=False,
    announce_start="never", announce_extensions=False,
)  # fmt: skip
_ANY_SYMBOL = "XZ99"  # a scenario can name only a future


class Options(NamedTuple):
    rules: RuleSet | None = None
    choices: Choices = {}
    terms: Terms = Terms()
    symbols: frozenset[str] = frozenset()
    closing_from: int | None = None  # a time of day
    listing: Callable[[RuleSet, str], dict[str, Instrument]] = lambda rules, date: {}
    save: Path | None = None
    inputs: tuple[Path, ...] = ()


def examine(feed: Feed, options: Options) -> Findings:
    channels: dict[int, market.Channel] = defaultdict(market.Channel)
    examiner = _Examiner(options)
    for auction in market.auctions(feed, channels):
        examiner.note_start(auction)
        if not options.symbols or auction.symbol in options.symbols:
            examiner.take(auction)
    symbols = {symbol for channel in channels.values() for symbol in channel.symbols()}
    if (unknown := options.symbols - symbols) and not (feed.damage or feed.unknown_schema):
        raise InputError(f"--symbol: the capture does not define {quote(min(unknown))}")
    found = examiner.found
    found.blocks = [] if options.symbols else [*examiner.blocks(symbols)]
    found.auctions.sort(key=lambda each: (each.date, each.opened, each.symbol))
    found.packets, found.damage = feed.packets, [*feed.damage.values()]
    found.not_judged += feed.unknown_schema.values()
    found.not_judged += (each for channel in channels.values() for each in channel.breaks)
    found.not_judged += examiner.omissions()
    if any(each.departures for each in found.parts()):
        found.conforms = False
    elif any(each.compared or each.uncross for each in found.auctions):
        found.conforms = True
    return found


@cache
def _shipped(product: str) -> RuleSet | None:
    """Of a product's texts, the latest."""
    return {rules.product: rules for rules in map(load_rules, RULE_SETS)}.get(product)


class _Examiner:
    def __init__(self, options: Options) -> None:
        self.found = Findings()
        self._options = options
        given = choices_of(options.rules) if options.rules else {}
        self._tie_break: Any = (DEFAULTS | given | dict(options.choices))["tie_break"]
        self._calls: dict[tuple[str, datetime.date], dict[str, Auction]] = defaultdict(dict)
        self._starts: dict[tuple[str | None, datetime.date], int] = {}  # of first calls
        self._products = {options.rules.product} if options.rules else set()  # with a rule set
        self._unfollowed: Counter[str] = Counter()
        self._saved: Counter[str] = Counter()

    def note_start(self, auction: Auction) -> None:
        if auction.is_flagged_closing or self._is_after_closing_from(auction):
            day = auction.product, auction.date
            self._starts[day] = min(self._starts.get(day, auction.opened), auction.opened)

    def take(self, auction: Auction) -> None:
        rules = self._closing_rules(auction)
        is_notable = rules or auction.has_had_a_price or auction.trades
        finding = self._examine(auction, rules) if is_notable or auction.may_cross() else None
        if finding and (is_notable or finding.compared):
            self.found.auctions.append(finding)
            self.found.random_ms += filter(None, (each.random_ms for each in finding.extensions))
        elif auction.stopped:
            self._unfollowed[auction.stopped.partition(", ")[2]] += 1
        else:
            self.found.never_crossed += 1
        auction.requests = []  # a closing call is kept for its phases

    def _rules_for(self, product: str) -> RuleSet | None:
        given = self._options.rules
        rules = given if given and given.product == product else _shipped(product)
        return rules and with_choices(rules, self._options.choices)

    def _closing_rules(self, auction: Auction) -> RuleSet | None:
        """None unless it is a closing call of a product that has a rule set."""
        if not (auction.product and (rules := self._rules_for(auction.product))):
            return None
        self._products.add(rules.product)
        calls = self._calls[rules.product, auction.date]
        is_first = self._is_after_closing_from(auction) and auction.symbol not in calls
        if not (auction.is_flagged_closing or is_first):
            return None
        calls[auction.symbol] = auction
        return rules

    def _is_after_closing_from(self, auction: Auction) -> bool:
        since = self._options.closing_from
        return since is not None and auction.opened % DAY >= since

    def _examine(self, auction: Auction, rules: RuleSet | None) -> Finding:
        closed = auction.clock(auction.closed) if auction.closed else None
        finding = Finding(auction.symbol, str(auction.date), auction.clock(auction.opened), closed)
        if rules and not auction.is_joined_late:
            finding.rules = rules.name
            if rules.purge_before_call and (why := self._doubt_on_the_purge(auction, rules)):
                finding.not_judged.append(f"the purge before it, as {why}")
                auction.is_purge_in_doubt = True
                rules = replace(rules, purge_before_call=False, lot_before_call=rules.lot)
        else:
            if rules:
                finding.not_judged.append("its clauses, as the capture misses its start")
            product = auction.product or _ANY_AUCTION.product
            rules = replace(_ANY_AUCTION, product=product, tie_break=self._tie_break)
        listing = self._options.listing(rules, finding.date) if auction.product else {}
        if (listed := listing.get(auction.symbol)) and listed.reference is not None:
            finding.reference = Reference(Decimal(listed.reference), "the listing")
        session = None
        try:
            session = self._judge(finding, auction, rules)
        except InputError as error:
            finding.not_judged.append(f"its requests, as no scenario can hold them: {error}")
        if session and self._options.save:
            finding.audit = self._save(finding, session, self._options.save)
        return finding

    def _doubt_on_the_purge(self, auction: Auction, rules: RuleSet) -> str | None:
        """Orders may have come after it. Only our reading R11 forbids that."""
        start = self._starts[auction.product, auction.date]
        if auction.last_entry > start:
            return "orders came in as it waited"
        # A block that was running when the snapshot came may not have been seen at all.
        longest = (rules.call_seconds + rules.extension_seconds) * SECOND + rules.longest_draw()
        if auction.carried and auction.last_snapshot > start - longest:
            return "its orders come from a snapshot that may be later"
        return None

    def _judge(self, finding: Finding, auction: Auction, rules: RuleSet) -> Session | None:
        """Fills in the finding, and gives the session that was judged, if one was."""
        if auction.tick <= 0 or (auction.stopped and not auction.requests):
            finding.not_judged.append(auction.stopped or "its definition has no tick")
            finding.extensions = [*extensions(auction, rules)]
            return None
        if auction.reference and not finding.reference:
            price, source = auction.reference
            finding.reference = Reference(auction.decimal(price), source)
        reference = f"{finding.reference.price:f}" if finding.reference else None
        replay = Replay(auction, rules, reference)
        replay.run(self.found.evidence, has_locks=bool(finding.rules))
        finding.requests = max(len(replay.requests) - auction.carried, 0)
        finding.compared, finding.agreed = replay.compared, replay.agreed
        finding.extensions = [*extensions(auction, rules)]
        finding.not_judged += [replay.stopped] if replay.stopped else []
        if not (finding.rules or replay.compared or auction.trades):
            return None
        symbol = auction.symbol if auction.product else _ANY_SYMBOL
        session = Session(replay, symbol, self._options.terms, is_closing=bool(finding.rules))
        finding.departures = [Fault.of(each, finding) for each in session.departures()]
        finding.not_judged += session.limits()
        if not replay.stopped:
            prices = (auction.decimal(each.price) for each in auction.trades)
            finding.uncross = Uncross(next(prices, None), auction.traded(), replay.trades_agree())
        return session

    def _save(self, finding: Finding, session: Session, folder: Path) -> list[str]:
        """Gives the arguments with which `audit` takes it."""
        symbol = re.sub("[^A-Za-z0-9]", "_", finding.symbol)
        name = f"{symbol}-{finding.date}-{finding.opened[:8].replace(':', '')}"
        self._saved[name] += 1
        if self._saved[name] > 1:
            name += f"-{self._saved[name]}"
        contents = {
            folder / f"{name}.scenario.jsonl": wire.encode_lines(session.scenario),
            folder / f"{name}.log.jsonl": wire.encode_lines(session.log),
        }
        files.write_all(contents, self._options.inputs)
        return [*map(str, contents), *session.audit_flags()]

    def blocks(self, symbols: set[str]) -> Iterator[Blocks]:
        for (product, date), calls in sorted(self._calls.items()):
            if calls and (rules := self._rules_for(product)):
                listing, terms = self._options.listing(rules, str(date)), self._options.terms
                evidence = self.found.evidence
                yield examine_blocks([*calls.values()], rules, symbols, listing, terms, evidence)

    def omissions(self) -> Iterator[str]:
        for why, count in self._unfollowed.items():
            yield f"other auctions, in which B3 gave no price ({count:,}): {why}"
        called = {product for (product, _), calls in self._calls.items() if calls}
        for product in sorted(self._products - called):
            yield f"{product}'s clauses, as no closing call of it was found; see --closing-from"

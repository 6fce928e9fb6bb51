"""Takes each auction of a capture as it ends, and gathers the findings."""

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
from b3call_formats import files, wire
from b3call_formats.captures.feed import Feed
from b3call_oracle.capture.auctions import Auction
from b3call_oracle.capture.blocks import examine_blocks
from b3call_oracle.capture.findings import Blocks, Finding, Findings, Reference
from b3call_oracle.capture.hand_over import audit_flags
from b3call_oracle.capture.market import Market
from b3call_oracle.capture.one_auction import any_auction, examine_auction, product_of
from b3call_oracle.capture.replay import no_evidence
from b3call_oracle.capture.session import Session
from b3call_oracle.conformance.terms import Terms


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
    market, examiner = Market(), _Examiner(options)
    for auction in market.auctions(feed):
        if not options.symbols or auction.symbol in options.symbols:
            examiner.take(auction)
    found, symbols = examiner.found, market.symbols()
    if (unknown := options.symbols - symbols) and not (feed.damage or feed.unknown_schema):
        raise InputError(f"--symbol: the capture does not define {quote(min(unknown))}")
    found.blocks = [] if options.symbols else [*examiner.blocks(symbols)]
    found.auctions.sort(key=lambda each: (each.date, each.opened, each.symbol))
    found.packets, found.damage = feed.packets, [*feed.damage.values()]
    found.not_judged += feed.unknown_schema.values()
    found.not_judged += (each for channel in market.channels.values() for each in channel.breaks)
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
        self.found = Findings(evidence=no_evidence())
        self._options = options
        given = choices_of(options.rules) if options.rules else {}
        self._tie_break: Any = (DEFAULTS | given | dict(options.choices))["tie_break"]
        self._calls: dict[tuple[str, datetime.date], dict[str, Auction]] = defaultdict(dict)
        self._products = {options.rules.product} if options.rules else set()  # with a rule set
        self._unfollowed: Counter[str] = Counter()
        self._saved: Counter[str] = Counter()

    def take(self, auction: Auction) -> None:
        product = product_of(auction.symbol, auction.date)
        rules = self._closing_rules(auction, product) if product else None
        is_worth_listing = bool(rules or auction.has_had_a_price or auction.trades)
        if is_worth_listing or auction.may_cross():
            finding = self._examine(auction, product, rules)
            is_worth_listing = is_worth_listing or finding.compared > 0
        if is_worth_listing:
            self.found.auctions.append(finding)
            lengths = (each.random_ms for each in finding.extensions)
            self.found.random_ms += filter(None, lengths)
        elif auction.stopped:
            self._unfollowed[auction.stopped.partition(", ")[2]] += 1
        else:
            self.found.never_crossed += 1
        auction.requests = []  # a closing call is kept for its phases

    def _rules_for(self, product: str) -> RuleSet | None:
        given = self._options.rules
        rules = given if given and given.product == product else _shipped(product)
        return rules and with_choices(rules, self._options.choices)

    def _closing_rules(self, auction: Auction, product: str) -> RuleSet | None:
        """None unless it is a closing call of a product that has a rule set."""
        if not (rules := self._rules_for(product)):
            return None
        self._products.add(product)
        calls, since = self._calls[product, auction.date], self._options.closing_from
        is_first_since = since is not None and auction.opened % DAY >= since
        if not (auction.is_flagged_closing or (is_first_since and auction.symbol not in calls)):
            return None
        calls[auction.symbol] = auction
        return rules

    def _examine(self, auction: Auction, product: str | None, rules: RuleSet | None) -> Finding:
        closed = auction.clock(auction.closed) if auction.closed else None
        finding = Finding(auction.symbol, str(auction.date), auction.clock(auction.opened), closed)
        if rules and not auction.is_joined_late:
            finding.rules = rules.name
            if rules.purge_before_call and self._took_orders_while_waiting(auction, rules.product):
                finding.not_judged.append("the purge before it, as orders came in as it waited")
                rules = replace(rules, purge_before_call=False, lot_before_call=rules.lot)
        else:
            if rules:
                finding.not_judged.append("its clauses, as the capture misses its start")
            rules = any_auction(product, self._tie_break)
        listed = self._options.listing(rules, finding.date).get(auction.symbol) if product else None
        if listed and listed.reference is not None:
            finding.reference = Reference(Decimal(listed.reference), "the listing")
        terms, folder = self._options.terms, self._options.save
        try:
            session = examine_auction(finding, auction, rules, terms, self.found.evidence)
        except InputError as error:
            finding.not_judged.append(f"its requests, as no scenario can hold them: {error}")
            return finding
        if session and folder:
            finding.audit = [*self._save(finding, session, folder), *audit_flags(session, terms)]
        return finding

    def _took_orders_while_waiting(self, auction: Auction, product: str) -> bool:
        """Only our reading R11 forbids that, and the purge may have come before them."""
        start = min(each.opened for each in self._calls[product, auction.date].values())
        return auction.last_entry > start

    def _save(self, finding: Finding, session: Session, folder: Path) -> list[str]:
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
        return [*map(str, contents)]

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

"""Takes one auction through our book and the judge, and says what was found."""

import datetime
import re
from collections.abc import Iterator
from decimal import Decimal

from msgspec.structs import replace

from b3call import Cause, RuleSet
from b3call.api.instruments import MONTH_LETTERS
from b3call.spec.rules import SECOND, TieBreak, Years
from b3call_formats import wire
from b3call_oracle.capture import hand_over
from b3call_oracle.capture.auctions import SAME_MOMENT, Auction
from b3call_oracle.capture.findings import Extension, Fault, Finding, Reference, Uncross
from b3call_oracle.capture.replay import Evidence, Replay, Step
from b3call_oracle.capture.session import Session
from b3call_oracle.conformance.terms import Terms

_FUTURE = re.compile(f"([A-Z0-9]{{1,12}})([{MONTH_LETTERS}])([0-9][0-9])")
_STAND_IN = "XZ99"  # a scenario can name only a future

# For an auction that is no closing call: it has a fixing, and nothing else is asked of it.
_ANY_AUCTION = RuleSet(
    name="auction", product="X", tick=Decimal("0.01"), lot=1, lot_before_call=1,
    call_seconds=60, extension_seconds=60, window_seconds=30, blocks=Years(0, 1),
    cancel_participating="always", cancel_before_call="always",
    purge_before_call=False, purge_after_call=False,
    announce_start="never", announce_extensions=False,
)  # fmt: skip


def product_of(symbol: str, date: datetime.date) -> str | None:
    """None unless it reads as a future that has not expired."""
    if not (future := _FUTURE.fullmatch(symbol)):
        return None
    month = 2000 + int(future[3]), MONTH_LETTERS.index(future[2]) + 1
    return future[1] if month >= (date.year, date.month) else None


def any_auction(product: str | None, tie_break: TieBreak) -> RuleSet:
    return replace(_ANY_AUCTION, product=product or _ANY_AUCTION.product, tie_break=tie_break)


def examine_auction(
    finding: Finding, auction: Auction, rules: RuleSet, terms: Terms, evidence: Evidence
) -> Session | None:
    """Fills in the finding, and gives the session that was judged, if one was."""
    if auction.tick <= 0 or (auction.stopped and not auction.requests):
        finding.not_judged.append(auction.stopped or "its definition has no tick")
        finding.extensions = [*_extensions(auction, [], rules)]
        return None
    if auction.reference and not finding.reference:
        price, source = auction.reference
        finding.reference = Reference(auction.decimal(price), source)
    reference = f"{finding.reference.price:f}" if finding.reference else None
    replay = Replay(auction, rules, reference)
    replay.run(evidence, has_locks=bool(finding.rules))
    finding.requests = max(len(replay.steps) - auction.carried, 0)
    finding.compared, finding.agreed = replay.compared, replay.agreed
    finding.extensions = [*_extensions(auction, replay.steps, rules)]
    finding.not_judged += [replay.stopped] if replay.stopped else []
    if not (finding.rules or replay.compared or auction.trades):
        return None
    symbol = auction.symbol if product_of(auction.symbol, auction.date) else _STAND_IN
    listed = wire.Listed(symbol, reference, f"{auction.decimal(auction.tick):f}")
    session = Session(auction, replay, listed, is_closing=bool(finding.rules))
    departures = hand_over.judge_auction(session, terms)
    finding.departures = [Fault.of(each, finding) for each in departures]
    finding.not_judged += session.limits()
    if not replay.stopped:
        prices = (auction.decimal(each.price) for each in auction.trades)
        finding.uncross = Uncross(next(prices, None), auction.traded(), replay.trades_agree())
    return session


def _extensions(auction: Auction, steps: list[Step], rules: RuleSet) -> Iterator[Extension]:
    due = auction.ends
    for announced, ends, before in auction.extensions:
        if due and announced >= due:
            opens = due - rules.window_seconds * SECOND
            causes = [step for step in steps[:before] if step.request.time >= opens]
        else:  # B3 announces it at once, just before the request that causes it
            beside = [*steps[before : before + 1], *steps[before - 1 : before]]
            causes = [step for step in beside if abs(step.request.time - announced) < SAME_MOMENT]
        length = None
        if due and not ends and auction.closed and not auction.is_interrupted:
            length = auction.closed - due
        until = auction.clock(ends) if ends else None
        yield Extension(auction.clock(announced), until, length, _first_change(auction, causes))
        due = ends


def _first_change(auction: Auction, steps: list[Step]) -> Cause | None:
    for step in steps:
        if step.changed:
            request = step.request
            return Cause(auction.clock(request.time), request.id, request.type, step.changed)
    return None

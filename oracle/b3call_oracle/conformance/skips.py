"""What is not sent to an engine that cannot take it.

A case is left out whole for its numbers. For a rule that the engine lacks, only the requests that
could meet that rule are left out, so that the rest of a long case is still checked.
"""

from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal
from math import lcm

from b3call import Order, RuleSet, Session
from b3call.inputs.units import parse_time
from b3call.rulesets.citations import cite
from b3call_formats.player import Player
from b3call_oracle.cases import Line, as_session, message

NUMBERS = ("negative-prices", "long-decimals", "large-quantities")
# The rules that an engine may lack, each with the topics that then go unchecked.
RULES = {
    "locks": ("cancel_participating", "improve_only", "participation"),
    "lots": ("lot", "lot_before_call"),
    "before-start": ("purge_before_call", "cancel_before_call", "lot_before_call", "before_start"),
}
SKIPPABLE = (*NUMBERS, *RULES)
MOST_DECIMALS, MOST_QUANTITY = 4, 2**31 - 1


def without(lines: list[Line], skip: Collection[str]) -> tuple[list[Line], set[str]]:
    """What is left of a case, if anything, and which of the skipped kinds it had."""
    kept, found = lines, set[str]()
    if lines[0]["type"] != "book" and not RULES.keys().isdisjoint(skip):
        kept, found = _without_requests(lines, skip)
    numbers = set(_awkward_numbers(kept)).intersection(skip) if skip else set()
    no_request_left = found and len(kept) == 2
    return [] if numbers or no_request_left else kept, found | numbers


def left_unchecked(skip: Collection[str], rule_sets: Iterable[RuleSet]) -> Iterator[str]:
    """What a summary says of the rules that were skipped."""
    bases = [
        cite(rules, topic)
        for rules in rule_sets
        for kind in skip
        for topic in RULES.get(kind, ())
        if topic != "cancel_participating" or rules.cancel_participating != "always"
    ]
    for what, names in (
        ("Clauses", dict.fromkeys(basis.clause for basis in bases if basis.clause)),
        ("Readings", dict.fromkeys(basis.reading for basis in bases if basis.reading)),
    ):
        if names:
            yield f"{what} left unchecked, in whole or in part: {', '.join(names)}."


def _awkward_numbers(lines: list[Line]) -> Iterator[str]:
    parts = [*lines, *lines[0].get("orders", ()), *lines[0].get("instruments", ())]

    def numbers(*keys: str) -> list[Decimal]:
        return [Decimal(part[key]) for part in parts for key in keys if part.get(key) is not None]

    # An engine that has no negative prices seldom has a price of zero.
    if min(numbers("price"), default=1) <= 0 or min(numbers("reference"), default=0) < 0:
        yield "negative-prices"
    exponents = (int(each.as_tuple().exponent) for each in numbers("price", "reference", "tick"))
    if min(exponents, default=0) < -MOST_DECIMALS:
        yield "long-decimals"
    if sum(map(abs, numbers("quantity"))) > MOST_QUANTITY:
        yield "large-quantities"


def _without_requests(lines: list[Line], skip: Collection[str]) -> tuple[list[Line], set[str]]:
    """It is played as it is cut, since each request that goes changes what the next ones meet."""
    header, *requests = as_session(lines)
    player, start = Player(), parse_time(header["start"])
    player.feed(message(header))
    session = player.session
    assert session
    lot = lcm(session.rules.lot, session.rules.lot_before_call)

    def kind_of(request: Line) -> str | None:
        quantity = request.get("quantity")
        if "before-start" in skip and parse_time(request["time"]) < start:
            return "before-start"
        if "lots" in skip and quantity is not None and (quantity <= 0 or quantity % lot):
            return "lots"
        return "locks" if "locks" in skip and _may_be_locked(session, request) else None

    kept, found = lines[:1], set()
    for line, request in zip(lines[1:], requests, strict=True):
        if "id" in request and (kind := kind_of(request)):
            found.add(kind)
        else:
            player.feed(message(request))
            kept.append(line)
    return kept, found


def _may_be_locked(session: Session, request: Line) -> bool:
    """At any price that trades the most, since the engine may have a tie-break of its own."""
    listed = any(request["symbol"] in block.symbols for block in session.blocks)
    if request["type"] == "new" or not listed:
        return False
    session.advance(request["time"])
    state = session.state(request["symbol"])
    order = next((each for each in state.orders if each.id == request["id"]), None)
    if not order or not state.quantity or not _is_lockable(request, order, session.rules):
        return False
    others = (each for each in state.orders if each.side != order.side)
    return sum(each.quantity for each in others if _reaches(order, each.price)) >= state.quantity


def _is_lockable(request: Line, order: Order, rules: RuleSet) -> bool:
    """Whether it is refused if the order participates."""
    if request["type"] == "cancel":
        return rules.cancel_participating != "always"
    price, quantity = request.get("price"), request.get("quantity")
    worse = price is not None and Decimal(price) != order.price and _reaches(order, price)
    return worse or (quantity is not None and quantity < order.quantity)


def _reaches(order: Order, price: str | int | Decimal) -> bool:
    gap = Decimal(order.price) - Decimal(price)
    return gap >= 0 if order.side == "buy" else gap <= 0

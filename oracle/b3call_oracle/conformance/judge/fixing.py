"""Judges an engine's figures and fills against the book."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from b3call import RULE_SETS, RuleSet, load_rules
from b3call.claims import clauses, readings
from b3call.claims.words import Trade
from b3call.inputs.errors import quote
from b3call.inputs.units import grid_of
from b3call.rulesets.choices import with_choices
from b3call.spec.orders import Resting
from b3call_formats import wire
from b3call_oracle.conformance.departures import Departure, blame, reading
from b3call_oracle.conformance.judge.book import FollowedBook
from b3call_oracle.conformance.judge.findings import Findings
from b3call_oracle.conformance.judge.steps import (
    BookStanding,
    TradingStep,
    as_order,
    closing_step,
    judge_step,
)
from b3call_oracle.conformance.terms import ANY_CLEARING_PRICE


def judge_figures(
    rules: RuleSet,
    book: FollowedBook,
    price: Decimal | None,
    quantity: int,
    imbalance: int | None = None,
) -> Departure | None:
    ours, ticks = book.ours, book.ticks(price)
    if (ticks, quantity) == (ours.price, ours.quantity) and imbalance in (None, ours.imbalance):
        return None  # the claims are proved of our own figures
    if price is not None and not quantity and not ours.quantity:
        return Departure("book", f"it contradicts itself: nothing trades, at a price of {price}")
    right = 0 if price is None else book.figures_at(ticks).imbalance
    now = BookStanding(rules, "call", 0, 0, None, ticks, quantity, right, (), book)
    step = TradingStep("new", 0, rules, 0, book.reference, 0, now, now)
    # If any price trades more, ours does.
    if breach := judge_step([clauses.no_price_trades_more], step, "", of=[ours.price or 0]):
        if quantity != ours.quantity:
            why = f"the most that can trade is {ours.quantity}, not {quantity}"
        elif price is None:
            why = f"{quantity} trade, but there is no price"
        else:
            why = f"at {price} only {now.tradable(ticks)} can trade, not {quantity}"
        return breach._replace(why=why)
    if imbalance not in (None, right):
        if price is None:
            return reading("R1", "nothing trades, so there is no imbalance")
        return Departure("format", f"demand less supply at {price} is {right}, not {imbalance}")
    if ticks.denominator != 1:
        return reading("R17", f"{price} is not a multiple of the tick, {book.grid.tick}")
    return _judge_tie_break(step, book, price)


def _judge_tie_break(
    step: TradingStep, book: FollowedBook, price: Decimal | None
) -> Departure | None:
    now, (low, high) = step.after, book.curves.interval()
    clears = readings.clears(now, now.price)
    exact = book.exact_reference
    by_reference = clears and (exact is None or exact - 1 < now.price < exact + 1)
    why = f"{price} trades as much as {book.our_figures()['price']}, but is another tie-break"
    # A better price, if there is one, is ours or lies at an end of those that are tied.
    departure = judge_step(
        [readings.the_price_is_the_clearing_tick_nearest_the_reference],
        step,
        why if clears else f"{why}, which leaves a better order unfilled",
        of=(book.ours.price, low, low + 1, high - 1, high),
        topic="reference" if by_reference else "tie_break",
    )
    if departure and clears:
        return departure._replace(unless=(*departure.unless, ANY_CLEARING_PRICE))
    return departure


def judge_fills(
    rules: RuleSet, book: FollowedBook, price: Decimal | None, fills: Mapping[str, int]
) -> Departure | None:
    """Once the price and the quantity have been found lawful."""
    orders, ours = book.orders, book.fills()
    if fills == ours:
        return None  # the claims are proved of our own fills
    if unknown := fills.keys() - orders.keys():
        return unknown_order(min(unknown))
    if min(fills.values(), default=1) <= 0:
        return Departure("format", "fills lists only the orders that trade")
    ticks = book.ticks(price)
    step = replace(closing_step(rules, book, ticks, book.ours.quantity), fills=fills)
    for side in ("buy", "sell"):
        total = sum(fill for id, fill in fills.items() if orders[id].side == side)
        step = replace(step, _trades=[Trade((), ticks, total)])
        why = f"the {side} orders trade {total}, where {book.ours.quantity} can trade"
        if breach := judge_step([clauses.trades_happen_only_at_the_close], step, why):
            return breach
    moved = [orders[id] for id in sorted({*fills, *ours}) if fills.get(id) != ours.get(id)]
    for order in moved:
        if breach := judge_limit(step, order, price):
            return breach
    shares = (f"{o.id} gets {fills.get(o.id, 0)}, not {ours.get(o.id, 0)}" for o in moved[:4])
    why = f"the same quantity is shared out differently: {'; '.join(shares)}"
    in_turn = [readings.trades_add_up_and_keep_within_both_limits]
    departure = judge_step(in_turn, step, why, of=[*map(as_order, moved)])
    one_queue = len({(order.side, order.price) for order in moved}) == 1
    if departure and one_queue and book.may_be_requeued(moved[0]):
        return reading("R5", f"{why}; another allocation (R3) could also cause that", "R3")
    return departure


def judge_limit(step: TradingStep, order: Resting, price: Decimal | None) -> Departure | None:
    fill = step.fills.get(order.id, 0)
    why = f"{order.id} trades at {price}, outside its limit"
    if fill > order.quantity:
        why = f"{order.id} is for {order.quantity}, and cannot trade {fill}"
    claim = clauses.no_order_trades_beyond_its_limit_or_quantity
    return judge_step([claim], step, why, of=[as_order(order)])


def unknown_order(id: str) -> Departure:
    why = f"it trades with {quote(id)}, an order that does not exist in the book"
    return Departure("book", why)


def is_lawful(departure: Departure | None) -> bool:
    return departure is None or departure.kind == "reading"


def judge_book(findings: Findings, sent: wire.Book) -> None:
    lines = findings.log.lines
    if [line.type for line in lines] != ["fixing"]:
        why = "a book is answered by one fixing line"
        findings.fault(Departure("format", why), lines[0] if lines else None)
        return
    line, grid = lines[0], grid_of(sent.tick)
    rules = with_choices(load_rules(RULE_SETS[0]), {"tie_break": wire.tie_break_of(sent)})
    orders = [Resting(o.id, o.side, grid.ticks(o.price).numerator, o.quantity) for o in sent.orders]
    book = FollowedBook(grid, sent.reference, rules.tie_break, (order.price for order in orders))
    for order in orders:
        book.enter(order)
    book.settle()
    found = [judge_figures(rules, book, line.price, line.quantity, line.imbalance)]
    if line.fills == {} and line.quantity:
        found.append(Departure("format", "it lists no fills; --ignore fills does without them"))
    elif line.fills is not None and not (found[0] and found[0].kind == "clause"):
        found.append(judge_fills(rules, book, line.price, line.fills))
    for departure in filter(None, found):
        if departure.kind == "clause":  # a book has no rule set, and all five texts agree
            departure = blame(None, "fixing", departure.why)
        findings.fault(departure, line, **book.our_figures(), fills=book.fills())

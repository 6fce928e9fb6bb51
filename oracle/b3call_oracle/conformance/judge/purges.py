"""Judges which orders an engine purges, at the start or at a close."""

from dataclasses import replace

from b3call.claims import Claim, Standing, Step, clauses
from b3call.spec.orders import Resting
from b3call_oracle.conformance.departures import Departure, reading, undecided
from b3call_oracle.conformance.judge.call import Call
from b3call_oracle.conformance.judge.findings import Instant
from b3call_oracle.conformance.judge.steps import as_order, judge_step
from b3call_oracle.conformance.lines import LogLine


def judge_purge(
    call: Call,
    step: Step,
    at: Instant,
    orders: list[Resting],
    lines: list[LogLine],
    rivals: set[str],
) -> bool:
    """Whether the engine emptied a book of these orders. It may have filled `rivals` otherwise."""
    findings, book = call.findings, call.book
    is_due: bool = getattr(call.rules, _claim(step).topics[0])
    if "purged" not in call.log.events:
        # No verdict rests on what a close leaves in the book.
        findings.in_doubt |= bool(orders) and step.kind == "start"
        return is_due
    for line in lines:
        findings.take(line, at)
    purged, due = [line.id for line in lines], [order.id for order in orders if is_due]
    if purged == due or call.lost:
        return is_due
    if wrong := {*purged} ^ {*due}:
        departure = _judge_orders(call, step, wrong, {*purged}, {order.id for order in orders})
    else:
        departure = _judge_their_order(call, purged, due)
    # Which orders are left may depend on fills that were not seen.
    unexpected = wrong if is_due else wrong - {order.id for order in orders}
    if departure and purged and unexpected and unexpected <= rivals:
        unseen = set.intersection(*(book.queue_readings(book.orders[id]) for id in unexpected))
        purging = "" if is_due else "+R12"
        departure = undecided(departure, *(name + purging for name in sorted(unseen)))
    findings.doubtful(departure, lines[0] if lines else None)
    if wrong - {*purged} and not findings.passes(departure):
        call.lost = step.kind == "start"  # an order that was not purged may or may not be there
        return False
    return bool(purged)


def _claim(step: Step) -> Claim:
    if step.kind == "start":
        return clauses.the_start_purges_every_order_or_none
    return clauses.the_close_purges_every_order_or_none


def _judge_orders(
    call: Call, step: Step, wrong: set[str], purged: set[str], resting: set[str]
) -> Departure | None:
    """The claim is tried on one of the orders that it does not treat as we do."""
    if gone := wrong - resting:
        return Departure("book", f"{min(gone)} is purged, but is not in the book")
    id = min(wrong)
    if not wrong & purged and all(each in call.refused for each in wrong):
        why = "though the request for it was rejected, which should have left it in the book"
        return Departure("book", f"{id} is missing from the purge, {why}")
    order = as_order(call.book.orders[id])
    left = [] if id in purged else [replace(order, quantity=order.quantity - step.traded_by(order))]
    after = Standing(step.rules, step.after.phase, None, None, None, None, 0, 0, left)
    why = f"{id} is purged, and should stay" if id in purged else f"{id} is not purged"
    return judge_step([_claim(step)], replace(step, after=after), why, of=[order])


def _judge_their_order(call: Call, purged: list[str], due: list[str]) -> Departure:
    """A purge goes by time priority, and so shows the engine's queues."""
    if len(purged) != len(due):
        return Departure("format", "each order is purged once")
    passed_over = next(right for id, right in zip(purged, due, strict=True) if id != right)
    why = f"{passed_over} lost its place, as the order of the purge shows"
    if call.book.has_amended():
        return reading("R5", why)
    if passed_over in call.refused:
        return Departure("book", f"{why}, though the request for it was rejected")
    return Departure("format", "a purge goes oldest time priority first")

"""Judges a request that the engine answered otherwise than we do."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain
from math import gcd

from msgspec.structs import replace as with_values

from b3call.claims import Order, Step, clauses, readings
from b3call.rulesets.citations import REASON_TOPICS, cite
from b3call.spec.orders import Resting, at_least_as_good
from b3call.spec.rules import SECOND
from b3call_oracle.conformance.departures import Departure, blame, gravest, reading
from b3call_oracle.conformance.judge.call import UNLISTED, Call, SentRequest
from b3call_oracle.conformance.judge.steps import Alternative, as_order, judge_step

CLAIMS = (
    clauses.only_whole_lots_are_accepted,
    clauses.the_call_takes_any_order_in_whole_lots,
    clauses.an_outsider_may_be_changed_freely,
    clauses.a_participating_order_is_cancelled_exactly_where_allowed,
    clauses.a_participating_order_may_only_be_improved,
    clauses.a_cancel_before_the_start_keeps_to_its_window,
    readings.after_the_start_only_the_call_takes_requests,
    readings.an_id_names_one_resting_order,
    readings.a_mixed_amendment_is_rejected_and_an_empty_one_accepted,
    readings.before_the_start_no_order_may_cross,
)
SOME_REASON = "some reason"  # of a rejection that is not compared
COARSER = (2, 5, 10, 20, 25, 50, 100)  # R17: how many of our ticks or lots the engine's may be


class Answers:
    def __init__(self, call: Call) -> None:
        self.call = call

    def judge(
        self, request: SentRequest, now: int, ours: str | None, theirs: str | None
    ) -> Departure | None:
        """`ours` and `theirs` are reasons to reject it."""
        departure = self._by_the_claims(request, now, ours, theirs)
        if self._is_untrue(request, theirs) and ours != "not_open":
            why = f"it contradicts itself: {request.type} {request.id} is rejected for {theirs}"
            return gravest(filter(None, (departure, Departure("book", why))))
        return departure

    def _is_untrue(self, request: SentRequest, reason: str | None) -> bool:
        """The reason denies what the engine's own lines show, so no reading excuses it."""
        call = self.call
        if reason == "unknown_order":
            return request.id in call.book.orders
        if reason == "not_open":
            return call.standing().in_call and "phase" in call.log.events
        return reason == "unknown_symbol" and call.symbol != UNLISTED

    def _by_the_claims(
        self, request: SentRequest, now: int, ours: str | None, theirs: str | None
    ) -> Departure | None:
        """No claim asks what the reason was."""
        what, rules = f"{request.type} {request.id}", self.call.rules
        if ours and theirs:
            why = f"{what} is rejected for {theirs}, but {ours} applies first"
            skipped = cite(rules, REASON_TOPICS[ours]).reading
            return reading(skipped, why) if skipped else Departure("format", why)
        why = f"{what} is accepted, not rejected for {ours}"
        if theirs:
            why = f"{what} is rejected for {theirs}, and should be accepted"
        resting = self.call.book.orders.get(request.id)
        has_terms = request.type == "new" or resting
        if ours and (ours in ("unknown_symbol", "off_tick") or not has_terms):  # it makes no step
            return blame(rules, REASON_TOPICS[ours], why)
        step = self._step(request, now, accepted=not theirs)
        topic = _lot_of(step) if step.accepted else ""
        if request.type == "cancel":
            topic = "cancel_participating"
        others = chain(self._other_locks(step, request), self._other_terms(step, request, theirs))
        return judge_step(CLAIMS, step, why, others, topic=topic)

    def _step(self, request: SentRequest, now: int, accepted: bool) -> Step:
        resting = self.call.book.orders.get(request.id)
        if request.type == "new" or not resting:
            order = Order(request.side, request.price, request.quantity, None)
        else:
            order = as_order(resting)
        return self.call.step(
            request.type,
            now,
            side=order.side,
            price=order.price if request.price is None else request.price,
            quantity=order.quantity if request.quantity is None else request.quantity,
            order=order,
            duplicate=request.type == "new" and resting is not None,
            accepted=accepted,
        )

    def _other_locks(self, step: Step, request: SentRequest) -> Iterator[Alternative]:
        """Other readings of when a resting order may be changed."""
        rules, order = step.rules, self.call.book.orders.get(request.id)
        if step.kind == "new" or not order:
            return
        allowance = "always" if step.accepted else "never"
        if step.time < step.start:
            # The text may mean in the window or until it. Only cancels on both sides break it.
            windowed = isinstance(rules.cancel_before_call, int)
            if windowed and not (step.accepted and self._takes_cancels_in_the_window):
                other = with_values(rules, cancel_before_call=allowance)
                yield Alternative(["R10"], replace(step, rules=other))
            return
        if step.kind == "amend" and not (clauses.improves(step) or clauses.worsens(step)):
            yield Alternative(["R6"], None)  # it may be no amendment, since it changes nothing
        if deferred := cite(rules, "cancel_participating").reading:
            other = with_values(rules, cancel_participating=allowance)
            yield Alternative([deferred], replace(step, rules=other))
        if not step.before.in_call:
            return
        before = self.call.standing(participating=not step.before.participates(step.order))
        for names in self._other_participation(order):
            yield Alternative(names, replace(step, before=before), seen=names == {"R4"})

    def _other_participation(self, order: Resting) -> Iterator[set[str]]:
        """The readings by which the order participates if we say not, or the other way round.

        An order that must trade does on any reading, and one that cannot trade does on none.
        """
        call, book = self.call, self.call.book
        if book.ours.price is None:
            return
        lawful, by_fill = book.lawful_prices(), call.rules.participation == "fill"
        if book.fill(order, book.ours):
            if max(book.surplus(order, price) for price in lawful) >= order.quantity:
                for name in sorted(book.queue_readings(order)):
                    yield {name} if by_fill else {name, "R4"}
        elif any(_reaches(order, lawful)):
            yield {"R4"}
            if by_fill:
                yield from ({name} for name in sorted(book.queue_readings(order)))
            elif not call.price_is_seen:
                for name, prices in book.open_prices().items():
                    if set(_reaches(order, prices)) == {True, False}:
                        yield {name}

    def _other_terms(
        self, step: Step, request: SentRequest, theirs: str | None
    ) -> Iterator[Alternative]:
        """Other readings of ticks, lots and ids. Each must fit what else the engine has taken."""
        if step.kind == "cancel":
            return
        seen, lot = theirs != SOME_REASON, _lot_of(step)
        reasons = [theirs] if seen else ["off_tick", "bad_lot", "duplicate_id"]
        for reason, topic, value, unit in (
            ("off_tick", "tick", step.price, 1),
            ("bad_lot", lot, step.quantity, getattr(step.rules, lot)),
        ):
            name = cite(step.rules, topic).reading
            if name and reason in reasons and _is_too_fine(value, unit, self._divisors[topic]):
                yield Alternative([name], None, seen)
        was_used = self.call.scenario.first_used[request.id] is not request
        if "duplicate_id" in reasons and step.kind == "new" and was_used:
            yield Alternative(["R18"], replace(step, duplicate=True), seen)

    @cached_property
    def _divisors(self) -> dict[str, int]:
        """The greatest that divide the prices, and the quantities, that the engine surely took."""
        call = self.call
        sent = call.scenario.requests[call.symbol]
        times_sent = Counter((each.id, str(each.type)) for each in sent)
        taken = Counter() if "accepted" in call.log.events else times_sent.copy()
        for line in call.lines("answer"):
            taken[line.id, line.request] += 1 if line.type == "accepted" else -1
        found = {"tick": 0, "lot": 0, "lot_before_call": 0}
        for each in sent:
            if taken[each.id, each.type] == times_sent[each.id, each.type]:
                lot = "lot_before_call" if each.time < call.start else "lot"
                found[lot] = gcd(found[lot], each.quantity or 0)
                found["tick"] = gcd(found["tick"], (each.price or 0).numerator)
        return found

    @cached_property
    def _takes_cancels_in_the_window(self) -> bool:
        call = self.call
        opens = call.start - call.rules.cancel_before_call * SECOND + call.findings.tolerance
        cancels = (line for line in call.lines("answer") if line.request == "cancel")
        return any(line.type == "accepted" and opens < line.time < call.start for line in cancels)


def _lot_of(step: Step) -> str:
    return "lot_before_call" if step.before.phase == "pre_call" else "lot"


def _is_too_fine(value: int, unit: int, divisor: int) -> bool:
    """Some coarser unit would refuse this value, and none of those that were taken."""
    others = (unit * times for times in COARSER)
    return any(value % other and not divisor % other for other in others)


def _reaches(order: Resting, prices: tuple[int, int]) -> list[bool]:
    return [at_least_as_good(order.side, order.price, price) for price in prices]

"""The last seconds of a phase: what `last_change` is there, under each reading."""

from collections.abc import Iterator
from itertools import combinations, product
from typing import NamedTuple

from b3call.claims import clauses
from b3call.spec.orders import Indication, Resting, at_least_as_good
from b3call.spec.rules import SECOND
from b3call_oracle.conformance.departures import Departure
from b3call_oracle.conformance.judge.call import Call, SentRequest
from b3call_oracle.conformance.judge.findings import Instant
from b3call_oracle.conformance.judge.steps import Alternative, judge_step
from b3call_oracle.conformance.terms import ANY_CLEARING_PRICE

Readings = frozenset[str]  # that are at work together
Doubts = frozenset[Readings]  # any of which would have it otherwise
SURE: Doubts = frozenset()
MOST_FILLS_KEPT = 20  # each costs a look through the book


class Snapshot(NamedTuple):
    """How a call, and the order that a request names, stand before or after that request."""

    figures: Indication
    open_prices: dict[str, tuple[int, int]]  # by allowance; none if the engine's price is known
    order: Resting | None
    fill: int
    queue_readings: set[str]

    def prices(self, allowance: str) -> tuple[int, int]:
        """The lowest and the highest that the engine may have."""
        return self.open_prices.get(allowance, (self.figures.price or 0,) * 2)

    def weight(self, price: int) -> int:
        """What the order adds to demand or supply there."""
        order = self.order
        return order.quantity if order and at_least_as_good(order.side, order.price, price) else 0


class Window:
    def __init__(self, call: Call, ends: Instant, announced: int | None) -> None:
        """An extension that is `announced` early must have been caused by then."""
        self.call, self.ends = call, ends
        tolerance = call.findings.tolerance
        self.opens = ends.after(-call.rules.window_seconds * SECOND, tolerance)
        self._until = None if announced is None else announced + tolerance
        self._changes: dict[Doubts, int] = {}  # the latest change with each set of doubts
        self._unseen: dict[Readings, int] = {}  # the latest that only these readings would make
        self._openings: list[tuple[Indication, dict[str, int] | None]] = []  # how it may have begun
        self._is_open = False
        self._prices_were_seen = True
        self._requeued = False

    @property
    def changed(self) -> bool:
        return any(time >= self.opens.latest for time in self._changes.values())

    def before(self, request: SentRequest) -> Snapshot | None:
        """None if the request cannot bear on the extension."""
        call, time = self.call, request.time
        if time < self.opens.earliest or (self._until is not None and time > self._until):
            return None
        self._prices_were_seen &= call.price_is_seen
        if self._changes.get(SURE, -1) > self.opens.latest:  # there is no more to learn
            return None
        if not self._is_open:
            self._is_open = time > self.opens.latest
            in_budget = self._is_open or len(self._openings) < MOST_FILLS_KEPT
            self._openings.append((call.figures, call.book.fills() if in_budget else None))
        return self._snapshot(request)

    def after(self, request: SentRequest, then: Snapshot, figures_are_wrong: bool) -> None:
        now = self._snapshot(request)
        moved, refilled = now.figures != then.figures, now.fill != then.fill
        queues = {frozenset([name]) for name in then.queue_readings | now.queue_readings}
        self._requeued |= "R5" in then.queue_readings
        doubts: set[Readings] = set()  # by which a change is none
        unseen: set[Readings] = set()  # by which there is one that we do not see
        if now.figures.quantity == then.figures.quantity:
            for name in now.open_prices or then.open_prices:
                if len({*now.prices(name), *then.prices(name)}) > 1:
                    unseen.add(frozenset([name]))
                if moved and _figures_may_stay(then, now, name):
                    doubts |= {each | {name} for each in (queues if refilled else [frozenset()])}
        if not moved and now.order and then.order:
            candidates = now.open_prices.get("R1") or [now.figures.price]
            if any(self.call.book.surplus(now.order, price) for price in candidates):
                doubts |= queues
                unseen |= queues
        if figures_are_wrong:  # that is reported, and either decision is fair
            doubts = unseen = {frozenset()}
        self._unseen |= dict.fromkeys(unseen, request.time)
        if moved or refilled:
            self._changes[frozenset(doubts)] = request.time

    def _snapshot(self, request: SentRequest) -> Snapshot:
        call, book = self.call, self.call.book
        is_open = call.figures.quantity and not call.price_is_seen and call.findings.explores
        prices = book.open_prices() if is_open else {}
        order = book.orders.get(request.id)
        copy = order and Resting(order.id, order.side, order.price, order.quantity)
        fill = book.fill(order, book.ours) if order else 0
        return Snapshot(call.figures, prices, copy, fill, book.queue_readings(order))

    def judge(self, extended: bool, ended: Instant) -> Departure | None:
        call, deadline = self.call, self.ends.likely
        if call.lost:
            return None
        following = "extension_1" if call.phase == "call" else "extension_2"
        after = call.standing(phase=following if extended else "closed")
        # Within the tolerance, the window opened whenever suits the engine's decision.
        slack = self.opens.likely - (self.opens.earliest if extended else self.opens.latest)

        def with_change_at(time: int | None) -> object:
            before = call.standing(last_change=None if time is None else time + slack)
            return call.step("deadline", deadline, before=before, after=after)

        def alternatives() -> Iterator[Alternative]:
            more_changes = sorted(self._unseen.items(), key=lambda item: sorted(item[0]))
            for names, time in more_changes if extended else self._fewer_changes():
                yield Alternative(names, with_change_at(time), seen=names == {"R7"})
            if call.has_a_request_at(ended.likely):
                yield Alternative(["R7"], with_change_at(deadline))

        why = f"{call.symbol} is extended, though no condition changed in its window"
        if not extended:
            why = f"{call.symbol} is not extended, though a condition changed in its window"
        ours = with_change_at(max(self._changes.values(), default=None))
        claim = clauses.a_call_extends_exactly_when_a_condition_changed
        return judge_step([claim], ours, why, alternatives())

    def _fewer_changes(self) -> Iterator[tuple[Readings, int | None]]:
        """The text is silent on the window's first instant, and on a change that is undone."""
        names = sorted({name for doubts in self._changes for each in doubts for name in each})
        for size in range(len(names) + 1):
            for chosen in map(frozenset, combinations(names, size)):
                left = (
                    time
                    for doubts, time in self._changes.items()
                    if not any(each <= chosen for each in doubts)
                )
                yield chosen, max(left, default=None)
        for undoing in sorted(set(self._undoing()), key=sorted):
            yield undoing, None

    def _undoing(self) -> Iterator[Readings]:
        """The readings by which the window ends as it began."""
        call = self.call
        last_figures, last_fills = call.figures, call.book.fills()
        queues = ["R3", "R5"] if self._requeued or call.book.has_amended() else ["R3"]
        if not self._is_open:
            yield frozenset(["R7"])
        for figures, fills in self._openings:
            needed = [["R7"]] if fills in (None, last_fills) else [["R7"], queues]
            if figures.quantity != last_figures.quantity:
                continue
            if figures != last_figures:
                if self._prices_were_seen and call.price_is_seen:
                    continue
                needed.append(["R1", "R2", ANY_CLEARING_PRICE])
            yield from map(frozenset, product(*needed))


def _figures_may_stay(then: Snapshot, now: Snapshot, allowance: str) -> bool:
    """Whether some price is open before and after the request, with the same imbalance."""
    lows, highs = zip(then.prices(allowance), now.prices(allowance), strict=True)
    low, high = max(lows), min(highs)
    return low <= high and any(then.weight(price) == now.weight(price) for price in (low, high))

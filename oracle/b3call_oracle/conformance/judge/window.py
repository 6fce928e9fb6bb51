"""The last seconds of a phase: what `last_change` is there, under each reading."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, product

from b3call.claims import clauses
from b3call.spec.orders import NO_PRICE, Indication, Resting, at_least_as_good
from b3call.spec.rules import SECOND
from b3call_oracle.conformance.departures import Departure
from b3call_oracle.conformance.judge.call import Call
from b3call_oracle.conformance.judge.scenario import SentRequest
from b3call_oracle.conformance.judge.steps import Alternative, judge_step
from b3call_oracle.conformance.judge.times import When
from b3call_oracle.conformance.terms import ANY_CLEARING_PRICE

Readings = frozenset[str]  # that are at work together
Doubts = frozenset[Readings]  # any of which would have it otherwise
SURE: Doubts = frozenset()
MOST_FILLS_KEPT = 20  # each costs a look through the book


class Window:
    def __init__(self, call: Call, ends: When, announced: int | None) -> None:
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
        # Of the request that is being followed, as things were before it.
        self._figures, self._fill = NO_PRICE, 0
        self._order: Resting | None = None
        self._queue_readings: set[str] = set()
        self._prices: dict[str, tuple[int, int]] = {}

    @property
    def changed(self) -> bool:
        return any(time >= self.opens.latest for time in self._changes.values())

    def watches(self, time: int) -> bool:
        """Once there is a change on every reading, there is no more to learn."""
        if time < self.opens.earliest or (self._until is not None and time > self._until):
            return False
        self._prices_were_seen &= self.call.price_is_seen
        return self._changes.get(SURE, -1) <= self.opens.latest

    def before(self, request: SentRequest) -> None:
        call, book = self.call, self.call.book
        if not self._is_open:
            self._is_open = request.time > self.opens.latest
            in_budget = self._is_open or len(self._openings) < MOST_FILLS_KEPT
            self._openings.append((call.figures, book.fills() if in_budget else None))
        order = book.orders.get(request.id)
        self._figures, self._fill = call.figures, self._fill_of(order)
        self._order = order and Resting(order.id, order.side, order.price, order.quantity)
        self._queue_readings, self._prices = book.queue_readings(order), self._open_prices()

    def after(self, request: SentRequest, figures_are_wrong: bool) -> None:
        call, book = self.call, self.call.book
        order = book.orders.get(request.id)
        moved, refilled = call.figures != self._figures, self._fill_of(order) != self._fill
        queues = {frozenset([name]) for name in self._queue_readings | book.queue_readings(order)}
        self._requeued |= "R5" in self._queue_readings
        doubts: set[Readings] = set()  # by which a change is none
        unseen: set[Readings] = set()  # by which there is one that we do not see
        prices = self._open_prices()
        if call.figures.quantity == self._figures.quantity and (prices or self._prices):
            for name, now, then in self._both_ranges(prices):
                if len({*now, *then}) > 1:
                    unseen.add(frozenset([name]))
                if moved and self._has_a_still_price(order, now, then):
                    doubts |= {each | {name} for each in (queues if refilled else [frozenset()])}
        if not moved and order and self._order:
            candidates = prices.get("R1") or [call.figures.price]
            if any(book.surplus(order, price) for price in candidates):
                doubts |= queues
                unseen |= queues
        if figures_are_wrong:  # that is reported, and either decision is fair
            doubts = unseen = {frozenset()}
        self._unseen |= dict.fromkeys(unseen, request.time)
        if moved or refilled:
            self._changes[frozenset(doubts)] = request.time

    def _fill_of(self, order: Resting | None) -> int:
        return self.call.book.fill(order, self.call.book.ours) if order else 0

    def _open_prices(self) -> dict[str, tuple[int, int]]:
        """Nothing if the engine's price is known, or if it is not in question."""
        call = self.call
        is_open = call.figures.quantity and not call.price_is_seen and call.findings.explores
        return call.book.open_prices() if is_open else {}

    def _both_ranges(
        self, prices: dict[str, tuple[int, int]]
    ) -> Iterator[tuple[str, tuple[int, int], tuple[int, int]]]:
        now, then = self.call.figures.price or 0, self._figures.price or 0
        for name in prices or self._prices:
            yield name, prices.get(name, (now, now)), self._prices.get(name, (then, then))

    def _has_a_still_price(
        self, order: Resting | None, now: tuple[int, int], then: tuple[int, int]
    ) -> bool:
        """Whether some price is open before and after the request, with the same imbalance."""
        low, high = max(now[0], then[0]), min(now[1], then[1])
        return low <= high and any(
            _weight(order, p) == _weight(self._order, p) for p in (low, high)
        )

    def judge(self, extended: bool, request_at_the_end: bool) -> Departure | None:
        call, deadline = self.call, self.ends.likely
        following = "extension_1" if call.phase == "call" else "extension_2"
        step = call.step("deadline", deadline)
        step = replace(step, after=call.standing(phase=following if extended else "closed"))
        # Within the tolerance, the window opened whenever suits the engine's decision.
        slack = self.opens.likely - (self.opens.earliest if extended else self.opens.latest)

        def with_change_at(time: int | None) -> object:
            before = call.standing(last_change=None if time is None else time + slack)
            return replace(step, before=before)

        def alternatives() -> Iterator[Alternative]:
            for names, time in self._more_changes() if extended else self._fewer_changes():
                yield Alternative(names, with_change_at(time), seen=names == {"R7"})
            if request_at_the_end:
                yield Alternative(["R7"], with_change_at(deadline))

        why = f"{call.symbol} is extended, though no condition changed in its window"
        if not extended:
            why = f"{call.symbol} is not extended, though a condition changed in its window"
        ours = with_change_at(max(self._changes.values(), default=None))
        claim = clauses.a_call_extends_exactly_when_a_condition_changed
        return judge_step([claim], ours, why, alternatives())

    def _more_changes(self) -> Iterator[tuple[Readings, int | None]]:
        yield from sorted(self._unseen.items(), key=lambda item: sorted(item[0]))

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


def _weight(order: Resting | None, price: int) -> int:
    """What it adds to demand or supply there."""
    return order.quantity if order and at_least_as_good(order.side, order.price, price) else 0

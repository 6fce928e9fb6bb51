"""Plays an auction's requests on our own book, and sets B3's figures beside ours."""

from collections import Counter
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from msgspec.structs import replace

from b3call import Cause, RuleSet
from b3call.inputs.units import grid_of
from b3call.rulesets.choices import WORDS
from b3call.spec import admission
from b3call.spec.call import first_difference
from b3call.spec.orders import NO_PRICE, Indication, Resting
from b3call.spec.rules import SECOND
from b3call_oracle.capture.auctions import SAME_MOMENT, Auction, Figures, Request
from b3call_oracle.capture.findings import Evidence, Extension
from b3call_oracle.conformance.judge.book import FollowedBook


class Replay:
    def __init__(self, auction: Auction, rules: RuleSet, reference: str | None) -> None:
        self.auction, self.rules, self.reference = auction, rules, reference
        grid, prices = grid_of(auction.decimal(auction.tick)), (r.price for r in auction.requests)
        self.book = FollowedBook(grid, reference, rules.tie_break, prices)
        self.requests: list[Request] = []  # those that were played, each with its figures
        self.compared = self.agreed = 0
        self.stopped = auction.stopped
        self._theoretical = NO_PRICE
        self._is_b3s_price = True  # whether `_theoretical` is what B3 published
        self._by_participation = {
            value: replace(rules, participation=value) for value in WORDS["participation"]
        }

    def run(self, evidence: Evidence, *, has_locks: bool) -> None:
        before = NO_PRICE
        for request in self.auction.requests:
            order = self.book.orders.get(request.id)
            if has_locks and order and self._meets_a_lock(request, order):
                evidence["participation"].observe(self._unlocked_by(order))
            amended = order if request.type == "amend" else None
            fill = amended and self.book.fill(amended, self._theoretical)
            self._apply(request, order)
            figures = self._compare(request.figures, evidence)
            if figures is None:
                at = self.auction.clock(request.time)
                self.stopped = f"from {at}, B3 counts more than it shows, a sign of hidden quantity"
                return
            if figures != before:
                request.changed = first_difference(before, figures)
            elif amended and self.book.fill(amended, self._theoretical) != fill:
                request.changed = "fill"
            request.figures = before = figures
            self.requests.append(request)

    def trades_agree(self) -> bool:
        """Whether B3's trades have our price and quantity, and its orders our fills."""
        auction, ours = self.auction, self._ours(self._theoretical.price)[self.rules.tie_break]
        fills = {id: self.book.fill(order, ours) for id, order in self.book.orders.items()}
        return (
            all(trade.price == self._figures(ours).price for trade in auction.trades)
            and auction.traded() == ours.quantity
            and auction.fills["buy"] + auction.fills["sell"] == +Counter(fills)
        )

    def _apply(self, request: Request, order: Resting | None) -> None:
        if order:
            quantity = 0 if request.type == "cancel" else request.quantity
            self.book.change(order, request.price, quantity)
        else:
            self.book.enter(Resting(request.id, request.side, request.price, request.quantity))

    def _meets_a_lock(self, request: Request, order: Resting) -> bool:
        """Whether the request would have been refused, had its order participated."""
        if self._theoretical.price is None or not self._is_b3s_price:
            return False
        if request.type == "cancel":
            return not admission.may_withdraw(self._call(self.rules), request.time)
        return not admission.no_worse(order, request.price, request.quantity)

    def _unlocked_by(self, order: Resting) -> list[str]:
        return [
            value
            for value, rules in self._by_participation.items()
            if not admission.participates(self._call(rules), order)
        ]

    def _call(self, rules: RuleSet) -> Any:
        """As much of a call as the locks read."""
        return SimpleNamespace(
            rules=rules, opened=self.auction.opened, book=self.book, theoretical=self._theoretical
        )

    def _compare(self, theirs: Figures | None, evidence: Evidence) -> Figures | None:
        """B3's figures or, where it gave none, ours. None if they show hidden quantity."""
        price = theirs.price // self.auction.tick if theirs and theirs.price is not None else None
        by_tie_break = self._ours(price)
        ours = self._theoretical = by_tie_break[self.rules.tie_break]
        self._is_b3s_price = theirs is not None
        if theirs is None or (price is None and ours.price is None):
            return self._figures(ours)
        fitting = [value for value, each in by_tie_break.items() if self._figures(each) == theirs]
        if fitting:
            self._theoretical = by_tie_break[fitting[0]]
        elif price is not None and self._has_hidden_quantity(theirs, price):
            return None
        self._is_b3s_price = bool(fitting)
        self.compared += 1
        self.agreed += self.rules.tie_break in fitting
        evidence["tie_break"].observe(fitting)
        return theirs

    def _ours(self, their_price: int | None) -> dict[str, Indication]:
        """Under each tie-break. With no reference, any that would give B3's price is allowed."""
        reference = their_price if self.book.reference is None else self.book.reference
        values: Any = WORDS["tie_break"]
        return {value: self.book.curves.theoretical(reference, value) for value in values}

    def _figures(self, ours: Indication) -> Figures:
        price = None if ours.price is None else ours.price * self.auction.tick
        return Figures(price, ours.quantity, ours.imbalance)

    def _has_hidden_quantity(self, theirs: Figures, price: int) -> bool:
        """B3 counts more than the book shows on a side that shows something, and less on none."""
        shown = self.book.demand(price), self.book.supply(price)
        surplus = max(theirs.imbalance, 0), max(-theirs.imbalance, 0)
        counted = tuple(theirs.quantity + each for each in surplus)
        return counted != shown and all(0 < a <= b for a, b in zip(shown, counted, strict=True))


def extensions(auction: Auction, rules: RuleSet) -> Iterator[Extension]:
    """Each has its cause, if that is among the requests that were played."""
    due, requests = auction.ends, auction.requests
    for announced, ends, before in auction.extensions:
        if due and announced >= due:
            opens = due - rules.window_seconds * SECOND
            suspects = [each for each in requests[:before] if each.time >= opens]
        else:  # B3 announces it at once, just before the request that causes it
            beside = [*requests[before : before + 1], *requests[before - 1 : before]]
            suspects = [each for each in beside if abs(each.time - announced) < SAME_MOMENT]
        causes = (
            Cause(auction.clock(each.time), each.id, each.type, each.changed)
            for each in suspects
            if each.changed
        )
        length = None
        if due and not ends and auction.closed and not auction.is_interrupted:
            length = auction.closed - due
        until = auction.clock(ends) if ends else None
        yield Extension(auction.clock(announced), until, length, next(causes, None))
        due = ends

"""Plays an auction's requests on our own book, and sets B3's figures beside ours."""

from collections import Counter

from msgspec import Struct
from msgspec.structs import replace

from b3call import RuleSet
from b3call.inputs.units import Grid
from b3call.rulesets.choices import WORDS
from b3call.spec import admission
from b3call.spec.book import Book
from b3call.spec.call import first_difference
from b3call.spec.lifecycle import Condition, Stage
from b3call.spec.orders import NO_PRICE, Indication, Resting
from b3call.spec.rules import Rules
from b3call_oracle.capture.auctions import Auction, Figures, Request
from b3call_oracle.conformance.judge.book import FollowedBook


class Tally(Struct):
    """The evidence on one choice."""

    fit: dict[str, int]  # how many observations fit each value
    observations: int = 0
    fit_all: int = 0  # and so cannot tell the values apart
    fit_none: int = 0

    def observe(self, fitting: list[str]) -> None:
        self.observations += 1
        for value in fitting:
            self.fit[value] += 1
        self.fit_all += len(fitting) == len(self.fit)
        self.fit_none += not fitting


Evidence = dict[str, Tally]


def no_evidence() -> Evidence:
    return {choice: Tally(dict.fromkeys(values, 0)) for choice, values in WORDS.items()}


class Step(Struct, gc=False):
    """A request, the figures that stand after it, and the first condition that it changed."""

    request: Request
    figures: Figures
    changed: Condition | None


class _Standing(Struct):
    """A call, as `admission` reads one."""

    rules: Rules
    start: int
    opened: int
    book: Book
    theoretical: Indication
    phase: Stage = "call"


class Replay:
    def __init__(self, auction: Auction, rules: RuleSet, reference: str | None) -> None:
        self.rules = rules
        grid, prices = Grid(auction.decimal(auction.tick)), (r.price for r in auction.requests)
        self.book = FollowedBook(grid, reference, rules.tie_break, prices)
        self.theoretical = NO_PRICE
        self.steps: list[Step] = []
        self.compared = self.agreed = 0
        self.stopped = auction.stopped
        self._auction = auction
        self._is_b3s_price = True  # whether `theoretical` is what B3 published
        self._by_participation = {
            value: replace(rules, participation=value) for value in WORDS["participation"]
        }

    def run(self, evidence: Evidence, *, has_locks: bool) -> None:
        for request in self._auction.requests:
            order = self.book.orders.get(request.id)
            if has_locks and order and self._meets_a_lock(request, order):
                evidence["participation"].observe(self._unlocked_by(order))
            before = self.steps[-1].figures if self.steps else NO_PRICE
            fill = self._fill(order)
            self._apply(request, order)
            figures = self._compare(request, evidence)
            if figures is None:
                at = self._auction.clock(request.time)
                self.stopped = f"from {at}, B3 counts more than it shows, a sign of hidden quantity"
                return
            changed: Condition | None = None
            if figures != before:
                changed = first_difference(before, figures)
            elif request.type == "amend" and self._fill(order) != fill:
                changed = "fill"
            self.steps.append(Step(request, figures, changed))

    def trades_agree(self) -> bool:
        """Whether B3's trades have our price and quantity, and its orders our fills."""
        auction, ours = self._auction, self._ours(self.rules.tie_break, self.theoretical.price)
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

    def _fill(self, order: Resting | None) -> int:
        return self.book.fill(order, self.theoretical) if order else 0

    def _meets_a_lock(self, request: Request, order: Resting) -> bool:
        """Whether the request would have been refused, had its order participated."""
        if self.theoretical.price is None or not self._is_b3s_price:
            return False
        if request.type == "cancel":
            return not admission.may_withdraw(self._standing(self.rules), request.time)
        return not admission.no_worse(order, request.price, request.quantity)

    def _unlocked_by(self, order: Resting) -> list[str]:
        return [
            value
            for value, rules in self._by_participation.items()
            if not admission.participates(self._standing(rules), order)
        ]

    def _standing(self, rules: Rules) -> _Standing:
        opened = self._auction.opened
        return _Standing(rules, opened, opened, self.book, self.theoretical)

    def _compare(self, request: Request, evidence: Evidence) -> Figures | None:
        """B3's figures or, where it gave none, ours. None if they show hidden quantity."""
        theirs = request.figures
        price = theirs.price // self._auction.tick if theirs and theirs.price is not None else None
        ours = self.theoretical = self._ours(self.rules.tie_break, price)
        self._is_b3s_price = theirs is not None
        if theirs is None or (theirs.price is None and ours.price is None):
            return self._figures(ours)
        by_tie_break = {value: self._ours(value, price) for value in WORDS["tie_break"]}
        fitting = [value for value, each in by_tie_break.items() if self._figures(each) == theirs]
        if not fitting and price is not None and self._has_hidden_quantity(theirs, price):
            return None
        self.compared += 1
        self.agreed += self.rules.tie_break in fitting
        evidence["tie_break"].observe(fitting)
        self._is_b3s_price = bool(fitting)
        self.theoretical = by_tie_break[fitting[0]] if fitting else ours
        return theirs

    def _ours(self, tie_break: str, their_price: int | None) -> Indication:
        """With no reference, any that would give B3's price is allowed."""
        reference = their_price if self.book.reference is None else self.book.reference
        return self.book.curves.theoretical(reference, tie_break)  # type: ignore[arg-type]

    def _figures(self, ours: Indication) -> Figures:
        price = None if ours.price is None else ours.price * self._auction.tick
        return Figures(price, ours.quantity, ours.imbalance)

    def _has_hidden_quantity(self, theirs: Figures, price: int) -> bool:
        """B3 counts more than the book shows on a side that shows something, and less on none."""
        shown = self.book.demand(price), self.book.supply(price)
        surplus = max(theirs.imbalance, 0), max(-theirs.imbalance, 0)
        counted = tuple(theirs.quantity + each for each in surplus)
        return counted != shown and all(0 < a <= b for a, b in zip(shown, counted, strict=True))

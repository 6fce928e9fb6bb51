"""The words of a claim about one maturity. Prices are whole ticks, and times are milliseconds."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, NewType, get_args

from b3call.inputs.units import check_side
from b3call.rulesets.rule_set import RuleSet
from b3call.spec.lifecycle import Stage
from b3call.spec.orders import Request, Side
from b3call.spec.reporter import Outcome

Price = NewType("Price", int)
Kind = Literal[Request, "start", "open", "deadline"]
MaybeNone = Any  # None only in cases that a claim mostly rules out in another way

REQUESTS: tuple[Request, ...] = get_args(Request)
RUNNING: tuple[Stage, ...] = ("call", "extension_1", "extension_2")


@dataclass(frozen=True)
class Order:
    """An order stays equal to itself through amendments and trades."""

    side: Side = field(compare=False)
    price: int = field(compare=False)
    quantity: int = field(compare=False)
    _identity: object

    def reaches(self, price: int) -> bool:
        """It is a bid at this price or above, or an offer at it or below."""
        return self.price >= price if self.side == "buy" else self.price <= price


@dataclass(frozen=True)
class Standing:
    """How a call stands. Its price, quantity and imbalance are those that the engine publishes."""

    rules: RuleSet
    phase: Stage
    opened: int | MaybeNone  # None until the call opens
    ends: int | MaybeNone  # when the phase is due to end; None outside the call
    last_change: int | MaybeNone  # the time of the latest step that `changes_a_condition`, or None
    price: int | MaybeNone  # None with no cross, and after the close
    quantity: int
    imbalance: int
    _orders: Sequence[Order]  # oldest time priority first

    @property
    def in_call(self) -> bool:
        return self.phase in RUNNING

    def demand(self, price: int) -> int:
        return sum(o.quantity for o in self._orders if o.side == "buy" and o.price >= price)

    def supply(self, price: int) -> int:
        return sum(o.quantity for o in self._orders if o.side == "sell" and o.price <= price)

    def tradable(self, price: int) -> int:
        return min(self.demand(price), self.supply(price))

    def total(self, side: Side) -> int:
        check_side(side)
        return sum(o.quantity for o in self._orders if o.side == side)

    def resting(self, order: Order | None) -> Order | MaybeNone:
        """That order as it now is, or None if it is not in the book."""
        return next((o for o in self._orders if o == order), None)

    def ahead(self, order: Order | None) -> int:
        """R3: the quantity on its side at a better price, or at its price and older."""
        if (it := self.resting(order)) is None:
            return 0
        better = self.demand(it.price + 1) if it.side == "buy" else self.supply(it.price - 1)
        older = self._orders[: self._orders.index(it)]
        return better + sum(o.quantity for o in older if (o.side, o.price) == (it.side, it.price))

    def fill(self, order: Order | None) -> int:
        """R3: it would trade what those ahead of it leave of the theoretical quantity."""
        if (it := self.resting(order)) is None:
            return 0
        return min(it.quantity, max(0, self.quantity - self.ahead(it)))

    def participates(self, order: Order | None) -> bool:
        """R4: its limit reaches the theoretical price or, if so chosen, it would get a fill."""
        if (it := self.resting(order)) is None or self.price is None:
            return False
        if self.rules.participation == "fill":
            return self.fill(it) > 0
        return bool(it.reaches(self.price))


def changes_a_condition(before: Standing, after: Standing) -> bool:
    """B3's four conditions of a call: its price, quantity and imbalance, and each order's fill."""
    figures = [(each.price, each.quantity, each.imbalance) for each in (before, after)]
    orders = (*before._orders, *after._orders)
    return figures[0] != figures[1] or any(before.fill(o) != after.fill(o) for o in orders)


class Trade(NamedTuple):
    orders: tuple[Order, ...]  # the bid and the offer
    price: int
    quantity: int


@dataclass(frozen=True)
class Step:
    """One thing that happens to a maturity's call: a request, or a moment of the clock.

    A request for a price between two ticks is no step. It is rejected, and changes nothing.
    """

    kind: Kind
    time: int
    rules: RuleSet
    start: int  # of the session
    reference: int | MaybeNone
    random_ms: int  # drawn as the length of this maturity's second extension
    before: Standing
    after: Standing

    # Of a request. What it leaves out is the order's own. With no order to ask, that is None.
    side: Side | MaybeNone = None
    price: int | MaybeNone = None
    quantity: int | MaybeNone = None
    order: Order | MaybeNone = None  # the resting one that it names, or the one it asks to enter
    duplicate: bool = False  # it is a new order, and a resting order has its id
    accepted: bool = False

    # Of a deadline, which is the instant when a phase is due to end.
    announced: bool = False  # the news told of an extension
    outcome: Outcome | None = None  # only if the call closes
    _trades: Sequence[Trade] = ()

    @property
    def traded(self) -> int:
        return sum(trade.quantity for trade in self._trades)

    def traded_at(self, price: int) -> int:
        return sum(trade.quantity for trade in self._trades if trade.price == price)

    def traded_by(self, order: Order | None) -> int:
        return sum(trade.quantity for trade in self._trades if order in trade.orders)

"""A book is a finite collection of orders, seen only through sums over them.

The words of a claim are proved in these sums. All of this also runs on plain values, so that tests
can hold it to the plain meaning of each word.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import NamedTuple

from b3call.spec.orders import Side
from b3call_proofs.kernel.terms import Immutable, Term, all_of, ite, named, number
from b3call_proofs.symbolic.unknowns.values import SIDES, any_side

Weight = Callable[..., Term]


class PlacedOrder(NamedTuple):
    side: Side
    price: Term
    quantity: Term
    time: Term  # of its priority: lower is older


def any_order(name: str, side: Side | None = None) -> PlacedOrder:
    side = side or any_side(f"{name}'s side")
    price, quantity, time = (number(f"{name}'s {part}") for part in PlacedOrder._fields[1:])
    return PlacedOrder(side, price, quantity, time)


def other_side(side: Side) -> Side:
    return "sell" if side == "buy" else "buy"


def least(a: Term, b: Term) -> Term:
    return ite(a < b, a, b)


def greatest(a: Term, b: Term) -> Term:
    return ite(a < b, b, a)


def sign(side: Side) -> int:
    """Which way a price gets better."""
    return 1 if side == "buy" else -1


def reaches(side: Side, limit: Term, price: Term) -> Term:
    """An order with this limit would trade at that price."""
    return limit >= price if side == "buy" else limit <= price


def whole(order: PlacedOrder) -> Term:
    return order.quantity


def willing(order: PlacedOrder, price: Term) -> Term:
    return ite(reaches(order.side, order.price, price), order.quantity, 0)


def queued(order: PlacedOrder, price: Term, time: Term) -> Term:
    return ite(all_of(order.price == price, order.time < time), order.quantity, 0)


class Orders(Immutable, ABC):
    @abstractmethod
    def total(self, side: Side, weight: Weight, *args: Term) -> Term:
        """The sum of `weight(order, *args)` over one side's orders."""

    def curve(self, side: Side, price: Term) -> Term:
        return self.total(side, willing, price)

    def demand(self, price: Term) -> Term:
        return self.curve("buy", price)

    def supply(self, price: Term) -> Term:
        return self.curve("sell", price)

    def better(self, side: Side, price: Term) -> Term:
        return self.curve(side, price + 1 if side == "buy" else price - 1)

    def at(self, side: Side, price: Term) -> Term:
        return self.curve(side, price) - self.better(side, price)

    def older(self, order: PlacedOrder) -> Term:
        return self.total(order.side, queued, order.price, order.time)

    def ahead(self, order: PlacedOrder) -> Term:
        """The quantity with a better price, or the same price and an earlier time."""
        return self.better(order.side, order.price) + self.older(order)

    def holds(self, order: PlacedOrder) -> Term:
        """The order is in the book: it is all there is at its price and time."""
        with_it = self.older(order._replace(time=order.time + 1))
        return all_of(order.quantity > 0, with_it == self.older(order) + order.quantity)

    def trades(self, price: Term) -> Term:
        return least(self.demand(price), self.supply(price))

    def clears(self, price: Term, most: Term) -> Term:
        """R1, where `most` is the largest quantity that any price trades."""
        better_fill = (self.better(side, price) <= most for side in SIDES)
        return all_of(self.trades(price) == most, *better_fill)

    def balances(self, price: Term) -> Term:
        """Each side can fill all that the other has at better prices."""
        return all_of(
            self.better("buy", price) <= self.supply(price),
            self.better("sell", price) <= self.demand(price),
        )

    def fill(self, order: PlacedOrder, traded: Term) -> Term:
        """R3: an order gets what is left after those ahead of it."""
        return named(greatest(0, least(order.quantity, named(traded - self.ahead(order)))))


class Listed(Orders):
    """These orders, and those of `rest` if there is one."""

    def __init__(self, orders: Iterable[PlacedOrder] = (), rest: Orders | None = None) -> None:
        self.orders, self.rest = list(orders), rest

    def total(self, side: Side, weight: Weight, *args: Term) -> Term:
        start = self.rest.total(side, weight, *args) if self.rest else 0
        return sum((weight(order, *args) for order in self.orders if order.side == side), start)

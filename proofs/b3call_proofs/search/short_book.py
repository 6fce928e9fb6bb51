"""A book of a few orders, of which even the sides are unknown, as terms with no branch."""

from functools import partial
from typing import NamedTuple

from b3call.claims.words import Order
from b3call_proofs.kernel.paths import once
from b3call_proofs.kernel.terms import Either, Term, all_of, any_of, ite, named, not_
from b3call_proofs.symbolic.evaluation import term_of
from b3call_proofs.symbolic.orders import Listed, PlacedOrder, Weight
from b3call_proofs.symbolic.unknowns.values import SIDES
from b3call_proofs.words.unknown import UnknownOrder


class Entry(NamedTuple):
    """The order that one request entered, as it stands. It has no quantity if it does not rest."""

    buy: Term
    price: Term
    quantity: Term
    time: Term  # the number of the request that gave it its place

    def placed(self, side: Term) -> PlacedOrder:
        is_that_side = self.buy if side == "buy" else not_(self.buy)
        return PlacedOrder(side, self.price, named(ite(is_that_side, self.quantity, 0)), self.time)

    def replaced(self, if_so: Term, *terms: Term) -> "Entry":
        numbers = (named(ite(if_so, *pair)) for pair in zip(terms, self[1:], strict=True))
        return Entry(self.buy, *numbers)

    def order(self, identity: Term) -> UnknownOrder:
        side = side_of(self.buy)
        return UnknownOrder(side=side, price=self.price, quantity=self.quantity, _identity=identity)


class Book(Listed):
    """An entry for each request so far."""

    def __init__(self, entries: list[Entry]) -> None:
        super().__init__(each.placed(side) for each in entries for side in SIDES)
        self.entries = entries

    def total(self, side: Term, weight: Weight, *args: Term) -> Term:
        total = partial(super().total, side, weight, *args)
        return once(self._key(side, weight, *args), lambda: named(total()))

    def entry(self, index: Term) -> Entry:
        def picked() -> Entry:
            found = Entry(False, 0, 0, 0)
            for position, each in enumerate(self.entries):
                is_it = index == position
                buy = any_of(found.buy, all_of(is_it, each.buy))
                found = found.replaced(is_it, *each[1:])._replace(buy=buy)
            return found

        return once(self._key(index), picked)

    def _key(self, *terms: Term) -> tuple[object, ...]:
        return self, *(getattr(each, "smt", each) for each in terms)

    def without(self, gone: list[Term]) -> "Book":
        pairs = zip(self.entries, gone, strict=True)
        return Book([it._replace(quantity=named(ite(x, 0, it.quantity))) for it, x in pairs])

    def place(self, order: Order) -> PlacedOrder:
        it = self.entry(term_of(order._identity))
        return PlacedOrder(order.side, *it[1:])

    def left_of(self, index: Term, traded: Term) -> Entry:
        it = self.entry(index)
        if type(traded) is int:
            return it
        filled = sum(self.fill(it.placed(side), traded) for side in SIDES)
        return it._replace(quantity=named(it.quantity - filled))

    def fills(self, quantity: Term) -> list[Term]:
        return [self.fill(each, quantity) for each in self.orders]


def side_of(buy: Term) -> Term:
    return Either((buy, "buy"), otherwise="sell")

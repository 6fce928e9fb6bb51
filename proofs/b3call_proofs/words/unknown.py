"""The words on unknown values. Sums take the place of the list of orders.

`fill`, `participates` and the other words that follow from those are the plain ones, unchanged.
"""

from collections.abc import Callable, Hashable
from functools import partial
from types import FunctionType, NoneType
from typing import Any

from b3call.claims.words import Order, Standing, Step
from b3call.inputs.units import check_side
from b3call.spec.orders import Side
from b3call_proofs.kernel.paths import Unmodelled, once_for
from b3call_proofs.kernel.terms import Term, ite, named
from b3call_proofs.symbolic.evaluation import (
    SymbolicInt,
    decide,
    one_of,
    results_of,
    term_of,
    value_of,
)
from b3call_proofs.symbolic.orders import Orders, PlacedOrder, greatest, whole


class Unknown:
    """Its fields are terms, or functions that give one when the claim first reads it."""

    _terms: dict[str, Term]

    def __init__(self, **terms: Term) -> None:
        vars(self)["_terms"] = terms

    def __getattribute__(self, name: str) -> Any:
        terms = object.__getattribute__(self, "__dict__").get("_terms", {})
        if name in terms:
            term = terms[name]
            return value_of(term() if type(term) in (FunctionType, partial) else term)
        if name in getattr(type(self), "__dataclass_fields__", ()):
            raise Unmodelled(f"{name} is not a word of a claim")
        return object.__getattribute__(self, name)


def key_of(value: object) -> Hashable | None:
    """Equal only for the same value, and None for one that can be changed."""
    if type(value) is SymbolicInt:
        return SymbolicInt, value.term.smt
    if isinstance(value, Unknown):
        return once_for(value, "key", lambda: (id(value), Unknown))
    if type(value) is tuple:
        parts = [key_of(each) for each in value]
        return (tuple, *parts) if all(parts) else None
    return (type(value), value) if type(value) in (int, bool, str, NoneType) else None


class UnknownOrder(Unknown, Order):
    pass


class UnknownRules:
    """Any valid rule set, as far as the engine reads it."""

    def __init__(self, rules: Term) -> None:
        self._rules = rules

    def __getattr__(self, key: str) -> Any:
        if key == "blocks" or key not in self._rules.__struct_fields__:
            raise Unmodelled(f"the claim reads rules.{key}, which needs a particular rule set")
        return value_of(getattr(self._rules, key))

    def __eq__(self, other: object) -> bool:
        return other is self or bool(self.name)


Place = Callable[[Order], PlacedOrder | None]  # an order in a book. It has no quantity if absent


class UnknownStanding(Unknown, Standing):
    """What is left of a book once `traded` has gone from the front of each side."""

    def __init__(self, book: Orders, place: Place, traded: Term, **terms: Term) -> None:
        super().__init__(**terms)
        vars(self).update(_book=book, _place=place, _traded=traded, _quantities={})

    _book: Orders
    _place: Any
    _traded: Term
    _quantities: dict[str, Term]  # those that the claim has read

    def demand(self, price: int) -> Any:
        return self._left(self._book.demand(term_of(price)))

    def supply(self, price: int) -> Any:
        return self._left(self._book.supply(term_of(price)))

    def total(self, side: Side) -> Any:
        check_side(side)
        return self._left(self._book.total(side, whole))

    def resting(self, order: Order | None) -> Any:
        placed = self._place(order) if isinstance(order, Order) else None
        if order is None or placed is None:
            return None
        left = placed.quantity
        if not _is_zero(self._traded):
            left -= self._book.fill(placed, self._traded)
        if not decide(left > 0):
            return None
        self._noted(value_of(left))
        identity = vars(order)["_terms"]["_identity"]
        return UnknownOrder(side=placed.side, price=placed.price, quantity=left, _identity=identity)

    def ahead(self, order: Order | None) -> Any:
        if self.resting(order) is None:
            return 0
        return self._left(self._book.ahead(self._place(order)))

    def tradable(self, price: int) -> Any:
        return self._merged(Standing.tradable, price)

    def fill(self, order: Order | None) -> Any:
        return self._merged(Standing.fill, order)

    def participates(self, order: Order | None) -> Any:
        return self._merged(Standing.participates, order)

    def _merged(self, word: Callable[[Any, Any], object], argument: object) -> Any:
        key, run = key_of((self, argument)), partial(word, self, argument)
        return self._noted(one_of(results_of((word, key), run)) if key else run())

    def _left(self, quantity: Term) -> Any:
        """Of a quantity that starts at the front of its side."""
        if _is_zero(self._traded):
            return self._noted(value_of(quantity))
        return self._noted(value_of(greatest(0, named(quantity - self._traded))))

    def _noted(self, value: Any) -> Any:
        if type(value) is SymbolicInt:
            self._quantities[value.term.smt] = value.term
        return value


_NOTHING_HAPPENS = {
    **dict.fromkeys(("side", "price", "quantity", "order", "outcome"), None),
    **dict.fromkeys(("duplicate", "accepted", "announced"), False),
    "traded": 0,
}


class UnknownStep(Unknown, Step):
    """Its trades are all at one price, and go by priority. A lemma shows that the engine's do."""

    def __init__(self, trade_price: Term = 0, **terms: Term) -> None:
        super().__init__(**_NOTHING_HAPPENS | terms)
        vars(self)["_trade_price"] = trade_price

    _trade_price: Term

    def traded_at(self, price: int) -> Any:
        if price is None:
            return 0
        return value_of(ite(self._trade_price == term_of(price), term_of(self.traded), 0))

    def traded_by(self, order: Order | None) -> Any:
        before: Any = self.before
        if _is_zero(self.traded) or before.resting(order) is None:
            return 0
        filled = before._book.fill(before._place(order), term_of(self.traded))
        return before._noted(value_of(filled))


def _is_zero(term: Term) -> bool:
    """Known to be so without a branch."""
    return type(term) is int and term == 0

"""Books of any size. Each sum over their orders, and each figure, is an unknown function.

The solver is told nothing more of them until a proof calls `instantiate`, which gives it a lemma's
instance for every sum or fixing that is used.
"""

from collections.abc import Callable
from typing import NamedTuple

from b3call.spec.orders import Side
from b3call_proofs.kernel.paths import once
from b3call_proofs.kernel.terms import Term, function, ite, named, number
from b3call_proofs.kernel.theorem import require
from b3call_proofs.refinement.definitions.fixing import Figures, TieBreak
from b3call_proofs.symbolic.orders import Listed, Orders, PlacedOrder, Weight

NO_ORDER = PlacedOrder("buy", 0, 0, 0)  # an order of no quantity is no order


class Sum(NamedTuple):
    orders: "AnyOrders"
    side: Side
    weight: Weight
    args: tuple[Term, ...]
    value: Term


class Fixing(NamedTuple):
    book: Term
    tie: TieBreak


Lemma = Callable[[Sum | Fixing], None]  # gives the solver its instances for that term


def instantiate(lemma: Lemma) -> None:
    """Apply it to every term used so far on this path, and to every later one."""
    if lemma not in _lemmas():
        _lemmas().append(lemma)
        for term in list(terms_used().values()):
            lemma(term)


def _lemmas() -> list[Lemma]:
    return once("lemmas to instantiate", list)


def terms_used() -> dict[str, Sum | Fixing]:
    return once("terms used", dict)


def _record(key: str, term: Sum | Fixing) -> None:
    if key not in terms_used():
        terms_used()[key] = term
        for lemma in list(_lemmas()):
            lemma(term)


class AnyOrders(Orders):
    def __init__(self, name: str) -> None:
        self.name = name
        self.back = number(f"a time after all of {name}")
        self._functions: dict[str, Callable[..., Term]] = {}
        self.unrecorded = _Unrecorded(self)

    def apply(self, name: str, *args: Term) -> Term:
        if name not in self._functions:
            self._functions[name] = function(f"{name} in {self.name}", len(args))
        return self._functions[name](*args)

    def total(self, side: Side, weight: Weight, *args: Term) -> Term:
        value = self.unrecorded.total(side, weight, *args)
        _record(value.smt, Sum(self, side, weight, args, value))
        return value

    def figures(self, tie: TieBreak) -> Figures:
        return WithOrder(self, NO_ORDER).figures(tie)

    def fixing(self, tie: TieBreak) -> Figures:
        return WithOrder(self, NO_ORDER).fixing(tie)


class _Unrecorded(Orders):
    """The same orders for a lemma's own use, which must not call for more instances."""

    def __init__(self, orders: AnyOrders) -> None:
        self.orders = orders

    def total(self, side: Side, weight: Weight, *args: Term) -> Term:
        return self.orders.apply(f"{weight.__name__} to {side}", *args)


class _NoOrders(Listed):
    back = 0

    def apply(self, *_: Term) -> int:
        """Each figure of a book that has one order at most, and so trades nothing."""
        return 0


NO_ORDERS = _NoOrders()


class WithOrder(Listed):
    """The order that a request names, among any number of others."""

    rest: Term

    def __init__(self, rest: Term, order: PlacedOrder | None) -> None:
        self.order = order or NO_ORDER
        super().__init__([order] if order else [], rest)

    def key(self) -> tuple[Term, Term]:
        """All that this order adds to the curves: its signed quantity, and its price."""
        side, price, quantity, _ = self.order
        return quantity if side == "buy" else -quantity, ite(quantity > 0, price, 0)

    def figures(self, tie: TieBreak) -> Figures:
        known, reference, by_imbalance = tie
        terms = ite(known, 1, 0), ite(known, reference, 0), ite(by_imbalance, 1, 0)
        args = [named(each) for each in (*self.key(), *terms)]
        figures = (self.rest.apply(f"the fixing's {name}", *args) for name in Figures._fields)
        return Figures(*map(named, figures))

    def fixing(self, tie: TieBreak) -> Figures:
        """The figures that pass `is_fixing`. A lemma shows that every book has them."""
        require("no quantity is negative", self.order.quantity >= 0)
        figures = self.figures(tie)
        if self.rest is not NO_ORDERS:
            _record(figures.price.smt, Fixing(self, tie))
        return figures

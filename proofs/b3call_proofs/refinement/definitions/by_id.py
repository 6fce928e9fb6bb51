"""A book's dict of orders by id, of any size. Python keeps it in the order of insertion."""

from b3call.spec.orders import Resting, Side
from b3call_proofs.kernel.for_each import Source
from b3call_proofs.kernel.objects import StandIn
from b3call_proofs.kernel.paths import Unmodelled, once, once_for
from b3call_proofs.kernel.terms import Opaque, Term, all_of, number
from b3call_proofs.kernel.theorem import require
from b3call_proofs.refinement.definitions.any_book import NO_ORDERS, WithOrder
from b3call_proofs.symbolic.orders import PlacedOrder, any_order
from b3call_proofs.symbolic.unknowns.lists import AnyList
from b3call_proofs.symbolic.unknowns.values import SIDES, require_types

THE_ID: Term = Opaque("the request's id")
ANY_ID = Opaque("an order's id")


def changes() -> list[object]:
    """An entry for each time that resting orders have been amended or traded."""
    return once("changes to orders", list)


class OrderView(StandIn):
    """An order as a loop over the book meets it. It can be read until any order changes."""

    interface = ("id", "side", "price", "quantity", "since")

    def __init__(self, **values: Term) -> None:
        self._values, self._changes = values, len(changes())

    def __getattr__(self, name: str) -> Term:
        if name.startswith("_") or name not in self._values:
            raise AttributeError(name)
        return self._values[name] if self._changes == len(changes()) else self.refuse()

    def __deepcopy__(self, _: object) -> "OrderView":
        """As when it is reported."""
        return OrderView(**{name: getattr(self, name) for name in self._values})

    def view(self) -> Term:
        return self._values


def coerced(found: object, stand_in: Term) -> Term:
    """One stand-in for each real container, however often it is met."""
    return once_for(found, "stand-in", lambda: stand_in)


def any_resting() -> tuple[PlacedOrder, Term]:
    """The unknown order that stands for every one in a book, and since when it rests."""
    return once("any order", lambda: (any_order("any order"), number("since when it rests")))


class OrdersById(StandIn):
    """Only the entry for the request's id may be looked up or set."""

    interface = ("get", "pop")  # the book may not list its orders, since it also changes them

    def __init__(self, rest: Term) -> None:
        self.rest = rest
        self.entry: Term = None
        self.time: Term = 0  # of the entry's priority
        self.traded: dict[Side, Term] = dict.fromkeys(SIDES, 0)

    def placed(self) -> PlacedOrder | None:
        entry = self.entry
        return entry and PlacedOrder(entry.side, entry.price, entry.quantity, self.time)

    def view(self) -> Term:
        time = None if self.entry is None else self.time
        return {"others": self.rest, "entry": self.entry, "time": time, **self.traded}

    def coerce(self, found: Term) -> Term:
        return coerced(found, OrdersById(NO_ORDERS)) if type(found) is dict and not found else found

    def read_only_view(self) -> "_ReadOnlyOrders":
        return _ReadOnlyOrders(self)

    def get(self, id: Term) -> Term:
        if id is not THE_ID:
            raise Unmodelled("the code looks up an order that the request does not name")
        untraded = all_of(*(each == 0 for each in self.traded.values()))
        require("no order is looked up after the close", untraded)
        return self.entry

    def __contains__(self, id: Term) -> bool:
        return self.get(id) is not None

    def __getitem__(self, id: Term) -> Term:
        if id not in self:
            raise KeyError(id)
        return self.entry

    def __setitem__(self, id: Term, entry: Term) -> None:
        require_types((entry,), Resting)
        if id not in self:
            self.time = self.rest.back
        self.entry = entry

    def __delitem__(self, id: Term) -> None:
        self.pop(id)

    def pop(self, id: Term) -> Term:
        entry, self.entry = self[id], None
        return entry

    def values(self) -> AnyList:
        """Oldest first, each with what is left of it after any trades."""
        book, (order, since) = WithOrder(self.rest, self.placed()), any_resting()
        left = order.quantity - book.fill(order, self.traded[order.side])
        seen = OrderView(id=ANY_ID, side=order.side, price=order.price, quantity=left, since=since)
        named = self.entry and (self.placed(), self.entry.since)
        source = Source("the book's orders", (self.rest, named), order.time)
        return AnyList(source, [seen] if book.holds(order) else [], filtered=True)


class _ReadOnlyOrders(StandIn):
    """The book's dict, to code outside the book."""

    interface = ("get", "values")

    def __init__(self, orders: OrdersById) -> None:
        self.get, self.values, self._orders = orders.get, orders.values, orders

    def __contains__(self, id: Term) -> bool:
        return id in self._orders

    def __getitem__(self, id: Term) -> Term:
        return self._orders[id]

    def __setitem__(self, *_: Term) -> None:
        raise Unmodelled("the code changes the book's orders from outside the book")

    __delitem__ = __setitem__

"""A book: the order that a request names, among any number of others."""

from typing import Annotated, NamedTuple, Self

from b3call.spec.orders import Indication, Resting, Side
from b3call_proofs.kernel.objects import StandIn, same
from b3call_proofs.kernel.paths import choose, once
from b3call_proofs.kernel.refinement import Definition, Proved, new, operation
from b3call_proofs.kernel.terms import Opaque, Term, all_of, any_of, ite, number, truth
from b3call_proofs.kernel.theorem import assume, given, require
from b3call_proofs.refinement.definitions.any_book import NO_ORDER, NO_ORDERS, AnyOrders, WithOrder
from b3call_proofs.refinement.definitions.by_id import THE_ID, OrdersById, changes, coerced
from b3call_proofs.refinement.definitions.fixing import TieBreak, is_balanced, tie_break_of
from b3call_proofs.symbolic.orders import PlacedOrder, any_order, least, other_side, whole
from b3call_proofs.symbolic.unknowns.domains import SideWord, TieBreakChoice
from b3call_proofs.symbolic.unknowns.values import (
    SIDES,
    AnySide,
    Int,
    IntOrNone,
    any_side,
    any_value,
    require_types,
)

AnyChoice = Annotated[Term, lambda name: any_value(name, TieBreakChoice)]


class DefinedCurves(Definition, StandIn):
    """Demand and supply. They are settled from when their figures are read until they change."""

    @operation()
    def __init__(self) -> None:
        self.book = WithOrder(NO_ORDERS, NO_ORDER)
        self.settled: Term = True
        self.quantity: Term = 0  # the theoretical one, if they are settled

    @classmethod
    def any(cls, operation: str, book: WithOrder | None = None) -> Self:
        """Only a change needs the named order apart from the others."""
        curves = cls()
        if book is None:
            rest = AnyOrders("the other orders")
            order = any_order("the order") if operation == "change" else None
            book = WithOrder(rest, order)
        curves.book = book
        curves.settled, curves.quantity = truth("it is settled"), number("what last would trade")
        return curves

    def invariant(self) -> Term:
        return self.book.order.quantity >= 0

    def view(self) -> Term:
        return self.book.rest, self.book.key(), self.settled, self.quantity

    @operation()
    def change(self, side: AnySide, price: Int, by: Int) -> None:
        """The named order grows or shrinks. To move it, take it out and put it back."""
        require_types((side, price, by), SideWord, int, int)
        order = self.book.order
        given(order.quantity + by >= 0)
        given(any_of(order.quantity == 0, all_of(order.side == side, order.price == price)))
        self.book = WithOrder(self.book.rest, PlacedOrder(side, price, order.quantity + by, 0))
        self.settled = False

    @operation()
    def theoretical(self, reference: IntOrNone, tie_break: AnyChoice) -> Indication:
        require_types((reference, tie_break), int | None, TieBreakChoice)
        figures = self.book.fixing(tie_break_of(reference, tie_break))
        self.settled, self.quantity = True, figures.quantity
        return figures.indication()

    @operation()
    def interval(self) -> tuple[Term, Term]:
        given(self.settled, self.quantity > 0)
        figures = self.book.fixing(TieBreak(False, 0))
        return figures.low, figures.high

    @operation()
    def would_cross(self, side: AnySide, price: Int) -> Term:
        require_types((side, price), SideWord, int)
        given(self.settled, self.quantity == 0)
        return self.book.curve(other_side(side), price) > 0


NAME_NO_ORDER = ("trigger", "step", "advance", "finish", "announced_end", "resting")


def _side_of_the_named_order(operation: str) -> Side | None:
    """None if the operation names no order, or one that does not rest."""

    def any_side_or_none() -> Side | None:
        return choose("the order that the request names rests, to", *SIDES, None)

    if operation in NAME_NO_ORDER:
        return None
    return once("the named order", any_side_or_none)


def _any_new(_: Definition) -> tuple[Resting]:
    order = PlacedOrder(any_side("its side"), number("price"), number("quantity"), time=0)
    return (entry(order, since=number("now")),)


def _the_resting(book: Term, *names: str) -> tuple[Term, ...]:
    given(book.order is not None)
    return book.orders.entry, *map(number, names)


def entry(order: PlacedOrder, since: Term) -> Resting:
    side, price, quantity, _ = order
    return Resting(id=THE_ID, side=side, price=price, quantity=quantity, since=since)


class DefinedBook(Definition):
    exposes = ("orders", "curves")

    @operation()
    def __init__(self) -> None:
        self.order: PlacedOrder | None = None  # the named one, if it rests
        self.orders = OrdersById(NO_ORDERS)
        self.curves = new(DefinedCurves)

    @classmethod
    def any(cls, operation: str) -> Self:
        """The order that the request names, if it rests, is kept apart from all the others."""
        book = cls()
        book.orders = OrdersById(AnyOrders("the other orders"))
        traded = number("what has traded")
        book.orders.traded = dict.fromkeys(SIDES, traded)
        side = _side_of_the_named_order(operation)
        if side is not None:
            book.order = any_order("the order", side)
            book.orders.entry = entry(book.order, number("since when the order rests"))
            book.orders.time = book.order.time
        book.curves = Proved(DefinedCurves.any(operation, book.all))
        return book

    @property
    def all(self) -> WithOrder:
        return WithOrder(self.orders.rest, self.order)

    @property
    def untraded(self) -> Term:
        return self.orders.traded["buy"] == 0

    def invariant(self) -> Term:
        """The list of orders and the curves have the same orders."""
        counted, traded = self.curves.defined.book, self.orders.traded
        return all_of(
            self.order is None or self.all.holds(self.order),
            same(self.orders.placed(), self.order),
            self.order is None or self.orders.entry.id is THE_ID,
            same((counted.rest, counted.key()), (self.all.rest, self.all.key())),
            self.curves.defined.invariant(),
            all_of(traded["buy"] == traded["sell"], traded["buy"] >= 0),
        )

    @operation(_any_new)
    def add(self, order: Resting) -> None:
        require_types((order,), Resting)
        given(self.untraded, self.order is None, order.id is THE_ID, order.quantity > 0)
        self.orders.entry = order
        self._place(order, self._at_the_back(order))
        self.curves.change(order.side, order.price, order.quantity)

    @operation(_the_resting)
    def remove(self, order: Resting) -> None:
        given(self.untraded, order is self.orders.entry)
        self.order = self.orders.entry = None
        self.curves.change(order.side, order.price, -order.quantity)

    @operation(lambda book: _the_resting(book, "its new price", "its new quantity", "now"))
    def amend(self, order: Resting, price: Term, quantity: Term, now: Term) -> None:
        """R5: only an order that keeps its price, and does not grow, keeps its place."""
        require_types((order, price, quantity, now), Resting, int, int, int)
        given(self.untraded, order is self.orders.entry, quantity > 0)
        changes().append(self)
        stays = all_of(price == order.price, quantity <= order.quantity)
        self.curves.change(order.side, order.price, -order.quantity)
        self.curves.change(order.side, price, quantity)
        order.price, order.quantity, order.since = price, quantity, ite(stays, order.since, now)
        self._place(order, ite(stays, self.orders.time, self._at_the_back(order)))

    def _place(self, order: Resting, time: Term) -> None:
        self.orders.time = time
        self.order = PlacedOrder(order.side, order.price, order.quantity, time)

    def _at_the_back(self, order: Resting) -> Term:
        """A time later than that of every other order."""
        rest = self.orders.rest
        for time in (rest.back, rest.back + 1):
            placed = PlacedOrder(order.side, order.price, order.quantity, time)
            assume(rest.older(placed) == rest.at(order.side, order.price))
        return rest.back

    @operation(lambda book: (*_the_resting(book), any_value("the theoretical", Indication)))
    def fill(self, order: Resting, theoretical: Indication) -> Term:
        require_types((order, theoretical), Resting, Indication)
        given(self.untraded, order is self.orders.entry, is_balanced(self.all, theoretical))
        return self.all.fill(self.all.order, theoretical.quantity)

    @operation()
    def uncross(self, quantity: Int) -> "Trades":
        """After it, every order has its quantity less its fill."""
        require_types((quantity,), int)
        given(self.untraded, quantity >= 0)
        given(*(quantity <= self.all.total(side, whole) for side in SIDES))
        self.orders.traded.update(dict.fromkeys(SIDES, quantity))
        changes().append(self)
        bids, asks = (BookSide.the(side, self.orders.rest, self.order) for side in SIDES)
        return Trades(bids, asks, quantity, done=quantity)


class BookSide(NamedTuple):
    """The bids, or the offers, of a book."""

    side: Side
    rest: Term
    order: PlacedOrder | None

    @classmethod
    def the(cls, side: Side, rest: Term, order: PlacedOrder | None) -> Self:
        return cls(side, rest, order if order and order.side == side else None)

    @property
    def book(self) -> WithOrder:
        return WithOrder(self.rest, self.order)

    def is_at_the_front(self, order: PlacedOrder, done: Term) -> Term:
        """It holds the next contract, once so many have traded."""
        ahead = self.book.ahead(order)
        in_turn = all_of(ahead <= done, done < ahead + order.quantity)
        return all_of(order.side == self.side, self.book.holds(order), in_turn)


class OrderId(Opaque):
    def __init__(self, order: PlacedOrder) -> None:
        super().__init__("an order's id")
        self.order, self.since = order, number("since when it rests")


class Trades(StandIn):
    """R3: the list of trades, from the first contract of `total` up to the one numbered `done`."""

    interface = ("append",)

    def __init__(self, bids: BookSide, asks: BookSide, total: Term, done: Term) -> None:
        self.bids, self.asks, self.total, self.done = bids, asks, total, done

    def is_next(self, bid: PlacedOrder, ask: PlacedOrder, size: Term) -> Term:
        """The front bid and the front offer trade, until one is used up or the total is."""
        bid_ends = self.bids.book.ahead(bid) + bid.quantity
        ask_ends = self.asks.book.ahead(ask) + ask.quantity
        return all_of(
            self.done < self.total,
            self.bids.is_at_the_front(bid, self.done),
            self.asks.is_at_the_front(ask, self.done),
            self.done + size == least(least(bid_ends, ask_ends), self.total),
        )

    def append(self, trade: tuple[OrderId, OrderId, Term]) -> None:
        buyer, seller, size = trade
        is_next = type(trade) is tuple and self.is_next(buyer.order, seller.order, size)
        require("each trade is the next that the definitions give", is_next)
        self.done += size

    def coerce(self, found: Term) -> Term:
        is_empty = type(found) is list and not found
        return coerced(found, Trades(self.bids, self.asks, self.total, 0)) if is_empty else found

"""One side's queues, of any number and length."""

from b3call.spec.orders import Resting, Side
from b3call_proofs.kernel.guards import read_only
from b3call_proofs.kernel.objects import StandIn, same
from b3call_proofs.kernel.paths import Unmodelled, once
from b3call_proofs.kernel.terms import Opaque, Term, all_of, any_of, iff, ite, number
from b3call_proofs.kernel.theorem import assume, require
from b3call_proofs.refinement.definitions.any_book import NO_ORDERS
from b3call_proofs.refinement.definitions.book import BookSide, OrderId
from b3call_proofs.refinement.definitions.by_id import THE_ID
from b3call_proofs.symbolic.orders import Orders, PlacedOrder, any_order, whole
from b3call_proofs.symbolic.unknowns.values import require_types


def make_ids_read_only() -> None:
    """The queues may read an order's id at any time."""
    read_only().add((Resting, "id"))


def behind(book: Orders, order: PlacedOrder) -> Term:
    """The promise of `Queue.behind`: the quantity at an order's price that is younger than it."""
    return book.at(order.side, order.price) - book.older(order._replace(time=order.time + 1))


class AnyQueues(StandIn):
    """Only the order that the request names can be queued, resized or removed."""

    interface = ("in_order",)

    def __init__(self) -> None:
        self.side: Term = None  # an empty one suits either side
        self.rest: Term = NO_ORDERS
        self.entry: Resting | None = None
        self.place: PlacedOrder | None = None  # as the queue was told it
        self.traded: Term = None  # shared with the book's dict, which has the same orders
        self.met: list[AnyQueue] = []
        self.is_walked = False

    def view(self) -> Term:
        side = self.side if self.rest is not NO_ORDERS else None
        return {"side": side, "others": self.rest, "entry": self.entry, "place": self.place}

    def __getitem__(self, price: Term) -> "AnyQueue":
        require_types((price,), int)
        self.must_be_usable()
        self.met.append(AnyQueue(self, price))
        return self.met[-1]

    def __delitem__(self, price: Term) -> None:
        require_types((price,), int)
        self.must_be_usable()
        is_there = any_of(*(queue.price == price for queue in self.met))
        is_empty = iff(AnyQueue(self, price).has_orders(), False)
        require("only an empty queue is deleted", all_of(is_there, is_empty))
        self.met.clear()

    def in_order(self, highest_first: Term) -> "InPriority":
        require("a side is taken from its best price", iff(highest_first, self.side == "buy"))
        self.must_be_usable()
        self.is_walked = True
        return InPriority(BookSide(self.side, self.rest, self.place), self.traded)

    def must_be_usable(self) -> None:
        if self.is_walked:
            raise Unmodelled("the code uses queues whose orders it has asked for")
        if self.entry and self.place:
            require("an order is as its queue has it", self.entry.quantity == self.place.quantity)


class _Orders(Opaque):
    def __init__(self, queue: "AnyQueue") -> None:
        super().__init__("a queue's orders")
        self.queue = queue

    def __bool__(self) -> bool:  # type: ignore[override]
        self.queue.must_be_kept()
        return bool(self.queue.has_orders())


class AnyQueue(StandIn):
    interface = ("orders", "append", "remove", "resize", "behind")

    def __init__(self, queues: AnyQueues, price: Term) -> None:
        self.queues, self.price = queues, price

    @property
    def orders(self) -> _Orders:
        self.must_be_kept()
        return _Orders(self)

    def has_orders(self) -> Term:
        queues = self.queues
        has_it = queues.place is not None and queues.place.price == self.price
        return any_of(has_it, queues.rest.at(queues.side, self.price) > 0)

    def append(self, order: Resting) -> None:
        queues = self._queues(order)
        require("an order is queued once", queues.place is None)
        queues.entry = order
        queues.place = PlacedOrder(queues.side, self.price, order.quantity, queues.rest.back)

    def remove(self, order: Resting) -> None:
        self._place(order)
        self.queues.entry = self.queues.place = None

    def resize(self, order: Resting, quantity: Term) -> None:
        require_types((quantity,), int)
        self.queues.place = self._place(order)._replace(quantity=quantity)
        order.quantity = quantity

    def behind(self, order: Resting) -> Term:
        return behind(self.queues.rest, self._place(order))

    def must_be_kept(self) -> None:
        if not any(each is self for each in self.queues.met):
            raise Unmodelled("the code uses a queue that may have been deleted")
        self.queues.must_be_usable()

    def _queues(self, order: Resting) -> AnyQueues:
        self.must_be_kept()
        require_types((order,), Resting)
        if order.id is not THE_ID:
            raise Unmodelled("the code queues an order that the request does not name")
        return self.queues

    def _place(self, order: Resting) -> Term:
        queues = self._queues(order)
        place = queues.place
        is_there = place is not None and order is queues.entry and place.price == self.price
        require("the order is in that queue", is_there)
        return place


def comes_next(book: Orders, order: PlacedOrder, passed: Term) -> Term:
    """The promise of `in_order`: ahead of each order are exactly those that came before it."""
    return all_of(book.holds(order), book.ahead(order) == passed)


class InPriority(StandIn):
    """Yields one side's orders, best first. The code may lower their quantities."""

    def __init__(self, of: BookSide, traded: dict[Side, Term], is_followed: bool = False) -> None:
        self.of, self.traded = of, traded
        self.is_followed = is_followed  # whether the proof sees what becomes of the orders
        self.given: list[tuple[PlacedOrder, Term, Resting]] = []  # each as it was, and as it is
        self.passed: Term = 0  # the quantity that those had

    def __next__(self) -> Resting:
        if not self.is_followed:
            raise Unmodelled("the code takes orders from a queue outside the pairing")
        require("the orders have not traded yet", self.traded[self.of.side] == 0)
        require("there is another order", self.passed < self.of.book.total(self.of.side, whole))
        order = any_order(f"the front {self.of.side}", self.of.side)
        assume(comes_next(self.of.book, order, self.passed))
        id: Term = OrderId(order)
        self.given.append((order, id, _resting(order, id, order.quantity)))
        self.passed += order.quantity
        return self.front

    def skip_ahead(self) -> None:
        """To any order, with any quantity left. All before it are used up."""
        order = any_order(f"the front {self.of.side}", self.of.side)
        assume(self.of.book.holds(order))
        id: Term = OrderId(order)
        self.given = [(order, id, _resting(order, id, number("what is left of it")))]
        self.passed = self.of.book.ahead(order) + order.quantity

    @property
    def front(self) -> Resting:
        return self.given[-1][2]

    def only_the_front_is_left(self) -> Term:
        """Nothing but quantities has changed, and those before the front have none."""
        agree = []
        for was, id, now in self.given:
            left = now.quantity if now is self.front else 0
            agree.append(same(now, _resting(was, id, left)))
        return all_of(*agree)

    def view(self) -> Term:
        """What is left of one unknown order, which stands for all."""
        side, book = self.of.side, self.of.book
        order = once(("any", side), lambda: any_order(f"any {side}", side))
        left = order.quantity - book.fill(order, self.traded[side])
        if self.given:
            front = self.given[-1][0]
            is_front = all_of(order.price == front.price, order.time == front.time)
            is_past = book.ahead(order) < book.ahead(front)
            left = ite(is_front, self.front.quantity, ite(is_past, 0, left))
        left = ite(book.holds(order), left, 0)
        return {"of": self.of, "left": left, "in turn": self.only_the_front_is_left()}


def _resting(order: PlacedOrder, id: Term, quantity: Term) -> Resting:
    return Resting(id=id, side=order.side, price=order.price, quantity=quantity, since=id.since)

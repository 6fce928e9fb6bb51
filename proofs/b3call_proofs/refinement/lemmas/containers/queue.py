"""The real `Queue`, with one order followed among any number of others.

An order's time of priority is its *place*. Any rising numbers will do as places, so with a tree
they are the orders' slots, and without one they count from 1.
"""

from functools import partial

from msgspec.structs import replace

from b3call.spec.containers import Queue
from b3call.spec.orders import Resting
from b3call_proofs.kernel.induction import Variables, invariants
from b3call_proofs.kernel.objects import StandIn, build, require_same
from b3call_proofs.kernel.paths import choose
from b3call_proofs.kernel.terms import Term, all_of, any_of, function, implies, number
from b3call_proofs.kernel.theorem import assume, then
from b3call_proofs.refinement.definitions.any_book import AnyOrders, WithOrder
from b3call_proofs.refinement.lemmas.containers.fields import private_names
from b3call_proofs.refinement.lemmas.containers.tree import (
    SuffixSum,
    TreeLoops,
    right_tree,
    tree_fields,
)
from b3call_proofs.refinement.standins.queues import behind
from b3call_proofs.symbolic.orders import PlacedOrder
from b3call_proofs.symbolic.primitives.containers import ABSENT, DictById, Entries, Id, ListByIndex
from b3call_proofs.symbolic.primitives.syntax import items_held
from b3call_proofs.symbolic.unknowns.domains import SideWord
from b3call_proofs.symbolic.unknowns.values import any_side, any_value, require_types


class _Another(StandIn):
    """One of the other orders, which the code may only read."""

    interface = ("id", "quantity")

    def __init__(self, place: Term, quantity: Term) -> None:
        self.id, self.quantity = Id(place), quantity

    def view(self) -> Term:
        return self.id.place


class _AnyQueued:
    """The orders of a queue. The followed one has a place, whether it is queued there or not."""

    def __init__(self, is_new: bool) -> None:
        self.rest = AnyOrders("the other orders")
        self.is_taken = function("a place is taken", 1)
        self.others = number("the number of other orders")
        self.back = number("the next place")
        self.place = self.back if is_new else number("the order's place")
        self.placed = PlacedOrder(any_side("the side"), number("the price"), 0, self.place)
        self.gaps = self.back - 1 - self.others - (0 if is_new else 1)
        assume(self.others >= 0, self.gaps >= 0, self.place >= 1, is_new or self.place < self.back)
        assume(self._quantity_at(self.place) == 0)

    def suffix_sum(self, quantity: Term) -> SuffixSum:
        """All that is queued from a place onward, if the followed order has this quantity."""
        book = WithOrder(self.rest, self.placed._replace(quantity=quantity))

        def onward(place: Term) -> Term:
            before = self.placed._replace(time=place - 1)
            assume(implies(place >= self.back, behind(self.rest, before) == 0))
            return behind(book, before)

        return onward

    def _quantity_at(self, place: Term) -> Term:
        of_the_others = self.suffix_sum(0)
        return of_the_others(place) - of_the_others(place + 1)

    def orders(self, order: Resting | None, back: Term) -> DictById:
        def at(place: Term) -> Term:
            if place == self.place:
                return order or ABSENT
            is_no_gap = any_of(self.gaps == 0, self.is_taken(place) > 0)
            is_taken = all_of(place >= 1, place < self.back, is_no_gap)
            return _Another(place, self._quantity_at(place)) if is_taken else ABSENT

        return DictById(Entries(self.others + (1 if order else 0), at), back)


def new_queue() -> tuple[Term, str]:
    """With the name of its field for a tree."""
    queue = Queue()
    (name,) = private_names(queue, object, besides="orders")
    require_same("a new queue is empty", queue, build(Queue, orders=DictById(), **{name: None}))
    return queue, name


def _any_queue(queued: _AnyQueued, order: Resting | None) -> tuple[Term, str]:
    queue, name = new_queue()
    queue.orders = queued.orders(order, queued.back)
    if choose("it has a tree", False, True):
        length = number("the length of its sums")
        assume(length >= queued.back)
        suffix_sum = queued.suffix_sum(order.quantity if order else 0)
        setattr(queue, name, right_tree(queue.orders, suffix_sum, length))
    else:
        assume(queued.gaps == 0)
    return queue, name


def _step(operation: str) -> None:
    is_new, stays = operation == "append", operation != "remove"
    queued = _AnyQueued(is_new)
    id: Term = Id(queued.place)
    order = Resting(id=id, side=any_value("its side", SideWord), price=0, quantity=0)
    order.price, order.quantity, order.since = map(number, ("its price", "its quantity", "since"))
    queue, name = _any_queue(queued, None if is_new else order)

    arguments = [number("its new quantity")] if operation == "resize" else []
    after = replace(order, quantity=arguments[0]) if arguments else replace(order)
    had = 0 if is_new else order.quantity
    has = after.quantity if stays else 0
    invariants()[Variables] = TreeLoops(queued.suffix_sum(has), change=has - had)
    orders = queue.orders
    items_held().append(queued.others + 1)
    result = getattr(queue, operation)(order, *arguments)

    promised = behind(queued.rest, queued.placed) if operation == "behind" else None
    require_same("a queue knows what is behind an order", result, promised)
    require_same("an order changes only as promised", order, after)
    then("a queue keeps its one dict of orders", queue.orders is orders)
    expected = queued.orders(order if stays else None, queued.back + (1 if is_new else 0))
    tree = _tree_for(getattr(queue, name), expected, queued.suffix_sum(has))
    state = build(Queue, orders=expected, **{name: tree})
    require_same("a queue is in step with its orders", (order, queue), (order, state))


def _tree_for(found: Term, orders: DictById, suffix_sum: SuffixSum) -> Term:
    """A queue may drop its tree at any time, and a tree may have any room to spare."""
    if found is None:
        return None
    sums = getattr(found, tree_fields()[0])
    require_types((sums,), ListByIndex)
    length = sums.length()
    then("a tree has room for its slots", length >= orders.back)
    return right_tree(orders, suffix_sum, length)


STEPS = {
    "append an order": partial(_step, "append"),
    "remove an order": partial(_step, "remove"),
    "resize an order": partial(_step, "resize"),
    "ask what is behind an order": partial(_step, "behind"),
}

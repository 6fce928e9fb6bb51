"""One side's real queues, used in every way that their stand-in allows."""

from collections.abc import Iterator
from functools import partial

from msgspec.structs import astuple, replace

from b3call.spec.containers import Queues
from b3call.spec.orders import Resting, Side
from b3call_proofs.bounded.histories import Step
from b3call_proofs.bounded.shapes import check_queue, check_queues, keeping_its_slots
from b3call_proofs.bounded.tokens import Amount, Id, Price, Token, new_quantity, value_of
from b3call_proofs.definitions.orders import Listed, PlacedOrder
from b3call_proofs.kernel.objects import changeable
from b3call_proofs.kernel.terms import Term
from b3call_proofs.kernel.theorem import then
from b3call_proofs.standins.queues import behind, comes_next
from b3call_proofs.unknowns.values import SIDES


class QueuesRun:
    def __init__(self, orders: int, prices: int, asks: bool = True) -> None:
        self.most_orders, self.asks = orders, asks
        self.queues: Term = Queues()
        self.met: list[Term] = [None] * prices  # by rank, the queue that was found
        self.orders: list[Term] = [None] * prices  # and its `orders`, as they first were
        self.lines: list[list[Term]] = [[] for _ in self.met]  # each order, and how it must be

    def steps(self, ids: list[Id]) -> list[Step]:
        return [
            (words, partial(self._take, *step)) for words, *step in self._steps(self._free(ids))
        ]

    def _free(self, ids: list[Id]) -> list[Id]:
        """A new id, and those of the orders that have left."""
        taken = {copy.id for line in self.lines for _, copy in line}
        return [Id(), *(id for id in ids if id not in taken)] * (len(taken) < self.most_orders)

    def _steps(self, free: list[Id]) -> Iterator[tuple[Term, ...]]:
        for side in SIDES:
            yield f"ask for them as {side}s, and take none", self._in_order, side
        for rank, line in enumerate(self.lines):
            if self.met[rank] is None:
                yield f"look up price {rank}", self._queue, rank
            elif not line:
                yield f"delete the queue at price {rank}", self._delete, rank
            for number, id in enumerate(free):
                whose = "an old id" if number else "a new id"
                yield f"append {whose} at price {rank}", self._new, rank, id
            for place in range(len(line)):
                it = f"order {place} at price {rank}"
                yield f"resize {it}", self._resize, rank, place
                yield f"remove {it}", self._remove, rank, place
                if self.asks:
                    yield f"ask what is behind {it}", self._ask, rank, place
                for to in range(len(self.lines)):
                    yield f"move {it} to price {to}", self._move, rank, place, to, False
                    if len(line) == 1:
                        yield f"move {it} to {to}, and delete", self._move, rank, place, to, True

    def _take(self, step: Term, *arguments: Term) -> None:
        with keeping_its_slots(self.met[0]):  # the prices are all alike
            step(*arguments)
        for queue, orders, line in zip(self.met, self.orders, self.lines, strict=True):
            then("orders change only as promised", all(_is_as(*each) for each in line))
            if queue is not None:
                knows = (
                    queue.orders is orders and type(orders) is dict and bool(orders) == bool(line)
                )
                then("a queue knows if it has orders", knows)

    def _queue(self, rank: int) -> Term:
        queue = self.queues[Price(rank)]
        if self.met[rank] is None:
            self.met[rank], self.orders[rank] = queue, queue.orders
        then("a price has one queue", queue is self.met[rank])
        return queue

    def _delete(self, rank: int) -> None:
        del self.queues[Price(rank)]
        self.met[rank] = self.orders[rank] = None

    def _new(self, rank: int, id: Term) -> None:
        hidden: Term = Token()
        self._append(rank, Resting(id, hidden, hidden, hidden))

    def _append(self, rank: int, order: Term) -> None:
        order.price, order.quantity, order.since = Token(), new_quantity(), Token()
        self.lines[rank].append([order, replace(order)])
        _returns_nothing(self._queue(rank).append(order))

    def _resize(self, rank: int, place: int) -> None:
        order, copy = self.lines[rank][place]
        copy.quantity = new_quantity()
        _returns_nothing(self._queue(rank).resize(order, copy.quantity))

    def _remove(self, rank: int, place: int) -> Term:
        order, copy = self.lines[rank].pop(place)
        _returns_nothing(self._queue(rank).remove(order))
        then("an order leaves as it was", _is_as(order, copy))
        order.price = order.quantity = order.since = Token()  # the book may change them now
        return order

    def _move(self, rank: int, place: int, to: int, deletes: bool) -> None:
        order = self._remove(rank, place)
        if deletes:
            self._delete(rank)
        self._append(to, order)

    def _placed(self, side: Side) -> dict[int, PlacedOrder]:
        return {
            id(order): PlacedOrder(side, rank, value_of(copy.quantity), place)
            for rank, line in enumerate(self.lines)
            for place, (order, copy) in enumerate(line)
        }

    def _ask(self, rank: int, place: int) -> None:
        (order, _), placed = self.lines[rank][place], self._placed("buy")
        promised = behind(Listed(placed.values()), placed[id(order)])
        found = value_of(self._queue(rank).behind(order))
        then("a queue knows what is behind an order", found == promised)

    def endings(self) -> list[Step]:
        trades = [(f"trade them as {side}s", partial(self._use_up, side)) for side in SIDES]
        return [("look inside the queues", self._look_inside), *trades]

    def _look_inside(self) -> None:
        met = {rank: queue for rank, queue in enumerate(self.met) if queue is not None}
        check_queues(self.queues, list(map(Price, met)))
        for rank, queue in met.items():
            quantities = {copy.id: value_of(copy.quantity) for _, copy in self.lines[rank]}
            check_queue(queue, quantities, value_of)
        # So that what holds of one queue alone holds of it among others.
        parts = [changeable([each], skip=(Token, Resting)) for each in dict.values(self.queues)]
        then("two queues share nothing", len(set[int]().union(*parts)) == sum(map(len, parts)))

    def _in_order(self, side: Side) -> Term:
        in_order = self.queues.in_order(side == "buy")
        then("the orders come from an iterator", isinstance(in_order, Iterator))
        return in_order

    def _use_up(self, side: Side) -> None:
        """As the pairing does."""
        placed, passed = self._placed(side), 0
        book = Listed(placed.values())
        left = {id(order): (order, copy) for line in self.lines for order, copy in line}
        in_order = self._in_order(side)
        for _ in placed:
            order: Term = next(in_order, None)
            then("every order comes, once", id(order) in left)
            then("orders come by price, then time", comes_next(book, placed[id(order)], passed))
            then("none is changed by that", all(_is_as(*each) for each in left.values()))
            passed += placed[id(order)].quantity
            order.quantity = left[id(order)][1].quantity = Token()


def _returns_nothing(result: object) -> None:
    then("a change returns nothing, as its stand-in does", result is None)


def _is_as(order: Resting, copy: Resting) -> bool:
    return all(map(_is_the_same, astuple(order), astuple(copy)))


def _is_the_same(found: Term, expected: Term) -> Term:
    if type(expected) is Amount:
        return value_of(found) == value_of(expected)
    return found is expected

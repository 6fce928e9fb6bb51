"""Data structures, which keep things in order and decide no rule.

Their loops alone may carry values from turn to turn, as the proofs have an invariant for each.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from sortedcontainers import SortedList

from b3call.spec.orders import Resting

Item = TypeVar("Item")
Carried = TypeVar("Carried")


class Level:
    """The quantity bid and offered at one price, linked to the next levels up and down."""

    __slots__ = ("asks", "bids", "down", "price", "up")

    def __init__(self, price: int) -> None:
        self.price = price
        self.bids = self.asks = 0
        self.up = self.down = self


class Ladder(dict[int, Level]):
    """Levels by price, in a ring: above the highest comes the lowest. Looking one up makes it."""

    def __init__(self) -> None:
        self._prices: SortedList[int] = SortedList()

    def __missing__(self, price: int) -> Level:
        level = Level(price)
        if self:
            up = self[next(self._prices.irange(price), self._prices[0])]
            level.up, level.down = up, up.down
            level.up.down = level.down.up = level
        self[price] = level
        self._prices.add(price)
        return level

    def drop(self, level: Level) -> None:
        level.up.down, level.down.up = level.down, level.up
        del self[level.price]
        self._prices.remove(level.price)


class Queue:
    """One side's orders at one price, oldest first.

    `behind` reads a Fenwick tree, in which each order has a slot. Few queues are ever asked, so the
    tree is built on demand, with as many spare slots as orders, and dropped when they run out.
    """

    __slots__ = ("_tree", "orders")

    def __init__(self) -> None:
        self.orders: dict[str, Resting] = {}
        self._tree: _Tree | None = None

    def append(self, order: Resting) -> None:
        self.orders[order.id] = order
        if self._tree is not None and not self._tree.take(order):
            self._tree = None

    def remove(self, order: Resting) -> None:
        del self.orders[order.id]
        if self._tree is not None:
            self._tree.add(order, -order.quantity)
            del self._tree.slots[order.id]

    def resize(self, order: Resting, quantity: int) -> None:
        if self._tree is not None:
            self._tree.add(order, quantity - order.quantity)
        order.quantity = quantity

    def behind(self, order: Resting) -> int:
        """The quantity queued after this order."""
        if self._tree is None:
            self._tree = _Tree(2 * len(self.orders))
            for queued in self.orders.values():
                self._tree.take(queued)
        return self._tree.after(order)


class _Tree:
    __slots__ = ("last_slot", "slots", "sums")

    def __init__(self, room: int) -> None:
        self.sums = [0] * (room + 1)
        self.slots: dict[str, int] = {}
        self.last_slot = 0

    def take(self, order: Resting) -> bool:
        """Give an order the next slot. False if none is left."""
        self.last_slot += 1
        if self.last_slot == len(self.sums):
            return False
        self.slots[order.id] = self.last_slot
        self.add(order, order.quantity)
        return True

    def add(self, order: Resting, quantity: int) -> None:
        sums, slot = self.sums, self.slots[order.id]
        while slot:
            sums[slot] += quantity
            slot -= slot & -slot

    def after(self, order: Resting) -> int:
        sums, slot, total = self.sums, self.slots[order.id] + 1, 0
        while slot < len(sums):
            total += sums[slot]
            slot += slot & -slot
        return total


class Queues(dict[int, Queue]):
    """One side's queues by price. Looking one up makes it."""

    def __missing__(self, price: int) -> Queue:
        queue = self[price] = Queue()
        return queue

    def in_order(self, highest_first: bool) -> Iterator[Resting]:
        """Queue after queue, each from its front."""
        for price in sorted(self, reverse=highest_first):
            yield from self[price].orders.values()


def carried(
    items: Sequence[Item], step: Callable[[Carried | None, Item], Carried | None]
) -> list[Carried | None]:
    """What each item gets, if the first gets None and each passes on `step(its own, itself)`."""
    into_each: list[Carried | None] = []
    passed_on = None
    for item in items:
        into_each.append(passed_on)
        passed_on = step(passed_on, item)
    return into_each


def carried_back(
    items: Sequence[Item], step: Callable[[Carried | None, Item], Carried | None]
) -> list[Carried | None]:
    """The same, from the last item to the first."""
    return list(reversed(carried(list(reversed(items)), step)))

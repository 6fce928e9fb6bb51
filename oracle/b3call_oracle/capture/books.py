"""One instrument's resting orders, as the feed shows them."""

import heapq
from collections.abc import Iterable

from b3call_formats.captures.umdf import Delete, MassDelete, Order

Change = tuple[Order | None, Order | None]  # an order before and after an event


class UnknownOrder(Exception):
    """The feed changes an order that is not in the book."""


class FeedBook:
    def __init__(self, orders: Iterable[Order] = ()) -> None:
        self.orders = {order.id: order for order in orders}
        self._before: dict[int, Order | None] = {}  # the orders that this event has touched

    def apply(self, message: Order | Delete | MassDelete) -> None:
        if isinstance(message, MassDelete):
            for order in self._best(message):
                self._before.setdefault(order.id, self.orders.pop(order.id))
            return
        old = self.orders.pop(message.id, None)
        if (old is None) != (isinstance(message, Order) and message.is_new):
            raise UnknownOrder
        self._before.setdefault(message.id, old)
        if isinstance(message, Order):
            self.orders[message.id] = message

    def end_event(self) -> list[Change]:
        """What the event changed. An amendment may come as a deletion and a new order."""
        before, self._before = self._before, {}
        changes = [(old, self.orders.get(id)) for id, old in before.items()]
        match changes:
            case [(Order() as old, None), (None, Order() as new)] if old.side == new.side:
                return [(old, new)]  # under a new id
        return [change for change in changes if change != (None, None)]

    def _best(self, message: MassDelete) -> list[Order]:
        side = [order for order in self.orders.values() if order.side == message.side]
        return heapq.nsmallest(len(side) if message.count is None else message.count, side, _place)


def _place(order: Order) -> tuple[bool, int, int]:
    """B3's own queue: orders with no price, then the best price, then the lowest rank."""
    price = order.price or 0
    return order.price is not None, -price if order.side == "buy" else price, order.rank

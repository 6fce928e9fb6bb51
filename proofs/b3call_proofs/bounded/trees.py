"""Each step at each slot of a queue's tree of up to 32 slots. It is a test, and no proof.

A queue cannot count its orders or look at their quantities. So what a step does depends on the
tree's room, the last slot given and the order's slot. Every mix of those is tried.
"""

from b3call.spec.containers import Queue
from b3call.spec.orders import Resting
from b3call_proofs.bounded.shapes import check_queue
from b3call_proofs.kernel.theorem import then

SLOTS = 32


def try_every_small_tree() -> None:
    for when_asked in range(1, SLOTS // 2 + 1):
        for appended in range(when_asked, 2 * when_asked + 2):  # the last finds no slot left
            queue = _CheckedQueue(when_asked, appended)
            for order in queue.line:
                queue.resize_and_ask(order)
            while queue.line:
                queue.remove(len(queue.line) // 2)  # the two ends stay, ever further apart
            queue.append()
            queue.check()


class _CheckedQueue:
    """Its quantities are so far apart that no two sums of them are equal."""

    def __init__(self, when_asked: int, appended: int) -> None:
        self.queue, self.line, self.quantities = Queue(), list[Resting](), 0
        for count in range(1, appended + 1):
            self.append()
            if count == when_asked:
                self.queue.behind(self.line[0])
        self.check()

    def _new_quantity(self) -> int:
        self.quantities += 1
        return 1 << 8 * self.quantities

    def append(self) -> None:
        self.line.append(Resting(str(self.quantities), "buy", 0, self._new_quantity()))
        self.queue.append(self.line[-1])

    def remove(self, place: int) -> None:
        self.queue.remove(self.line.pop(place))
        self.check()

    def resize_and_ask(self, order: Resting) -> None:
        self.queue.resize(order, self._new_quantity())
        behind = sum(each.quantity for each in self.line[self.line.index(order) + 1 :])
        then("a queue with a small tree adds up", self.queue.behind(order) == behind)
        self.check()

    def check(self) -> None:
        check_queue(self.queue, {order.id: order.quantity for order in self.line})

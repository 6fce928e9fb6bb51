"""Each step from each way to fill a queue's tree of up to eight slots. It is a test, and no proof.

Random histories would miss many of those ways, and the bound leaves out any with over three orders.
"""

from itertools import combinations

from b3call.spec.containers import Queue
from b3call.spec.orders import Resting
from b3call_proofs.bounded.shapes import check_queue
from b3call_proofs.kernel.theorem import then

SLOTS = 8


def try_every_small_tree() -> None:
    for when_asked in range(1, SLOTS // 2 + 1):
        for appended in range(when_asked, 2 * when_asked + 1):
            for count in range(appended + 1):
                for leaving in combinations(range(appended), count):
                    _each_step(when_asked, appended, leaving)


def _each_step(when_asked: int, appended: int, leaving: tuple[int, ...]) -> None:
    """Removing an order is tried as the last of each `leaving`."""
    queue = _CheckedQueue(when_asked, appended, leaving)
    for order in queue.line:
        queue.resize_and_ask(order)
    queue.append()
    queue.check()
    for last in leaving[:-1]:
        _CheckedQueue(when_asked, appended, (*(n for n in leaving if n != last), last))


class _CheckedQueue:
    """Its quantities are so far apart that no two sums of them are equal."""

    def __init__(self, when_asked: int, appended: int, leaving: tuple[int, ...]) -> None:
        self.queue, self.line, self.quantities = Queue(), list[Resting](), 0
        for count in range(1, appended + 1):
            self.append()
            if count == when_asked:
                self.queue.behind(self.line[0])
        for order in [self.line[place] for place in leaving]:
            self.line.remove(order)
            self.queue.remove(order)
        self.check()

    def _new_quantity(self) -> int:
        self.quantities += 1
        return 1 << 8 * self.quantities

    def append(self) -> None:
        self.line.append(Resting(str(self.quantities), "buy", 0, self._new_quantity()))
        self.queue.append(self.line[-1])

    def resize_and_ask(self, order: Resting) -> None:
        self.queue.resize(order, self._new_quantity())
        behind = sum(each.quantity for each in self.line[self.line.index(order) + 1 :])
        then("a queue with a small tree adds up", self.queue.behind(order) == behind)
        self.check()

    def check(self) -> None:
        check_queue(self.queue, {order.id: order.quantity for order in self.line})

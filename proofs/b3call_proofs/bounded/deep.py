"""Seeded histories far past the bound, held against plain lists. They are a test, and no proof.

Each is made of runs of one kind of step at one kind of place, since an even mix would seldom drain
a container, or fill it again from one end.
"""

from bisect import bisect_left, insort
from collections.abc import Iterator
from random import Random

from msgspec.structs import replace

from b3call.spec.containers import Ladder, Queues
from b3call.spec.orders import Resting
from b3call_proofs.bounded.carrying import carry
from b3call_proofs.bounded.shapes import check_ladder, check_queue, check_queues
from b3call_proofs.bounded.trees import try_every_small_tree
from b3call_proofs.kernel.terms import Term
from b3call_proofs.kernel.theorem import then

DEEPEST = 3000  # past the size at which the layout of a library's list would show
_SIZES = (*range(4, 20), 33, 70)
_RUNS = 12
_ENDS = (0.0, 1.0, None)  # the front, the back, or anywhere

Turn = tuple[bool, float]  # whether an item is added, and how far along the others it is


class _Price(int):
    """Unlike a plain number, it may be a key."""


def try_deep_histories() -> None:
    random = Random(0)
    try_every_small_tree()
    histories = [(size, list(_runs(size, random))) for size in _SIZES]
    for end in _ENDS:
        up_and_down = *_run(DEEPEST, end, random), *_run(-DEEPEST, end, random)
        histories.append((DEEPEST, list(up_and_down)))
    for size, turns in histories:
        _ladder(size, turns)
        for prices in (1, size) if size == DEEPEST else (1, 3, size):
            _DeepQueues(size, prices, random).take(turns)
        for backwards in (False, True):
            carry(size, backwards, lambda: False)
            carry(size, backwards, lambda: random.random() < 0.25)


def _runs(size: int, random: Random) -> Iterator[Turn]:
    """Up to the size, and then to one count after another. At some, items are replaced."""
    count = 0
    for target in (size, *(random.randint(0, size) for _ in range(_RUNS)), 0):
        yield from _run(target - count, random.choice(_ENDS), random)
        count, leaving, coming = target, random.choice(_ENDS), random.choice(_ENDS)
        for _ in range(random.choice((0, 0, 2 * count))):
            yield from (*_run(-1, leaving, random), *_run(1, coming, random))


def _run(added: int, end: float | None, random: Random) -> list[Turn]:
    return [(added > 0, random.random() if end is None else end) for _ in range(abs(added))]


def _index(place: float, items: list[Term]) -> int:
    return round(place * (len(items) - 1))


def _looks_inside(size: int, step: int) -> bool:
    return size < DEEPEST or step % 499 == 0


def _ladder(size: int, turns: list[Turn]) -> None:
    ladder, kept = Ladder(), list[int]()
    free: list[int] = list(map(_Price, range(-size, size)))

    def is_linked(place: int) -> bool:
        below, here, above = (ladder[kept[(place + step) % len(kept)]] for step in (-1, 0, 1))
        return here.price == kept[place % len(kept)] and (here.down, here.up) == (below, above)

    for step, (grows, place) in enumerate(turns):
        if grows:
            price = free.pop(_index(place, free))
            insort(kept, ladder[price].price)
        else:
            price = kept.pop(_index(place, kept))
            ladder.drop(ladder[price])
            insort(free, price)
        then("a deep ladder is a ring", not kept or is_linked(bisect_left(kept, price)))
        if _looks_inside(size, step):
            check_ladder(ladder, kept)
            then("a deep ladder is a ring", all(map(is_linked, range(len(kept)))))


class _DeepQueues:
    def __init__(self, size: int, prices: int, random: Random) -> None:
        self.size, self.random, self.queues = size, random, Queues()
        self.prices = list(map(_Price, range(-prices // 2, prices // 2)))
        self.free = [Resting(str(number), "buy", 0, 0) for number in range(size)]
        self.queued: list[Resting] = []
        self.lines: dict[int, dict[str, int]] = {}  # by price and then id, the quantity

    def take(self, turns: list[Turn]) -> None:
        for step, (grows, place) in enumerate(turns):
            (self._append if grows else self._remove)(place)
            if self.queued and (self.size < DEEPEST or step % 20 == 0):
                self._resize_and_ask()
            if _looks_inside(self.size, step):
                self._look_inside()

    def _append(self, place: float) -> None:
        order = self.free.pop()
        if self.random.random() < 0.5:  # its id is used again; otherwise it was amended
            order = replace(order)
        order.price = self.random.choice(self.prices[: _index(place, self.prices) + 1])
        order.quantity = self.random.randrange(1, 10**6)
        self.lines.setdefault(order.price, {})[order.id] = order.quantity
        self.queued.append(order)
        self.queues[order.price].append(order)

    def _remove(self, place: float) -> None:
        order = self.queued.pop(_index(place, self.queued))
        self.queues[order.price].remove(order)
        self.free.append(order)
        del self.lines[order.price][order.id]
        if not self.lines[order.price] and self.random.random() < 0.7:  # the book may keep it
            del self.queues[order.price], self.lines[order.price]

    def _resize_and_ask(self) -> None:
        for order in self.random.choices(self.queued, k=self.random.choice((0, 0, 1, 3))):
            quantity = self.lines[order.price][order.id] = self.random.randrange(1, 10**6)
            self.queues[order.price].resize(order, quantity)
        for order in self.random.choices(self.queued, k=self.random.choice((0, 1, 2))):
            line = self.lines[order.price]
            behind = list(line.values())[list(line).index(order.id) + 1 :]
            then("a deep queue adds up", self.queues[order.price].behind(order) == sum(behind))

    def _look_inside(self) -> None:
        check_queues(self.queues, sorted(self.lines))
        for price, line in self.lines.items():
            check_queue(self.queues[price], line)
        highest_first = self.random.random() < 0.5
        prices = sorted(self.lines, reverse=highest_first)
        expected = [(price, *each) for price in prices for each in self.lines[price].items()]
        in_order = self.queues.in_order(highest_first)
        found = [(each.price, each.id, each.quantity) for each in in_order]
        then("deep queues come in order", found == expected)

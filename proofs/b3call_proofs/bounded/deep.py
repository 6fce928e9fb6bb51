"""Seeded histories far past the bound, held against plain lists. They are a test, and no proof."""

from bisect import bisect_left, insort
from collections.abc import Iterator
from random import Random

from msgspec.structs import replace

from b3call.spec.containers import Ladder, Queues
from b3call.spec.orders import Resting
from b3call_proofs.bounded.carrying import carry
from b3call_proofs.kernel.terms import Term
from b3call_proofs.kernel.theorem import then

DEEPEST = 3000  # past the sizes at which recursion, or the layout of a library's list, would show
_CHURN = 300


class _Price(int):
    """Unlike a plain number, it may be a key."""


def try_deep_histories() -> None:
    random = Random(0)
    rising = list(map(_Price, range(DEEPEST)))
    _sorted_flow(rising)
    _sorted_flow(rising[::-1])
    for size in (4, 6, 12):
        _queues(size, 2, random)
    for size in (5, 8, 16, 70, DEEPEST):
        _ladder(size, random)
        _queues(size, 1, random)
        _queues(size, size, random)
        for backwards in (False, True):
            carry(size, backwards, lambda: False)
            carry(size, backwards, lambda: random.random() < 0.25)


def _sorted_flow(prices: list[Term]) -> None:
    """Long runs of one step, at prices that only rise or only fall, as a random flow never has."""
    ladder, queues = Ladder(), Queues()
    for price in prices:
        ladder[price].asks = 1
        queues[price].append(Resting(str(price), "buy", price, 1))
    found = [order.price for order in queues.in_order(prices[0] > prices[-1])]
    then("deep queues come in order", found == prices)
    queue = Queues()[prices[0]]
    first, *others, last = (Resting(str(price), "buy", prices[0], 1) for price in prices)
    for order in (first, *others, last):
        queue.append(order)
    then("a deep queue adds up", queue.behind(first) == len(prices) - 1)
    for order in others:
        queue.remove(order)
    then("a deep queue adds up", queue.behind(first) == 1)
    for price in prices[:-1]:
        level = ladder[price]
        then("a deep ladder is a ring", prices[-1] in (level.up.price, level.down.price))
        ladder.drop(level)


def _grows(size: int, random: Random) -> Iterator[bool]:
    """Whether each step adds an item: up to the size, around it, and down again."""
    yield from [True] * size
    for _ in range(_CHURN // 6):
        yield from random.sample([True, False] * 3, 6)
    yield from [False] * min(size, _CHURN)


def _ladder(size: int, random: Random) -> None:
    ladder, kept = Ladder(), list[int]()
    free: list[int] = list(map(_Price, range(-size, size)))

    def is_linked(place: int) -> bool:
        below, here, above = (ladder[kept[(place + step) % len(kept)]] for step in (-1, 0, 1))
        return here.price == kept[place % len(kept)] and (here.down, here.up) == (below, above)

    for grows in _grows(size, random):
        if grows:
            price = free.pop(random.randrange(len(free)))
            insort(kept, ladder[price].price)
        else:
            price = kept.pop(random.randrange(len(kept)))
            ladder.drop(ladder[price])
            free.append(price)
        then("a deep ladder is a ring", not kept or is_linked(bisect_left(kept, price)))
    then("a deep ladder is a ring", all(map(is_linked, range(len(kept)))))


def _queues(size: int, prices: int, random: Random) -> None:
    queues, free = Queues(), [Resting(str(number), "buy", 0, 0) for number in range(2 * size)]
    queued: list[tuple[Term, Resting]] = []
    lines: dict[int, dict[str, int]] = {}  # by price and then id, the quantity

    for step, grows in enumerate(_grows(size, random)):
        if grows:
            price, order = _Price(random.randrange(prices) - prices // 2), free.pop()
            order = order if step % 2 else replace(order)  # it was amended, or its id is used again
            order.price = price
            order.quantity = quantity = random.randrange(1, 10**6)
            queues[price].append(order)
            lines.setdefault(price, {})[order.id] = quantity
            queued.append((price, order))
        else:
            price, order = queued.pop(random.randrange(len(queued)))
            queues[price].remove(order)
            del lines[price][order.id]
            free.append(order)
            is_empty = not queues[price].orders
            then("a deep queue knows if it has orders", is_empty == (not lines[price]))
            if is_empty and step % 3:  # the book may also keep it
                del queues[price]
        if queued and (step < _CHURN or step >= size or step % _CHURN == 0):
            _resize_and_ask(queues, lines, random.choices(queued, k=2), random)
        if step < min(size, _CHURN // 2) or step in (size, size + _CHURN):
            _walk(queues, lines)


def _resize_and_ask(
    queues: Queues,
    lines: dict[int, dict[str, int]],
    two: list[tuple[int, Resting]],
    random: Random,
) -> None:
    (price, order), (asked_at, asked) = two
    if random.random() < 0.5:
        quantity = lines[price][order.id] = random.randrange(1, 10**6)
        queues[price].resize(order, quantity)
    if random.random() < 0.7:
        line = lines[asked_at]
        behind = list(line.values())[list(line).index(asked.id) + 1 :]
        then("a deep queue adds up", queues[asked_at].behind(asked) == sum(behind))


def _walk(queues: Queues, lines: dict[int, dict[str, int]]) -> None:
    for highest_first in (True, False):
        prices = sorted(lines, reverse=highest_first)
        expected = [(price, *each) for price in prices for each in lines[price].items()]
        found = [(each.price, each.id, each.quantity) for each in queues.in_order(highest_first)]
        then("deep queues come in order", found == expected)

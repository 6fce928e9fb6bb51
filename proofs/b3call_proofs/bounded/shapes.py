"""What a container keeps, and how that must stand to what it holds, at any size.

So it can have no further state, such as a cache or work put off, that shows only past the bound.
Its private fields are told apart by their types, so that they may be renamed.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import pairwise

from sortedcontainers import SortedList

from b3call_proofs.kernel.paths import Unmodelled
from b3call_proofs.kernel.terms import Term
from b3call_proofs.kernel.theorem import then

_OF_A_LEVEL = ("price", "bids", "asks", "up", "down")


def check_ladder(ladder: Term, prices: list[Term]) -> None:
    """It should have a level at each of these prices, which rise."""
    (in_order,) = _private(ladder, (), SortedList)
    then("a ladder keeps just its levels' prices", list(in_order) == sorted(ladder) == prices)
    for level in dict.values(ladder):
        _private(level, _OF_A_LEVEL)


def check_queues(queues: Term, prices: list[Term]) -> None:
    """There should be a queue at each of these prices, which rise."""
    _private(queues, ())
    then("there is a queue for just the prices in use", sorted(queues) == prices)


def check_queue(queue: Term, quantities: Mapping[Term, int], value_of: Term = int) -> None:
    """It should hold orders with these ids and quantities, oldest first."""
    then("a queue keeps just its orders, oldest first", list(queue.orders) == list(quantities))
    if (tree := _tree(queue)) is None:
        return
    sums, slots, last_slot = _parts(tree)
    then("just the queued orders have slots", slots.keys() == quantities.keys())
    taken = [0, *(slots[id] for id in quantities), last_slot + 1]
    then("slots rise along a queue", all(one < other for one, other in pairwise(taken)))
    then("the tree has room for its slots", last_slot < len(sums))
    in_slots = [0] * len(sums)
    for id, quantity in quantities.items():
        in_slots[slots[id]] = quantity
    spans = [sum(in_slots[slot : slot + (slot & -slot)]) for slot in range(len(sums))]
    then("each sum of the tree covers its span", list(map(value_of, sums)) == spans)


@contextmanager
def keeping_its_slots(queue: Term) -> Iterator[None]:
    """A tree may only give out its next slot, or be dropped.

    Code that moved orders to other slots could be right for a few of them, and wrong for more.
    """
    tree = None if queue is None else _tree(queue)
    if tree is None:
        yield
        return
    sums, slots, last_slot = _parts(tree)
    room, before = len(sums), dict(slots)
    yield
    if _tree(queue) is None:
        return
    sums, slots, now_last = _parts(tree)
    given = [slot for id, slot in slots.items() if slot != before.get(id)]
    is_in_turn = given == list(range(last_slot + 1, now_last + 1)) and now_last >= last_slot
    if _tree(queue) is not tree or len(sums) != room or not is_in_turn:
        raise Unmodelled("a queue rearranges its tree; drop the tree, and build it when next asked")


def _tree(queue: Term) -> Term:
    return _private(queue, ("orders",), object)[0]


def _parts(tree: Term) -> list[Term]:
    """Its sums, its slots by id, and the last slot given."""
    return _private(tree, (), list, dict, int)


def _private(owner: Term, public: tuple[str, ...], *kinds: type) -> list[Term]:
    """Its one further field of each type."""
    slots = (name for base in type(owner).__mro__ for name in vars(base).get("__slots__", ()))
    left = [name for name in (*slots, *getattr(owner, "__dict__", ())) if name not in public]
    found = []
    for kind in kinds:
        fitting = [name for name in left if kind in (object, type(getattr(owner, name, None)))]
        if len(fitting) != 1:
            raise _unaccounted(owner, fitting or left)
        left.remove(fitting[0])
        found.append(getattr(owner, fitting[0]))
    if left:
        raise _unaccounted(owner, left)
    return found


def _unaccounted(owner: Term, names: list[str]) -> Unmodelled:
    fields = ", ".join(names) or "none"
    return Unmodelled(
        f"the proof cannot account for these fields of {type(owner).__name__}: {fields}"
    )

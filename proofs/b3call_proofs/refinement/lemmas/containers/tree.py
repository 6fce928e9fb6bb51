"""A queue's Fenwick tree, and the invariants of the loops that build and walk it.

A *tail* gives the quantity of the orders from any slot onward. The tree's sum at each slot covers
as many slots as that slot's lowest bit, so it is the difference of two tails.
"""

from collections.abc import Callable

from b3call.spec import containers
from b3call_proofs.kernel.carrying import Start, Turn
from b3call_proofs.kernel.objects import build
from b3call_proofs.kernel.paths import Unmodelled, once
from b3call_proofs.kernel.terms import Term, all_of, pick
from b3call_proofs.kernel.theorem import this_proof
from b3call_proofs.refinement.definitions.orders import greatest
from b3call_proofs.refinement.lemmas.containers.bits import a_walk_down_meets_each_span_once, binary
from b3call_proofs.refinement.lemmas.containers.fields import private_names
from b3call_proofs.symbolic.primitives.dicts import DictById
from b3call_proofs.symbolic.primitives.entries import ABSENT, Entries, entries
from b3call_proofs.symbolic.primitives.sequences import ListByIndex, listed
from b3call_proofs.symbolic.primitives.syntax import lowest_bit

Tail = Callable[[Term], Term]
Invariant = Callable[[Term], Turn]

_NO_TREES = ("Ladder", "Level", "Queue", "Queues")


def tree_class() -> Term:
    """The containers' one further class, by whatever name."""
    classes = [each for each in vars(containers).values() if isinstance(each, type)]
    own = [each for each in classes if each.__module__ == containers.__name__]
    trees = [each for each in own if each.__name__ not in _NO_TREES]
    if len(trees) != 1:
        raise Unmodelled("the proof knows of one class in containers.py that is a queue's tree")
    return trees[0]


def tree_fields() -> list[str]:
    """The names of its sums, its slots by id, and the last slot given. Every tree has the same."""

    def of_a_new_tree() -> list[str]:
        taken = set(this_proof().branches)
        tree = tree_class()(1)
        this_proof().branches = taken  # only a call by the queue counts
        return private_names(tree, ListByIndex, DictById, int)

    return once("the tree's fields", of_a_new_tree)


def sums_of(tail: Tail, length: Term) -> Entries:
    def span(start: Term) -> Term:
        a_walk_down_meets_each_span_once(start, start)
        return tail(start) - tail(start + lowest_bit(start))

    return listed(length, span)


def right_tree(orders: DictById, tail: Tail, length: Term) -> Term:
    """Each order's slot is its place."""
    held = orders.held
    slots = entries(held.size, lambda place: ABSENT if held.at(place) is ABSENT else place)
    parts = ListByIndex(sums_of(tail, length)), DictById(slots, orders.back), orders.back - 1
    return build(tree_class(), **dict(zip(tree_fields(), parts, strict=True)))


class TreeLoops:
    """Gives each loop its invariant. A wrong one would fail its check, so none is trusted."""

    def __init__(self, tail: Tail, change: Term) -> None:
        self.tail = tail
        self.change = change  # what the next walk down adds

    def __call__(self, start: Start) -> Invariant:
        if start.items is not None:
            return self._building(start.items.length(), _the(tree_class(), start))
        sums = _the(ListByIndex, start)
        if len(start.carried) == 1:
            return self._walk_down(sums, *start.carried)
        return self._walk_up(sums, *start.carried[:2])

    def _walk_down(self, sums: ListByIndex, first: Term) -> Invariant:
        """The sums that count the first slot have the change, but for those yet to be met."""
        before, change = sums.held, self.change

        def counted(index: Term, slot: Term) -> Term:
            a_walk_down_meets_each_span_once(index, slot)
            return pick(binary(index).spans(slot), change, 0)

        def turn(slot: Term) -> Turn:
            a_walk_down_meets_each_span_once(slot, slot)
            now = listed(before.size, lambda i: before.at(i) + counted(i, first) - counted(i, slot))
            is_within = all_of(slot >= 0, slot < before.size)
            return Turn(is_within, slot, (), {"sums": (sums, "held", now)})

        return turn

    def _walk_up(self, sums: ListByIndex, first: Term, total: Term) -> Invariant:
        """The total has gained all from the first slot up to this one."""

        def turn(slot: Term) -> Turn:
            a_walk_down_meets_each_span_once(slot, slot)
            so_far = total + self.tail(first) - self.tail(slot)
            return Turn(slot >= 1, greatest(0, sums.length() - slot), (so_far,), {})

        return turn

    def _building(self, orders: Term, tree: Term) -> Invariant:
        """The tree is that of the first so many orders."""
        *parts, last_slot = tree_fields()
        sums, slots = (getattr(tree, name) for name in parts)
        tail, length = self.tail, sums.length()

        def turn(taken: Term) -> Turn:
            def tail_so_far(slot: Term) -> Term:
                return pick(slot <= taken, tail(slot) - tail(taken + 1), 0)

            def slot_of(place: Term) -> Term:
                return place if all_of(place >= 1, place <= taken) else ABSENT

            self.change = tail(taken + 1) - tail(taken + 2)
            fields = {
                "sums": (sums, "held", sums_of(tail_so_far, length)),
                "slots": (slots, "held", entries(taken, slot_of)),
                "the next place": (slots, "back", taken + 1),
                "the last slot": (tree, last_slot, taken),
            }
            return Turn(all_of(taken >= 0, taken <= orders), orders - taken, (), fields)

        return turn


def _the(kind: type, start: Start) -> Term:
    found = [each for each in start.objects if isinstance(each, kind)]
    if len(found) != 1:
        raise Unmodelled("the proof has invariants only for loops that build or walk one tree")
    return found[0]

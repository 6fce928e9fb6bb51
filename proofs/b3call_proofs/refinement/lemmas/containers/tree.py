"""A queue's Fenwick tree, and the invariants of the loops that build and walk it.

A suffix sum gives the quantity of the orders from any slot onward. The tree's sum at each slot
covers as many slots as that slot's lowest bit, so it is the difference of two suffix sums.
"""

from collections.abc import Callable

from b3call.spec import containers
from b3call_proofs.kernel.induction import CursorLoop, ForLoop, Start, Variables
from b3call_proofs.kernel.objects import build
from b3call_proofs.kernel.paths import Unmodelled, once
from b3call_proofs.kernel.terms import Term, all_of, ite
from b3call_proofs.kernel.theorem import this_proof
from b3call_proofs.refinement.lemmas.containers.bits import a_walk_down_meets_each_span_once, binary
from b3call_proofs.refinement.lemmas.containers.fields import private_names
from b3call_proofs.symbolic.orders import greatest
from b3call_proofs.symbolic.primitives.containers import (
    ABSENT,
    DictById,
    Entries,
    ListByIndex,
    listed,
)
from b3call_proofs.symbolic.primitives.syntax import lowest_bit

SuffixSum = Callable[[Term], Term]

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


def sums_of(suffix_sum: SuffixSum, length: Term) -> Entries:
    def span(start: Term) -> Term:
        a_walk_down_meets_each_span_once(start, start)
        return suffix_sum(start) - suffix_sum(start + lowest_bit(start))

    return listed(length, span)


def right_tree(orders: DictById, suffix_sum: SuffixSum, length: Term) -> Term:
    """Each order's slot is its place."""
    held = orders.held
    slots = Entries(held.size, lambda place: ABSENT if held.at(place) is ABSENT else place)
    parts = ListByIndex(sums_of(suffix_sum, length)), DictById(slots, orders.back), orders.back - 1
    return build(tree_class(), **dict(zip(tree_fields(), parts, strict=True)))


class TreeLoops:
    """Gives each loop its invariant. A wrong one would fail its check, so none is trusted."""

    def __init__(self, suffix_sum: SuffixSum, change: Term) -> None:
        self.suffix_sum = suffix_sum
        self.change = change  # what the next walk down adds

    def __call__(self, start: Start) -> CursorLoop:
        if start.items is not None:
            return _Building(self, start.items.length(), _the(tree_class(), start))
        sums = _the(ListByIndex, start)
        if len(start.carried) == 1:
            return _WalkDown(self.change, sums, *start.carried)
        return _WalkUp(self.suffix_sum, sums, *start.carried[:2])


class _WalkDown(CursorLoop):
    """The sums that count the first slot have the change, but for those yet to be met."""

    def __init__(self, change: Term, sums: ListByIndex, first: Term) -> None:
        self.change, self.before, self.first = change, sums.held, first
        self.modifies = {"sums": (sums, "held")}

    def at(self, slot: Term) -> Variables:
        def counted(index: Term, slot: Term) -> Term:
            a_walk_down_meets_each_span_once(index, slot)
            return ite(binary(index).spans(slot), self.change, 0)

        def sum_at(index: Term) -> Term:
            return self.before.at(index) + counted(index, self.first) - counted(index, slot)

        a_walk_down_meets_each_span_once(slot, slot)
        return Variables(slot, sums=listed(self.before.size, sum_at))

    def invariant(self, state: Variables) -> Term:
        return all_of(state.cursor >= 0, state.cursor < self.before.size)

    def measure(self, state: Variables) -> list[Term]:
        return [state.cursor]


class _WalkUp(CursorLoop):
    """The total has gained all from the first slot up to this one."""

    def __init__(self, suffix_sum: SuffixSum, sums: ListByIndex, first: Term, total: Term) -> None:
        self.suffix_sum, self.length = suffix_sum, sums.length()
        self.first, self.total = first, total

    def at(self, slot: Term) -> Variables:
        a_walk_down_meets_each_span_once(slot, slot)
        return Variables(slot, self.total + self.suffix_sum(self.first) - self.suffix_sum(slot))

    def invariant(self, state: Variables) -> Term:
        return state.cursor >= 1

    def measure(self, state: Variables) -> list[Term]:
        return [greatest(0, self.length - state.cursor)]


class _Building(ForLoop):
    """The tree is that of the first so many orders."""

    def __init__(self, loops: TreeLoops, orders: Term, tree: Term) -> None:
        *parts, last_slot = tree_fields()
        sums, slots = (getattr(tree, name) for name in parts)
        self.loops, self.count, self.length = loops, orders, sums.length()
        self.modifies = {
            "sums": (sums, "held"),
            "slots": (slots, "held"),
            "next_place": (slots, "back"),
            "last_slot": (tree, last_slot),
        }

    def at(self, taken: Term) -> Variables:
        suffix_sum = self.loops.suffix_sum

        def suffix_sum_so_far(slot: Term) -> Term:
            return ite(slot <= taken, suffix_sum(slot) - suffix_sum(taken + 1), 0)

        def slot_of(place: Term) -> Term:
            return place if all_of(place >= 1, place <= taken) else ABSENT

        self.loops.change = suffix_sum(taken + 1) - suffix_sum(taken + 2)
        sums, slots = sums_of(suffix_sum_so_far, self.length), Entries(taken, slot_of)
        return Variables(taken, sums=sums, slots=slots, next_place=taken + 1, last_slot=taken)


def _the(kind: type, start: Start) -> Term:
    found = [each for each in start.objects if isinstance(each, kind)]
    if len(found) != 1:
        raise Unmodelled("the proof has invariants only for loops that build or walk one tree")
    return found[0]

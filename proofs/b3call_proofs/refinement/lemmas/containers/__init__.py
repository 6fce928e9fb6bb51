"""The real containers, of any size, held to what their stand-ins promise.

Each is shown to start in the right state, and each step to take any right state to the next.

ladder  a level joins the ring, or leaves it
ring    what that does to the links, with no code
queue   a queue, with its tree or without
tree    the fields of that tree, and the invariants of its loops
bits    what is true of `x & -x`, with no code
queues  one side's queues, and the order in which they give out their orders
scans   `carried` and `carried_back`
fields  finds a container's private fields, which may have any names
"""

from sortedcontainers import SortedList

from b3call_proofs.kernel.paths import choose
from b3call_proofs.kernel.theorem import theorem
from b3call_proofs.refinement.lemmas.containers import ladder, queue, queues, scans
from b3call_proofs.refinement.lemmas.containers.bits import a_walk_down_meets_each_span_once
from b3call_proofs.refinement.lemmas.containers.ring import (
    a_level_changes_only_its_neighbours_links,
)
from b3call_proofs.symbolic.primitives.sorted_list import AnySortedList
from b3call_proofs.under_proof import SPEC

__all__ = [
    "a_level_changes_only_its_neighbours_links",
    "a_walk_down_meets_each_span_once",
    "the_containers_keep_their_promises",
]

_STEPS = ladder.STEPS | queue.STEPS | queues.STEPS | scans.STEPS


@theorem("priority")
def the_containers_keep_their_promises() -> None:
    """At any size, the ladder links each level to the next, a queue knows what is behind an order,
    the queues yield orders by price and then time, and `carried` passes a value along a list."""
    SPEC.replace(SortedList, AnySortedList)
    _STEPS[choose("step", *_STEPS)]()

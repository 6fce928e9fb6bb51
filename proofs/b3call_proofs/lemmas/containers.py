"""The real containers, held to what their stand-ins promise. This alone has a bound."""

import ast
from pathlib import Path

from b3call.spec import containers
from b3call_proofs.bounded.carrying import carry
from b3call_proofs.bounded.deep import try_deep_histories
from b3call_proofs.bounded.histories import every_history
from b3call_proofs.bounded.ladder import LadderRun
from b3call_proofs.bounded.queues import QueuesRun
from b3call_proofs.bounded.sizes import size_faults
from b3call_proofs.bounded.source import source_faults
from b3call_proofs.kernel.paths import Unmodelled, choose
from b3call_proofs.kernel.theorem import theorem, this_proof

LEVELS, ORDERS, ITEMS = 4, 3, 6


def _read_the_source() -> None:
    path = Path(containers.__file__)
    module = ast.parse(path.read_bytes())
    for line, fault in *source_faults(module, vars(containers)), *size_faults(module):
        raise Unmodelled(f"{path}, line {line}: {fault}")


def _any_short_list() -> None:
    count, backwards = choose("items", *range(ITEMS + 1)), choose("backwards", False, True)
    kind = choose("they are in a", list, tuple)
    carry(count, backwards, lambda: choose("the step gives None", False, True), kind)


def _past_the_bound() -> None:
    """It can refute the lemma. It does not count as a proof of any branch."""
    proved = set(this_proof().branches)
    try_deep_histories()
    this_proof().branches = proved


_CASES = {
    "the source": _read_the_source,
    "the ladder": lambda: every_history(LadderRun(LEVELS)),
    "one queue": lambda: every_history(QueuesRun(ORDERS, prices=1)),
    "one order in two queues": lambda: every_history(QueuesRun(1, prices=2)),
    "several queues": lambda: every_history(QueuesRun(ORDERS, prices=ORDERS, asks=False)),
    "carrying along a list": _any_short_list,
    "seeded histories past the bound": _past_the_bound,
}


@theorem(
    "priority",
    bound=f"every history, of any length, of a ladder over {LEVELS} prices, of a queue that holds "
    f"up to {ORDERS} orders at a time, and of as many orders over {ORDERS} prices if no queue is "
    f"asked what is behind an order; and every list of up to {ITEMS} items",
)
def the_containers_keep_their_promises() -> None:
    """The ladder links each level to the next, a queue knows what is behind an order, the queues
    yield orders by price and then time, and `carried` passes a value along a list. What each
    keeps for itself is always in step with what it holds."""
    _CASES[choose("case", *_CASES)]()

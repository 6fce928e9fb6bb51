"""The kernel's rule for a loop that carries values, on a sum that knows nothing of auctions."""

import ast

import pytest

from b3call_proofs.kernel.induction import CursorLoop, Variables, invariants, iterations
from b3call_proofs.kernel.subset import carried_names
from b3call_proofs.kernel.terms import all_of
from b3call_proofs.kernel.theorem import given, prove, then, theorem
from b3call_proofs.symbolic.unknowns.values import Int


class Tally:
    def __init__(self):
        self.iterations = self.unseen = 0


def doubled(n, tally, first=0, stride=1, gain=lambda index: 2, meddles=False):
    """`while index < n: ...`, as the kernel writes it again."""
    index, total = 0, first
    for index, total in iterations(lambda: (index, total), None):  # noqa: B020, B023
        if not index < n:
            break
        total += gain(index)
        index += stride
        tally.iterations += stride
        if meddles:
            tally.unseen += 1
    return total


class Doubling(CursorLoop):
    def __init__(self, n, tally):
        self.n, self.modifies = n, {"iterations": (tally, "iterations")}

    def at(self, index):
        return Variables(index, 2 * index, iterations=index)

    def invariant(self, state):
        return all_of(state.cursor >= 0, state.cursor <= self.n)

    def measure(self, state):
        return [self.n - state.cursor]


def proof_of(has_an_invariant=True, **faults):
    def body(n: Int):
        given(n >= 0)
        tally = Tally()
        if has_an_invariant:
            invariants()[Variables] = lambda start: Doubling(n, tally)
        then("it doubles", all_of(doubled(n, tally, **faults) == 2 * n, tally.iterations == n))

    return prove(theorem()(body))


@pytest.mark.parametrize(
    ("faults", "status", "said"),
    [
        ({}, "proved", ""),
        ({"first": 1}, "refuted", "has the expected state, at others"),
        ({"stride": 2, "gain": lambda index: 4}, "refuted", "a loop keeps its invariant"),
        ({"gain": lambda index: 3 if index == 10**12 else 2}, "refuted", "has the expected state"),
        ({"stride": 0, "gain": lambda index: 0}, "refuted", "a loop ends"),
        ({"meddles": True}, "unknown", "a loop carries Tally.unseen"),
        ({"has_an_invariant": False}, "unknown", "no invariant"),
    ],
)
def test_the_start_every_turn_the_end_and_all_else_are_checked(faults, status, said):
    proof = proof_of(**faults)
    assert proof.status == status and said in proof.reason


@pytest.mark.parametrize(
    ("body", "names"),
    [
        ("while n:\n  half = n // 2\n  n = half", {"n"}),
        ("for x in n:\n  last = x\n return last", {"last"}),
        ("for x in n: pass\n for x in n: x.use()\n return [x for x in n]", set()),
        ("for x in n: pass\n return [x for x in x]", {"x"}),
    ],
)
def test_a_loop_carries_the_names_that_it_sets_and_that_are_used_outside_it(body, names):
    (function,) = ast.parse(f"def f(n):\n {body}").body
    assert carried_names(function.body[0], function) == names

"""The lowest bit of a number, by which a Fenwick tree is walked. No engine code runs here."""

from typing import NamedTuple

from b3call_proofs.kernel.induction import reachable
from b3call_proofs.kernel.paths import choose
from b3call_proofs.kernel.terms import Term, all_of, any_of, iff, implies, number
from b3call_proofs.kernel.theorem import assume, outcome, then, theorem
from b3call_proofs.symbolic.primitives.syntax import lowest_bit
from b3call_proofs.symbolic.unknowns.values import Int


class Binary(NamedTuple):
    """Every natural number is made from zero, a bit at a time."""

    value: Term = 0
    lowest: Term = 0  # `value & -value`

    def and_then(self, bit: int) -> "Binary":
        return Binary(2 * self.value + bit, 1 if bit else 2 * self.lowest)

    def spans(self, slot: Term) -> Term:
        """The tree's sum at this index counts that slot."""
        return all_of(self.value <= slot, slot < self.value + self.lowest)


def binary(value: Term) -> Binary:
    return Binary(value, lowest_bit(value))


def _invariant(both: tuple[Binary, Binary]) -> Term:
    index, slot = both
    is_met = any_of(index.value == slot.value, index.spans(slot.value - slot.lowest))
    return all_of(
        *(all_of(each.lowest >= 0, each.lowest <= each.value) for each in both),
        *(iff(each.lowest == 0, each.value == 0) for each in both),
        implies(slot.value > 0, iff(index.spans(slot.value), is_met)),
    )


def _longer(shorter: Binary) -> Binary:
    return shorter.and_then(choose("the next bit", 0, 1))


def _any_binary(name: str) -> Binary:
    return Binary(number(name), number(f"the lowest bit of {name}"))


@theorem()
def a_walk_down_meets_each_span_once(index: Int, slot: Int) -> None:
    """A natural number's lowest bit is at most the number, and is zero only for zero. The sums of a
    tree that count a slot above zero are its own, and those that count the slot less its lowest
    bit."""
    are_natural = all_of(index >= 0, slot >= 0)
    facts = _invariant((binary(index), binary(slot)))

    def by_induction_on_their_bits() -> None:
        reachable(
            lambda: (Binary(), Binary()),
            lambda both: (_longer(both[0]), _longer(both[1])),
            lambda: (_any_binary("a shorter index"), _any_binary("a shorter slot")),
            _invariant,
        )
        assume(implies(are_natural, facts))

    outcome(by_induction_on_their_bits, lambda: None)
    then("the lowest bit has these properties", facts, when=are_natural)

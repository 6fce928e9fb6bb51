"""The lowest bit of a number, by which a Fenwick tree is walked. No engine code runs here."""

from b3call_proofs.kernel.loops import reachable
from b3call_proofs.kernel.paths import choose
from b3call_proofs.kernel.terms import Term, all_of, any_of, iff, implies, number
from b3call_proofs.kernel.theorem import assume, outcome, then, theorem
from b3call_proofs.primitives.syntax import lowest_bit
from b3call_proofs.unknowns.values import Int


def spans(start: Term, slot: Term) -> Term:
    """The tree's sum at `start` counts this slot."""
    return all_of(start <= slot, slot < start + lowest_bit(start))


def _is_lawful(numbers: tuple[Term, Term]) -> Term:
    start, slot = numbers
    spans_the_next = spans(start, slot - lowest_bit(slot))
    return all_of(
        *(all_of(lowest_bit(x) >= 0, lowest_bit(x) <= x) for x in numbers),
        *(iff(lowest_bit(x) == 0, x == 0) for x in numbers),
        implies(slot > 0, iff(spans(start, slot), any_of(start == slot, spans_the_next))),
    )


def _one_more_bit(value: Term) -> Term:
    """Each `assume` is what Python's `&` promises."""
    bit = choose("the bit", 0, 1)
    longer = 2 * value + bit
    assume(lowest_bit(longer) == (1 if bit else 2 * lowest_bit(value)))
    return longer


@theorem()
def a_walk_down_meets_each_span_once(start: Int, slot: Int) -> None:
    """A number's lowest bit is at most the number, and is zero only for zero. The sums of a tree
    that count a slot are its own, and those that count the slot less its lowest bit."""
    is_natural = all_of(start >= 0, slot >= 0)

    def by_induction_on_their_bits() -> None:
        assume(lowest_bit(0) == 0)
        reachable(
            lambda: (0, 0),
            lambda both: (_one_more_bit(both[0]), _one_more_bit(both[1])),
            lambda: (number("a shorter start"), number("a shorter slot")),
            _is_lawful,
        )
        assume(implies(is_natural, _is_lawful((start, slot))))

    outcome(by_induction_on_their_bits, lambda: None)
    then("the lowest bit is lawful", _is_lawful((start, slot)), when=is_natural)

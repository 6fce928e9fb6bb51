"""What is true of sums over any orders, by induction on the orders. No engine code runs here."""

from collections.abc import Callable
from typing import Annotated

from b3call_proofs.kernel.induction import reachable
from b3call_proofs.kernel.paths import current
from b3call_proofs.kernel.terms import Term, all_of, implies, show
from b3call_proofs.kernel.theorem import assume, outcome, then, theorem
from b3call_proofs.refinement.definitions.any_book import (
    AnyOrders,
    Fixing,
    Sum,
    instantiate,
    terms_used,
)
from b3call_proofs.symbolic.orders import Listed, Orders, any_order, queued, reaches, whole, willing
from b3call_proofs.symbolic.unknowns.values import AnySide, Int

Unrelated = Annotated[Orders, AnyOrders]  # no lemma is instantiated for these


def for_every_book(claim: str, book: Orders, facts: Callable[[Orders], list[Term]]) -> None:
    """They hold of no orders, and one more order keeps them."""

    def holds(book: Orders) -> Term:
        return all_of(*facts(book))

    def one_more(rest: Orders) -> Orders:
        order = any_order("one more order")
        assume(order.quantity >= 0)
        return Listed([order], rest)

    def induct() -> None:
        # The step is shown of unrelated orders, so that nothing known of `book` can help it.
        reachable(Listed, one_more, lambda: AnyOrders("fewer orders"), holds)
        assume(holds(book))

    outcome(induct, lambda: None)
    for fact in facts(book):  # apart, so that one which many instances share is sent only once
        then(claim, fact)


@theorem()
def curves_are_monotone(book: Unrelated, side: AnySide, a: Int, b: Int) -> None:
    """Demand falls as the price rises, supply rises, and both lie between zero and their total."""

    def facts(book: Orders) -> list[Term]:
        at_a, at_b = book.curve(side, a), book.curve(side, b)
        return [
            implies(reaches(side, a, b), at_a <= at_b),
            implies(reaches(side, b, a), at_b <= at_a),
            all_of(at_a >= 0, at_a <= book.total(side, whole)),
        ]

    for_every_book("the curves are monotone", book, facts)


@theorem()
def a_queue_is_part_of_its_level(
    book: Unrelated, side: AnySide, price: Int, time: Int, other_time: Int
) -> None:
    """The quantity queued at a price grows with time, from zero up to all there is at it."""

    def facts(book: Orders) -> list[Term]:
        first, second = (book.total(side, queued, price, when) for when in (time, other_time))
        return [
            implies(time <= other_time, first <= second),
            implies(other_time <= time, second <= first),
            all_of(first >= 0, first <= book.at(side, price)),
        ]

    for_every_book("the queue lies within its level", book, facts)


def sum_lemmas(term: Sum | Fixing) -> None:
    """The instances of the two lemmas above for this sum, paired with each like it."""
    if not isinstance(term, Sum) or term.weight not in (willing, queued):
        return
    orders, side, weight, args, value = term
    orders.unrecorded.total(side, whole)  # declared now, so that the lemmas declare nothing
    if weight is queued:
        orders.at(side, args[0])
    else:
        curve = "demand" if side == "buy" else "supply"
        show(f"{curve} at {{}} in {orders.name}: {{}}", *args, value)
    if current().repeating:  # the solver has the facts already
        return
    for other in list(terms_used().values()):
        if isinstance(other, Sum) and other[:3] == term[:3]:
            if weight is queued:
                price, time = args
                a_queue_is_part_of_its_level(orders.unrecorded, side, price, time, other.args[1])
            else:
                curves_are_monotone(orders.unrecorded, side, args[0], other.args[0])


def any_book(name: str) -> AnyOrders:
    instantiate(sum_lemmas)
    return AnyOrders(name)


AnyBook = Annotated[Term, any_book]

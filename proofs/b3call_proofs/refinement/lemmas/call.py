"""The real `Call`, on the real state machine, with a book of any size."""

from typing import Annotated

from b3call.spec import admission
from b3call.spec.call import Call
from b3call.spec.orders import Resting
from b3call_proofs.kernel.guards import read_only
from b3call_proofs.kernel.objects import build
from b3call_proofs.kernel.paths import choose
from b3call_proofs.kernel.refinement import Representation, refinement
from b3call_proofs.kernel.terms import Term, all_of, any_of
from b3call_proofs.kernel.theorem import given, outcome, then, theorem
from b3call_proofs.refinement.definitions.admission import amended
from b3call_proofs.refinement.definitions.any_book import NO_ORDER, WithOrder, instantiate
from b3call_proofs.refinement.definitions.call import DefinedCall, is_another, other_orders
from b3call_proofs.refinement.definitions.fixing import same_figures
from b3call_proofs.refinement.lemmas.book import the_book_is_as_defined
from b3call_proofs.refinement.lemmas.fixing import AnyTieBreak, clearing_lemma, instantiate_all
from b3call_proofs.refinement.lemmas.sums import AnyBook
from b3call_proofs.refinement.lemmas.trades import AnyOrder
from b3call_proofs.symbolic.orders import PlacedOrder, any_order, other_side
from b3call_proofs.under_proof import SPEC

OrderChange = tuple[PlacedOrder, PlacedOrder]


def _any_change(_: str) -> OrderChange:
    """An order before and after a request. Either may be no order."""
    old = any_order("the order")
    new = any_order("the changed order", old.side)
    return choose("it", (NO_ORDER, new), (old, new), (old, NO_ORDER))


AnyChange = Annotated[OrderChange, _any_change]


def before_and_after(rest: Term, change: OrderChange) -> tuple[WithOrder, WithOrder]:
    old, new = change
    given(old is NO_ORDER or new is NO_ORDER or old.side == new.side)
    books = WithOrder(rest, old), WithOrder(rest, new)
    given(*(book.order is NO_ORDER or book.holds(book.order) for book in books))
    outcome(instantiate_all, lambda: None)
    return books


@theorem("before_start")
def an_order_that_reaches_nothing_leaves_the_book_uncrossed(
    rest: AnyBook, change: AnyChange, tie: AnyTieBreak
) -> None:
    """If nothing would trade, the same is so after a cancel, or after an order is placed where it
    reaches none of the other side."""
    before, after = before_and_after(rest, change)
    new = after.order
    reaches_none = any_of(new.quantity == 0, before.curve(other_side(new.side), new.price) <= 0)
    was_uncrossed = all_of(before.fixing(tie).quantity == 0, reaches_none)
    then("it is uncrossed", after.fixing(tie).quantity == 0, when=was_uncrossed)


@theorem("extension")
def the_cheap_test_for_a_change_is_the_definition(
    rest: AnyBook, change: AnyChange, tie: AnyTieBreak, other: AnyOrder
) -> None:
    """If a request leaves the price, quantity and imbalance as they were, then no fill changes
    unless that of an amended order does. So the engine need look at no other."""
    before, after = before_and_after(rest, change)
    old, new = before.fixing(tie), after.fixing(tie)
    own_stays = before.fill(before.order, old.quantity) == after.fill(after.order, new.quantity)
    if any(each is NO_ORDER for each in change):
        then("a new or cancelled order has no fill", own_stays, when=same_figures(old, new))
    then("with no trade there is no fill", own_stays, all_of(old.quantity == 0, new.quantity == 0))
    stays = before.fill(other, old.quantity) == after.fill(other, new.quantity)
    alike = all_of(is_another(before, after, other), own_stays, old.quantity == new.quantity)
    then("no other fill changes alone", stays, when=alike)


@refinement(admission.amended, amended, "improve_only")
def an_amendment_keeps_what_it_leaves_out() -> Representation:
    """An amendment that gives no price, or no quantity, asks for the order's own."""
    return Representation()


class _CallRepresentation(Representation):
    def of(self, defined: Term, like: Term = None) -> Term:
        remembered = ("changed", "last_change")  # the engine needs only the cause
        return build(Call, **{k: v for k, v in vars(defined).items() if k not in remembered})

    def prepare(self, name: str, defined: Term, real: Term, arguments: tuple[Term, ...]) -> None:
        if defined.report.of("accepted"):
            before, after = real.book.defined.all, defined.orders
            terms = before.rest, (before.order, after.order), defined.tie
            an_order_that_reaches_nothing_leaves_the_book_uncrossed(*terms)
            for other in other_orders():
                the_cheap_test_for_a_change_is_the_definition(*terms, other)


@refinement(
    Call, DefinedCall,
    "identifiers", "waiting", "before_start", "tick", "lot", "lot_before_call", "participation",
    "cancel_before_call", "cancel_participating", "improve_only", "free_changes", "extension",
    "call_seconds", "extension_seconds", "window_seconds", "random_end", "two_extensions",
    "announce_extensions", "purge_before_call", "purge_after_call", "outcome", "fixing",
)  # fmt: skip
def each_call_is_as_defined() -> Representation:
    """From its constructor on, a maturity's call answers each request and each trigger as defined:
    the first reason that applies or else the change asked for, each extension with its cause, and
    the close with its trades, outcome, best prices and purge."""
    SPEC.use(the_book_is_as_defined, an_amendment_keeps_what_it_leaves_out)
    read_only().update((Resting, name) for name in Resting.__struct_fields__)
    instantiate(clearing_lemma)
    return _CallRepresentation()

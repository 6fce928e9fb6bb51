"""New orders, amendments and cancels, on a call in any state that it can reach."""

from typing import Annotated

from b3call.spec.orders import Request
from b3call_proofs.kernel.refinement import Proved
from b3call_proofs.kernel.terms import Term, all_of, any_of, not_
from b3call_proofs.kernel.theorem import given, then, theorem
from b3call_proofs.refinement.definitions.admission import Admission, OrderRequest, any_request
from b3call_proofs.refinement.definitions.by_id import THE_ID
from b3call_proofs.refinement.definitions.call import DefinedCall, is_another
from b3call_proofs.refinement.definitions.fixing import same_figures
from b3call_proofs.refinement.lemmas.call import AnyChange, before_and_after
from b3call_proofs.refinement.lemmas.fixing import AnyTieBreak, instantiate_all
from b3call_proofs.refinement.lemmas.sums import AnyBook
from b3call_proofs.refinement.lemmas.trades import AnyOrder
from b3call_proofs.symbolic.orders import sign
from b3call_proofs.symbolic.unknowns.rules import narrow


def any_call(operation: str = "request") -> Term:
    call = Proved(DefinedCall.any(operation))
    narrow(call.defined.rules)
    return call


AnyCall = Annotated[Term, lambda _: any_call()]


def ask(call: Term, *kinds: Request) -> tuple[OrderRequest, Admission]:
    """Any request during the call or an extension."""
    asked = any_request(*kinds)
    given(call.is_running, call.defined.is_current_at(asked.now))
    return asked, Admission(call.defined, asked)


def submit(call: Term, asked: OrderRequest) -> bool:
    """True if it is accepted."""
    getattr(call, asked.kind)(asked.now, THE_ID, *asked.terms)
    return bool(call.defined.report.of("accepted"))


@theorem("free_changes", "tie_break", "reference", "extension")
def cancelling_an_outsider_changes_no_condition(call: AnyCall, other: AnyOrder) -> None:
    """Given a reference, and with `tie_break=reference` and `participation=limit`, cancelling an
    order that does not participate changes no figure and no fill."""
    defined, (asked, it) = call.defined, ask(call, "cancel")
    given(defined.tie.known, not_(defined.tie.least_imbalance))
    given(defined.rules.participation == "limit")
    given(it.is_resting(), not_(it.participates()))
    before, old = defined.orders, defined.figures
    submit(call, asked)
    instantiate_all()
    after, new = defined.orders, defined.figures
    then("the figures stay", same_figures(old, new))
    then("it had no fill", before.fill(before.order, old.quantity) == 0)
    stays = before.fill(other, old.quantity) == after.fill(other, new.quantity)
    then("other fills stay", stays, when=is_another(before, after, other))


@theorem("improve_only")
def only_a_worse_order_with_a_fill_lowers_the_quantity(
    rest: AnyBook, change: AnyChange, tie: AnyTieBreak
) -> None:
    """The theoretical quantity can fall only when an order that had a fill, and so reached the
    price, is cancelled or made worse."""
    before, after = before_and_after(rest, change)
    (old, new), figures = change, before.fixing(tie)
    as_good = all_of(new.quantity >= old.quantity, sign(old.side) * (new.price - old.price) >= 0)
    had_a_fill = before.fill(old, figures.quantity) > 0
    reached = all_of(figures.quantity > 0, sign(old.side) * (old.price - figures.price) >= 0)
    then("an order with a fill reaches the price", reached, when=had_a_fill)
    keeps = after.fixing(tie).quantity >= figures.quantity
    then("it does not fall", keeps, when=any_of(not_(had_a_fill), as_good))


@theorem("cancel_participating", "improve_only")
def where_cancelling_is_locked_the_quantity_never_falls(call: AnyCall) -> None:
    """While participating orders cannot be cancelled, no request lowers the theoretical
    quantity."""
    defined, (asked, it) = call.defined, ask(call)
    given(not_(it.may_withdraw()))
    before, quantity = defined.orders, call.theoretical.quantity
    if submit(call, asked):
        change = before.order, defined.orders.order
        only_a_worse_order_with_a_fill_lowers_the_quantity(before.rest, change, defined.tie)
    then("it does not fall", call.theoretical.quantity >= quantity)

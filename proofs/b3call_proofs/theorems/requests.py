"""What a request can do, in any state that the engine can reach."""

from b3call_proofs.kernel.terms import all_of, not_
from b3call_proofs.kernel.theorem import given, then, theorem
from b3call_proofs.refinement.definitions.orders import reaches
from b3call_proofs.refinement.lemmas.requests import ask, submit
from b3call_proofs.theorems.whole_engine import AnyCall


@theorem("improve_only", "cancel_participating", "participation")
def a_participating_order_is_never_made_worse(call: AnyCall) -> None:
    """No request lowers a participating order's quantity or worsens its price, and none removes it
    while cancelling is locked."""
    asked, it = ask(call)
    given(it.is_resting(), it.participates())
    is_locked = not_(it.may_withdraw())
    submit(call, asked)
    old, new = it.order, call.defined.book.defined.order
    then("it is not cancelled", new is not None, when=is_locked)
    if new:
        as_good = reaches(old.side, new.price, old.price)
        then("it is no worse", all_of(new.quantity >= old.quantity, as_good))

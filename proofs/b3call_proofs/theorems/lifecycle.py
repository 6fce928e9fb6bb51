"""When a call is extended, and when it closes."""

from b3call_proofs.kernel.paths import choose
from b3call_proofs.kernel.terms import all_of, any_of, iff, not_
from b3call_proofs.kernel.theorem import given, then, theorem
from b3call_proofs.refinement.lemmas.lifecycle import changes_a_condition
from b3call_proofs.refinement.lemmas.requests import ask
from b3call_proofs.symbolic.unknowns.rules import longest_call
from b3call_proofs.theorems.whole_engine import AnySession, any_session

PHASES = ("call", "extension_1", "extension_2", "closed")


@theorem("extension", "window_seconds")
def a_call_extends_exactly_when_a_condition_changed() -> None:
    """The call and its first extension are each extended exactly when the price, the quantity, the
    imbalance or some order's fill changed in their last seconds."""
    operation = choose("next", "request", "trigger")
    call = any_session(operation).call
    defined = call.defined
    given(defined.may_extend)
    changed = defined.changed_in_window()
    if operation != "trigger":
        asked, _ = ask(call)
        counts = all_of(changes_a_condition(call, asked), defined.in_window(asked.now))
        then("just such changes count", iff(defined.changed_in_window(), any_of(changed, counts)))
        return
    before = call.phase.resolve()
    call.trigger("expire", call.ends)
    then("it extends", call.phase == PHASES[PHASES.index(before) + 1], when=changed)
    then("it closes", call.phase == "closed", when=not_(changed))
    then("the next window starts afresh", not_(defined.changed_in_window()), defined.may_extend)


@theorem("two_extensions", "random_end", "call_seconds", "extension_seconds")
def every_call_closes_within_its_bound(session: AnySession) -> None:
    """A call is extended at most twice, and lasts no less than its own length and no more than that
    and both extensions."""
    call = session.call
    given(call.is_running)
    defined, before, now = call.defined, call.phase.resolve(), call.ends
    call.trigger("expire", now)
    then("it moves forward", call.phase in PHASES[PHASES.index(before) + 1 :])
    then("it is no sooner", now >= defined.opened + 1000 * defined.rules.call_seconds)
    then("it is no later", now <= defined.opened + longest_call(defined.rules))

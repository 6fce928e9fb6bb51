"""Any step of one maturity's call, from any state. `session` shows that no other step can come."""

from collections.abc import Callable
from typing import Annotated, NamedTuple, cast, get_args

from b3call.claims.words import Kind
from b3call.spec.orders import Request
from b3call_proofs.kernel.paths import choose, once
from b3call_proofs.kernel.terms import Term, all_of, implies, is_possible, not_, number, truth
from b3call_proofs.kernel.theorem import given, then
from b3call_proofs.refinement.definitions.admission import OrderRequest, with_any_terms
from b3call_proofs.refinement.definitions.any_book import NO_ORDER, WithOrder
from b3call_proofs.refinement.lemmas.requests import any_call, submit

KINDS: tuple[Kind, ...] = get_args(Kind)
TRIGGERS = {"start": "begin", "open": "open", "deadline": "expire"}


class Snapshot(NamedTuple):
    phase: Term
    opened: Term
    ends: Term
    changed: Term
    last_change: Term
    theoretical: Term
    book: WithOrder
    closed: bool
    traded: Term  # the orders in `book` still have it
    started: Term  # the session has

    @classmethod
    def of(cls, call: Term, started: Term) -> "Snapshot":
        closed = bool(call.closed)
        traded = call.book.defined.orders.traded["buy"] if closed else 0
        clock = call.phase, call.opened, call.ends, call.changed, call.last_change
        return cls(*clock, call.theoretical, call.orders, closed, traded, started)


class Transition(NamedTuple):
    kind: Kind | None
    time: Term
    asked: OrderRequest | None
    call: Term  # as the step left it, with what it reported
    before: Snapshot
    after: Snapshot


def may_come(kind: Kind, time: Term, call: Term, started: Term) -> Term:
    """When the session gives a call such a step."""
    if kind == "start":
        return all_of(call.waiting, not_(started), time == call.start)
    if kind == "open":
        return all_of(call.waiting, started, time >= call.start)
    if kind == "deadline":
        return all_of(call.is_running, started, time == call.ends)
    return all_of(
        implies(started, time >= call.start),
        implies(not_(started), all_of(time < call.start, call.waiting)),
        implies(call.is_running, time < call.ends),
    )


def any_step(kind: Kind, lists_an_order: bool = False) -> Transition:
    """The lists that a close reports are seen through one unknown order, only if that is asked."""
    if not lists_an_order:
        once("any order", lambda: (NO_ORDER, 0))
    proved = any_call("trigger" if kind in TRIGGERS else "request")
    call, time, asked = proved.defined, number("the step's time"), None
    started = kind != "start" if kind in TRIGGERS else time >= call.start
    given(may_come(kind, time, call, started))
    before = Snapshot.of(call, started)
    if kind in TRIGGERS:
        proved.trigger(TRIGGERS[kind], time)
    else:
        asked = with_any_terms(cast(Request, kind), time)
        submit(proved, asked)
    after = Snapshot.of(call, kind in TRIGGERS or started)
    return Transition(kind, time, asked, call, before, after)


def any_standing() -> Transition:
    """No step at all: what holds of it holds both before and after every step."""
    call = any_call("trigger").defined
    state = Snapshot.of(call, truth("the session has started"))
    return Transition(None, number("the time"), None, call, state, state)


AnyStep = Annotated[Transition, lambda _: any_step(choose("the step", *KINDS))]


def then_with_hints(claim: str, formula: Term, when: Term, *hints: Callable[[], None]) -> None:
    """Each hint tells the solver more, and slows it. So it gets only as many as it needs."""
    for hint in hints:
        if not is_possible(all_of(when, not_(formula))):
            formula = True  # the solver has just shown it
            break
        hint()
    then(claim, formula, when)

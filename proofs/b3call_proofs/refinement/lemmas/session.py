"""Blocks in turn, for any number of blocks of any size."""

from unittest.mock import patch

from b3call.claims.words import REQUESTS
from b3call_proofs.kernel.induction import reachable
from b3call_proofs.kernel.objects import same
from b3call_proofs.kernel.paths import choose
from b3call_proofs.kernel.terms import Term, all_of, iff, implies, not_, number
from b3call_proofs.kernel.theorem import given, require, rests_on, then, theorem
from b3call_proofs.refinement.definitions.admission import any_request
from b3call_proofs.refinement.definitions.by_id import THE_ID
from b3call_proofs.refinement.definitions.call import DefinedCall
from b3call_proofs.refinement.lemmas.rule_sets import a_blocks_stated_times_are_its_bounds
from b3call_proofs.refinement.lemmas.steps import TRIGGERS, may_come
from b3call_proofs.refinement.lemmas.whole_engine import AnySession, any_session
from b3call_proofs.symbolic.unknowns.lists import THE_SYMBOL, is_listed
from b3call_proofs.symbolic.unknowns.rules import longest_call


@theorem("sequencing", "waiting")
def a_block_opens_as_the_last_call_before_it_closes(session: AnySession) -> None:
    """A block's maturities open together, at the instant the last call of the block before
    closes."""
    call, block, now = session.call.defined, session.block, session.due
    was_waiting = call.waiting
    given(session.step(None))
    opens = session.block > block
    its_turn = all_of(opens, call.block == session.block)
    then("a call opens with its block", iff(all_of(was_waiting, call.is_running), its_turn))
    then("it opens at the time that was due", call.opened == now, when=its_turn)
    is_earlier = all_of(opens, call.block < session.block)
    then("earlier blocks have closed", all_of(call.closed, call.ends <= now), when=is_earlier)
    then("the next is due as the last closes", session.due == now, when=not_(session.running))


@theorem("sequencing", "listing", "two_extensions")
def the_session_ends_within_its_bound() -> None:
    """The session ends with every call closed, after no less than a call's length for each block
    and no more than that and both extensions."""
    rests_on(a_blocks_stated_times_are_its_bounds)

    def spans(session: Term, blocks: Term, time: Term) -> Term:
        elapsed, rules = time - session.start, session.rules
        shortest, longest = 1000 * rules.call_seconds, longest_call(rules)
        return all_of(elapsed >= blocks * shortest, elapsed <= blocks * longest)

    def is_on_time(session: Term) -> Term:
        return implies(session.block > 0, spans(session, session.block - 1, session.opened))

    def unopened() -> Term:
        session = any_session()
        given(session.block == 0)
        return session

    def one_step(session: Term) -> Term:
        """A request changes the block, and when it opened, only through the steps it lets pass."""
        session.step(None)
        return session

    session = reachable(unopened, one_step, any_session, is_on_time)
    given(not_(session.is_due(None)))
    then("every call has closed", session.call.defined.closed)
    then("it ends within its bounds", spans(session, session.last_block, session.due))


@theorem("listing", "waiting")
def a_call_gets_only_the_steps_of_a_claim() -> None:
    """If requests come in time order, so do each call's steps. It gets the start once, then its
    opening, then each deadline when it is due, and every request that names it as it was sent."""
    operation = choose("next", "step", *REQUESTS)
    session, clock = any_session(operation), number("the time so far")
    given(_is_not_behind(session, clock))
    if operation == "step":
        _takes_a_step(session, clock)
    else:
        _passes_on_a_request(session, clock, operation)


def _is_not_behind(session: Term, clock: Term) -> Term:
    """A new session is so at any time up to its start."""
    in_time = implies(session.is_due(None), clock <= session.due)
    return all_of(in_time, implies(session.block > 0, clock >= session.start))


def _takes_a_step(session: Term, clock: Term) -> None:
    kinds = {trigger: kind for kind, trigger in TRIGGERS.items()}
    now, started, trigger = session.due, [session.block > 0], DefinedCall.trigger

    def checked(call: Term, name: Term, time: Term) -> Term:
        kind: Term = kinds[name]
        require("it may come", all_of(may_come(kind, time, call, started[-1]), time == now))
        started.append(True)
        return trigger(call, name, time)

    with patch.object(DefinedCall, "trigger", checked):
        given(session.step(None))
    then("no call misses the start", started[-1])
    session.next_end().is_one_of_them(lambda end: end >= now)
    then("the time moves forward", all_of(now >= clock, _is_not_behind(session, now)))


def _passes_on_a_request(session: Term, clock: Term, kind: Term) -> None:
    asked, got = any_request(kind), list[Term]()
    given(asked.now >= clock, not_(session.is_due(asked.now)), is_listed())
    then("it may come", may_come(kind, asked.now, session.call.defined, session.block > 0))
    with patch.object(DefinedCall, kind, lambda _, *terms: got.append(terms)):
        getattr(session, kind)(asked.now, THE_SYMBOL, THE_ID, *asked.terms)
    then("the call gets it", same(got, [(asked.now, THE_ID, *asked.terms)]))
    then("the time moves forward", _is_not_behind(session, asked.now))

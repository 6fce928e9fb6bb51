"""Blocks in turn, for any number of blocks of any size."""

from b3call_proofs.kernel.loops import reachable
from b3call_proofs.kernel.terms import Term, all_of, iff, implies, not_
from b3call_proofs.kernel.theorem import given, rests_on, then, theorem
from b3call_proofs.refinement.lemmas.rule_sets import a_blocks_stated_times_are_its_bounds
from b3call_proofs.symbolic.unknowns.rules import longest_call
from b3call_proofs.theorems.whole_engine import AnySession, any_session


@theorem("sequencing", "waiting")
def no_block_opens_before_the_previous_has_closed(session: AnySession) -> None:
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

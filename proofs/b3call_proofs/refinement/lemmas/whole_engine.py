"""The real `Engine`, with any number of maturities and blocks, and any requests."""

from copy import deepcopy
from typing import Annotated

from b3call.spec.engine import Engine
from b3call_proofs.kernel.induction import Loop, falls, invariants
from b3call_proofs.kernel.objects import build, require_same
from b3call_proofs.kernel.refinement import Proved, Representation, any_state, refinement
from b3call_proofs.kernel.terms import Term, all_of, ite, not_
from b3call_proofs.kernel.theorem import assume, given, rests_on, then
from b3call_proofs.refinement.definitions.admission import REQUESTS
from b3call_proofs.refinement.definitions.by_id import changes
from b3call_proofs.refinement.definitions.session import DefinedSession
from b3call_proofs.refinement.lemmas.blocks import a_listing_is_split_into_its_blocks
from b3call_proofs.refinement.lemmas.call import each_call_is_as_defined
from b3call_proofs.refinement.lemmas.declarations import (
    the_records_are_declared_as_the_proofs_assume,
)
from b3call_proofs.refinement.lemmas.fixing import Auction, instantiate_all
from b3call_proofs.refinement.lemmas.rule_sets import (
    an_accepted_rule_set_is_in_range,
    the_default_choices_are_our_readings,
)
from b3call_proofs.symbolic.unknowns.rules import longest_call, narrow
from b3call_proofs.under_proof import SPEC


class _EngineRepresentation(Representation):
    real_first = ("advance", "finish", *REQUESTS)

    def of(self, defined: Term, like: Term = None) -> Term:
        remembered = ("start", "opened")  # the engine leaves these to its calls
        return build(Engine, **{k: v for k, v in vars(defined).items() if k not in remembered})

    def prepare(self, name: str, defined: Term, real: Term, arguments: tuple[Term, ...]) -> None:
        if name != "step":
            until = arguments[0] if arguments else None
            invariants()[Engine] = lambda _: _Steps(defined, name, until)
        elif defined.report.entries:
            _is_progress(real, defined)


def _is_progress(before: Engine, after: DefinedSession) -> None:
    """Steps cannot go on for ever, as the invariant bounds both the block and the time due."""
    after.next_end().is_one_of_them(
        lambda end: all_of(end > before.due, after.is_a_possible_end(end))
    )
    latest = after.opened + longest_call(after.rules)  # it moves only when a block opens

    def left(state: Term) -> list[Term]:
        return [after.last_block - state.block, ite(state.running, 1, 0), latest - state.due]

    then(
        "each step opens a block, ends one, or moves the time on", falls(left(before), left(after))
    )


class _Steps(Loop):
    """The engine's loop, which must repeat the operation `step` up to the request's own time."""

    def __init__(self, session: DefinedSession, operation: str, until: Term) -> None:
        self.session, self.operation, self.until = session, operation, until

    def expected(self, like: Term) -> Term:
        return _EngineRepresentation().of(self.session)

    def any_iteration(self) -> Term:
        changes().append(self)
        vars(self.session).update(vars(any_state(DefinedSession, self.operation)))
        return deepcopy(self.expected(None))

    def invariant(self, owner: Term) -> Term:
        return self.session.invariant()

    def measure(self, owner: Term) -> list[Term]:
        return []

    def iteration(self, owner: Term, step: str, arguments: tuple[Term, ...]) -> Term:
        """This theorem covers that operation from any state, so only the last iteration is left."""
        require_same(
            "the loop takes the steps that are due", (step, *arguments), ("step", self.until)
        )
        assume(not_(self.session.is_due(self.until)))
        return owner.step(*arguments)


@refinement(
    Engine, DefinedSession, "sequencing", "waiting", "announce_start", "identifiers", "listing"
)
def the_engine_does_what_the_definitions_say() -> Representation:
    """For any valid rule set, any listing and any sequence of requests, the engine reports exactly
    the events that the definitions give."""
    rests_on(an_accepted_rule_set_is_in_range)
    rests_on(the_records_are_declared_as_the_proofs_assume)
    rests_on(the_default_choices_are_our_readings)
    SPEC.use(each_call_is_as_defined, a_listing_is_split_into_its_blocks)
    return _EngineRepresentation()


def any_session(operation: str = "step") -> Term:
    """A session after any requests. By the theorem above, the engine is in the same state."""
    session = Proved(DefinedSession.any(operation)).defined
    narrow(session.rules)
    return session


def _any_auction(_: str) -> Auction:
    """The book of any maturity that has not closed, and the figures that were published for it."""
    call = any_session().call.defined
    given(not_(call.closed))
    instantiate_all()
    return Auction(call.orders, call.tie, call.figures)


AnyAuction = Annotated[Auction, _any_auction]
AnySession = Annotated[Term, lambda _: any_session()]

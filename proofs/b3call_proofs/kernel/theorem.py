"""A theorem is a function: its parameters are "for any", `given` a premise and `then` a claim.

To use a theorem as a lemma, call it. The same lines then run the other way round: its premises
must be shown, its claims are assumed, and the real code in its `outcome` gives way to an unknown
result. So a lemma can be assumed only as it was stated, and only by a later theorem.
"""

import inspect
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from types import CodeType, FrameType
from typing import Any, Generic, Literal, ParamSpec, TypeVar

from b3call_proofs.kernel.paths import Explorer, Unmodelled
from b3call_proofs.kernel.terms import Term, not_, smt

P = ParamSpec("P")
T = TypeVar("T")
Status = Literal["proved", "refuted", "unknown"]
_numbers = count()


class Theorem(Generic[P, T]):
    """Each parameter is `Annotated[type, make]`, where `make(name)` returns any value of it."""

    def __init__(self, body: Callable[P, T], covers: tuple[str, ...], bound: str | None) -> None:
        self.body, self.covers, self.bound = body, covers, bound
        self.name, self.number = body.__name__, next(_numbers)
        self.sentence = " ".join((body.__doc__ or "").split("\n\n")[0].split())
        self.makers = {
            name: parameter.annotation.__metadata__[0]
            for name, parameter in inspect.signature(body).parameters.items()
        }

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T:
        proof = _proofs[-1]
        if self.number >= proof.theorem.number:
            raise Unmodelled(f"{self.name} is not an earlier theorem")
        if self.bound:
            raise Unmodelled(f"{self.name} is bounded, and cannot be a lemma")
        if not proof.using:
            proof.lemmas.add(self.name)
        proof.using += 1
        try:
            return self.body(*args, **kwargs)
        finally:
            proof.using -= 1


def theorem(*covers: str, bound: str | None = None) -> Callable[[Callable[P, T]], Theorem[P, T]]:
    return lambda body: Theorem(body, covers, bound)


class _Refuted(BaseException):
    pass


@dataclass
class Proof:
    """One attempt at one theorem. Whether its lemmas hold is for the caller to add."""

    theorem: Theorem[..., Any]
    explorer: Explorer = field(default_factory=Explorer)
    status: Status = "proved"
    reason: str = ""
    counterexample: list[str] = field(default_factory=list)
    arises: dict[str, bool] = field(default_factory=dict)  # by claim: its premises can all hold
    vacuous: list[str] | None = None  # the claims that never arise, if that is all that failed
    claims: set[str] = field(default_factory=set)  # its own, as against a stand-in's demands
    lemmas: set[str] = field(default_factory=set)
    ran: set[CodeType] = field(default_factory=set)
    using: int = 0

    def check(self, claim: str, formula: Term, when: Term) -> None:
        explorer = self.explorer
        if explorer.repeating:
            return
        self.arises[claim] = self.arises.get(claim) or explorer.possible(smt(when))
        terms = [term for _, values in explorer.shown for term in values]
        failure = "false" if formula is True else f"(and {smt(when)} {smt(not_(formula))})"
        if (found := explorer.example(failure, terms)) is not None:
            values = iter(found)
            lines = [words.format(*(next(values) for _ in some)) for words, some in explorer.shown]
            self.status, self.reason = "refuted", claim
            self.counterexample = list(dict.fromkeys(lines))
            raise _Refuted


_proofs: list[Proof] = []


def written_claims(source: str) -> list[str]:
    return re.findall(r'\b(?:then|require)\(\s*"([^"]+)"', source)


def prove(theorem: Theorem[..., Any]) -> Proof:
    # Claims are read from the source as well, so that one on a line never reached counts too.
    proof = Proof(theorem, claims=set(written_claims(inspect.getsource(theorem.body))))

    def run() -> None:
        try:
            theorem.body(*(make(name) for name, make in theorem.makers.items()))
        except Exception as error:
            proof.check(f"the code raises nothing, but here {error!r}", False, True)

    def record(frame: FrameType, event: Any, arg: object) -> Any:
        proof.ran.add(frame.f_code)
        return tracer(frame, event, arg) if tracer else None

    _proofs.append(proof)
    tracer, paths = sys.gettrace(), proof.explorer.explore(run)
    sys.settrace(record)
    try:
        for _ in paths:
            pass
        idle = sorted(claim for claim in proof.claims if not proof.arises.get(claim))
        if idle or not proof.claims:
            proof.vacuous = idle
            raise Unmodelled(f"no case meets the premises of {idle or 'any claim'}")
    except Unmodelled as error:
        proof.status, proof.reason = "unknown", str(error)
    except _Refuted:
        pass
    finally:
        sys.settrace(tracer)
        _proofs.pop()
    return proof


def given(*premises: Term) -> None:
    proof = _proofs[-1]
    for premise in premises:
        if proof.using:
            proof.check("the premises of its lemmas hold", premise, True)
        else:
            proof.explorer.assume(smt(premise))


def then(claim: str, formula: Term, when: Term = True) -> None:
    proof = _proofs[-1]
    if not proof.using:
        proof.claims.add(claim)
        proof.check(claim, formula, when)
    elif when is True:
        proof.explorer.assume(smt(formula))
    else:
        proof.explorer.assume(f"(=> {smt(when)} {smt(formula)})")


def outcome(real: Callable[[], T], unknown: Callable[[], T]) -> T:
    """The result of running `real`. To a theorem that uses this one, it is any such value."""
    return unknown() if _proofs[-1].using else real()


def require(claim: str, formula: Term) -> None:
    """What a stand-in demands of the code that calls it. It is always shown, never assumed."""
    _proofs[-1].check(claim, formula, True)


def assume(*facts: Term) -> None:
    """What a stand-in promises: trusted, so the docs list each. A lemma's statement has none."""
    if _proofs[-1].using:
        raise Unmodelled("a lemma's statement may not assume")
    given(*facts)

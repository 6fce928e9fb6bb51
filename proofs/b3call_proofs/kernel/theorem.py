"""A theorem is a function: its parameters are "for any", `given` a premise and `then` a claim.

To use a theorem as a lemma, call it. The same lines then run the other way round: its premises
must be shown, its claims are assumed, and the real code in its `outcome` gives way to an unknown
result. So a lemma can be assumed only as it was stated, and only by a later theorem.
"""

import inspect
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import count
from typing import Any, Generic, Literal, ParamSpec, TypeVar

from b3call_proofs.kernel.paths import Explorer, Unmodelled
from b3call_proofs.kernel.terms import Term, not_, smt

P = ParamSpec("P")
T = TypeVar("T")
Status = Literal["proved", "refuted", "unknown"]
Mode = Literal["proving", "lemma", "operation", "inner operation"]
_numbers = count()

# What every proof runs inside. `CodeUnderProof` adds itself here.
proof_contexts: list[Callable[[], AbstractContextManager[object]]] = []


class Theorem(Generic[P, T]):
    """Each parameter is `Annotated[type, make]`, where `make(name)` returns any value of it."""

    def __init__(
        self, body: Callable[P, T], covers: tuple[str, ...], bound: str | None = None
    ) -> None:
        self.body, self.covers, self.bound = body, covers, bound
        self.name, self.number = body.__name__, next(_numbers)
        self.sentence = " ".join((body.__doc__ or "").split("\n\n")[0].split())
        self.generators = generators(body)

    def run(self) -> None:
        body: Callable[..., T] = self.body
        body(*(make(name) for name, make in self.generators.items()))

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T:
        if self.bound:
            raise Unmodelled(f"{self.name} is bounded, and cannot be a lemma")
        rests_on(self)
        with in_mode("lemma"):
            return self.body(*args, **kwargs)


def generators(function: Callable[..., object]) -> dict[str, Callable[[str], Term]]:
    parameters = inspect.signature(function).parameters.items()
    return {name: each.annotation.__metadata__[0] for name, each in parameters if name != "self"}


def theorem(*covers: str, bound: str | None = None) -> Callable[[Callable[P, T]], Theorem[P, T]]:
    """None of ours has a `bound`. It is public, for a user's theorem that holds up to a size."""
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
    refusal: Unmodelled | None = None
    counterexample: list[str] = field(default_factory=list)
    arises: dict[str, bool] = field(default_factory=dict)  # by claim: its premises can all hold
    vacuous: list[str] | None = None  # the claims that never arise, if that is all that failed
    claims: set[str] = field(default_factory=set)  # its own, as against a stand-in's demands
    lemmas: set[str] = field(default_factory=set)
    branches: set[int] = field(default_factory=set)  # those taken, by number
    cleanup: ExitStack = field(default_factory=ExitStack)
    mode: Mode = "proving"

    def check(self, claim: str, formula: Term, when: Term = True) -> None:
        explorer = self.explorer
        if explorer.repeating:
            return
        self.arises[claim] = self.arises.get(claim) or explorer.possible(smt(when))
        if explorer.decided.get(smt(formula)):
            return
        terms = [term for _, values in explorer.shown for term in values]
        failure = f"(and {smt(when)} {smt(not_(formula))})"
        if (found := explorer.example(failure, terms)) is not None:
            values = iter(found)
            lines = [words.format(*(next(values) for _ in some)) for words, some in explorer.shown]
            self.status, self.reason = "refuted", claim
            self.counterexample = list(dict.fromkeys(lines))
            raise _Refuted


_proofs: list[Proof] = []


def this_proof() -> Proof:
    return _proofs[-1]


@contextmanager
def in_mode(mode: Mode) -> Iterator[None]:
    proof = this_proof()
    before, proof.mode = proof.mode, mode
    try:
        yield
    finally:
        proof.mode = before


def written_claims(source: str) -> list[str]:
    return re.findall(r'\b(?:then|require|require_same)\(\s*"([^"]+)"', source)


def prove(theorem: Theorem[..., Any], seconds: int | None = None) -> Proof:
    # Claims are read from the source as well, so that one on a line never reached counts too.
    written = set(written_claims(inspect.getsource(theorem.body)))
    proof = Proof(theorem, Explorer(seconds), claims=written)

    def run() -> None:
        try:
            theorem.run()
        except Exception as error:
            if isinstance(error, AttributeError) and error.obj is not None:
                field = f"{type(error.obj).__name__}.{error.name}"
                raise Unmodelled(f"the proof does not account for the field {field}") from error
            proof.check(f"the code raises nothing, but here {error!r}", False)

    _proofs.append(proof)
    paths = proof.explorer.explore(run)
    try:
        with proof.cleanup:
            for each in proof_contexts:
                proof.cleanup.enter_context(each())
            for _ in paths:
                pass
        vacuous = sorted(claim for claim in proof.claims if not proof.arises.get(claim))
        if proof.status == "proved" and (vacuous or not proof.claims):
            proof.vacuous = vacuous
            raise Unmodelled(f"no case meets the premises of {vacuous or 'any claim'}")
    except Unmodelled as error:
        proof.status, proof.reason, proof.refusal = "unknown", str(error), error
    except _Refuted:
        pass
    finally:
        _proofs.pop()
    return proof


def rests_on(lemma: Theorem[..., Any]) -> None:
    """This theorem is proved only if that one is."""
    proof = this_proof()
    if lemma.number >= proof.theorem.number:
        raise Unmodelled(f"{lemma.name} is not an earlier theorem")
    proof.lemmas.add(lemma.name)


def given(*premises: Term) -> None:
    """Assumed while the statement is proved, and to be shown by whoever uses it."""
    proof = this_proof()
    for premise in premises:
        if proof.mode in ("lemma", "operation"):
            proof.check("the premises of its lemmas hold", premise)
        proof.explorer.assume(smt(premise))


def then(claim: str, formula: Term, when: Term = True) -> None:
    proof = this_proof()
    if proof.mode != "lemma":
        proof.claims.add(claim)
        proof.check(claim, formula, when)
    elif when is True:
        proof.explorer.assume(smt(formula))
    else:
        proof.explorer.assume(f"(=> {smt(when)} {smt(formula)})")


def outcome(real: Callable[[], T], unknown: Callable[[], T]) -> T:
    """The result of running `real`. To a theorem that uses this one, it is any such value."""
    return unknown() if this_proof().mode == "lemma" else real()


def require(claim: str, formula: Term, when: Term = True) -> None:
    """What a stand-in demands of the code that calls it. It is always shown, never assumed."""
    this_proof().check(claim, formula, when)


def assume(*facts: Term) -> None:
    """What a stand-in or a definition promises. It is trusted. A lemma's statement has none."""
    if this_proof().mode == "lemma":
        raise Unmodelled("a lemma's statement may not assume")
    for fact in facts:
        this_proof().explorer.assume(smt(fact))

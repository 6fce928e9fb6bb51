"""Proves a selection in parallel, checks that it ran every branch, and gives the verdicts."""

import time
from collections.abc import Callable, Collection, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from traceback import extract_tb
from typing import Any, Literal, NamedTuple

from msgspec import Struct

from b3call_proofs.branches import BRANCHES, Branch
from b3call_proofs.catalogue import (
    CONTAINERS,
    WHOLE_ENGINE,
    cited_by,
    everything,
    is_lemma,
    subject,
)
from b3call_proofs.kernel.refinement import Refinement
from b3call_proofs.kernel.theorem import Proof, Status, Theorem, prove
from b3call_proofs.symbolic.unknowns.rules import ANY, SCOPE, Scope
from b3call_proofs.under_proof import SPEC

_RESTS_ON = "it rests on"
_OF_SMALL_PARTS = (
    CONTAINERS,
    "a_reference_rounds_to_the_nearest_tick",
    "the_default_choices_are_our_readings",
    "the_records_are_declared_as_the_proofs_assume",
    "the_bounds_of_the_draw_are_as_defined",
    "every_draw_is_within_its_bounds",
    "a_blocks_stated_times_are_its_bounds",
    "ntnb_matches_are_odd_mays_and_even_augusts",
)


class Verdict(Struct):
    name: str
    kind: Literal["theorem", "lemma", "other_name"]
    status: Status
    subject: str
    statement: str
    clauses: list[str]
    readings: list[str]
    checked: list[str]  # each claim that was checked on some possible case
    functions: list[str]  # the specification's, recorded as they ran
    lemmas: list[str]
    obligations: int
    seconds: float
    reason: str | None  # why it is not proved
    counterexample: list[str]
    does_not_arise: list[str]  # claims whose premises the chosen rule set rules out
    scenario: list[dict[str, Any]] = []  # on which the engine refutes it
    scope: Literal["unbounded"] = "unbounded"
    bound: None = None


class Attempt(NamedTuple):
    verdict: Verdict
    script: str  # its obligations, in SMT-LIB
    branches: set[int]


def prove_under(theorem: Theorem[..., Any], scope: Scope, seconds: int | None = None) -> Proof:
    token = SCOPE.set(scope)
    try:
        return prove(theorem, seconds)
    finally:
        SCOPE.reset(token)


def attempt(name: str, scope: Scope = ANY) -> Attempt:
    """One proof alone. Its lemmas and the check on branches are not counted yet."""
    theorem, began = everything()[name], time.perf_counter()
    clauses, readings = cited_by(theorem, scope.rules)
    proof = prove_under(theorem, scope)
    if proof.refusal:
        proof.reason = _place_of(proof.refusal) + proof.reason
    if proof.status == "refuted":  # by a state, which the engine may never reach
        proof.status, proof.reason = "unknown", f"the solver finds a case against: {proof.reason}"
    functions = sorted({BRANCHES[each].owner for each in proof.branches})
    if name != CONTAINERS and (ran := [x for x in functions if x.startswith("containers.")]):
        proof.status, proof.vacuous = "unknown", None
        proof.reason = f"it runs {ran[0]}, and not the stand-in for it"
    # Vacuous under one rule set is that rule set's doing only if the theorem stands under any.
    ruled_out = scope != ANY and proof.vacuous is not None and prove(theorem).status == "proved"
    vacuous = proof.vacuous or []
    if proof.claims <= set(vacuous):
        vacuous = ["all"]
    verdict = Verdict(
        name=name,
        kind="lemma" if is_lemma(theorem) else "theorem",
        status="proved" if ruled_out else proof.status,
        subject=subject(theorem),
        statement=theorem.sentence,
        clauses=clauses,
        readings=readings,
        checked=[claim for claim, arises in proof.arises.items() if arises],
        functions=functions,
        lemmas=[lemma for lemma in everything() if lemma in proof.lemmas],
        obligations=proof.explorer.obligations,
        seconds=round(time.perf_counter() - began, 2),
        reason=None if ruled_out else proof.reason or None,
        counterexample=proof.counterexample,
        does_not_arise=vacuous if ruled_out else [],
    )
    return Attempt(verdict, script(proof), proof.branches)


def script(proof: Proof) -> str:
    heading = f"; {proof.theorem.name}: {proof.theorem.sentence}"
    return "\n".join([heading, *proof.explorer.transcript, ""])


def _place_of(refusal: BaseException) -> str:
    """The line of the specification that was running, if one was."""
    files = {module.__file__ for module in SPEC.modules}
    frames = extract_tb((refusal.__cause__ or refusal).__traceback__)
    ours = [each for each in frames if each.filename in files]
    return f"{ours[-1].filename}, line {ours[-1].lineno}: " if ours else ""


def prove_all(
    names: Collection[str],
    scope: Scope,
    pool: Executor,
    advance: Callable[[], None] = lambda: None,
    known: dict[str, Attempt] | None = None,
) -> list[Attempt]:
    """These and all that they rest on, in reading order, with their final verdicts.

    Those in `known` are not attempted again, and the others are added to it.
    """
    attempts = {} if known is None else known

    def attempt_all(first: Collection[str]) -> None:
        """Lemmas are found as the proofs use them. An interrupted run may have left some out."""
        running: dict[Future[Attempt], str] = {}
        while missing := {*first, *_lemmas_of(attempts.values())} - attempts.keys():
            for name in sorted(missing - set(running.values()), key=_slowness, reverse=True):
                running[pool.submit(attempt, name, scope)] = name
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                name = running.pop(future)
                attempts[name] = future.result()
                if name in names:
                    advance()

    only_lemmas = all(is_lemma(everything()[name]) for name in names)
    attempt_all(names if only_lemmas else [*names, *those_that_run_the_code()])
    if _unreached(attempts):  # another lemma may take them
        attempt_all(those_that_run_the_code())
    _withdraw_unsupported(attempts)
    wanted = _with_lemmas(names, attempts)
    return [attempts[name] for name in everything() if name in wanted]


def is_own_failure(verdict: Verdict) -> bool:
    return verdict.status != "proved" and not str(verdict.reason).startswith(_RESTS_ON)


def first_failure(verdicts: Collection[Verdict]) -> Verdict | None:
    return next(filter(is_own_failure, verdicts), None)


def those_that_run_the_code() -> list[str]:
    """The proofs that between them must take every branch."""
    refinements = [name for name, each in everything().items() if isinstance(each, Refinement)]
    return [*refinements, *_OF_SMALL_PARTS]


def _slowness(name: str) -> tuple[bool, int]:
    """Refinements are the slowest, so they start first."""
    return isinstance(everything()[name], Refinement), everything()[name].number


def _lemmas_of(attempts: Iterable[Attempt]) -> set[str]:
    return {lemma for each in attempts for lemma in each.verdict.lemmas}


def _with_lemmas(names: Collection[str], attempts: dict[str, Attempt]) -> set[str]:
    lemmas = _lemmas_of(attempts[name] for name in names)
    return {*names, *_with_lemmas(lemmas, attempts)} if lemmas else set(names)


def untaken(attempts: dict[str, Attempt]) -> list[Branch]:
    taken = set[int]().union(*(each.branches for each in attempts.values()))
    return [branch for number, branch in enumerate(BRANCHES) if number not in taken]


def _unreached(attempts: dict[str, Attempt]) -> dict[str, str]:
    """The proofs that depend on an untaken branch, each with the first.

    A proof depends on the functions that it ran, and that of the whole engine on every function.
    """
    reasons: dict[str, str] = {}
    for branch in untaken(attempts):
        where = f"{branch.file}, line {branch.line}, in {branch.function}"
        for name, each in attempts.items():
            if name == WHOLE_ENGINE or branch.owner in each.verdict.functions:
                reasons.setdefault(name, f"no proof reaches {where}: {branch.missed}")
    return reasons


def _withdraw_unsupported(attempts: dict[str, Attempt]) -> None:
    """Leave nothing proved that rests on a lemma that is not, or on a branch that none took."""
    missed = _unreached(attempts)
    for name in sorted(attempts, key=lambda name: everything()[name].number):
        verdict = attempts[name].verdict
        failed = [each for each in verdict.lemmas if attempts[each].verdict.status != "proved"]
        reason = f"{_RESTS_ON} {failed[0]}, which is not proved" if failed else missed.get(name)
        if reason and verdict.status == "proved":
            verdict.status, verdict.reason = "unknown", reason

"""All that one run of `b3call prove` found."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from msgspec import UNSET, Struct, UnsetType
from msgspec.structs import replace

from b3call import load_rules
from b3call.claims import Claim
from b3call.rulesets.choices import choices_of, with_choices
from b3call_proofs.catalogue import OTHER_NAMES, claim_of, select
from b3call_proofs.claims import Answer, Question
from b3call_proofs.proving import Attempt, Verdict, prove_all, script
from b3call_proofs.search.broken_engine import counterexamples
from b3call_proofs.search.by_solver import search
from b3call_proofs.search.explanation import explain
from b3call_proofs.search.unknown_session import on_the_wire
from b3call_proofs.symbolic.unknowns.rules import ANY, Scope
from b3call_proofs.theorems.findings import FINDINGS
from b3call_proofs.workers import workers


class Finding(Struct):
    name: str
    statement: str
    rules: str
    choices: dict[str, Any]  # those in force that are not the defaults
    replayed: bool = False  # the engine, given the scenario, does what the statement says
    scenario: list[dict[str, Any]] = []  # empty if none was found
    explanation: list[str] = []
    error: str | UnsetType = UNSET  # what stopped the search


class Results(NamedTuple):
    verdicts: list[Verdict]
    scripts: dict[str, str]  # by name, in SMT-LIB
    findings: list[Finding] = []
    answers: list[Answer] = []
    not_applicable: dict[str, str] = {}  # by name, with why
    not_found: list[str] = []

    def all_hold(self) -> bool:
        judged: list[Verdict | Answer] = [*self.verdicts, *self.answers]
        hold = all(each.status in ("proved", "found") for each in judged)
        return hold and all(each.replayed for each in self.findings)

    def scenarios(self) -> dict[str, list[dict[str, Any]]]:
        shown: list[Verdict | Finding | Answer] = [*self.verdicts, *self.findings, *self.answers]
        return {each.name: each.scenario for each in shown if each.scenario}

    def as_json(self) -> dict[str, object]:
        """A proof is listed under its other names too, so that a program can look up any."""
        others = [
            replace(
                each, name=name, kind="other_name", lemmas=[each.name], obligations=0, seconds=0
            )
            for each in self.verdicts
            for name in OTHER_NAMES.get(each.name, ())
        ]
        return {
            "claims": self.answers,
            "theorems": self.verdicts + others,
            "findings": self.findings,
            "not_applicable": list(self.not_applicable),
            "not_found": self.not_found,
        }


def prove_and_find(
    names: list[str], findings: list[str], scope: Scope, advance: Callable[[], None]
) -> Results:
    applicable = [name for name in names if name in select("", scope.rules)]
    with workers() as pool:
        searches = [pool.submit(find, name, scope) for name in findings]
        attempts = prove_all(applicable, scope, pool, advance)
        found = [each.result() for each in searches]
    verdicts = [each.verdict for each in attempts]
    refute(verdicts, scope)
    vacuous = {each.name: "it never arises" for each in verdicts if each.does_not_arise == ["all"]}
    vacuous |= {name: "it is about another text" for name in names if name not in applicable}
    fruitless = [each.name for each in found if not (each.scenario or each.error)]
    not_found = [] if scope == ANY else fruitless
    return Results(
        [each for each in verdicts if each.name not in vacuous],
        _scripts(attempts),
        [each for each in found if each.name not in not_found],
        not_applicable=vacuous,
        not_found=not_found,
    )


def answer_all(claims: Mapping[str, Claim], scope: Scope, advance: Callable[[], None]) -> Results:
    """The engine is proved last, and only if a claim's proof rests on it."""
    questions = []
    for name, claim in claims.items():
        questions.append(Question(name, claim, scope))
        advance()
    lemmas, known = {name for each in questions for name in each.lemmas()}, dict[str, Attempt]()
    with workers() as pool:

        def prove_lemmas(names: Collection[str]) -> list[Attempt]:
            return prove_all(names, ANY, pool, known=known) if names else []

        attempts = prove_lemmas(lemmas)
        answers = [each.answer(prove_lemmas) for each in questions]
    advance()
    own = {
        f"claim-{each.name}-{number}": script(proof)
        for each in questions
        if each.lemmas()
        for number, proof in enumerate(each.proofs, 1)
    }
    return Results([each.verdict for each in attempts], _scripts(attempts) | own, answers=answers)


def _scripts(attempts: list[Attempt]) -> dict[str, str]:
    scripts = {each.verdict.name: each.script for each in attempts}
    for name in list(scripts):
        scripts |= dict.fromkeys(OTHER_NAMES.get(name, ()), f"; see {name}.smt2\n")
    return scripts


def refute(verdicts: list[Verdict], scope: Scope) -> None:
    """A theorem is refuted only by a scenario on which the engine itself breaks it."""
    unproved = {x.name: claim_of(x.name) for x in verdicts if x.status != "proved"}
    claims = {name: claim for name, claim in unproved.items() if claim}
    examples = counterexamples(list(claims.values()), scope) if claims else {}
    for verdict in verdicts:
        if (example := examples.get(verdict.name)) and not example.is_a_fault:
            verdict.status, verdict.reason = "refuted", "the engine breaks it on this scenario"
            verdict.counterexample = explain(claims[verdict.name], example)
            verdict.scenario, verdict.does_not_arise = on_the_wire(example.scenario), []


def find(name: str, scope: Scope = ANY) -> Finding:
    claim, usual, choices = FINDINGS[name]
    rules = with_choices(scope.rules or load_rules(usual), {**choices, **scope.choices})
    finding = Finding(name, claim.sentence, rules.name, choices_of(rules))
    try:
        example, _, obstacle = search(claim, rules)
    except Exception as error:  # the proofs' verdicts must still be told
        return replace(finding, error=repr(error))
    if example is None:
        return replace(finding, error=obstacle or UNSET)
    if example.is_a_fault:
        return replace(finding, error=obstacle or repr(example.result))
    explanation = explain(claim, example)
    return replace(
        finding, replayed=True, scenario=on_the_wire(example.scenario), explanation=explanation
    )

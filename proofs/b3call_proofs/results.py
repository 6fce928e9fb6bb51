"""All that one run of `b3call prove` found."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from msgspec import UNSET, Struct, UnsetType
from msgspec.structs import replace

from b3call import InputError, load_rules
from b3call.inputs.errors import quote, suggest
from b3call.rulesets.choices import choices_of, with_choices
from b3call_proofs.catalogue import OTHER_NAMES, claim_of, everything, matches, select, subject
from b3call_proofs.claim_files import read_claims
from b3call_proofs.claims import Answer, Question
from b3call_proofs.proving import Attempt, Verdict, prove_all, script
from b3call_proofs.search.broken_engine import counterexamples
from b3call_proofs.search.by_solver import search
from b3call_proofs.search.explanation import explain
from b3call_proofs.search.scenarios import Scenario, on_the_wire
from b3call_proofs.symbolic.unknowns.rules import ANY, Scope
from b3call_proofs.theorems.findings import FINDINGS
from b3call_proofs.workers import workers

VERSION, SOLVER = version("b3call"), f"Z3 {version('z3-solver')}"
Progress = Callable[[int], AbstractContextManager[Callable[[], None]]]  # a bar of so many steps


class Finding(Struct):
    name: str
    statement: str
    rules: str
    choices: dict[str, Any]  # those in force that are not the defaults
    replayed: bool = False  # the engine, given the scenario, does what the statement says
    scenario: Scenario = []  # empty if none was found
    explanation: list[str] = []
    error: str | UnsetType = UNSET  # what stopped the search


class Results(NamedTuple):
    scope: Scope
    asked: list[str] | None  # the proofs that a pattern named; None with no pattern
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

    def scenarios(self) -> list[tuple[str, Scenario]]:
        shown: list[Verdict | Finding | Answer] = [*self.verdicts, *self.findings, *self.answers]
        return [(each.name, each.scenario) for each in shown if each.scenario]

    def as_json(self) -> dict[str, object]:
        """A proof is listed under its other names too, so that a program can look up any."""
        others = [
            replace(
                each, name=name, kind="other_name", lemmas=[each.name], obligations=0, seconds=0
            )
            for each in self.verdicts
            for name in OTHER_NAMES.get(each.name, ())
        ]
        rules, choices = self.scope
        return {
            "version": VERSION,
            "solver": SOLVER,
            "rules": rules and rules.name,  # null for any valid one, and any choice not listed
            "choices": choices_of(rules) if rules else choices,
            "claims": self.answers,
            "theorems": self.verdicts + others,
            "findings": self.findings,
            "not_applicable": list(self.not_applicable),
            "not_found": self.not_found,
        }


def prove_matching(pattern: str, scope: Scope, progress: Progress) -> Results:
    """The theorems and the findings."""
    names = select(pattern, None)
    findings = [name for name in FINDINGS if matches(pattern, name, "findings")]
    if not names and not findings:
        hint = suggest(pattern, [*dict.fromkeys(map(subject, everything().values())), "findings"])
        raise InputError(f"no theorem or finding matches {quote(pattern)}; {hint}")
    applicable = select(pattern, scope.rules)
    with progress(len(names)) as advance:
        with workers() as pool:
            searches = [pool.submit(find, name, scope) for name in findings]
            attempts = prove_all(applicable, scope, pool, advance)
            found = [each.result() for each in searches]
        verdicts = [each.verdict for each in attempts]
        refute(verdicts, scope)
    vacuous = {each.name: "it never arises" for each in verdicts if each.does_not_arise == ["all"]}
    vacuous |= {name: "it is about another text" for name in names if name not in applicable}
    not_found = [each.name for each in found if scope != ANY and not (each.scenario or each.error)]
    return Results(
        scope,
        names if pattern else None,
        [each for each in verdicts if each.name not in vacuous],
        _scripts(attempts),
        [each for each in found if each.name not in not_found],
        not_applicable=vacuous,
        not_found=not_found,
    )


def answer_file(path: Path, scope: Scope, progress: Progress) -> Results:
    """The engine is proved last, and only if a claim's proof rests on it."""
    claims, questions = read_claims(path), []
    with progress(len(claims) + 1) as advance, workers() as pool:
        for name, claim in claims.items():
            questions.append(Question(name, claim, scope))
            advance()
        prove_lemmas = partial(prove_all, scope=ANY, pool=pool, known={})
        attempts = prove_lemmas({name for each in questions for name in each.lemmas()})
        answers = [each.answer(prove_lemmas) for each in questions]
    scripts = _scripts(attempts)
    for each in filter(Question.lemmas, questions):
        for number, proof in enumerate(each.proofs, 1):
            scripts[f"claim-{each.name}-{number}"] = script(proof)
    return Results(scope, [], [each.verdict for each in attempts], scripts, answers=answers)


def _scripts(attempts: list[Attempt]) -> dict[str, str]:
    scripts = {each.verdict.name: each.script for each in attempts}
    for name in list(scripts):
        scripts |= dict.fromkeys(OTHER_NAMES.get(name, ()), f"; see {name}.smt2\n")
    return scripts


def refute(verdicts: list[Verdict], scope: Scope) -> None:
    """A theorem is refuted only by a scenario on which the engine itself breaks it."""
    claims = [claim for x in verdicts if x.status != "proved" and (claim := claim_of(x.name))]
    examples = counterexamples(claims, scope) if claims else {}
    for verdict in verdicts:
        if (example := examples.get(verdict.name)) and not example.is_a_fault:
            verdict.status, verdict.reason = "refuted", "the engine breaks it on this scenario"
            verdict.counterexample = explain(example)
            verdict.scenario, verdict.does_not_arise = on_the_wire(example.scenario), []


def find(name: str, scope: Scope = ANY) -> Finding:
    claim, usual, choices = FINDINGS[name]
    rules = with_choices(scope.rules or load_rules(usual), {**choices, **scope.choices})
    finding = Finding(name, claim.sentence, rules.name, choices_of(rules))
    try:
        found = search(claim, rules)
    except Exception as error:  # the proofs' verdicts must still be told
        return replace(finding, error=repr(error))
    if found is None or isinstance(found, str):
        return replace(finding, error=found or UNSET)
    if found.is_a_fault:
        return replace(finding, error=repr(found.result))
    scenario = on_the_wire(found.scenario)
    return replace(finding, replayed=True, scenario=scenario, explanation=explain(found))

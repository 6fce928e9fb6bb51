"""Answers a user's claim, with a proof or a scenario. `prove` and `Answer` are public."""

import os
import sys
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from typing import Any, Literal

from msgspec import Struct

from b3call import InputError, RuleSet, load_rules
from b3call.claims import Claim, Step
from b3call.inputs.errors import quote
from b3call.rulesets.choices import Choices, checked, with_choices
from b3call_proofs.claim_files import describe
from b3call_proofs.kernel.theorem import Proof
from b3call_proofs.proving import Attempt, first_failure, prove_all, prove_under
from b3call_proofs.search import by_solver, by_trial
from b3call_proofs.search.examples import Example
from b3call_proofs.search.explanation import explain, values_read
from b3call_proofs.search.scenarios import on_the_wire
from b3call_proofs.symbolic.unknowns.rules import ANY, Scope
from b3call_proofs.words import python
from b3call_proofs.words.theorem import ClaimTheorem

__all__ = ["Answer", "prove"]

TRIALS = 200
_attempts: dict[str, Attempt] = {}  # so that a process proves the engine only once


class Answer(Struct, frozen=True):
    name: str
    status: Literal["proved", "refuted", "found", "unknown"]
    statement: str  # its docstring's first paragraph
    explanation: list[str]  # what it is proved for, the table of steps, or what was searched
    scenario: list[dict[str, Any]] = []  # lines of the wire format
    searched: int | None = None  # if unknown: the most requests that the solver was to try
    complete: bool | None = None  # and whether it ruled out every such scenario

    def __str__(self) -> str:
        return "\n".join([f"{self.name}: {self.status}", *self.explanation])


def prove(
    claim: Claim,
    *,
    rules: str | os.PathLike[str] | RuleSet | None = None,
    choices: Choices | None = None,
) -> Answer:
    """Raises InputError if the claim raises. The first proof in a process proves the engine too."""
    if not isinstance(claim, Claim):
        raise InputError(f"expected a function marked @always or @possible, got {quote(claim)}")
    if rules is not None:
        rules = with_choices(rules if isinstance(rules, RuleSet) else load_rules(rules), choices)
    question = Question(claim.name, claim, Scope(rules, checked(choices)))
    return question.answer(_prove_here)


def _prove_here(names: Collection[str]) -> list[Attempt]:
    """Not in other processes, which would import the user's program again."""
    with ThreadPoolExecutor(1) as pool:
        return prove_all(names, ANY, pool, known=_attempts)


class Question:
    """Making one tries the claim. If it has a proof, that still waits for its lemmas."""

    def __init__(self, name: str, claim: Claim, scope: Scope) -> None:
        self.name, self._claim, self._scope = name, claim, scope
        self.proofs: list[Proof] = []
        python.check_constants(claim)
        self._obstacle = self._unfollowed = python.obstacle(claim)
        with redirect_stdout(sys.stderr):  # what a claim prints is no part of its answer
            self._answer = self._try()

    def lemmas(self) -> list[str]:
        if self._answer.status != "proved":
            return []
        return sorted({name for each in self.proofs for name in each.lemmas})

    def answer(self, prove_lemmas: Callable[[Collection[str]], list[Attempt]]) -> Answer:
        failed = first_failure([each.verdict for each in prove_lemmas(self.lemmas())])
        if not failed:
            return self._answer
        why = f"Its proof rests on {failed.name}, which is not proved: {failed.reason}."
        with redirect_stdout(sys.stderr):
            return self._by_trial(self._scope.rule_sets()) or self._answered("unknown", [why])

    def _try(self) -> Answer:
        if self._is_proved(self._scope):
            return self._proved(self._scope.in_words())
        rule_sets = self._scope.rule_sets()
        unproved, doubt = [], None
        for rules in rule_sets:
            if not self._scope.rules and self._is_proved(Scope(rules)):
                continue
            found = by_solver.search(self._claim, rules)
            if isinstance(found, Example):
                return self._shown(found)
            unproved.append(rules)
            doubt = doubt or found
        if not unproved:
            return self._proved(f"{_names(rule_sets)}, with {self._scope.choices_in_words()}")
        return self._by_trial(unproved) or self._unknown(unproved, doubt or self._unfollowed)

    def _is_proved(self, scope: Scope) -> bool:
        if self._claim.kind != "always" or self._obstacle:
            return False
        seconds = 10 if scope.rules else 2  # for one question. Known lots make it easier
        proof = prove_under(ClaimTheorem(self._claim), scope, seconds)
        if proof.status == "proved" or proof.vacuous is not None:
            self.proofs.append(proof)
            return True
        if proof.refusal and scope.rules:
            self._obstacle = describe(proof.refusal, self._claim.function.__code__.co_filename)
        return False

    def _by_trial(self, rule_sets: list[RuleSet]) -> Answer | None:
        found = by_trial.search([self._claim], by_trial.seeded(rule_sets, TRIALS))
        return self._shown(found[self._claim.name]) if found else None

    def _proved(self, under: str) -> Answer:
        lines = [f"It holds at any size, under {under}."]
        if all(each.vacuous is not None for each in self.proofs):
            lines.append("It is None at every step. If it should be True somewhere, check it.")
        return self._answered("proved", lines)

    def _shown(self, example: Example) -> Answer:
        if example.is_a_fault:
            raise InputError(_fault(example))
        status = "refuted" if self._claim.kind == "always" else "found"
        return self._answered(status, explain(example), scenario=on_the_wire(example.scenario))

    def _unknown(self, rule_sets: list[RuleSet], doubt: str | None) -> Answer:
        most, lines = by_solver.MOST_REQUESTS, []
        if self._claim.kind == "always":
            usual = "the solver offers a state that breaks it, which the engine may never reach"
            lines.append(f"It is not proved: {self._obstacle or usual}.")
        if doubt is None:
            names = _names(rule_sets)
            lines.append(f"The search of up to {most} requests under {names} was complete.")
        else:
            lines.append(f"The search of up to {most} requests was not complete: {doubt}.")
        lines.append(
            f"It found no scenario, and nor did {TRIALS} seeded ones of up to "
            f"{by_trial.MOST_REQUESTS} requests."
        )
        return self._answered("unknown", lines, searched=most, complete=not doubt)

    def _answered(self, status: Any, explanation: list[str], **more: Any) -> Answer:
        return Answer(self.name, status, self._claim.sentence, explanation, **more)


def _names(rule_sets: list[RuleSet]) -> str:
    return ", ".join(each.name for each in rule_sets)


def _fault(example: Example) -> str:
    code, result = example.claim.function.__code__, example.result
    if isinstance(result, Exception):
        fault = describe(result, code.co_filename)
    else:
        wanted = f"expected {example.claim.name} to return True, False or None, got {quote(result)}"
        fault = f"{code.co_filename}, line {code.co_firstlineno}: {wanted}"
    read = values_read(example) if isinstance(example.arguments[0], Step) else []
    return f"{fault}. It had read {'; '.join(read)}" if read else fault

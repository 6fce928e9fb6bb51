"""A claim as a theorem for the kernel."""

from collections.abc import Callable
from functools import cached_property

from b3call import RuleSet, load_rules
from b3call.claims.block_words import Maturity, SessionStep
from b3call.claims.claim import Claim
from b3call.claims.words import Kind, Order
from b3call_proofs.kernel.paths import choose
from b3call_proofs.kernel.terms import Term, not_, number
from b3call_proofs.kernel.theorem import Theorem, given, rests_on, then
from b3call_proofs.refinement.lemmas.steps import (
    KINDS,
    Transition,
    any_standing,
    any_step,
    then_with_hints,
)
from b3call_proofs.refinement.lemmas.whole_engine import the_engine_does_what_the_definitions_say
from b3call_proofs.symbolic.evaluation import Case, SymbolicInt, where
from b3call_proofs.symbolic.unknowns.rules import SCOPE, equals
from b3call_proofs.words.blocks import any_session_step, any_two_maturities
from b3call_proofs.words.merging import cases_of_claim
from b3call_proofs.words.python import words_read
from b3call_proofs.words.steps import StepInWords
from b3call_proofs.words.unknown import UnknownOrder, UnknownStep

HOLDS = "the claim holds"
_FIXED = {"rules", "start", "reference", "random_ms"}  # the words that no step changes


class ClaimTheorem(Theorem[[], None]):
    def __init__(self, claim: Claim) -> None:
        of_texts = [f"{text}:{topic}" for text in claim.texts for topic in claim.topics]
        super().__init__(self._prove, tuple(of_texts or claim.topics))
        self.claim, self.name, self.sentence = claim, claim.name, claim.sentence

    def _prove(self) -> None:
        rests_on(the_engine_does_what_the_definitions_say)
        claim, known = self.claim, SCOPE.get().rules
        if claim.texts:
            known = known or load_rules(choose("the text", *claim.texts))
        if claim.about is Maturity:
            assert known, "a claim on blocks names its texts"
            self._holds(any_two_maturities(known))
        elif claim.about is SessionStep:
            self._holds([any_session_step(known)])
        elif self._words_of_one_standing:
            self._holds_at(any_standing(), known)
        elif not self._holds_by_the_kind(kind := choose("the step", *KINDS), known):
            self._holds_at(any_step(kind), known)

    def _holds_at(self, taken: Transition, known: RuleSet | None) -> None:
        given(known is None or equals(taken.call.rules, known))
        words = StepInWords(taken, known)
        if taken.kind is None:
            for word in words.step._terms.keys() - self._words_of_one_standing:
                del words.step._terms[word]  # so that reading it is refused
        self._holds(words.arguments(self.claim), *words.hints())

    def _holds(self, arguments: list[Term], *hints: Callable[[], None]) -> None:
        found = self._cases(*arguments)
        applies = where(found, lambda result: result is not None)
        fails = where(found, lambda result: result is not None and result is not True)
        then_with_hints(HOLDS, not_(fails), applies, *hints)

    def _cases(self, *arguments: Term) -> list[Case]:
        return cases_of_claim(self.claim, lambda: self.claim(*arguments))

    # Two short cuts

    @cached_property
    def _words_of_one_standing(self) -> set[str]:
        """The words that the claim reads, if they tell of one standing alone, and otherwise none.

        Any order is one that rests before the step, so with one it must be that standing.
        """
        read = words_read(self.claim) or set()
        has_an_order = any(kind is Order for _, kind in self.claim.for_any)
        standings = [{"before"}] if has_an_order else [{"before"}, {"after"}]
        return read if read - _FIXED in standings else set()

    def _holds_by_the_kind(self, kind: Kind, known: RuleSet | None) -> bool:
        """Most claims pass over most kinds of step, and read nothing more of those."""

        def unread() -> None:
            raise _ReadsMore

        if sum(of is Order for _, of in self.claim.for_any) > 1:
            return False  # `is` would tell, unread, whether two are the same
        words = dict.fromkeys([*UnknownStep.__dataclass_fields__, "traded"], unread)
        step = UnknownStep(**words | {"kind": kind, "rules": known or unread})
        order = UnknownOrder(**dict.fromkeys(Order.__dataclass_fields__, unread))
        further = [order if of is Order else SymbolicInt(number(x)) for x, of in self.claim.for_any]
        try:
            results = [each.result for each in self._cases(step, *further)]
        except _ReadsMore:
            return False
        if any(result is True for result in results):
            then(HOLDS, True)
        return all(result is True or result is None for result in results)


class _ReadsMore(BaseException):
    pass

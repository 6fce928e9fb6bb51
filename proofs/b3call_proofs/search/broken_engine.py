"""When a proof fails, looks for a scenario on which the engine itself breaks a theorem."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain

from msgspec.structs import replace

from b3call import RuleSet
from b3call.claims.claim import Claim
from b3call.rulesets.choices import DEFAULTS, WORDS, with_choices
from b3call_proofs.kernel.paths import Unmodelled
from b3call_proofs.search import by_trial
from b3call_proofs.search.examples import Example
from b3call_proofs.search.families import FAMILIES, request
from b3call_proofs.search.unknown_session import Scenario
from b3call_proofs.search.witnesses import Coverage
from b3call_proofs.symbolic.unknowns.rules import Scope

_TRIALS = 600
_OTHER_READINGS = {key: word for key in WORDS for word in WORDS[key] if word != DEFAULTS[key]}


def counterexamples(claims: Sequence[Claim], scope: Scope) -> dict[str, Example]:
    """Seeded trials come first. The solver is slower, but finds a fault at any price or size."""
    rule_sets = scope.rule_sets()
    others = [] if scope.rules else [_otherwise(each, scope) for each in rule_sets]
    mixed = [*rule_sets, *rule_sets, *others]
    trials = chain(by_trial.seeded(mixed, _TRIALS), by_trial.with_one_late_request(mixed[0]))
    found = by_trial.examples(claims, trials)
    timed = [each for each in others if isinstance(each.cancel_participating, int)]
    for rules in (*timed, *rule_sets):
        found = found or by_trial.examples(claims, _every_branch(rules))
    return found


def _otherwise(rules: RuleSet, scope: Scope) -> RuleSet:
    """With the other readings, R9's limit in seconds among them."""
    if rules.readings.get("cancel_participating"):
        rules = replace(rules, name=f"{rules.name}-modified", cancel_participating=20)
    return with_choices(rules, {**_OTHER_READINGS, **scope.choices})


def _every_branch(rules: RuleSet) -> Iterator[Scenario]:
    coverage = Coverage(rules)
    for family in sorted(FAMILIES, key=lambda each: each is not request):  # it has most rules
        found: list[Scenario] = []
        with suppress(Exception, Unmodelled):  # a broken engine may fail on unknown values
            found += coverage.scenarios(family)
        yield from found

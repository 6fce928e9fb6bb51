"""When a proof fails, looks for a scenario on which the engine itself breaks a theorem."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, permutations, product

from msgspec.structs import replace

from b3call import RuleSet
from b3call.claims.claim import Claim
from b3call.rulesets.choices import DEFAULTS, WORDS, with_choices
from b3call.spec.rules import SECOND
from b3call_proofs.kernel.paths import Unmodelled
from b3call_proofs.search import by_trial
from b3call_proofs.search.examples import Example, played
from b3call_proofs.search.families import FAMILIES, request
from b3call_proofs.search.scenarios import PRICE, START, Scenario, header, listed, written
from b3call_proofs.search.witnesses import Coverage
from b3call_proofs.symbolic.unknowns.rules import Scope

_TRIALS = 600
_OTHER_READINGS = {key: word for key in WORDS for word in WORDS[key] if word != DEFAULTS[key]}


def counterexamples(claims: Sequence[Claim], scope: Scope) -> dict[str, Example]:
    """Seeded trials come first. The solver is slower, but finds a fault at any price or size."""
    first, *rest = rule_sets = scope.rule_sets()
    others = [] if scope.rules else [_otherwise(each, scope) for each in rule_sets]
    seeded = by_trial.seeded([*rule_sets, *rule_sets, *others], _TRIALS)
    found = by_trial.search(claims, chain(seeded, played(_with_one_late_request(first))))
    timed = [each for each in others if isinstance(each.cancel_participating, int)]
    for batch in (_every_branch(first, *timed), *map(_every_branch, rest)):
        found = found or by_trial.search(claims, played(batch))
    return found


def _otherwise(rules: RuleSet, scope: Scope) -> RuleSet:
    """With the other readings, R9's limit in seconds among them."""
    if rules.readings.get("cancel_participating"):
        rules = replace(rules, name=f"{rules.name}-modified", cancel_participating=20)
    return with_choices(rules, {**_OTHER_READINGS, **scope.choices})


def _with_one_late_request(rules: RuleSet) -> Iterator[Scenario]:
    """Two orders share a counterpart, and one request in the window alone decides the extension."""
    maturity = listed(rules, "F27")
    line = partial(written, maturity.grid, symbol=maturity.symbol)
    first = header(rules, [line(random_ms=rules.shortest_draw())])
    late = START + rules.call_seconds * SECOND - 1
    changes = [{"price": PRICE + by} for by in (-1, 1)]
    changes += [{"quantity": lots * rules.lot} for lots in (1, 3)]
    requests = [line(type="amend", time=late, id=id, **each) for id in "ab" for each in changes]
    requests += [line(type="cancel", time=late, id=id) for id in "ab"]
    for (ours, theirs), *sizes in product(permutations(("buy", "sell")), (1, 2), (1, 2), (2, 3)):
        book = [
            line(type="new", time=START, id=id, side=side, price=PRICE, quantity=lots * rules.lot)
            for id, side, lots in zip("abc", (ours, ours, theirs), sizes, strict=True)
        ]
        yield from ([first, *book, each, {"type": "end"}] for each in requests)


def _every_branch(*rule_sets: RuleSet) -> Iterator[Scenario]:
    for coverage in map(Coverage, rule_sets):
        for family in sorted(FAMILIES, key=lambda each: each is not request):  # it has most rules
            with suppress(Exception, Unmodelled):  # a broken engine may fail on unknown values
                yield from coverage.scenarios(family)

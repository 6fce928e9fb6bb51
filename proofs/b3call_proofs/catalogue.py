"""Finds every theorem and lemma, and selects them by name or subject."""

import sys
from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from msgspec.structs import replace

from b3call import RULE_SETS, RuleSet, load_rules
from b3call.claims import Claim, Step, clauses, readings
from b3call.claims.block_words import Maturity
from b3call.rulesets.choices import without_choices
from b3call.rulesets.citations import cite, index
from b3call_proofs.kernel.theorem import Theorem
from b3call_proofs.refinement import lemmas
from b3call_proofs.theorems import consequences
from b3call_proofs.words.theorem import ClaimTheorem

WHOLE_ENGINE = "the_engine_does_what_the_definitions_say"
CONTAINERS = "the_containers_keep_their_promises"

_PARTS = {clauses: "B3's clauses", readings: "Our readings", consequences: "What follows from them"}
_SETTLEMENT = f"{lemmas.__name__}.settlement_price"

# A claim's subject goes by its first topic. The rest are on requests.
_SUBJECT_OF_TOPIC = {
    **dict.fromkeys(("fixing", "tie_break"), "fixing"),
    **dict.fromkeys(("allocation", "outcome"), "trades"),
    **dict.fromkeys(("priority", "purge_before_call", "purge_after_call"), "book"),
    **dict.fromkeys(("call_seconds", "extension", "extension_seconds"), "lifecycle"),
    **dict.fromkeys(("two_extensions", "announce_extensions"), "lifecycle"),
}

# In reading order.
_SUBJECTS = (
    "whole_engine", "sums", "bits", "ring", "containers", "fixing", "trades", "book", "rule_sets",
    "declarations", "call", "requests", "lifecycle", "blocks", "session", "reached", "settlement",
)  # fmt: skip

# Other names for a proof, each of a claim that it covers. They select it as its own name does.
OTHER_NAMES = {
    WHOLE_ENGINE: (
        "the_whole_engine_fixes_a_small_book",
        "the_whole_engine_follows_a_change",
        "the_whole_engine_runs_blocks_in_turn",
    ),
    "the_curves_are_as_defined": ("totals_follow_every_change", "crossing_is_seen_from_the_cursor"),
    "the_book_is_as_defined": (
        "a_removed_order_leaves_no_trace",
        "the_quick_fill_is_the_fill_at_the_close",
    ),
    "each_call_is_as_defined": (
        "a_running_call_is_on_schedule",
        "an_extension_is_only_announced",
        "the_close_reports_and_purges",
        "opening_only_purges_and_announces",
    ),
    "a_call_extends_exactly_when_a_condition_changed": ("a_call_that_closes_early_was_still",),
    "the_clock_never_tells_the_draw": ("no_answer_tells_the_draw",),
}


@cache
def everything() -> dict[str, Theorem[..., Any]]:
    """By name: the theorems in reading order, and then the lemmas."""
    modules = [import_module(f"{lemmas.__name__}.{x.name}") for x in iter_modules(lemmas.__path__)]
    found = {x for module in modules for x in vars(module).values() if isinstance(x, Theorem)}
    assert not any(each.bound for each in found), "every proof is told as one for any size"
    subjects = [*_SUBJECTS, *sorted(map(subject, found))]

    def place(theorem: Theorem[..., Any]) -> tuple[bool, int, int]:
        return is_lemma(theorem), subjects.index(subject(theorem)), theorem.number

    claims = [x for module in _PARTS for x in vars(module).values() if isinstance(x, Claim)]
    return {each.name: each for each in (*map(ClaimTheorem, claims), *sorted(found, key=place))}


def claim_of(name: str) -> Claim | None:
    theorem = everything()[name]
    return theorem.claim if isinstance(theorem, ClaimTheorem) else None


def part(theorem: Theorem[..., Any]) -> str:
    """The heading that it is listed under."""
    if isinstance(theorem, ClaimTheorem):
        return _PARTS[sys.modules[theorem.claim.function.__module__]]
    return "Lemmas" if is_lemma(theorem) else "Theorems that speak through the definitions"


def subject(theorem: Theorem[..., Any]) -> str:
    if not isinstance(theorem, ClaimTheorem):
        return theorem.body.__module__.rpartition(".")[2].removesuffix("_price")
    claim = theorem.claim
    if claim.about is not Step:
        return "blocks" if claim.about is Maturity else "session"
    return "rule_sets" if claim.texts else _SUBJECT_OF_TOPIC.get(claim.topics[0], "requests")


def is_lemma(theorem: Theorem[..., Any]) -> bool:
    is_for_users = theorem.name == WHOLE_ENGINE or theorem.body.__module__ == _SETTLEMENT
    return not isinstance(theorem, ClaimTheorem) and not is_for_users


def matches(pattern: str, *names: str) -> bool:
    return any(fnmatchcase(name, f"*{pattern.lower().replace(' ', '_')}*") for name in names)


def cited_by(theorem: Theorem[..., Any], only: RuleSet | None) -> tuple[list[str], list[str]]:
    """A claim of ours may fill a gap in a clause, but is not that clause."""
    b3s, ours = cited(theorem.covers, only)
    if part(theorem) == _PARTS[readings]:
        return [], ours
    return b3s, ours


def cited(covers: Iterable[str], only: RuleSet | None = None) -> tuple[list[str], list[str]]:
    """The clauses and readings behind topics.

    "dap:blocks" is a topic of one rule set, and "FRC:procedures" one of a product.
    """
    bases = [
        cite(rules, topic)
        for whose, _, topic in (each.rpartition(":") for each in covers)
        for rules in ([only] if only else map(load_rules, RULE_SETS))
        if whose in ("", rules.product) or _is_shipped_as(whose, rules)
    ]
    named, order = {name for basis in bases for name in basis}, index()
    in_order = [each for each in order["clauses"] if each in named]
    return in_order, [each for each in order["readings"] if each in named]


def claims_of_clauses(rules: RuleSet) -> dict[str, list[str]]:
    """Each clause of a rule set's text, with the names of the claims that state it."""
    stating: dict[str, list[str]] = {}
    for name in select("", rules):
        theorem = everything()[name]
        if part(theorem) == _PARTS[clauses]:
            stated, _ = cited(theorem.covers, rules)
            for clause in stated:
                stating.setdefault(clause, []).append(name)
    return {clause: stating[clause] for clause in index()["clauses"] if clause in stating}


def _is_shipped_as(name: str, rules: RuleSet) -> bool:
    """Under any choices."""
    if name not in RULE_SETS:
        return False
    shipped = load_rules(name)
    return replace(without_choices(rules), clauses=shipped.clauses) == shipped


def select(pattern: str, only: RuleSet | None) -> list[str]:
    def applies(theorem: Theorem[..., Any]) -> bool:
        texts = {topic.partition(":")[0] for topic in theorem.covers} & set(RULE_SETS)
        return not only or not texts or any(_is_shipped_as(text, only) for text in texts)

    return [
        name
        for name, theorem in everything().items()
        if matches(pattern, name, subject(theorem), *OTHER_NAMES.get(name, ())) and applies(theorem)
    ]

"""Finds every theorem and lemma, and selects them by name or subject."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from b3call import RULE_SETS, RuleSet, load_rules
from b3call.rulesets.citations import cite, index
from b3call_proofs import theorems
from b3call_proofs.kernel.theorem import Theorem
from b3call_proofs.refinement import lemmas

WHOLE_ENGINE = "the_engine_does_what_the_definitions_say"
CONTAINERS = "the_containers_keep_their_promises"

# In reading order.
_SUBJECTS = (
    "whole_engine", "sums", "bits", "ring", "containers", "fixing", "trades", "book", "rule_sets",
    "declarations", "call", "requests", "lifecycle", "blocks", "session", "settlement",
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
        "a_new_order_joins_the_back",
        "a_removed_order_leaves_no_trace",
        "only_a_smaller_quantity_keeps_its_place",
        "the_quick_fill_is_the_fill_at_the_close",
    ),
    "each_call_is_as_defined": (
        "a_request_does_what_it_asks_or_nothing",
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
    modules = [
        import_module(f"{package.__name__}.{module.name}")
        for package in (theorems, lemmas)
        for module in iter_modules(package.__path__)
    ]
    found = {each for module in modules for each in vars(module).values() if _is_theorem(each)}
    subjects = [*_SUBJECTS, *sorted(map(subject, found))]

    def place(theorem: Theorem[..., Any]) -> tuple[bool, int, int]:
        return is_lemma(theorem), subjects.index(subject(theorem)), theorem.number

    return {each.name: each for each in sorted(found, key=place)}


def _is_theorem(value: object) -> bool:
    return isinstance(value, Theorem)


def subject(theorem: Theorem[..., Any]) -> str:
    return theorem.body.__module__.rpartition(".")[2]


def is_lemma(theorem: Theorem[..., Any]) -> bool:
    return theorem.body.__module__.startswith(lemmas.__name__)


def matches(pattern: str, *names: str) -> bool:
    return any(fnmatchcase(name, f"*{pattern.lower().replace(' ', '_')}*") for name in names)


def cited(covers: Iterable[str], only: RuleSet | None = None) -> tuple[list[str], list[str]]:
    """The clauses and readings behind topics. "dap:blocks" is a topic of one rule set."""
    bases = [
        cite(rules, topic)
        for name, _, topic in (each.rpartition(":") for each in covers)
        for rules in ([only] if only else map(load_rules, RULE_SETS))
        if not name or rules == load_rules(name)
    ]
    clauses, readings = {basis.clause for basis in bases}, {basis.reading for basis in bases}
    order = index()
    in_order = [each for each in order["clauses"] if each in clauses]
    return in_order, [each for each in order["readings"] if each in readings]


def select(pattern: str, only: RuleSet | None) -> list[str]:
    def applies(theorem: Theorem[..., Any]) -> bool:
        named = [topic.partition(":")[0] for topic in theorem.covers if ":" in topic]
        return not only or not named or only in map(load_rules, named)

    return [
        name
        for name, theorem in everything().items()
        if matches(pattern, name, subject(theorem), *OTHER_NAMES.get(name, ())) and applies(theorem)
    ]


def theorem_names() -> list[str]:
    return [name for name, each in everything().items() if not is_lemma(each)]

"""Everything that `b3call diagram` writes, made and verified before any of it is written."""

from collections.abc import Callable

from b3call import RULE_SETS, RuleSet, load_rules
from b3call.rulesets.choices import Choices, with_choices
from b3call_diagrams.graphs.graph import Unverified
from b3call_diagrams.graphs.render import SUFFIXES, render
from b3call_diagrams.verified.decision_trees import decision_trees
from b3call_diagrams.verified.lifecycle import lifecycle
from b3call_diagrams.verified.theorem_map import theorem_map
from b3call_formats import wire
from b3call_proofs import catalogue
from b3call_proofs.proving import Verdict, first_failure, prove_all
from b3call_proofs.symbolic.unknowns.rules import ANY
from b3call_proofs.workers import workers


def steps(only: RuleSet | None) -> int:
    return (1 if only else len(RULE_SETS)) + len(_on_the_map(only))


def _is_shipped(rules: RuleSet) -> bool:
    return isinstance(wire.header_fields(rules)["rules"], str)


def _text_of(only: RuleSet | None) -> RuleSet:
    """The map is of one of B3's texts, and so not of a user's own rule file."""
    return only if only and _is_shipped(only) else load_rules("frc")


def _on_the_map(only: RuleSet | None) -> set[str]:
    return set[str]().union(*catalogue.claims_of_clauses(_text_of(only)).values())


def contents(
    only: RuleSet | None, choices: Choices, format: str, advance: Callable[[], None]
) -> tuple[dict[str, bytes], list[Verdict]]:
    """The files by relative path, and the theorems with the lemmas that they rest on."""
    rule_sets = [only] if only else map(load_rules, RULE_SETS)
    chosen = [with_choices(each, choices) for each in rule_sets]
    files: dict[str, bytes] = {}
    with workers() as pool:
        drawings = [pool.submit(of_rule_set, rules, format) for rules in chosen]
        attempts = prove_all(_on_the_map(only), ANY, pool, advance)
        for drawing in drawings:
            files |= drawing.result()
            advance()
    # The diagrams' own proofs rest on these, so every one must hold.
    verdicts = [each.verdict for each in attempts]
    if failed := first_failure(verdicts):
        raise Unverified(f"{failed.name} is {failed.status}: {failed.reason}")
    picture = render(theorem_map(verdicts, _text_of(only)), format)
    return files | {f"theorems{SUFFIXES[format]}": picture}, verdicts


def of_rule_set(rules: RuleSet, format: str) -> dict[str, bytes]:
    folder = rules.name if _is_shipped(rules) else "custom"
    diagrams = {"lifecycle": lifecycle(rules), **decision_trees(rules)}
    files = {}
    for name, (graph, witnesses) in diagrams.items():
        files[f"{folder}/{name}{SUFFIXES[format]}"] = render(graph, format)
        for edge, lines in witnesses.items():
            files[f"{folder}/{name}/{edge}.jsonl"] = wire.encode_lines(lines)
    return files

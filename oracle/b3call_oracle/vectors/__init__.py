"""Conformance vectors: those that ship, and how they are made."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path

import msgspec
from msgspec.structs import replace

from b3call import RULE_SETS, RuleSet, load_rules
from b3call.rulesets.choices import SECONDS, Choices, choices_of
from b3call_formats import wire
from b3call_oracle.cases import Case, Level, Line, answer, under, version_1_rules
from b3call_oracle.vectors import auctions
from b3call_oracle.vectors.schemas import schemas

STORE = Path(__file__).with_name("vectors.jsonl")


@cache
def stored() -> Sequence[Case]:
    """All that ship, those for choices too. They are read once, so copy one to change it."""
    return msgspec.json.Decoder(Case).decode_lines(STORE.read_bytes())


def changed() -> Iterator[str]:
    """The names of the shipped vectors that the model no longer answers as stored."""
    return (case.name for case in stored() if answer(case.input) != case.output)


def load(level: Level | None = None, rules: RuleSet | None = None) -> list[Case]:
    """Those with no choices. Books suit any rule set, and sessions for a user's are derived now.

    Auctions come only if they are asked for.
    """
    if level == "auction":
        return _auctions(rules)
    cases = [case for case in stored() if "choices" not in case.input[0]]
    if rules and version_1_rules(rules) not in RULE_SETS:
        from b3call_oracle.vectors.making import session_vectors

        cases = [case for case in cases if not case.rules]
        cases += session_vectors(rules) if level != "fixing" else []
    names = (None, rules.name) if rules else (None, *RULE_SETS)
    return [case for case in cases if case.rules in names and level in (None, case.level)]


def _auctions(only: RuleSet | None) -> list[Case]:
    if only and only not in map(load_rules, RULE_SETS):
        return _derived_auctions(only)
    names = [only.name] if only else RULE_SETS
    return [case for name in names for case in _shipped_auctions(name)]


@cache
def _shipped_auctions(name: str) -> list[Case]:
    return _derived_auctions(load_rules(name))


def _derived_auctions(rules: RuleSet) -> list[Case]:
    """The vectors for either choice are among their sources, but no auction makes a choice."""
    sources = [*load(rules=rules), *for_choices(wire.CHOICES["auction"], rules)]
    return auctions.derived(rules, [case for case in sources if case.rules in (None, rules.name)])


def exists(rules: RuleSet | None, offered: list[Case]) -> Callable[[str], bool]:
    """Whether a vector has this name, at any level. Auctions are derived only if need be."""
    for_a_file = for_choices(["tie_break"], rules)
    names = {case.name for case in (*offered, *stored(), *for_a_file)}
    shipped_auctions = cache(lambda: {case.name for case in _auctions(None)})
    return lambda name: (
        name in names or (name.startswith("auction/") and name in shipped_auctions())
    )


def for_choices(choices: Collection[str], rules: RuleSet | None) -> list[Case]:
    """The vectors that are sent only if a choice that they are about is made."""
    names = [None, version_1_rules(rules)] if rules else [None, *RULE_SETS]
    keys = {*choices, *(SECONDS if set(SECONDS).intersection(choices) else ())}
    cases = [
        case
        for case in (stored() if choices else ())
        if case.rules in names and keys.intersection(case.input[0].get("choices", ()))
    ]
    if rules and "tie_break" in choices and version_1_rules(rules) not in RULE_SETS:
        from b3call_oracle.vectors.making import for_least_imbalance

        cases += for_least_imbalance(rules)
    return cases


def chosen_tie_break(rules: RuleSet | None, choices: Choices) -> str | None:
    """That of the choices or else of the rule file, if either names one."""
    chosen = {**(choices_of(rules) if rules else {}), **choices}
    return chosen.get("tie_break")


def choices_for(lines: list[Line], rules: RuleSet | None, choices: Choices) -> Choices:
    """A book or an auction is told of a rule file's tie-break, unless its version has that one."""
    first, in_the_file = lines[0], chosen_tie_break(rules, {})
    implied = wire.TIE_BREAKS[first.get("version", 1)]
    if first["type"] != "session" and in_the_file and in_the_file != implied:
        return {"tie_break": in_the_file, **choices}
    return choices


def answered_under(
    rules: RuleSet | None, choices: Choices, level: Level | None = None
) -> list[Case]:
    """Every vector as `check` would send it, with the answer that is then right."""
    cases = []
    added = [case for case in for_choices(choices, rules) if level in (None, case.level)]
    for case in (*load(level, rules), *added):
        lines = under(case.input, choices_for(case.input, rules, choices))
        cases.append(
            case if lines == case.input else replace(case, input=lines, output=answer(lines))
        )
    return cases


def as_files(cases: Iterable[Case]) -> dict[str, bytes]:
    """The folder that `b3call vectors` writes, by relative path."""
    files, index = {}, []
    for case in cases:
        paths = {"input": f"{case.name}.in.jsonl", "output": f"{case.name}.out.jsonl"}
        files[paths["input"]] = wire.encode_lines(case.input)
        files[paths["output"]] = wire.encode_lines(case.output)
        index.append(msgspec.structs.asdict(case) | paths)
    documents = {"index.json": {"version": 1, "vectors": index}, **schemas()}
    return files | {
        name: msgspec.json.format(msgspec.json.encode(document)) + b"\n"
        for name, document in documents.items()
    }

"""Conformance vectors: those that ship, and how they are made."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import msgspec
from msgspec.structs import replace

from b3call import RULE_SETS, RuleSet
from b3call.rulesets.choices import SECONDS, Choices, choices_of
from b3call_formats import wire
from b3call_oracle.cases import Case, Level, Line, answer, under, version_1_rules
from b3call_oracle.vectors.schemas import schemas

STORE = Path(__file__).with_name("vectors.jsonl")


def stored() -> list[Case]:
    """All that ship, those for choices too."""
    return msgspec.json.Decoder(Case).decode_lines(STORE.read_bytes())


def changed() -> Iterator[str]:
    """The names of the shipped vectors that the model no longer answers as stored."""
    return (case.name for case in stored() if answer(case.input) != case.output)


def load(level: Level | None = None, rules: RuleSet | None = None) -> list[Case]:
    """Those with no choices. Books suit any rule set, and sessions for a user's are derived now."""
    cases = [case for case in stored() if "choices" not in case.input[0]]
    if rules and version_1_rules(rules) not in RULE_SETS:
        from b3call_oracle.vectors.making import session_vectors

        cases = [case for case in cases if not case.rules]
        cases += session_vectors(rules) if level != "fixing" else []
    names = (None, rules.name) if rules else (None, *RULE_SETS)
    return [case for case in cases if case.rules in names and level in (None, case.level)]


def for_choices(choices: Choices, rules: RuleSet | None) -> list[Case]:
    """The vectors that are sent only if a choice that they are about is made."""
    names = [None, version_1_rules(rules)] if rules else [None, *RULE_SETS]
    keys = {*choices, *(SECONDS if set(SECONDS) & choices.keys() else ())}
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
    """A book has no rule set, so it must be told of a tie-break that a rule file chose."""
    in_the_file = chosen_tie_break(rules, {})
    if lines[0]["type"] == "book" and in_the_file and in_the_file != wire.TIE_BREAKS[1]:
        return {"tie_break": in_the_file, **choices}
    return choices


def answered_under(rules: RuleSet | None, choices: Choices) -> list[Case]:
    """Every vector as `check` would send it, with the answer that is then right."""
    cases = []
    for case in (*load(rules=rules), *for_choices(choices, rules)):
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

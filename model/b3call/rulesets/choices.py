"""The readings that a user may choose. Each stays our reading, and is never B3's clause."""

from collections.abc import Mapping
from typing import Any, get_args

from msgspec.structs import fields, replace

from b3call.inputs.errors import InputError, quote
from b3call.inputs.units import check_integer
from b3call.rulesets.citations import BEHAVIOURS
from b3call.rulesets.rule_set import RuleSet
from b3call.spec.rules import FirstYear, Participation, Rules, TieBreak

Choices = Mapping[str, str | int]

# Each key's values. The first is the default of a version 1 line.
WORDS: dict[str, tuple[str, ...]] = {
    "tie_break": get_args(TieBreak),
    "participation": get_args(Participation),
    "first_year": get_args(FirstYear),
}
DEFAULTS: dict[str, Any] = {
    field.name: field.default for field in fields(Rules) if not field.required
}
SECONDS = tuple(key for key in DEFAULTS if key not in WORDS)


def checked(
    choices: Choices | None, keys: tuple[str, ...] = (*DEFAULTS,), where: str = "choices"
) -> dict[str, Any]:
    """Raises InputError, listing what is right, on a key outside `keys` or a wrong value."""
    if choices is None:
        return {}
    if not isinstance(choices, Mapping):
        raise InputError(f"{where}: expected keys and values, got {quote(choices)}")
    for key, value in choices.items():
        if key not in keys:
            raise InputError(f"{where}: expected one of {', '.join(keys)}, got {quote(key)}")
        if key in SECONDS:
            check_integer(value, f"{where}: {key}")  # type: ignore[arg-type]
        elif not isinstance(value, str) or value not in WORDS[key]:
            wanted = " or ".join(WORDS[key])
            raise InputError(f"{where}: {key}: expected {wanted}, got {quote(value)}")
    return {key: int(value) if key in SECONDS else value for key, value in choices.items()}


def with_choices(rules: RuleSet, choices: Choices | None) -> RuleSet:
    """The same rule set, with the same name and clauses, under these readings."""
    chosen = checked(choices)
    clauses = {topic: clause for topic, clause in rules.clauses.items() if topic not in chosen}
    named = rules.names_tie_break or "tie_break" in chosen
    try:
        return replace(rules, **chosen, clauses=clauses, names_tie_break=named) if chosen else rules
    except InputError as error:
        raise InputError(f"choices: {error}") from None


def choices_of(rules: RuleSet) -> dict[str, Any]:
    """The choices in force that are not the defaults, and any tie-break that was named."""
    usual = DEFAULTS | {"tie_break": None} if rules.names_tie_break else DEFAULTS
    in_force = {key: getattr(rules, key) for key in DEFAULTS}
    return {key: value for key, value in in_force.items() if value != usual[key]}


def describe(choices: Choices) -> str:
    """Such as: tie_break=least_imbalance (reading R1)."""
    return ", ".join(f"{key}={value} (reading {BEHAVIOURS[key]})" for key, value in choices.items())


def without_choices(rules: RuleSet) -> RuleSet:
    return replace(rules, **DEFAULTS, names_tie_break=False)

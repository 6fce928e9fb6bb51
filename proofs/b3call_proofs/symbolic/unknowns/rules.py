"""A rule set with every number, switch, choice and block scheme unknown."""

from contextvars import ContextVar
from typing import NamedTuple

from b3call import RULE_SETS, InputError, RuleSet, load_rules
from b3call.rulesets.choices import Choices, choices_of, describe, with_choices
from b3call.spec.rules import DapTable, Rules, Years
from b3call_proofs.kernel.objects import same
from b3call_proofs.kernel.paths import once_for
from b3call_proofs.kernel.terms import (
    Immutable,
    Term,
    all_of,
    any_of,
    cases_of,
    implies,
    is_none,
    ite,
    named,
    not_,
)
from b3call_proofs.kernel.theorem import given
from b3call_proofs.symbolic.unknowns.values import any_value, number_in


class Scope(NamedTuple):
    """What "any valid rule set" is narrowed to."""

    rules: RuleSet | None = None
    choices: Choices = {}

    def rule_sets(self) -> list[RuleSet]:
        """Those in which to look for a scenario: its own, or the shipped ones that it allows."""
        if self.rules:
            return [self.rules]
        allowed, faults = [], []
        for name in sorted(RULE_SETS, key=lambda name: name != "frc"):
            try:
                allowed.append(with_choices(load_rules(name), self.choices))
            except InputError as error:
                faults.append(error)
        if not allowed:
            raise faults[0]
        return allowed

    def in_words(self) -> str:
        if self.rules:
            return f"{self.rules.name}, with {self.choices_in_words()}"
        chosen = f"{describe(self.choices)} and any other" if self.choices else "any"
        return f"any valid rule set, with {chosen} choices"

    def choices_in_words(self) -> str:
        chosen = choices_of(self.rules) if self.rules else self.choices
        others = f"{describe(chosen)} and otherwise " if chosen else ""
        return f"{others}the default choices"


ANY = Scope()
SCOPE: ContextVar[Scope] = ContextVar("SCOPE", default=ANY)


class _UnknownRules(Rules, Immutable, frozen=True, kw_only=True):
    """Frozen like any rule set. Saying so spares the kernel a walk through it on every path."""


def unknown_rules(_: str = "") -> Term:
    return any_value("", _UnknownRules)


def in_range(rules: Term) -> Term:
    """What the theorems need of a rule set. A lemma shows that validation asks no less."""
    return once_for(rules, "in range", lambda: _in_range(rules))


def _in_range(rules: Term) -> Term:
    seconds = rules.call_seconds, rules.extension_seconds, rules.window_seconds
    allowances = rules.cancel_participating, rules.cancel_before_call
    return all_of(
        *(each > 0 for each in (*seconds, rules.lot, rules.lot_before_call)),
        *(implies(is_timed(each), number_in(each) > 0) for each in allowances),
        rules.window_seconds <= rules.call_seconds,
        rules.window_seconds <= rules.extension_seconds,
        rules.random_min_seconds >= 0,
        shortest_draw(rules) <= longest_draw(rules),
        *(implies(holds, _scheme_in_range(each)) for holds, each in cases_of(rules.blocks)),
    )


def _scheme_in_range(scheme: Term) -> Term:
    if isinstance(scheme, Years):
        return all_of(scheme.yearly_through >= 0, scheme.then_every >= 1)
    if isinstance(scheme, DapTable):
        return all_of(scheme.short_months >= 0, scheme.distant_from >= 1)
    return True


def is_timed(allowance: Term) -> Term:
    return not_(any_of(allowance == "always", allowance == "never"))


def allows(allowance: Term, in_time: Term) -> Term:
    """Always, never, or if `in_time`, where it is a number of seconds."""
    return any_of(allowance == "always", all_of(is_timed(allowance), in_time))


def shortest_draw(rules: Term) -> Term:
    return ite(rules.random_min_seconds > 0, 1000 * rules.random_min_seconds, 1)


def longest_draw(rules: Term) -> Term:
    limit = rules.random_max_seconds
    return named(1000 * ite(is_none(limit), rules.extension_seconds, number_in(limit)))


def longest_call(rules: Term) -> Term:
    return 1000 * (rules.call_seconds + rules.extension_seconds) + longest_draw(rules)


def equals(rules: Term, other: RuleSet) -> Term:
    """In all but its block scheme."""
    keys = (key for key in Rules.__struct_fields__ if key != "blocks")
    return all_of(*(same(getattr(rules, key), getattr(other, key)) for key in keys))


def narrow(rules: Term) -> None:
    """To the rule set and the choices that the user asked about, if any."""
    only, choices = SCOPE.get()
    given(only is None or equals(rules, only))
    given(*(same(getattr(rules, key), value) for key, value in choices.items()))

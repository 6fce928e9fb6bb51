"""Check your own implementation from Python. Only the names in `__all__` are public."""

from collections.abc import Callable, Collection, Iterable
from typing import get_args

from b3call import RuleSet, load_rules
from b3call.rulesets.choices import Choices, checked
from b3call_formats import wire
from b3call_oracle import vectors
from b3call_oracle.cases import EVENT_TYPES, USUAL_LEVELS, Level, Line, answer
from b3call_oracle.conformance.checker import Engine, check_engine
from b3call_oracle.conformance.departures import Departure, Failed
from b3call_oracle.conformance.plan import Plan
from b3call_oracle.conformance.report import Report
from b3call_oracle.conformance.skips import SKIPPABLE
from b3call_oracle.conformance.terms import among, checked_terms

__all__ = ["Report", "answer", "check"]


def check(
    implementation: Callable[[list[Line]], Iterable[Line]],
    *,
    level: Level | None = None,
    rules: str | RuleSet | None = None,
    random: int = 100,
    seed: int = 0,
    allow: Collection[str] = (),
    events: Collection[str] = EVENT_TYPES,
    choices: Choices | None = None,
    tolerance: int = 0,
    ignore: Collection[str] = (),
    skip: Collection[str] = (),
) -> Report:
    """Run the vectors, then `random` generated cases a level, on a function from lines to lines.

    It is given one whole book, auction or session, as dicts. An exception counts as a crash.
    """

    def ask(lines: list[Line]) -> list[Line]:
        try:
            return list(implementation(wire.plain(lines)))  # a copy, which it may change
        except Exception as error:
            raise Failed(Departure("crash", f"it raised {error!r}")) from None

    levels = among("level", [level], get_args(Level)) if level else USUAL_LEVELS
    rules = load_rules(rules) if isinstance(rules, str) else rules
    terms, skip = checked_terms(events, allow, ignore, tolerance), among("skip", skip, SKIPPABLE)
    cases = vectors.load(levels[0] if level else None, rules)
    plan = Plan(cases, terms, rules, checked(choices), levels, random, seed, skip)
    return check_engine(Engine(ask), plan)

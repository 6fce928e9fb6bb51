"""What a check sends: the vectors, then generated cases."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from b3call import RULE_SETS, InputError, RuleSet, load_rules
from b3call.rulesets.choices import Choices, with_choices
from b3call_formats import wire
from b3call_oracle import seeded, vectors
from b3call_oracle.cases import (
    USUAL_LEVELS,
    Case,
    Level,
    Line,
    auctions_in,
    in_version,
    message,
    under,
)
from b3call_oracle.conformance.known_failures import Known
from b3call_oracle.conformance.skips import without
from b3call_oracle.conformance.terms import Terms

Test = Callable[[list[Line]], None]
LONG_ONE_IN = 10  # of the generated cases


class Enough(BaseException):
    """Gets out of Hypothesis."""


@dataclass
class Plan:
    """What to send, and on what terms to judge the answers."""

    vectors: list[Case]
    terms: Terms
    rules: RuleSet | None = None
    choices: Choices = field(default_factory=dict)
    levels: Sequence[Level] = USUAL_LEVELS  # of the generated cases; none after --case
    random: int = 0
    seed: int = 0
    skip: Collection[str] = ()
    known: Known = field(default_factory=dict)
    fail_fast: bool = False
    patterns: Collection[str] = ()  # if any, only the vectors whose names match
    version: wire.Version = 1  # of the lines; it gives the tie-break, if none is chosen
    saved: Sequence[Case] = ()  # from files; they keep their own version and choices

    def chosen_tie_break(self) -> str | None:
        return vectors.chosen_tie_break(self.rules, self.choices)

    def tie_break(self) -> str:
        return self.chosen_tie_break() or wire.TIE_BREAKS[self.version]

    def as_sent(self, lines: list[Line]) -> list[Line]:
        lines = under(lines, vectors.choices_for(lines, self.rules, self.choices))
        return lines if self.chosen_tie_break() else in_version(lines, self.version)

    def input_of(self, case: Case) -> list[Line]:
        if case not in self.saved:
            return self.as_sent(case.input)
        own = case.input[0].get("choices") or {}
        return under(case.input, {**own, **self.choices}) if self.choices else case.input

    def tie_breaks_sent(self) -> set[str]:
        firsts = (message(self.input_of(case)[0]) for case in self.saved)
        return {*map(wire.tie_break_of, firsts), *([self.tie_break()] if self.vectors else [])}

    def rule_sets(self) -> list[RuleSet]:
        return [self.rules] if self.rules else [load_rules(name) for name in RULE_SETS]

    def cases(self) -> list[Case]:
        """Raises InputError if the choices do not suit a rule set that is to be sent."""
        levels = {case.level for case in self.vectors}
        for rules in self.rule_sets() if "session" in levels else ():
            try:
                with_choices(rules, self.choices)
            except InputError as error:
                raise InputError(f"under {rules.name}: {error}") from None
        implied = {"tie_break": self.tie_break()} if self.version == 2 else {}
        added = vectors.for_choices({**implied, **self.choices}, self.rules)
        cases = [*self.vectors, *(case for case in added if case.level in levels)]
        patterns = [f"*{pattern}*" for pattern in self.patterns or [""]]
        matching = [case for case in cases if any(fnmatchcase(case.name, p) for p in patterns)]
        return [*self.saved, *matching]


def generate(plan: Plan, level: Level, test: Test) -> None:
    """Small cases, which Hypothesis shrinks if `test` fails an assertion, then long ones."""
    long, rule_sets = plan.random // LONG_ONE_IN, plan.rule_sets()
    _with_hypothesis(plan, level, plan.random - long, test)
    for number in range(long):
        seed, levels = f"{plan.seed}:{number}", (3, 6, 40)[number % 3]
        if level == "fixing":
            lines = seeded.book(seed, 400, 5 * levels)
        else:
            lines = seeded.session(seed, rule_sets[number % len(rule_sets)], 300, levels)
        if level == "auction":
            lines = max(auctions_in(lines).values(), key=len)
        test(lines)


def _with_hypothesis(plan: Plan, level: Level, count: int, test: Test) -> None:
    from hypothesis import HealthCheck, Phase, Verbosity, given, seed, settings
    from hypothesis import strategies as st
    from hypothesis.errors import Flaky, Unsatisfiable

    from b3call_oracle.strategies import small_auction, small_book, small_session

    skip = set(plan.skip)
    small = small_auction if level == "auction" else small_session
    under_any_rules = st.one_of([small(rules, skip) for rules in plan.rule_sets()])
    drawn = small_book(skip) if level == "fixing" else under_any_rules

    @seed(plan.seed)
    @settings(
        max_examples=count, database=None, deadline=None, verbosity=Verbosity.quiet,
        phases=(Phase.generate, Phase.shrink), suppress_health_check=list(HealthCheck),
        report_multiple_bugs=False, derandomize=False,
    )  # fmt: skip
    @given(drawn.filter(lambda lines: without(lines, skip)[0]))
    def run(lines: list[Line]) -> None:
        test(lines)

    try:
        run()
    except Unsatisfiable:  # everything that the rule set allows is skipped
        return
    except Flaky:
        raise Enough from None

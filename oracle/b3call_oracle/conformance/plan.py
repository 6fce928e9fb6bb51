"""What a check sends: saved cases, the vectors, then generated cases."""

from collections import deque
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from b3call import RULE_SETS, InputError, RuleSet, load_rules
from b3call.rulesets.choices import Choices, with_choices
from b3call_formats import wire
from b3call_formats.lines import numbered
from b3call_formats.scenario import replay
from b3call_oracle import seeded, vectors
from b3call_oracle.cases import LEVELS, Case, Level, Line, auctions_in, in_version, message, under
from b3call_oracle.conformance.known_failures import Known
from b3call_oracle.conformance.lines import parse
from b3call_oracle.conformance.skips import without
from b3call_oracle.conformance.terms import Terms

LONG_ONE_IN = 10  # of the generated cases


@dataclass
class Plan:
    """What to send, and on what terms to judge the answers."""

    vectors: list[Case]
    terms: Terms
    rules: RuleSet | None = None
    choices: Choices = field(default_factory=dict)
    levels: Sequence[Level] = ()  # of the generated cases; none after --case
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


def generate(plan: Plan, level: Level, test: Callable[[list[Line]], None]) -> None:
    """Small cases, which Hypothesis shrinks if `test` fails an assertion, then long ones."""
    from hypothesis import HealthCheck, Phase, Verbosity, given, seed, settings
    from hypothesis import strategies as st
    from hypothesis.errors import Flaky, Unsatisfiable

    from b3call_oracle.strategies import small_auction, small_book, small_session

    long, rule_sets, skip = plan.random // LONG_ONE_IN, plan.rule_sets(), set(plan.skip)
    small = small_auction if level == "auction" else small_session
    under_any_rules = st.one_of([small(rules, skip) for rules in rule_sets])
    drawn = small_book(skip) if level == "fixing" else under_any_rules

    @seed(plan.seed)
    @settings(
        max_examples=plan.random - long, database=None, deadline=None, verbosity=Verbosity.quiet,
        phases=(Phase.generate, Phase.shrink), suppress_health_check=list(HealthCheck),
        report_multiple_bugs=False, derandomize=False,
    )  # fmt: skip
    @given(drawn.filter(lambda lines: without(lines, skip)[0]))
    def run(lines: list[Line]) -> None:
        test(lines)

    try:
        with suppress(Unsatisfiable):  # everything that the rule set allows is skipped
            run()
    except Flaky:
        return
    for number in range(long):
        name, levels = f"{plan.seed}:{number}", (3, 6, 40)[number % 3]
        if level == "fixing":
            lines = seeded.book(name, 400, 5 * levels)
        else:
            lines = seeded.session(name, rule_sets[number % len(rule_sets)], 300, levels)
        test(max(auctions_in(lines).values(), key=len) if level == "auction" else lines)


def read_cases(path: Path) -> list[Case]:
    """A saved failure, or any other scenario. Each line keeps its keys, even the null ones."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: expected a plain file for --case")
    deque(replay(path), maxlen=0)  # for its errors
    inputs: list[list[Line]] = []
    with path.open("rb") as stream:
        for _, text in numbered(stream):
            line: Any = parse(text)
            if line["type"] in LEVELS:
                inputs.append([])
            inputs[-1].append(line)
    if inputs[-1][-1]["type"] not in ("book", "end"):
        inputs[-1].append({"type": "end"})
    cases = []
    for number, each in enumerate(inputs, 1):
        name = f"{path}:{number}" if len(inputs) > 1 else str(path)
        cases.append(Case(name, LEVELS[each[0]["type"]], None, "Saved.", [], [], each, []))
    return cases

"""Runs the vectors and generated cases on an implementation."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from b3call import InputError
from b3call.rulesets.choices import Choices
from b3call_formats import wire
from b3call_oracle.cases import Case, Level, Line, answer, in_version, messages
from b3call_oracle.conformance import auctions, known_failures, skips
from b3call_oracle.conformance.departures import Departure, Failed, Judgement
from b3call_oracle.conformance.other_choices import bounds_around, other_choices
from b3call_oracle.conformance.plan import Enough, Plan, generate
from b3call_oracle.conformance.report import Outcome, Report, gravest, size
from b3call_oracle.conformance.shrinking import SHRINK_SECONDS, shrink
from b3call_oracle.conformance.tie_breaks import (
    AS_RELEASED,
    BUILT_IN,
    IGNORING,
    Versions,
    is_whole,
    ties,
    versions_to_try,
)
from b3call_oracle.conformance.vocabulary import not_compared

# In a row, or for state in all: each costs a restart.
GIVE_UP_AFTER = {"hang": 2, "crash": 20, "state": 3}


@dataclass
class Engine:
    ask: Callable[[list[Line]], Sequence[object]]
    stderr: Callable[[], str] = str
    restart: Callable[[], None] | None = None
    forget_stderr: Callable[[], None] = lambda: None


def check_engine(engine: Engine, plan: Plan, tick: Callable[[], None] = lambda: None) -> Report:
    """`tick` is called after each case."""
    first, *others = _versions_to_try(engine, plan)
    checker = _run(engine, plan, first, tick)
    report = checker.report
    if report.conforms:
        return report
    hung = any(each.kind == "hang" for case in report.outcomes for each in case.departures)
    for versions in () if hung else others:
        again = _run(engine, replace(plan, fail_fast=True), versions, thorough=False)
        if again.report.conforms:
            return again.report
    checker.shrink()
    report.would_pass_with = dict(_passing_choices(checker))
    return report


def _versions_to_try(engine: Engine, plan: Plan) -> list[Versions]:
    """The engine is asked about one tie. Its answers are not judged, and it may refuse."""
    cases = plan.cases()
    if plan.chosen_tie_break():
        return [AS_RELEASED]

    def ask(lines: list[Line]) -> Sequence[object]:
        answered: Sequence[object] = []
        with suppress(Failed):
            answered = engine.ask(lines)
        if engine.restart and not is_whole(answered):
            engine.restart()  # it may go on to refuse each of the other lines
        return answered

    found = versions_to_try(ask, [plan.as_sent(lines) for lines in ties(cases)])
    engine.forget_stderr()
    return found


def _run(
    engine: Engine,
    plan: Plan,
    versions: Versions,
    tick: Callable[[], None] = lambda: None,
    thorough: bool = True,
) -> "Checker":
    plan, ask = replace(plan, version=versions.judged), engine.ask
    if versions in (BUILT_IN, IGNORING):
        engine = replace(engine, ask=lambda lines: ask(in_version(lines, versions.sent)))
    checker = Checker(engine, plan, thorough)
    report = checker.run(plan.cases(), tick)
    if len(tie_breaks := plan.tie_breaks_sent()) == 1:
        report.tie_break = tie_breaks.pop()
    if versions == BUILT_IN:
        report.limits.append("It did not take version 2, so each line was sent as version 1.")
    return checker


def _passing_choices(failed: "Checker") -> Choices:
    """Each mix gets the whole check. What failed goes first, so a wrong mix is soon dropped."""
    names = {case.name for group in failed.report.groups() for case in group}
    engine, pinned = failed.engine, failed.plan.chosen_tie_break()
    if not failed.plan.choices and not pinned:
        # It may know nothing of that key, and if it passes it has the choices built in.
        engine = replace(engine, ask=lambda lines: failed.engine.ask(_without_choices(lines)))
    bounds = partial(bounds_around, failed.draws)
    for choices in other_choices(failed.report, failed.plan.choices, bounds):
        if "tie_break" in choices and not pinned:  # its own was found, and needs no flag
            continue
        plan = replace(failed.plan, choices=choices, fail_fast=True)
        with suppress(InputError):
            cases = sorted(plan.cases(), key=lambda case: case.name not in names)
            if Checker(engine, plan, thorough=False).run(cases, lambda: None).conforms:
                return choices
    return {}


def _without_choices(lines: list[Line]) -> list[Line]:
    first, *rest = lines
    return [{key: first[key] for key in first if key != "choices"}, *rest]


class Checker:
    def __init__(self, engine: Engine, plan: Plan, thorough: bool = True) -> None:
        self.engine, self.plan = engine, plan
        self.thorough = thorough  # a failure is confirmed and shrunk
        self.report = Report()
        self.draws: set[int] = set()  # the lengths of its second extensions
        self._other_types: set[str] = set()
        self._confirmed: set[object] = {None}
        self._streak: list[str] = []
        self._generated = 0
        self._same_queues = False  # it fills orders as we do, in all the vectors

    def run(self, cases: list[Case], tick: Callable[[], None]) -> Report:
        plan, report = self.plan, self.report
        skipped: Counter[str] = Counter()
        for case in cases:
            lines, kinds = skips.without(plan.input_of(case), plan.skip)
            skipped.update(kinds)
            if not lines or report.stopped:
                report.outcomes.append(Outcome(case.name, "not run" if lines else "skipped"))
            else:
                self._run_case(case.name, lines)
            tick()
        for level in plan.levels if plan.random > 0 else ():
            self._run_generated(level, tick)
        report.limits += auctions.limits(plan.terms, {_FIRSTS[case.level] for case in cases})
        report.limits += not_compared(self._other_types)
        if plan.skip:
            counts = ", ".join(f"{kind} ({skipped[kind]})" for kind in plan.skip)
            report.limits.append(f"Inputs skipped, and in how many vectors: {counts}.")
            report.limits += skips.left_unchecked(plan.skip, plan.rule_sets())
        if plan.choices:
            chosen = ", ".join(f"{key}={value}" for key, value in plan.choices.items())
            report.limits.append(f"Readings chosen: {chosen}.")
        self._decide_from_all_cases()
        return report

    def _run_case(self, name: str, lines: list[Line]) -> None:
        began, found = time.perf_counter(), self.judge(lines)
        rules = self.plan.known.get(name)
        known = rules is not None and known_failures.is_known(found.departures, rules)
        self._record(name, lines, found, known, began)
        if rules is not None and not known:
            self.report.outcomes[-1].listed_for = sorted(rules) or ["a difference"]

    def judge(self, lines: list[Line]) -> Judgement:
        """A new kind of failure is tried again on a fresh start, before a rule is blamed for it."""
        found, restart = self._judge(lines), self.engine.restart
        answered = found.departures and found.departures[0].position
        if not (restart and answered and self.thorough) or _kind(found) in self._confirmed:
            return found
        restart()
        again = self._judge(lines)
        if again.departures:
            self._confirmed.add(_kind(again))
            return again
        why = "it passes alone: an earlier case left extra output, or some state, behind"
        return Judgement([found.departures[0]._replace(kind="state", why=why, source=None)])

    def _judge(self, lines: list[Line]) -> Judgement:
        sent = messages(lines)
        try:
            return auctions.judge(sent, self.engine.ask(lines), self.plan.terms)
        except Failed as failure:
            # A breach of a clause says more than the silence or the flood that came of it.
            found = auctions.judge(sent, failure.answer, self.plan.terms).departures
            last = len(failure.answer)
            breaches = [each for each in found if each.kind == "clause" and each.position < last]
            return Judgement([*(each for each in breaches if each.actual), failure.departure])

    def _record(
        self, name: str, lines: list[Line], found: Judgement, known: bool, began: float
    ) -> None:
        outcome = Outcome.of(name, lines, found, known, self.engine.stderr())
        outcome.seconds = round(time.perf_counter() - began, 3)
        self.report.outcomes.append(outcome)
        self.draws.update(found.draws.values())
        self._other_types |= found.other_types
        kind = found.departures[-1].kind if outcome.status == "failed" else ""
        if kind not in GIVE_UP_AFTER:
            self._streak = [each for each in self._streak if each == "state"]
        self._streak.append(kind)
        if kind in GIVE_UP_AFTER and self._streak.count(kind) >= GIVE_UP_AFTER[kind]:
            self.report.stopped = f"too many cases ended in the same way ({kind})"
            if lines[0]["type"] == "session" and kind != "state":
                self.report.stopped += "; with no clock, give --level auction or --level fixing"
        elif self.plan.fail_fast and outcome.status in ("failed", "passed unexpectedly"):
            self.report.stopped = "the first failure"

    def _run_generated(self, level: Level, tick: Callable[[], None]) -> None:
        """They stop at the first that fails in a way that is not known."""
        if self.report.stopped:
            return
        plan = self.plan
        known = {
            (each.kind, each.source)
            for outcome in self.report.outcomes
            for each in outcome.departures
            if outcome.status == "failed as known"
        }
        failures: list[tuple[list[Line], Judgement]] = []
        began = time.perf_counter()

        def record(lines: list[Line], found: Judgement, as_known: bool) -> None:
            self._generated += 1
            name = f"random/{level}-{plan.seed}-{self._generated}"
            self._record(name, lines, found, as_known, began)

        def conforms(lines: list[Line]) -> None:
            nonlocal began
            if failures and (not self.thorough or time.perf_counter() - began > SHRINK_SECONDS):
                raise Enough
            if not (lines := skips.without(plan.as_sent(lines), plan.skip)[0]):
                return
            found = self.judge(lines)
            if any((each.kind, each.source) not in known for each in found.departures):
                began = began if failures else time.perf_counter()
                failures.append((lines, found))
                raise Enough if found.departures[-1].kind in ("hang", "state") else AssertionError
            if not failures:
                record(lines, found, bool(found.departures))
                tick()
                began = time.perf_counter()

        with suppress(AssertionError, Enough):
            generate(plan, level, conforms)
        if failures:
            record(*min(reversed(failures), key=lambda each: size(each[0])), False)

    def _decide_from_all_cases(self) -> None:
        """One log may not show the engine's order of fills, where all the vectors together do."""
        plan, outcomes = self.plan, self.report.outcomes
        shown = "trade" in plan.terms.events and "fills" not in plan.terms.ignore
        sources = {each.source for outcome in outcomes for each in outcome.departures}
        sources.update(name for outcome in outcomes for name in outcome.tolerated)
        whole = not {"auction", "session"}.isdisjoint(plan.levels) and not self.report.stopped
        self._same_queues = shown and whole and sources.isdisjoint(_QUEUE)
        for outcome in outcomes:
            outcome.departures = [*map(self._decided, outcome.departures)]

    def _decided(self, departure: Departure) -> Departure:
        certain = departure.otherwise
        by_queue = all(_QUEUE.intersection(each.split("+")) for each in departure.unless)
        if certain and by_queue and self._same_queues:
            return departure._replace(kind=certain.kind, why=certain.why, source=certain.source)
        return departure

    def shrink(self) -> None:
        """For each way of failing, drop from its smallest case every line that is not needed."""
        for outcome, *_ in self.report.groups():
            if not any(each.kind in ("hang", "state") for each in outcome.departures):
                self._shrink(outcome)

    def _shrink(self, outcome: Outcome) -> None:
        def still_fails(lines: list[Line]) -> bool:
            try:
                answer(lines)
            except InputError:
                return False
            if skips.without(lines, self.plan.skip)[0] != lines:
                return False
            found = self.judge(lines)
            found.departures = [*map(self._decided, found.departures)]
            if fails := _kind(found) == _kind(outcome):
                outcome.shrunk = Outcome.of(outcome.name, lines, found, False, self.engine.stderr())
            return fails

        shrink(outcome.input, still_fails)


_QUEUE = {"R3", "R5"}
_FIRSTS = {"fixing": wire.Book, "auction": wire.Auction, "session": wire.Header}


def _kind(found: Judgement | Outcome) -> object:
    worst = gravest(found.departures)
    return worst and (worst.kind, worst.source)

"""Runs the vectors and generated cases on an implementation."""

import time
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from b3call import InputError
from b3call.rulesets.choices import Choices
from b3call_oracle.cases import Level, Line, answer, in_version, messages
from b3call_oracle.conformance import choices, known_failures, skips
from b3call_oracle.conformance.departures import Departure, Failed, Judgement, gravest
from b3call_oracle.conformance.judge import judge
from b3call_oracle.conformance.plan import Plan, generate
from b3call_oracle.conformance.report import Outcome, Report, size

# In a row, or for state in all: each costs a restart.
GIVE_UP_AFTER = {"hang": 2, "crash": 20, "state": 3}
SHRINK_SECONDS = 5  # for each kind of failure
QUEUE_READINGS = {"R3", "R5"}


class Enough(BaseException):
    """Gets out of Hypothesis."""


@dataclass
class Engine:
    ask: Callable[[list[Line]], Sequence[object]]
    stderr: Callable[[], str] = str
    restart: Callable[[], None] | None = None
    forget_stderr: Callable[[], None] = lambda: None

    def ask_unjudged(self, lines: list[Line]) -> Sequence[object]:
        """It may refuse, and is then started again, lest it refuse each of the other lines."""
        answered: Sequence[object] = []
        with suppress(Failed):
            answered = self.ask(lines)
        last = answered[-1] if answered else None
        if self.restart and not (isinstance(last, dict) and last.get("type") in ("fixing", "end")):
            self.restart()
        return answered


def check_engine(engine: Engine, plan: Plan, tick: Callable[[], None] = lambda: None) -> Report:
    """`tick` is called after each case."""
    first, *others = choices.versions_to_try(engine.ask_unjudged, plan)
    engine.forget_stderr()
    checker = Checker(engine, plan, first, tick)
    report = checker.run()
    if report.conforms:
        return report
    hung = any(each.kind == "hang" for case in report.outcomes for each in case.departures)
    for versions in () if hung else others:
        if (again := Checker(engine, plan, versions, quick=True).run()).conforms:
            return again
    for smallest, *_ in report.groups():
        checker.shrink(smallest)
    report.would_pass_with = dict(_passing_choices(checker))
    return report


def _passing_choices(failed: "Checker") -> Choices:
    """Each mix gets the whole check. What failed goes first, so a wrong mix is soon dropped."""
    names = {case.name for group in failed.report.groups() for case in group}
    engine, plan, pinned = failed.engine, failed.plan, failed.plan.chosen_tie_break()
    if not plan.choices and not pinned:
        # It may know nothing of that key, and if it passes it has the choices built in.
        engine = replace(engine, ask=lambda lines: failed.engine.ask(_without_choices(lines)))
    bounds = choices.bounds_around(failed.draws)
    for mix in choices.other_choices(failed.report, plan.choices, bounds):
        if "tie_break" in mix and not pinned:  # its own was found, and needs no flag
            continue
        again = Checker(engine, replace(plan, choices=mix), failed.versions, quick=True)
        with suppress(InputError):
            if again.run(first=names).conforms:
                return mix
    return {}


def _without_choices(lines: list[Line]) -> list[Line]:
    first, *rest = lines
    return [{key: first[key] for key in first if key != "choices"}, *rest]


class Checker:
    def __init__(
        self,
        engine: Engine,
        plan: Plan,
        versions: choices.Versions,
        tick: Callable[[], None] = lambda: None,
        quick: bool = False,
    ) -> None:
        """A `quick` one stops at a failure, and neither confirms nor shrinks it."""
        self.engine, self.versions, self.tick, self.quick = engine, versions, tick, quick
        self.plan = replace(plan, version=versions.judged, fail_fast=plan.fail_fast or quick)
        self.report = Report()
        self.draws: set[int] = set()  # the lengths of its second extensions
        self._other_types: set[str] = set()
        self._confirmed: set[object] = {None}
        self._streak: list[str] = []
        self._generated = 0
        self._same_queues = False  # it fills orders as we do, in all the vectors

    def run(self, first: Collection[str] = ()) -> Report:
        """`first` names the cases to begin with."""
        plan, report = self.plan, self.report
        cases = sorted(plan.cases(), key=lambda case: case.name not in first)
        skipped: Counter[str] = Counter()
        for case in cases:
            lines, kinds = skips.without(plan.input_of(case), plan.skip)
            skipped.update(kinds)
            if not lines or report.stopped:
                report.outcomes.append(Outcome(case.name, "not run" if lines else "skipped"))
            else:
                self._run_case(case.name, lines)
            self.tick()
        for level in plan.levels if plan.random > 0 else ():
            self._run_generated(level)
        report.limits += plan.terms.limits({case.level for case in cases}, self._other_types)
        if plan.skip:
            counts = ", ".join(f"{kind} ({skipped[kind]})" for kind in plan.skip)
            report.limits.append(f"Inputs skipped, and in how many vectors: {counts}.")
            report.limits += skips.left_unchecked(plan.skip, plan.rule_sets())
        if plan.choices:
            chosen = ", ".join(f"{key}={value}" for key, value in plan.choices.items())
            report.limits.append(f"Readings chosen: {chosen}.")
        if self.versions == choices.BUILT_IN:
            report.limits.append("It did not take version 2, so each line was sent as version 1.")
        if len(tie_breaks := plan.tie_breaks_sent()) == 1:
            report.tie_break = tie_breaks.pop()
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
        if self.quick or not (restart and answered) or _kind(found) in self._confirmed:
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
        if self.versions.sent != self.versions.judged:
            lines = in_version(lines, self.versions.sent)
        try:
            return judge(sent, self.engine.ask(lines), self.plan.terms)
        except Failed as failure:
            # A breach of a clause says more than the silence or the flood that came of it.
            found = judge(sent, failure.answer, self.plan.terms).departures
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

    def _run_generated(self, level: Level) -> None:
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
            if failures and (self.quick or time.perf_counter() - began > SHRINK_SECONDS):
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
                self.tick()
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
        self._same_queues = shown and whole and sources.isdisjoint(QUEUE_READINGS)
        for outcome in outcomes:
            outcome.departures = [*map(self._decided, outcome.departures)]

    def _decided(self, departure: Departure) -> Departure:
        certain = departure.otherwise
        by_queue = all(QUEUE_READINGS.intersection(each.split("+")) for each in departure.unless)
        if certain and by_queue and self._same_queues:
            return departure._replace(kind=certain.kind, why=certain.why, source=certain.source)
        return departure

    def shrink(self, outcome: Outcome) -> None:
        """Drops from a failure's input every line that is not needed."""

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

        if not any(each.kind in ("hang", "state") for each in outcome.departures):
            _shrink(outcome.input, still_fails)


def _shrink(lines: list[Line], still_fails: Callable[[list[Line]], bool]) -> None:
    """Tries it without each run of requests, orders or maturities, and keeps what still fails."""
    deadline = time.perf_counter() + SHRINK_SECONDS

    def fewer(items: list[Line], rebuilt: Callable[[list[Line]], list[Line]]) -> list[Line]:
        part = len(items)
        while part:
            for at in reversed(range(0, len(items), part)):
                kept = items[:at] + items[at + part :]
                if time.perf_counter() < deadline and still_fails(rebuilt(kept)):
                    items = kept
            part //= 2
        return items

    first, *rest = lines
    requests, end = rest[:-1], rest[-1:]
    key = "orders" if first["type"] == "book" else "instruments"  # an auction has neither

    def with_requests(kept: list[Line]) -> list[Line]:
        return [first, *kept, *end]

    def with_listed(kept: list[Line]) -> list[Line]:
        return [first | {key: kept}, *requests, *end]

    before = None
    while before != (first, requests):
        before = first, requests
        requests = fewer(requests, with_requests)
        if key in first:
            first = first | {key: fewer(first[key], with_listed)}


def _kind(found: Judgement | Outcome) -> object:
    worst = gravest(found.departures)
    return worst and (worst.kind, worst.source)

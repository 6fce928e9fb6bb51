"""What a check found, and how it reads as text and as JUnit XML."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import Literal, get_args
from xml.etree import ElementTree

from msgspec import Struct
from msgspec.structs import replace

from b3call.inputs.errors import printable
from b3call_formats import wire
from b3call_oracle.cases import Line
from b3call_oracle.conformance.departures import Departure, Judgement, Kind, gravest
from b3call_oracle.conformance.known_failures import rules_against

Status = Literal[
    "passed", "tolerated", "failed", "failed as known", "passed unexpectedly", "skipped", "not run"
]
GROUPS_SHOWN = 8
FAULTS_SHOWN = 10  # of one case
LINES_SHOWN = 12
_AGAINST_B3 = {
    "least_imbalance": "That is the one that fits B3's system.",
    "reference": "B3's system differs: least_imbalance fits it (reading R1).",
}


def size(lines: list[Line]) -> int:
    return len(wire.encode_lines(lines))


def _json(line: object) -> str:
    text = wire.encode_lines([line]).decode().strip() if line else "nothing"
    return text if len(text) <= 400 else text[:400] + "..."


class Outcome(Struct, omit_defaults=True):
    name: str
    status: Status
    departures: list[Departure] = []
    tolerated: list[str] = []
    assumed: int = 0
    unjudged: int = 0
    input: list[Line] = []  # of a failure
    stderr: str = ""
    seconds: float = 0
    shrunk: "Outcome | None" = None
    saved: str | None = None  # where its scenario was written
    listed_for: list[str] = []  # if it is a known failure, but fails in another way

    @property
    def departure(self) -> Departure | None:
        return self.departures[0] if self.departures else None

    @staticmethod
    def of(
        name: str, lines: list[Line], found: Judgement, known: bool = False, stderr: str = ""
    ) -> "Outcome":
        counted = found.departures, sorted(found.tolerated), found.assumed, found.unjudged
        if found.departures:
            return Outcome(name, "failed as known" if known else "failed", *counted, lines, stderr)
        status: Status = "tolerated" if found.tolerated else "passed"
        return Outcome(name, "passed unexpectedly" if known else status, *counted)

    def as_json(self) -> Line:
        fields: Line = wire.plain(replace(self, departures=[], shrunk=None))
        if departures := [wire.plain(each.as_json()) for each in self.departures]:
            first = departures[0]
            fields |= {key: first[key] for key in ("position", "expected", "actual") if first[key]}
            fields |= {"departure": first, "departures": departures}
        return fields | ({"shrunk": self.shrunk.as_json()} if self.shrunk else {})

    def describe(self, with_input: bool = True) -> Iterator[str]:
        if self.status == "passed unexpectedly":
            yield f"{self.name} is listed as a known failure, but passes: take it off the list"
        shown = self.shrunk or self
        # The gravest is shown even if many come before it.
        first = shown.departures[:FAULTS_SHOWN]
        worst = gravest(shown.departures)
        if worst and worst not in first:
            first[-1] = worst
        for departure in first:
            yield f"{self.name} {departure.headline()}"
            yield f"  why       {departure.why}"
            if rule := departure.rule():
                yield f"  {departure.kind:9} {rule}"
            if departure.expected or departure.actual:
                yield f"  where     event {departure.position}"
                if departure.expected:
                    yield f"  expected  {_json(departure.expected)}"
                yield f"  actual    {_json(departure.actual)}"
        if len(shown.departures) > FAULTS_SHOWN:
            yield f"  and {len(shown.departures) - FAULTS_SHOWN} more faults, which --json lists"
        if worst:
            for number, line in enumerate(shown.input[:LINES_SHOWN] if with_input else []):
                yield f"  {'' if number else 'input':9} {_json(line)}"
            if with_input and len(shown.input) > LINES_SHOWN:
                yield f"            and {len(shown.input) - LINES_SHOWN} more lines"
            noise = [line for line in shown.stderr.splitlines() if line.strip()]
            if len(noise) > LINES_SHOWN:  # some languages give the error first, and some last
                noise[LINES_SHOWN // 2 : -LINES_SHOWN // 2] = ["..."]
            yield from (f"  stderr    {line}" for line in noise)
        if self.saved:
            yield f"  saved as  {self.saved}"


class Report(Struct):
    """`conforms` is the verdict, and `str()` the account that `b3call check` prints."""

    outcomes: list[Outcome] = []
    stopped: str | None = None  # why the rest were not run
    limits: list[str] = []  # what the verdict leaves out, each in a sentence
    would_pass_with: dict[str, str | int] = {}  # choices that were tried, and worked
    tie_break: str | None = None  # that a check held the engine to

    @property
    def conforms(self) -> bool:
        return not self.stopped and all(
            each.status not in ("failed", "passed unexpectedly") for each in self.outcomes
        )

    def groups(self) -> list[list[Outcome]]:
        """Failures by the rule they go against: B3's first, and in each the smallest first."""
        groups: dict[tuple[int, str], list[Outcome]] = {}
        for outcome in self.outcomes:
            if outcome.status == "failed" and (departure := gravest(outcome.departures)):
                rank = get_args(Kind).index(departure.kind)
                rule = departure.rule() or departure.source or ""
                groups.setdefault((rank, rule), []).append(outcome)
        return [sorted(groups[key], key=lambda each: size(each.input)) for key in sorted(groups)]

    def failed_vectors(self, from_files: Collection[str]) -> dict[str, list[Departure]]:
        return {
            each.name: each.departures
            for each in self.outcomes
            if each.departures and not each.name.startswith("random/")
            if each.name not in from_files
        }

    def lines(self) -> Iterator[str]:
        groups = self.groups()
        for first, *others in groups[:GROUPS_SHOWN]:
            yield from first.describe()
            yield from [f"  and {len(others)} more like it", ""] if others else [""]
        for first, *others in groups[GROUPS_SHOWN:]:
            worst = gravest(first.departures)
            yield f"{first.name} {worst and worst.headline()}, with {len(others)} more"
        for outcome in self.outcomes:
            yield from outcome.describe() if outcome.status == "passed unexpectedly" else ()
        for each in [each for each in self.outcomes if each.listed_for][:GROUPS_SHOWN]:
            known, found = ", ".join(each.listed_for), sorted(rules_against(each.departures))
            yield f"{each.name} is listed for {known}, but fails for {', '.join(found)}."
        if any(
            each.status == "failed" and each.name.startswith("random/") for each in self.outcomes
        ):
            yield "Generated cases stop at a level's first failure."
        if self.stopped:
            yield f"Stopped: {self.stopped}."
        allowed = Counter(name for each in self.outcomes for name in set(each.tolerated))
        if allowed:
            cases = ", ".join(f"{name} ({count})" for name, count in sorted(allowed.items()))
            yield f"Readings tolerated, and in how many cases: {cases}."
        if assumed := sum(each.assumed for each in self.outcomes):
            yield f"Differences that the log cannot decide, put down to those readings: {assumed}."
        cut = [each.unjudged for each in self.outcomes if each.unjudged]
        if allowed or cut:
            yield f"Events left unjudged after them: {sum(cut)}; cases cut short: {len(cut)}."
        yield from self.limits
        if self.tie_break:
            yield f"Judged by tie_break={self.tie_break}. {_AGAINST_B3[self.tie_break]}"
        if self.would_pass_with:
            flags = (f"--choose {key}={value}" for key, value in self.would_pass_with.items())
            yield f"It passes with: {' '.join(flags)}"
        counts = Counter(each.status for each in self.outcomes)
        summary = ", ".join(
            f"{counts[status]} {status}" for status in get_args(Status) if counts[status]
        )
        unjudged = " Some events could not be judged." if cut else ""
        yield f"{'Conforms' if self.conforms else 'Does not conform'}: {summary}.{unjudged}"

    def __str__(self) -> str:
        return "\n".join(map(printable, self.lines()))

    def as_json(self) -> Line:
        optional = {key: getattr(self, key) for key in ("limits", "would_pass_with", "tie_break")}
        return {
            "conforms": self.conforms,
            "counts": Counter(each.status for each in self.outcomes),
            "unjudged": sum(each.unjudged for each in self.outcomes),
            "stopped": self.stopped,
            "cases": [each.as_json() for each in self.outcomes],
        } | {key: value for key, value in optional.items() if value}

    def as_junit(self) -> bytes:
        tags = {
            "failed": "failure",
            "passed unexpectedly": "failure",
            "failed as known": "skipped",
            "skipped": "skipped",
            "not run": "skipped",
        }
        counts = Counter(tags.get(each.status) for each in self.outcomes)
        root = ElementTree.Element("testsuites")
        suite = ElementTree.SubElement(
            root, "testsuite", name="b3call", tests=str(len(self.outcomes)), errors="0",
            failures=str(counts["failure"]), skipped=str(counts["skipped"]),
        )  # fmt: skip
        for outcome in self.outcomes:
            group = outcome.name.partition("/")[0]
            case = ElementTree.SubElement(
                suite, "testcase", classname=group, name=outcome.name, time=str(outcome.seconds)
            )
            if tag := tags.get(outcome.status):
                text = [printable(line) for line in outcome.describe()] or [outcome.status]
                ElementTree.SubElement(case, tag, message=text[0]).text = "\n".join(text)
        return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))

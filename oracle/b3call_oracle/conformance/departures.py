"""Ways to depart from the specification, and who says it is wrong."""

from collections.abc import Collection, Iterable, Sequence
from typing import Literal, NamedTuple, get_args

from msgspec import Struct

from b3call import RULE_SETS, RuleSet, load_rules
from b3call.rulesets.citations import BEHAVIOURS, cite, index
from b3call_oracle.cases import Line

Kind = Literal[
    "clause", "rule", "book", "time", "reading", "unclear", "format", "state", "crash", "hang"
]  # the gravest first


class Departure(NamedTuple):
    kind: Kind
    why: str
    source: str | None = None  # the clause, the reading, or the key of the user's rule file
    unless: tuple[str, ...] = ()  # readings that would account for it; "R3+R4" needs both
    otherwise: "Departure | None" = None  # what an unclear one is, if none of those is at work
    position: int = 0  # of its line, among those compared, from 1
    expected: Line | None = None
    actual: Line | None = None
    off: int = 0  # by how many milliseconds a time is wrong
    cut_off: bool = False  # it may only be that the log stops short

    def headline(self) -> str:
        return {
            "clause": f"breaks B3's text ({self.source})",
            "rule": f"breaks your rule set ({self.source})",
            "book": "contradicts its own book",
            "time": "gives a wrong time",
            "reading": f"departs from our reading {self.source}, not from B3's text",
            "unclear": "differs, and the compared events cannot decide by which rule",
            "format": "breaks the wire format or its definitions",
            "state": "fails only after other cases",
            "crash": "crashed",
            "hang": "did not answer",
        }[self.kind]

    def rule(self) -> str | None:
        """The clause or reading, in one sentence."""
        first = (self.source or "").partition(", ")[0]
        return index().get(f"{self.kind}s", {}).get(first)

    def excuse(self, allow: Collection[str]) -> list[str]:
        """The allowed readings that account for it, if any do."""
        for names in (each.split("+") for each in self.unless):
            if all(name in allow for name in names):
                return names
        return []

    def as_json(self) -> Line:
        shown = ("kind", "why", "source", "position", "expected", "actual")
        return {key: getattr(self, key) for key in shown}


class Judgement(Struct):
    departures: list[Departure] = []  # those that are not tolerated, in the log's order
    tolerated: set[str] = set()  # the allowed readings that were departed from
    assumed: int = 0  # differences that are lawful only if an allowed reading is at work unseen
    unjudged: int = 0  # lines about a book that could no longer be followed
    draws: dict[str, int] = {}  # how long each second extension lasted
    other_types: set[str] = set()  # of lines that are no event of ours, and were not compared


def gravest(departures: Iterable[Departure]) -> Departure | None:
    return min(departures, key=lambda each: get_args(Kind).index(each.kind), default=None)


def reading(name: str, why: str, *unless: str) -> Departure:
    return Departure("reading", why, name, (name, *unless))


def blame(rules: RuleSet | None, topic: str, why: str) -> Departure:
    """The clause on a topic or, if the text has none, the reading. A book has all five texts."""
    bases = [cite(each, topic) for each in ([rules] if rules else map(load_rules, RULE_SETS))]
    if bases[0].clause:
        return Departure("clause", why, ", ".join(str(basis.clause) for basis in bases))
    if name := bases[0].reading or BEHAVIOURS.get(topic):
        return reading(name, why)
    return Departure("rule", why, topic)


def undecided(departure: Departure, *unless: str) -> Departure:
    """It is as it seems, unless one of these readings is at work where no compared event shows."""
    if not unless:
        return departure
    why = f"{departure.why}, unless it departs from {' or '.join(unless)} where the log cannot show"
    return Departure("unclear", why, None, unless, departure)


class Failed(Exception):
    """An implementation gave no whole answer."""

    def __init__(self, departure: Departure, answer: Sequence[object] = ()) -> None:
        self.departure, self.answer = departure, answer  # as far as it got

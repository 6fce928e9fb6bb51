"""One pass over a log: what it found, and what it had to guess.

When some events are not compared, an engine can use its freedom unseen. A pass guesses that it
did as we do. If that leads to a fault, the pass is made again with other guesses.
"""

from collections.abc import Callable
from heapq import heappop, heappush
from typing import Any, NamedTuple

from msgspec.structs import replace

from b3call.inputs.units import format_time
from b3call.spec.rules import SECOND
from b3call_oracle.conformance.departures import Departure
from b3call_oracle.conformance.departures import Judgement as Judgement
from b3call_oracle.conformance.log import Log, Seen

FEWEST_PASSES, MOST_PASSES = 4, 300
MOST_REQUESTS = 200_000  # followed in all the passes together


class When(NamedTuple):
    """An instant that is known only within bounds."""

    earliest: int
    likely: int
    latest: int

    @staticmethod
    def at(time: int) -> "When":
        return When(time, time, time)

    def after(self, length: int, give: int = 0) -> "When":
        return When(
            self.earliest + length - give, self.likely + length, self.latest + length + give
        )

    def admits(self, time: int, give: int) -> bool:
        return self.earliest - give <= time <= self.latest + give

    def seen_at(self, time: int, give: int) -> "When":
        """The engine's own clock is followed, so its delay carries on."""
        earliest = min(max(self.earliest, time - give), time)
        return When(earliest, time, max(min(self.latest, time + give), time))


class Hearing:
    def __init__(self, log: Log, reversed_guesses: tuple[int, ...] = ()) -> None:
        self.log, self.terms, self.give = log, log.terms, log.terms.tolerance
        self.events = set(log.terms.events)
        self.found = Judgement()
        self.symbol, self.now, self.position = "", 0, 0  # where the pass has got to
        self.steps = 0  # lines and requests that were followed before the first fault
        self.reversed, self.guesses = reversed_guesses, 0
        self.open_guesses: list[int] = []  # those that may have led to the first fault
        self.in_doubt = False  # the maturity's book rests on something unseen
        self.offsets: dict[int, set[str]] = {}  # who was off by so much; "" is the whole clock
        self._said: set[object] = set()

    def guess(self, usual: bool) -> bool:
        self.guesses += 1
        self.in_doubt = True
        if not self.found.departures:
            self.open_guesses.append(self.guesses)
        return usual != (self.guesses in self.reversed)

    def first_time(self, *what: object) -> bool:
        fresh = what not in self._said
        self._said.add(what)
        return fresh

    def fault(self, departure: Departure, line: Seen | None = None, **right: Any) -> None:
        """`right` is what the line should have had or, with no line, the line that is missing."""
        if excuse := departure.excuse(self.terms.allow):
            self.found.tolerated.update(excuse)
            self.found.assumed += departure.kind == "unclear"
            return
        last = self.log.lines[-1].time if self.log.lines else 0
        if not line and self.symbol and self.now >= last and self.is_cut_short():
            return
        # A tie-break shows in every price, and a habit of writing in every line.
        habit = departure.source if departure.source in ("R1", "R2") else departure.why
        if departure.kind not in ("reading", "format") or self.first_time(self.symbol, habit):
            base = line or Seen("end", time=self.now, symbol=self.symbol)
            expected = replace(base, **right)
            placed = departure._replace(
                position=line.position if line else self.position + 1,
                expected=expected.as_line() if right and expected != line else None,
                actual=line.as_line() if line else None,
            )
            self.found.departures.append(placed)

    def doubtful(self, departure: Departure, line: Seen | None = None, **right: Any) -> None:
        """A fault that rests on the book, and so on whatever was not seen of it."""
        if not self.in_doubt or departure.excuse(self.terms.allow):
            self.fault(departure, line, **right)
        elif self.first_time(self.symbol, "in doubt"):
            why = f"{departure.why}, if it did as we do in the events that are not compared"
            self.fault(Departure("unclear", why), line, **right)

    def take(self, line: Seen, due: When | None = None) -> None:
        """A maturity's lines are taken in the order in which they should come."""
        if due and not due.admits(line.time, self.give):
            self.mistimed(line, due)
        if line.position < self.position:
            self.doubtful(Departure("format", "the events are out of order"), line)
        else:
            self.position = line.position
        self.steps += not self.found.departures

    def mistimed(self, line: Seen, due: When, departure: Departure | None = None) -> None:
        """A wrong time is not reported again when a later line is off by as much."""
        off = abs(line.time - due.likely)
        why = f"this {line.type} line has the wrong time: it is due at {format_time(due.likely)}"
        departure = departure or Departure("time", why)
        if departure.excuse(self.terms.allow):
            self.fault(departure)
            return
        earlier = self.offsets.setdefault(off, set())
        if not earlier or (departure.kind != "time" and earlier.isdisjoint(("", self.symbol))):
            earlier.add("" if departure.kind == "time" else self.symbol)
            hint = f"; if its clock is off, try --tolerance {off}" if off < SECOND else ""
            self.doubtful(departure._replace(why=departure.why + hint), line, time=due.likely)

    def unexpected(self, line: Seen) -> None:
        self.doubtful(Departure("format", f"nothing calls for this {line.type} line"), line)

    def is_cut_short(self) -> bool:
        return "end" in self.events and not self.log.ended


def best_hearing(log: Log, follow: Callable[[Hearing], None], requests: int) -> Hearing:
    """One with no fault or, failing that, the one that gets furthest before its first."""
    passes = max(FEWEST_PASSES, min(MOST_PASSES, MOST_REQUESTS // requests))
    untried: list[tuple[int, int, int, tuple[int, ...]]] = [(0, 0, 0, ())]
    best = None
    while untried and passes:
        passes -= 1
        hearing = Hearing(log, heappop(untried)[-1])
        follow(hearing)
        if not hearing.found.departures:
            return hearing
        best = hearing if best is None or hearing.steps > best.steps else best
        for guess in hearing.open_guesses[-MOST_PASSES:]:
            if guess > max(hearing.reversed, default=0):
                other = (*hearing.reversed, guess)
                heappush(untried, (-hearing.steps, len(other), -guess, other))
    assert best
    return best

"""What is found in one maturity's lines, or in those of the session as a whole."""

from collections.abc import Collection
from typing import Any, NamedTuple

from msgspec.structs import replace

from b3call.inputs.units import format_time
from b3call.spec.rules import SECOND
from b3call_oracle.conformance.departures import Departure, Judgement
from b3call_oracle.conformance.lines import LogLine
from b3call_oracle.conformance.log import Log


class Instant(NamedTuple):
    """An instant that is known only within bounds, because of a tolerance or a line not seen."""

    earliest: int
    likely: int
    latest: int

    @staticmethod
    def at(time: int) -> "Instant":
        return Instant(time, time, time)

    def after(self, length: int, tolerance: int = 0) -> "Instant":
        earliest, likely, latest = (time + length for time in self)
        return Instant(earliest - tolerance, likely, latest + tolerance)

    def admits(self, time: int, tolerance: int) -> bool:
        return self.earliest - tolerance <= time <= self.latest + tolerance

    def seen_at(self, time: int, tolerance: int) -> "Instant":
        """The engine's own clock is followed, so its delay carries on."""
        earliest = max(self.earliest, time - tolerance)
        latest = min(self.latest, time + tolerance)
        return Instant(min(earliest, time), time, max(latest, time))


class Findings:
    """Where the log does not show what the engine did, we guess that it did as we do.

    `reverse` numbers the guesses to make the other way. With None, no alternative is looked for.
    """

    def __init__(self, log: Log, symbol: str = "", reverse: Collection[int] | None = ()) -> None:
        self.log, self.symbol = log, symbol
        self.allow, self.tolerance = log.terms.allow, log.terms.tolerance
        self.found = Judgement()
        self.explores = reverse is not None
        self.now = self.position = 0  # how far the log has been followed
        self.last_closing_line = 0  # its position
        self.in_doubt = False  # the maturity's book rests on something unseen
        self.is_disordered = False  # so its lines may have been matched to the wrong steps
        self.progress = self.guesses = 0  # lines and requests, and guesses, before the first fault
        self._reverse = reverse or ()
        self._positions = [0, 0]  # in the market data, and in the answers
        self._said: set[object] = set()

    def guess(self, usual: bool) -> bool:
        if self.found.departures:
            return usual
        self.guesses += 1
        is_reversed = self.guesses in self._reverse
        self.in_doubt |= is_reversed
        return usual != is_reversed

    def guessed_so_far(self) -> tuple[int, ...]:
        return tuple(number for number in self._reverse if number <= self.guesses)

    def passes(self, departure: Departure | None) -> bool:
        """There is none, or the allowed readings account for it."""
        return not departure or bool(departure.excuse(self.allow))

    def fault(
        self, departure: Departure | None, line: LogLine | None = None, /, **right: Any
    ) -> None:
        """`right` is what the line should have had or, with no line, the line that is missing."""
        if not departure:
            return
        if excuse := departure.excuse(self.allow):
            self.found.tolerated.update(excuse)
            self.found.assumed += departure.kind == "unclear"
            return
        # A tie-break shows in every price, and a habit of writing in every line.
        habit = departure.source if departure.source in ("R1", "R2") else departure.why
        if departure.kind in ("reading", "format", "unclear") and not self._is_new(habit):
            return
        expected = replace(line or LogLine("end", time=self.now, symbol=self.symbol), **right)
        placed = departure._replace(
            position=line.position if line else self.position + 1,
            expected=expected.as_line() if right and expected != line else None,
            actual=line.as_line() if line else None,
            cut_off=self.log.may_be_cut_off(line, self.now),
        )
        self.found.departures.append(placed)

    def doubtful(
        self, departure: Departure | None, line: LogLine | None = None, **right: Any
    ) -> None:
        """A fault that rests on the book, and so on whatever was not seen of it."""
        if not departure or not self.in_doubt or self.passes(departure):
            self.fault(departure, line, **right)
        elif self._is_new("in doubt"):
            why = f"{departure.why}, if it did as we do in the events that are not compared"
            self.fault(Departure("unclear", why), line, **right)

    def take(self, line: LogLine, due: Instant | None = None) -> None:
        """Lines are taken in turn. With a tolerance, answers and market data are two feeds."""
        if due and not due.admits(line.time, self.tolerance):
            self.mistimed(line, due)
        feed = self.tolerance > 0 and line.type in ("accepted", "rejected")
        if line.position < self._positions[feed]:
            self.disorder("the events are out of order", line)
        else:
            self.position = self._positions[feed] = line.position
        self.progress += not self.found.departures

    def mistimed(self, line: LogLine, due: Instant, departure: Departure | None = None) -> None:
        off = abs(line.time - due.likely)
        why = f"this {line.type} line has the wrong time: it is due at {format_time(due.likely)}"
        departure = departure or Departure("time", why)
        hint = f"; if its clock is off, try --tolerance {off}" if off < SECOND else ""
        self.doubtful(departure._replace(why=departure.why + hint, off=off), line, time=due.likely)

    def disorder(self, why: str, line: LogLine | None = None, /, **right: Any) -> None:
        self.is_disordered = True
        self.doubtful(Departure("format", why), line, **right)

    def unexpected(self, line: LogLine) -> None:
        self.doubtful(Departure("format", f"nothing calls for this {line.type} line"), line)

    def _is_new(self, what: object) -> bool:
        fresh = what not in self._said
        self._said.add(what)
        return fresh

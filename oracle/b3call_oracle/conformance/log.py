"""Another engine's answer to one case, sorted by what each line is about."""

import re
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from msgspec.structs import replace

from b3call import InputError
from b3call.inputs.errors import quote
from b3call.inputs.units import format_time, parse_time
from b3call.spec.rules import SECOND
from b3call_formats import auction, wire
from b3call_formats.player import rules_of
from b3call_oracle.cases import AUCTION_TYPES, KEYS, Line
from b3call_oracle.conformance.departures import Departure
from b3call_oracle.conformance.lines import LogLine, read, type_meant, wrong_word
from b3call_oracle.conformance.terms import Terms


class Log:
    """The compared lines of one answer."""

    def __init__(self, terms: Terms, recorded: bool) -> None:
        self.terms = terms
        self.events = set(terms.events)  # the types that are followed
        self.lines: list[LogLine] = []
        self.recorded = recorded  # it comes from a file, which may have been cut short
        self.is_filtered = True  # it has no line of a type that is not compared
        self.ended = False
        self.too_long = False  # there is more after its last line
        self.streams: dict[tuple[str, str], list[LogLine]] = defaultdict(list)
        self._stream_names: set[str] = set()
        self.other_types: dict[str, set[str]] = defaultdict(set)  # each with the keys that it has
        self.misspelt: dict[str, Departure] = {}  # the first line with each wrong word
        self.has_wrong_word = False  # in a line of one of our own types

    def add(self, line: object) -> None:
        """Raises InputError if a compared line is malformed."""
        if not isinstance(line, dict) or not isinstance(kind := line.get("type"), str):
            raise InputError(f"expected a JSON object with a type, got {quote(line)}")
        seen = read(line, kind, self.terms.ignore) if self._is_compared(kind) else None
        if kind not in KEYS:
            self._note_other_type(line, kind)
        elif seen and (why := wrong_word(line)):
            self.has_wrong_word = True
            self._note_misspelt(line, why)
        self.is_filtered &= seen is not None or kind not in KEYS
        if self.ended:
            self.too_long = True
        elif seen:
            self.lines.append(seen)
            seen.position = len(self.lines)
            stream = "answer" if kind in ("accepted", "rejected") else kind
            about = news_about(seen.topic, seen.symbols) if kind == "news" else seen.symbol
            earlier = self.streams[stream, about]
            if not (earlier and _repeats(seen, earlier[-1], self.terms.tolerance)):
                earlier.append(seen)
            self._stream_names.add(stream)
        self.ended |= kind in ("end", "fixing")

    def _is_compared(self, kind: str | None) -> bool:
        return kind in self.terms.events or kind == "fixing"

    def _note_other_type(self, line: Line, kind: str) -> None:
        if self._is_compared(meant := type_meant(kind)):
            self._note_misspelt(line, f"type: {quote(kind)} is not known; did you mean {meant!r}?")
        self.other_types[kind].update(map(str, line))

    def _note_misspelt(self, line: Line, why: str) -> None:
        departure = Departure("format", why, position=len(self.lines) + 1, actual=line)
        self.misspelt.setdefault(why, departure)

    def as_session(self, sent: Sequence[Any]) -> Sequence[Any]:
        """The messages that this log answers, as the judge takes them."""
        return sent

    def worded(self, departure: Departure) -> Departure:
        """As it is told to the user."""
        return departure

    def of(self, stream: str, symbol: str = "") -> deque[LogLine]:
        """A maturity's lines of one type. `accepted` and `rejected` are both an "answer"."""
        return deque(self.streams.get((stream, symbol), ()))

    def has(self, stream: str) -> bool:
        return stream in self._stream_names

    def about_the_unlisted(self, listed: Collection[str]) -> Iterator[LogLine]:
        """The first line of each type and symbol. Only an answer may name such a symbol."""
        for (stream, symbol), lines in self.streams.items():
            if symbol not in listed and stream not in ("answer", "news", "end"):
                yield lines[0]

    @property
    def has_every_answer(self) -> bool:
        return "accepted" in self.events and "rejected" in self.events

    @property
    def last_time(self) -> int:
        return self.lines[-1].time if self.lines else 0

    @property
    def is_cut_short(self) -> bool:
        return not self.ended and (self.recorded or "end" in self.events)

    def needs_an_end(self) -> bool:
        """A file that was filtered to the compared types may have lost its end line that way."""
        is_spared = "end" not in self.events and self.is_filtered and self.lines
        return self.is_cut_short and not is_spared

    def may_be_cut_off(self, line: LogLine | None, now: int) -> bool:
        """Whether more lines could have mended a fault at this line or, with none, this time."""
        if not self.is_cut_short:
            return False
        if not line:
            return now >= self.last_time - self.terms.tolerance
        last = self.lines[-1]
        is_the_last_list = (line.type, line.symbol) == (last.type, last.symbol)
        return is_the_last_list and line.type in ("trade", "purged")


class AuctionLog(Log):
    """It is judged as the session that the auction stands for, and told with no time or symbol."""

    def __init__(self, opening: wire.Auction, terms: Terms, recorded: bool) -> None:
        super().__init__(terms.for_an_auction(), recorded)
        header = auction.session_header(opening, rules_of(opening))
        self._symbol = header.instruments[0].symbol
        length = rules_of(header).call_seconds * SECOND
        self._close = format_time(parse_time(auction.START) + length)

    def add(self, line: object) -> None:
        if isinstance(line, dict) and line.get("type") in AUCTION_TYPES:
            time = self._close if line["type"] in ("trade", "result", "end") else auction.START
            line = line | {"time": time, "symbol": self._symbol}
        super().add(line)

    def as_session(self, sent: Sequence[Any]) -> Sequence[Any]:
        header = auction.session_header(sent[0], rules_of(sent[0]))
        return [header, *(auction.timed(each, header) for each in sent[1:])]

    def worded(self, departure: Departure) -> Departure:
        why = departure.why.replace(f"{self._symbol}: ", "").replace(self._symbol, "the auction")
        return departure._replace(
            why=re.sub(r" at \d\d:\d\d:\d\d\.\d{3}", "", why),
            expected=_untimed(departure.expected),
            actual=_untimed(departure.actual),
            otherwise=departure.otherwise and self.worded(departure.otherwise),
        )


def log_for(first: wire.Message, terms: Terms, recorded: bool = False) -> Log:
    """An empty log, for the answer to the case that this message opens."""
    if isinstance(first, wire.Auction):
        return AuctionLog(first, terms, recorded)
    return Log(terms, recorded)


def _untimed(line: Line | None) -> Line | None:
    return line and {key: line[key] for key in line if key not in auction.LEFT_OUT}


def _repeats(line: LogLine, last: LogLine, tolerance: int) -> bool:
    """Market data may say the same again. New figures are compared where they are followed."""
    if line.type not in ("news", "phase"):
        return False
    if replace(line, position=last.position, time=last.time) != last:
        return False
    # A later line of an extension that gives no end could be one more extension.
    if line.topic == "extension":
        return line.time == last.time
    is_open_ended = line.phase.startswith("extension") and line.ends is None
    return not is_open_ended or line.time <= last.time + 2 * tolerance


def news_about(topic: str, symbols: Iterable[str]) -> str:
    """What stands for the symbol in a stream of news."""
    return repr((topic, *sorted(symbols)))

"""Another implementation's lines, read into one form and sorted by what they are about."""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from b3call import InputError
from b3call.inputs.errors import quote
from b3call.inputs.units import format_time, parse_decimal, parse_time
from b3call_oracle.cases import KEYS, Line
from b3call_oracle.conformance.departures import Departure
from b3call_oracle.conformance.terms import IGNORABLE, Terms
from b3call_oracle.conformance.vocabulary import type_meant, wrong_word


class Seen(Struct, gc=False):
    """A line of any type, with times in milliseconds. What is ignored is None."""

    type: str
    position: int = 0
    time: int = 0
    symbol: str = ""
    id: str = ""
    request: str = ""
    reason: str | None = None
    price: Decimal | None = None
    quantity: int = 0
    imbalance: int | None = None
    topic: str = ""
    symbols: tuple[str, ...] = ()
    phase: str = ""
    block: int = 0
    ends: int | None = None
    buy: str | None = None
    sell: str | None = None
    outcome: str = ""
    best_bid: Decimal | None = None
    best_ask: Decimal | None = None
    fills: dict[str, int] | None = None

    def as_line(self) -> Line:
        line = {key: getattr(self, key) for key in ("type", *KEYS[self.type])}
        times = [key for key in ("time", "ends") if line.get(key) is not None]
        return line | {key: format_time(line[key]) for key in times}


class Log:
    """The compared lines of one answer."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.events = set(terms.events)  # the types that are followed
        self.lines: list[Seen] = []
        self.recorded = False  # it comes from a file, which may have been cut short
        self.is_filtered = True  # it has no line of a type that is not compared
        self.ended = False
        self.too_long = False  # there is more after its last line
        self.streams: dict[tuple[str, str], list[Seen]] = defaultdict(list)
        self._stream_names: set[str] = set()
        self.other_types: dict[str, set[str]] = defaultdict(set)  # each with the keys that it has
        self.misspelt: dict[str, Departure] = {}  # the first line with each wrong word
        self.has_wrong_word = False  # in a line of one of our own types

    def add(self, line: object) -> None:
        """Raises InputError if a compared line is malformed."""
        if not isinstance(line, dict) or not isinstance(kind := line.get("type"), str):
            raise InputError(f"expected a JSON object with a type, got {quote(line)}")
        seen = _read(line, kind, self.terms.ignore) if self._is_compared(kind) else None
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

    def of(self, stream: str, symbol: str = "") -> deque[Seen]:
        """A maturity's lines of one type. `accepted` and `rejected` are both an "answer"."""
        return deque(self.streams.get((stream, symbol), ()))

    def has(self, stream: str) -> bool:
        return stream in self._stream_names

    def about_the_unlisted(self, listed: Collection[str]) -> Iterator[Seen]:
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

    def may_be_cut_off(self, line: Seen | None, now: int) -> bool:
        """Whether more lines could have mended a fault at this line or, with none, this time."""
        if not self.is_cut_short:
            return False
        if not line:
            return now >= self.last_time - self.terms.tolerance
        last = self.lines[-1]
        is_the_last_list = (line.type, line.symbol) == (last.type, last.symbol)
        return is_the_last_list and line.type in ("trade", "purged")


def _repeats(line: Seen, last: Seen, tolerance: int) -> bool:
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


def _read(line: Line, kind: str, ignore: Collection[str]) -> Seen:
    seen = Seen(kind)
    for key in KEYS[kind]:
        if key in ignore:
            continue
        if key not in line and not (key in ("buy", "sell") and "fills" in ignore):
            hint = f"; --ignore {key} does without it" if key in IGNORABLE else ""
            article = "an" if kind[0] in "aeiou" else "a"
            raise InputError(f"{article} {kind} line has no {key}{hint}")
        value = line.get(key)
        if value is not None or key not in _NULLABLE or (kind, key) == ("trade", "price"):
            setattr(seen, key, _READERS.get(key, _text)(value, key))
    return seen


def _text(value: object, key: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{key}: expected a string, got {quote(value)}")
    return value


_written_price = lru_cache(maxsize=2**14)(parse_decimal)


def _price(value: object, key: str) -> Decimal:
    if isinstance(value, str):
        return _written_price(value, key)
    return parse_decimal(repr(value) if isinstance(value, float) else value, key)


def _whole(value: object, key: str) -> int:
    if type(value) is int:
        return value
    with suppress(InputError):
        if not isinstance(value, str) and (number := _price(value, key)) == int(number):
            return int(number)
    raise InputError(f"{key}: expected a whole number, got {quote(value)}")


def _time(value: object, key: str) -> int:
    return parse_time(_text(value, key), key)


def _symbols(value: object, key: str) -> tuple[str, ...]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{key}: expected a list, got {quote(value)}")
    return tuple(_text(each, key) for each in value)


def _fills(value: object, key: str) -> dict[str, int]:
    if not isinstance(value, dict):
        raise InputError(f"{key}: expected an object, got {quote(value)}")
    return {id: _whole(fill, key) for id, fill in value.items()}


_NULLABLE = ("price", "best_bid", "best_ask", "ends", "buy", "sell")
_READERS: dict[str, Callable[[object, str], Any]] = {
    **dict.fromkeys(("price", "best_bid", "best_ask"), _price),
    **dict.fromkeys(("quantity", "imbalance", "block"), _whole),
    **dict.fromkeys(("time", "ends"), _time),
    "symbols": _symbols,
    "fills": _fills,
}

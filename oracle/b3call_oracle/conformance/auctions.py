"""Has an auction judged as the session that it stands for, and words the verdict for an auction.

The functions here take a book or a session too, and pass it to the judge as it is.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from b3call import InputError
from b3call.inputs.units import format_time, parse_time
from b3call.spec.rules import SECOND
from b3call_formats import auction, wire
from b3call_formats.player import rules_of
from b3call_oracle.cases import AUCTION_TYPES, EVENT_TYPES, Line
from b3call_oracle.conformance import judge as sessions
from b3call_oracle.conformance.departures import Departure, Judgement
from b3call_oracle.conformance.log import Log
from b3call_oracle.conformance.terms import Terms

NO_CLOCK = (
    "An auction has no clock, so the clauses on times, extensions, blocks, news, purges "
    "and orders before the start are left unchecked."
)
_AT_THE_CLOSE = ("trade", "result", "end")
_A_TIME = re.compile(r" at \d\d:\d\d:\d\d\.\d{3}")


def judge(sent: Sequence[Any], answer: Iterable[object], terms: Terms) -> Judgement:
    if not isinstance(sent[0], wire.Auction):
        return sessions.judge(sent, answer, terms)
    session = _Session(sent[0])
    timed = map(session.timed_line, answer)
    return session.reworded(sessions.judge(session.messages(sent), timed, auction_terms(terms)))


def log_for(first: wire.Message, terms: Terms) -> Log:
    """An empty log, for the answer to the case that this message opens."""
    return _AuctionLog(first, terms) if isinstance(first, wire.Auction) else Log(terms)


def judge_log(sent: Sequence[Any], log: Log) -> Judgement:
    """`log` came from `log_for`."""
    if not isinstance(sent[0], wire.Auction):
        return sessions.judge_log(sent, log)
    session = _Session(sent[0])
    return session.reworded(sessions.judge_log(session.messages(sent), log))


def auction_terms(terms: Terms) -> Terms:
    events = [kind for kind in terms.events if kind in AUCTION_TYPES]
    if not events:
        raise InputError(f"events: an auction has only {', '.join(AUCTION_TYPES)}")
    return terms._replace(events=events, tolerance=0)


def limits(terms: Terms, firsts: Collection[type]) -> Iterator[str]:
    """What a verdict leaves out, on cases that open with these types of message."""
    if wire.Auction in firsts and wire.Header not in firsts:
        timed = [kind for kind in EVENT_TYPES if kind not in AUCTION_TYPES]
        terms = terms._replace(events=[*terms.events, *timed], tolerance=0)
        yield NO_CLOCK
    yield from terms.limits()


class _Session:
    """The one that an auction stands for."""

    def __init__(self, opening: wire.Auction) -> None:
        self.header = auction.session_header(opening, rules_of(opening))
        self.symbol = self.header.instruments[0].symbol
        length = rules_of(self.header).call_seconds * SECOND
        self.close = format_time(parse_time(auction.START) + length)

    def messages(self, sent: Sequence[Any]) -> list[wire.Message]:
        return [self.header, *(auction.timed(each, self.header) for each in sent[1:])]

    def timed_line(self, line: object) -> object:
        if not isinstance(line, dict) or line.get("type") not in AUCTION_TYPES:
            return line
        time = self.close if line["type"] in _AT_THE_CLOSE else auction.START
        return line | {"time": time, "symbol": self.symbol}

    def reworded(self, found: Judgement) -> Judgement:
        found.departures = [*map(self._reworded, found.departures)]
        return found

    def _reworded(self, departure: Departure) -> Departure:
        why = departure.why.replace(f"{self.symbol}: ", "")
        why = why.replace(self.symbol, "the auction")
        return departure._replace(
            why=_A_TIME.sub("", why),
            expected=_untimed(departure.expected),
            actual=_untimed(departure.actual),
            otherwise=departure.otherwise and self._reworded(departure.otherwise),
        )


class _AuctionLog(Log):
    def __init__(self, opening: wire.Auction, terms: Terms) -> None:
        super().__init__(auction_terms(terms))
        self._timed_line = _Session(opening).timed_line

    def add(self, line: object) -> None:
        super().add(self._timed_line(line))


def _untimed(line: Line | None) -> Line | None:
    return line and {key: line[key] for key in line if key not in auction.LEFT_OUT}

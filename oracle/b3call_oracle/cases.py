"""A test case: the lines sent to an implementation, and the lines the specification answers."""

from collections.abc import Iterable
from typing import Any, Literal, get_args

from msgspec import Struct
from msgspec.structs import astuple, replace

from b3call import RuleSet
from b3call.api.instruments import Instrument, ListedMaturity, resolve
from b3call.inputs.units import parse_date
from b3call.rulesets.choices import DEFAULTS, SECONDS, Choices
from b3call_formats import auction, wire
from b3call_formats.player import play, rules_of

Line = dict[str, Any]
Level = Literal["fixing", "auction", "session"]
LEVELS: dict[str, Level] = {"book": "fixing", "auction": "auction", "session": "session"}
USUAL_LEVELS: tuple[Level, ...] = ("fixing", "session")  # auctions are sent only if asked for

# The keys that are compared. Any other that an event carries is ignored.
KEYS = {
    "accepted": ("time", "symbol", "id", "request"),
    "rejected": ("time", "symbol", "id", "request", "reason"),
    "theoretical": ("time", "symbol", "price", "quantity", "imbalance"),
    "news": ("time", "topic", "symbols"),
    "phase": ("time", "symbol", "phase", "block", "ends"),
    "trade": ("time", "symbol", "buy", "sell", "price", "quantity"),
    "result": ("time", "symbol", "outcome", "price", "quantity", "best_bid", "best_ask"),
    "purged": ("time", "symbol", "id"),
    "end": ("time",),
    "fixing": ("price", "quantity", "imbalance", "fills"),
}
EVENT_TYPES = tuple(kind for kind in KEYS if kind != "fixing")
AUCTION_TYPES = tuple(str(kind.__struct_config__.tag) for kind in get_args(auction.AuctionEvent))


class Case(Struct):
    name: str
    level: Level
    rules: str | None  # a book has no rule set
    about: str
    clauses: list[str]
    readings: list[str]
    input: list[Line]
    output: list[Line]


def message(line: Line) -> Any:
    return wire.decode(wire.encode_lines([line]))


def messages(lines: Iterable[Line]) -> list[Any]:
    """Any number of cases."""
    decoded, in_auction = [], False
    for line in lines:
        decoded.append(last := wire.decode(wire.encode_lines([line]), in_auction))
        in_auction = isinstance(last, wire.Auction | wire.AuctionRequest)
    return decoded


def answer(lines: Iterable[Line]) -> list[Line]:
    """What the specification answers to these lines, with only the keys that are compared."""
    events = wire.plain(list(play(messages(lines))))
    return [
        {key: event[key] for key in ("type", *KEYS[event["type"]]) if key in event}
        for event in events
    ]


def as_session(lines: list[Line]) -> list[Line]:
    """A session as it is, or the one that an auction stands for."""
    if lines[0]["type"] != "auction":
        return lines
    first, *rest = messages(lines)
    header = auction.session_header(first, rules_of(first))
    return [wire.plain(each) for each in (header, *(auction.timed(each, header) for each in rest))]


def auctions_in(session: list[Line]) -> dict[str, list[Line]]:
    """An auction for each maturity that has its tick given, and gets a request."""
    header, *rest = session
    auctions = {}
    for maturity in header["instruments"]:
        first = {"type": "auction", "version": 2, "rules": header["rules"]}
        first |= {"tick": maturity.get("tick"), "reference": maturity.get("reference")}
        requests = [
            {key: line[key] for key in line if key not in auction.LEFT_OUT}
            for line in rest
            if line.get("symbol") == maturity["symbol"]
        ]
        if requests and first["tick"]:
            auctions[maturity["symbol"]] = [first, *requests, {"type": "end"}]
    return auctions


def maturities_of(header: wire.Header, rules: RuleSet) -> list[ListedMaturity]:
    instruments = [Instrument(*astuple(each)) for each in header.instruments]
    return resolve(instruments, rules, parse_date(header.date), header.seed or 0)


def listing(header: Line) -> tuple[RuleSet, list[ListedMaturity]]:
    rules = rules_of(sent := message(header))
    return rules, maturities_of(sent, rules)


def spelt_out(header: Line) -> Line:
    """With every tick, match and draw given, so that the receiver needs no tables and no hash."""
    settled = {
        each.symbol: {"tick": f"{each.grid.tick:f}", "ntnb": each.ntnb, "random_ms": each.random_ms}
        for each in listing(header)[1]
    }
    instruments = [each | settled[each["symbol"]] for each in header["instruments"]]
    return {key: header[key] for key in header if key != "seed"} | {"instruments": instruments}


def version_1_rules(rules: RuleSet) -> str | Line:
    """`rules` for a version 1 line, where `reference` goes without saying."""
    if rules.tie_break == wire.TIE_BREAKS[1]:
        rules = replace(rules, tie_break=DEFAULTS["tie_break"], names_tie_break=False)
    return wire.rules_field(rules)


def opening(rules: RuleSet, date: str, start: str, instruments: list[Line]) -> Line:
    """The first line of a session of version 1, spelt out."""
    header = {"type": "session", "version": 1, "rules": version_1_rules(rules)}
    return spelt_out(header | {"date": date, "start": start, "instruments": instruments})


def in_version(lines: list[Line], version: wire.Version) -> list[Line]:
    """The same input, with its tie-break left to this version. A version 1 book names none."""
    first, *rest = lines
    kept = {key: first[key] for key in first if key not in ("version", "choices")}
    if version == 2 or first["type"] != "book":
        kept = {"type": first["type"], "version": version} | kept
    given = first.get("choices") or {}
    choices = {key: given[key] for key in given if key != "tie_break"}
    return [kept | {"choices": choices} if choices else kept, *rest]


def under(lines: list[Line], choices: Choices) -> list[Line]:
    """The same input with these choices beside it, and with draws that are within their bounds."""
    first, *rest = lines
    if keys := wire.CHOICES.get(first["type"]):
        chosen = {key: choices[key] for key in choices if key in keys}
        return [first | {"choices": chosen}, *rest] if chosen else lines
    if not choices:
        return lines
    first = first | {"choices": dict(choices)}
    if set(SECONDS).isdisjoint(choices):
        return [first, *rest]
    usual, rules = rules_of(message(lines[0])), rules_of(message(first))

    def bounded(draw: int) -> int:
        longest = rules.longest_draw()
        within = min(max(draw, rules.shortest_draw()), longest)
        return longest if draw == usual.longest_draw() else within

    first["instruments"] = [
        each | {"random_ms": bounded(each["random_ms"])} if each.get("random_ms") else each
        for each in first["instruments"]
    ]
    return [first, *rest]

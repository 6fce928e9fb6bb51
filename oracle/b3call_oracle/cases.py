"""A test case: the lines sent to an implementation, and the lines the specification answers."""

from collections.abc import Iterable
from typing import Any, Literal

from msgspec import Struct
from msgspec.structs import astuple, replace

from b3call import RuleSet
from b3call.api.instruments import Instrument, ListedMaturity, resolve
from b3call.inputs.units import parse_date
from b3call.rulesets.choices import DEFAULTS, SECONDS, Choices
from b3call_formats import wire
from b3call_formats.player import play, rules_of

Line = dict[str, Any]
Level = Literal["fixing", "session"]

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


def answer(lines: Iterable[Line]) -> list[Line]:
    """What the specification answers to these lines, with only the keys that are compared."""
    events = wire.plain(list(play(map(message, lines))))
    return [{key: event[key] for key in ("type", *KEYS[event["type"]])} for event in events]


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


def in_version(lines: list[Line], version: wire.Version) -> list[Line]:
    """The same input, with its tie-break left to this version. A version 1 book names none."""
    first, *rest = lines
    kept = {key: first[key] for key in first if key not in ("version", "choices")}
    if version == 2 or first["type"] == "session":
        kept = {"type": first["type"], "version": version} | kept
    choices = {key: value for key, value in first.get("choices", {}).items() if key != "tie_break"}
    return [kept | {"choices": choices} if choices else kept, *rest]


def under(lines: list[Line], choices: Choices) -> list[Line]:
    """The same input with these choices beside it, and with draws that are within their bounds."""
    first, *rest = lines
    if first["type"] == "book":
        chosen = {key: choices[key] for key in choices if key == "tie_break"}
        return [first | {"choices": chosen}] if chosen else lines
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
        each | {"random_ms": bounded(each["random_ms"])} if "random_ms" in each else each
        for each in first["instruments"]
    ]
    return [first, *rest]

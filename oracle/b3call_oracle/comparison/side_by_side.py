"""Plays the same messages under two rule sets, and pairs the events about the same thing."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from b3call import InputError, RuleSet
from b3call.api.instruments import MONTH_LETTERS
from b3call.rulesets.choices import choices_of
from b3call_formats import lines, wire
from b3call_formats.player import Player
from b3call_formats.scenario import choosing
from b3call_oracle.cases import Line

_BOTH_BY_REFERENCE = (
    "in version 1, A and B both have tie_break=reference; choose least_imbalance for one of them"
)
# Who says so is no part of what happens, and each rule set has its own product's symbols.
NOT_COMPARED = ("symbol", "symbols", "rule", "clause", "reading")
# Another row compares these, so that one difference is not counted again for each event.
COMPARED_ELSEWHERE = dict.fromkeys(("news", "trade", "result", "purged", "settlement"), "time")
COMPARED_ELSEWHERE["phase"] = "block"
PRICES = (
    "price", "best_bid", "best_ask", "low", "high",
    "previous", "valid_bid", "valid_ask", "before_bounds",
)  # fmt: skip

_SYMBOL = re.compile(f"(.+)([{MONTH_LETTERS}][0-9][0-9])")

Subject = tuple[object, ...]  # what an event is about, alike under any rule set


class Row(Struct):
    """One thing that happens under either rule set. It is None where it does not."""

    line: int  # of the request or the book; for anything else, of the session
    input: Line | None  # the request, if this is its answer
    a: Line | None = None
    b: Line | None = None

    def event(self) -> Line:
        return self.a or self.b or {}

    def differs(self) -> bool:
        return _compared(self.a) != _compared(self.b)


def _compared(event: Line | None) -> Line | None:
    if event is None:
        return None
    left_out = (*NOT_COMPARED, COMPARED_ELSEWHERE.get(event["type"]))
    return {key: _number(key, event[key]) for key in event if key not in left_out}


def _number(key: str, value: object) -> object:
    """Prices have as many places as their tick, so 5.00 under one is 5.000 under the other."""
    return Decimal(value) if key in PRICES and isinstance(value, str) else value


class Side:
    """One rule set. It takes the place of each session's own, and renames the symbols to suit."""

    def __init__(self, rules: RuleSet, settle: bool) -> None:
        self.rules, self.player = rules, Player(settle=settle)
        self.symbols: dict[str, str] = {}
        self.closed: set[str] = set()
        self.counts: Counter[Subject] = Counter()

    def adapt(self, message: wire.Message) -> wire.Message:
        if isinstance(message, wire.Auction):
            message = replace(message, rules=wire.rules_field(self.rules))
        if isinstance(message, wire.Book | wire.Auction):
            return choosing(replace(message, choices=None), choices_of(self.rules), override=True)
        if isinstance(message, wire.Header):
            found = [m for each in message.instruments if (m := _SYMBOL.fullmatch(each.symbol))]
            self.symbols = {m[0]: self.rules.product + m[2] for m in found if m[1] == found[0][1]}
            listed = [self._renamed(each) for each in message.instruments]
            fields = {"choices": None} | wire.header_fields(self.rules)
            return replace(message, instruments=listed, **fields)
        return self._renamed(message) if hasattr(message, "symbol") else message

    def _renamed(self, part: Any) -> Any:
        return replace(part, symbol=self.symbols.get(part.symbol, part.symbol))

    def feed(self, message: wire.Message, number: int) -> Iterator[tuple[Subject, Line]]:
        events = wire.plain(list(self.player.feed(self.adapt(message))))
        if isinstance(message, wire.Opening):
            self.closed.clear()
            self.counts.clear()
        if isinstance(message, wire.Header) and self.player.session:
            events += [
                {"type": "block", "symbol": symbol, "block": block.number}
                for block in self.player.session.blocks
                for symbol in block.symbols
            ]
        for event in events:
            subject = self._subject(event, number)
            self.counts[subject] += 1
            yield (*subject, self.counts[subject]), event

    def _subject(self, event: Line, number: int) -> Subject:
        kind = event["type"]
        if kind in ("accepted", "rejected"):
            return "answer", number
        if kind in ("theoretical", "fixing"):
            return kind, number
        symbols = event.get("symbols") or [event.get("symbol", "")]
        if event.get("phase") == "closed":
            self.closed.update(symbols)
        names = (event.get(key) for key in ("phase", "topic", "id", "buy", "sell"))
        after_the_close = symbols[0] in self.closed
        return kind, *(symbol[-3:] for symbol in symbols), *names, after_the_close


class SideBySide:
    def __init__(self, a: RuleSet, b: RuleSet, *, settle: bool) -> None:
        self.sides = {"a": Side(a, settle), "b": Side(b, settle)}
        self._rows: dict[Subject, Row] = {}
        self._opened = 0  # the line of the open session

    def feed(self, message: wire.Message, number: int) -> list[Row]:
        """A book's row or, when a session ends, all of its rows in the order of time."""
        if isinstance(message, wire.Opening):
            self._opened = number
        for name, side in self.sides.items():
            try:
                events = list(side.feed(message, number))
            except InputError as error:
                raise InputError(f"under {side.rules.name} ({name.upper()}), {error}") from None
            for subject, event in events:
                line = number if subject[0] in ("answer", "theoretical", "fixing") else self._opened
                request = wire.plain(message) if subject[0] == "answer" else None
                setattr(self._rows.setdefault(subject, Row(line, request)), name, event)
        if self.sides["a"].player.session:
            return []
        rows, self._rows = self._rows, {}
        return sorted(rows.values(), key=_earliest)


def _earliest(row: Row) -> str:
    return min(str(event.get("time", "")) for event in (row.a, row.b) if event)


def compare_file(path: Path, both: SideBySide, warn: Callable[[str], None]) -> Iterator[Row]:
    number = 0
    named = {choices_of(side.rules).get("tie_break") for side in both.sides.values()}
    may_mislead = named == {None, wire.TIE_BREAKS[1]}  # they look different, and may not be
    with path.open("rb") as stream:
        for number, line in lines.numbered(stream):
            try:
                message = both.sides["a"].player.decode(line)
                if isinstance(message, wire.Opening):
                    if message.choices:
                        warn(f"{path}, line {number}: its choices give way to those of A and B")
                    if may_mislead and message.version != 2:
                        warn(f"{path}, line {number}: {_BOTH_BY_REFERENCE}")
                        may_mislead = False
                yield from both.feed(message, number)
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from None
    if not number:
        raise InputError(f"{path}: expected a session or a book, but the file is empty")
    if both.sides["a"].player.session:
        yield from both.feed(wire.Finish(), 0)

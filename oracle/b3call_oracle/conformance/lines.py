"""Reads one line of another engine's answer."""

import json
from collections.abc import Callable, Collection
from contextlib import suppress
from decimal import Decimal
from difflib import SequenceMatcher
from functools import lru_cache
from typing import Any, get_args

import msgspec

from b3call import InputError
from b3call.inputs.errors import quote, suggest
from b3call.inputs.units import format_time, parse_decimal, parse_time
from b3call.spec.lifecycle import Stage
from b3call.spec.orders import Request
from b3call.spec.reporter import Outcome, Topic
from b3call_oracle.cases import KEYS, Line
from b3call_oracle.conformance.terms import IGNORABLE

# Types that are spelt rightly, though no answer needs them: `new` is no slip for `news`.
_OTHER_TYPES = ("session", "book", "new", "amend", "cancel", "clock", "settlement", "error")
_WORDS = {
    "request": get_args(Request),
    "topic": get_args(Topic),
    "phase": tuple(phase for phase in get_args(Stage) if phase != "pre_call"),
    "outcome": get_args(Outcome),
}
_WORD_KEY = {kind: key for kind, keys in KEYS.items() for key in keys if key in _WORDS}
_ALIKE = 0.85  # "trades" and "accept" are near misses, and "trace" and "pause" are not
_decode = msgspec.json.Decoder(float_hook=Decimal).decode


class LogLine(msgspec.Struct, gc=False):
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


def parse(line: bytes) -> object:
    with suppress(ValueError, ArithmeticError, RecursionError):
        return _decode(line)
    with suppress(ValueError, ArithmeticError, RecursionError):
        # Slower, but it takes a byte-order mark, and NaN in a key that is not compared.
        return json.loads(line, parse_float=Decimal)
    shown = quote(line[:100].decode(errors="replace").strip())
    raise InputError(f"expected a line of JSON, got {shown}")


@lru_cache(maxsize=256)
def type_meant(kind: str) -> str | None:
    """The type that an unknown one nearly is."""
    word = kind[:60].strip().lower()
    for known in () if kind in _OTHER_TYPES else KEYS:
        alike = sorted(word) == sorted(known) or SequenceMatcher(None, word, known).ratio() > _ALIKE
        if alike and word[0] == known[0]:
            return known
    return None


def wrong_word(line: Line) -> str | None:
    """Why a compared line's request, topic, phase or outcome is none of ours."""
    key = _WORD_KEY.get(line["type"])
    if not key or line[key] in _WORDS[key]:
        return None
    return f"{key}: {quote(line[key])} is not known; {suggest(line[key], _WORDS[key])}"


def read(line: Line, kind: str, ignore: Collection[str]) -> LogLine:
    seen = LogLine(kind)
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

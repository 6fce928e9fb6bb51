"""The wire format, version 1: the messages that go in, and how any line is written."""

from decimal import Decimal
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from b3call import RULE_SETS, InputError, RuleSet
from b3call.orders import Side
from b3call.rule_files import shipped

# The model checks prices, so here they pass as they came: text, or a number read exactly.
Price = Annotated[Any, Meta(extra_json_schema={"type": ["string", "number"]})]
OptionalPrice = Annotated[Any, Meta(extra_json_schema={"type": ["string", "number", "null"]})]


class _Strict(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    pass


class Listed(_Strict, frozen=True):
    """A maturity listed for the session."""

    symbol: str
    reference: OptionalPrice = None
    tick: OptionalPrice = None
    ntnb: bool | None = None
    random_ms: int | None = None


class Header(_Strict, frozen=True, tag="session"):
    """Opens a session. `rules` is a shipped name, or an object with the keys of a rule file."""

    version: Literal[1]
    rules: str | dict[str, Any]
    date: str
    start: str
    instruments: list[Listed]
    seed: int | None = None


class New(_Strict, frozen=True, tag="new"):
    """Enters a limit order."""

    time: str
    symbol: str
    id: str
    side: Side
    price: Price
    quantity: int


class Amend(_Strict, frozen=True, tag="amend"):
    """Changes an order. What is left out stays."""

    time: str
    symbol: str
    id: str
    price: OptionalPrice = None
    quantity: int | None = None


class Cancel(_Strict, frozen=True, tag="cancel"):
    """Withdraws an order."""

    time: str
    symbol: str
    id: str


class Clock(_Strict, frozen=True, tag="clock"):
    """Only advances time."""

    time: str


class Finish(_Strict, frozen=True, tag="end"):
    """Runs the session to its close."""


class BookOrder(_Strict, frozen=True):
    """An order of a book."""

    id: str
    side: Side
    price: Price
    quantity: int


class Book(_Strict, frozen=True, tag="book"):
    """One book to fix, with no clock. Orders are in time order."""

    tick: Price
    orders: list[BookOrder]
    reference: OptionalPrice = None


class Error(Struct, frozen=True, tag="error"):
    """The answer to malformed input."""

    message: str


Message = Header | New | Amend | Cancel | Clock | Finish | Book

_decoder: msgspec.json.Decoder[Message] = msgspec.json.Decoder(Message, float_hook=Decimal)
# Fixed-point, because str() would write a very small price with an exponent.
_encoder = msgspec.json.Encoder(decimal_format=lambda price: f"{price:f}")
encode_lines = _encoder.encode_lines


def decode(line: bytes) -> Message:
    try:
        return _decoder.decode(line)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise InputError(str(error)) from None


def plain(value: object) -> Any:
    """A message, an event or a list of them, as the dicts and strings of its JSON."""
    return msgspec.json.decode(_encoder.encode(value))


def rules_field(rules: RuleSet) -> str | dict[str, Any]:
    """A shipped rule set goes by name, and any other is written out."""
    return rules.name if rules.name in RULE_SETS and rules == shipped(rules.name) else plain(rules)

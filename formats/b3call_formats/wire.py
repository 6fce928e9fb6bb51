"""The wire format: the messages that go in, and how any line is written."""

import json
from collections import Counter
from decimal import Decimal
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct
from msgspec.structs import astuple

from b3call import RULE_SETS, InputError, RuleSet
from b3call.inputs.errors import quote
from b3call.inputs.explaining import explain
from b3call.inputs.units import DIGITS
from b3call.rulesets.choices import choices_of, without_choices
from b3call.rulesets.loading import as_table, shipped
from b3call.spec.orders import Side
from b3call.spec.rules import TieBreak
from b3call_formats.lines import LINE_LIMIT

VALUE_LIMIT = 1_200_000  # in a line, since a number takes far more memory than its text

Version = Literal[1, 2]
# The versions differ only in the tie-break of a line that names none.
TIE_BREAKS: dict[Version, TieBreak] = {1: "reference", 2: "least_imbalance"}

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
    previous: OptionalPrice = None


class Header(_Strict, frozen=True, tag="session"):
    """Opens a session. `rules` is a shipped name, or an object with the keys of a rule file."""

    version: Version
    rules: str | dict[str, Any]
    date: str
    start: str
    instruments: list[Listed]
    seed: int | None = None
    choices: dict[str, str | int] | None = None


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
    """Runs the session to its close, or uncrosses the auction."""


class BookOrder(_Strict, frozen=True):
    """An order of a book."""

    id: str
    side: Side
    price: Price
    quantity: int


class Book(_Strict, frozen=True, tag="book"):
    """One book to fix, with no clock. Orders are in time order. With no `version`, it is 1."""

    tick: Price
    orders: list[BookOrder]
    reference: OptionalPrice = None
    choices: dict[str, str] | None = None
    version: Version | None = None


class Auction(_Strict, frozen=True, tag="auction"):
    """Opens one maturity's auction, with no clock. `rules` is as in a session."""

    version: Version
    rules: str | dict[str, Any]
    tick: Price
    reference: OptionalPrice = None
    choices: dict[str, str] | None = None


class AuctionNew(BookOrder, frozen=True, tag="new"):
    """Enters a limit order."""


class AuctionAmend(_Strict, frozen=True, tag="amend"):
    """Changes an order. What is left out stays."""

    id: str
    price: OptionalPrice = None
    quantity: int | None = None


class AuctionCancel(_Strict, frozen=True, tag="cancel"):
    """Withdraws an order."""

    id: str


class Error(Struct, frozen=True, tag="error"):
    """The answer to malformed input."""

    message: str


Opening = Header | Book | Auction  # the first line of a case
AuctionRequest = AuctionNew | AuctionAmend | AuctionCancel
Timed = Opening | New | Amend | Cancel | Clock | Finish
Untimed = Opening | AuctionRequest | Finish  # what may come while an auction is open
Message = Timed | Untimed

# The choices that bear on a case with no clock. A session takes them all.
CHOICES = {"book": ("tie_break",), "auction": ("tie_break", "participation")}

_decode_timed = msgspec.json.Decoder(Timed, float_hook=Decimal).decode
_decode_untimed = msgspec.json.Decoder(Untimed, float_hook=Decimal).decode
# Fixed-point, because str() would write a very small price with an exponent.
_encoder = msgspec.json.Encoder(decimal_format=lambda price: f"{price:f}")
encode_lines = _encoder.encode_lines


def decode(line: bytes, in_auction: bool = False) -> Message:
    """While an auction is open, a request has no time and no symbol."""
    commas = line.count(b",")
    if len(line) > LINE_LIMIT or commas > VALUE_LIMIT:
        limits = f"{LINE_LIMIT // 2**20} MiB and {VALUE_LIMIT:,} values"
        raise InputError(f"expected a line of at most {limits}")
    try:
        message: Message = _decode_untimed(line) if in_auction else _decode_timed(line)
    except (ValueError, ArithmeticError, RecursionError) as error:
        expected = Untimed if in_auction else Timed
        raise InputError(explain(_parse(line), expected, error)) from None
    # msgspec keeps the last of a repeated key. Only a line with a comma to spare can have one.
    values = astuple(message)
    if commas > len(values) - values.count(None):
        _parse(line)
    return message


def _parse(line: bytes) -> object:
    """Slower than msgspec, but it sees repeated keys and says more about bad syntax."""
    try:
        text = line.decode().rstrip()
        return json.loads(text, object_pairs_hook=_object, parse_float=Decimal)
    except InputError:
        raise
    except UnicodeError:
        raise InputError("expected UTF-8; save the file in that encoding") from None
    except json.JSONDecodeError as error:
        where = f"column {error.pos + 1}, near {quote(text[max(0, error.pos - 20) :][:40])}"
        raise InputError(f"expected one JSON object a line; {where}: {error.msg}") from None
    except RecursionError:
        raise InputError("expected a message, got brackets nested too deeply") from None
    except (ValueError, ArithmeticError):
        raise InputError(f"expected numbers of at most {DIGITS} digits") from None


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    for key, item in pairs:
        if isinstance(item, float):  # NaN or Infinity, since other numbers are Decimals
            raise InputError(f"{key[:60]}: expected a number, got {json.dumps(item)}")
    value = dict(pairs)
    if len(value) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"expected each key once, got {quote(key)} again")
    return value


def plain(value: object) -> Any:
    """A message, an event or a list of them, as the dicts and strings of its JSON."""
    return msgspec.json.decode(_encoder.encode(value))


def named_tie_break(message: Opening) -> Any:
    """That of its `choices`, or else of its rules if they are written out. Otherwise None."""
    rules = None if isinstance(message, Book) else message.rules
    written = rules if isinstance(rules, dict) else {}
    return (written | (message.choices or {})).get("tie_break")


def tie_break_of(message: Opening) -> TieBreak:
    return named_tie_break(message) or TIE_BREAKS[message.version or 1]


def rules_field(rules: RuleSet) -> str | dict[str, Any]:
    """A shipped rule set goes by name, and any other is written out."""
    is_shipped = rules.name in RULE_SETS and rules == shipped(rules.name)
    return rules.name if is_shipped else as_table(rules)


def header_fields(rules: RuleSet) -> dict[str, Any]:
    """`rules` for a session line and, beside a shipped name, any `choices` in force."""
    name, choices = rules_field(without_choices(rules)), choices_of(rules)
    if isinstance(name, str) and choices:
        return {"rules": name, "choices": choices}
    return {"rules": rules_field(rules)}

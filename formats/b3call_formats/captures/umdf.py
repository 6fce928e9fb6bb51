"""The messages of Binary UMDF that bear on an auction, in schemas 1.6 to 2.2.

Prices are whole hundred-millionths. Times are milliseconds since 1970, on Brasília's clock.
"""

import struct
from collections.abc import Callable
from enum import Enum
from typing import Any

from msgspec import Struct

from b3call.spec.orders import Side

PRICE_DECIMALS = 8
OPEN, AUCTION, CLOSING_CALL = 17, 21, 101  # trading states
LEAVES_GROUP, REJOINS_GROUP = 101, 102

# Each version on the wire, from schema 1.6 to 2.2. From 2.0, an order's id is its place in time.
_SCHEMA_ID, _VERSIONS, _RANKED_BY_ID = 2, (7, 8, 9, 10, 15, 16), 15
_PACKET, _MESSAGE = struct.Struct("<BxHIQ"), struct.Struct("<6H")
_ENCODING = 0xEB50
_NULL = -(2**63)
_FOUR_DECIMALS = 10**4  # most prices on the wire have no more
_BEHIND_UTC = 3 * 3_600_000  # Brasília has had no summer time since 2019
_SIDES: dict[bytes, Side] = {b"0": "buy", b"1": "sell"}
_END_OF_EVENT, _IMPLIED = 0x80, 0x10
_NO_FLAGS = frozenset((1, 2, 4, 11, 12, 30, 55, 71))  # templates
_NEW, _DELETE, _DELETE_FROM_THE_TOP = 0, 2, 4  # actions
_MORE_BUYERS, _HARD_LIMITS = 256, 1


class Mark(Enum):
    END_OF_EVENT = "the messages since the last such mark are one step of the exchange"
    SEQUENCE_RESET = "the stream starts again"
    CHANNEL_RESET = "every book of the channel is emptied"
    OTHER = "a message that says nothing of auctions"


class Phase(Struct, gc=False):
    """The trading state of a group of instruments, and when it is to end."""

    group: bytes
    state: int
    ends: int | None


class About(Struct, gc=False):
    """A message about one instrument."""

    security: int


class Definition(About):
    group: bytes
    symbol: str
    tick: int


class Status(About):
    state: int
    event: int
    ends: int | None


class Order(About):
    """A new order or the new terms of one. Of two at one price, the lower rank is first."""

    id: int
    side: Side
    price: int | None
    quantity: int
    rank: int
    is_new: bool = True
    is_implied: bool = False


class Delete(About):
    id: int


class MassDelete(About):
    side: Side
    count: int | None  # the best so many, or all


class EmptyBook(About):
    pass


class Theoretical(About):
    price: int | None
    quantity: int


class Imbalance(About):
    quantity: int  # demand minus supply


class Trade(About):
    price: int
    quantity: int


class Statistic(About):
    """A price that may be the reference."""

    name: str
    price: int
    time: int | None = None


LAST_TRADE, SETTLEMENT = "the last trade", "the settlement price"
MIDDLE, CLOSE = "the middle of the price limits", "the closing price"


class Snapshot(About):
    """An instrument as it stood after a packet of the incremental stream."""

    last_packet: int
    order_count: int
    statistic_count: int
    orders: list[Order] = []
    statistics: list[Any] = []
    phases: dict[bytes, Phase] = {}


class SnapshotOrders(About):
    orders: list[Order]


class Packet(Struct, gc=False):
    channel: int
    version: int  # of the sequence, which starts again with each
    sequence: int
    time: int
    messages: list[Any]


class UnknownSchema(Exception):
    pass


def is_packet(payload: bytes) -> bool:
    return int.from_bytes(payload[18:20], "little") == _ENCODING


def decode(payload: bytes) -> Packet:
    """Raises ValueError if it is malformed."""
    messages, at = [], _PACKET.size
    try:
        channel, sequence_version, sequence, sent = _PACKET.unpack_from(payload)
        while at < len(payload):
            length, encoding, block, template, schema, version = _MESSAGE.unpack_from(payload, at)
            body = payload[at + _MESSAGE.size : at + length]
            if encoding != _ENCODING or len(body) != length - _MESSAGE.size:
                raise ValueError("a message has a wrong length")
            if schema != _SCHEMA_ID or version not in _VERSIONS:
                raise UnknownSchema(f"schema (id {schema}, version {version})")
            messages.append(_message(template, body, block, version))
            if template not in _NO_FLAGS and len(body) > 8 and body[8] & _END_OF_EVENT:
                messages.append(Mark.END_OF_EVENT)
            at += length
    except struct.error:
        raise ValueError("a message is too short") from None
    except KeyError:
        raise ValueError("an order is neither a bid nor an offer") from None
    return Packet(channel, sequence_version, sequence, _time(sent) or 0, messages)


def _message(template: int, body: bytes, block: int, version: int) -> object:
    if template == 50:
        return _order(body, version)
    if template == 71:
        return _snapshot_orders(body, block, version)
    if template not in _TEMPLATES:
        return Mark.OTHER
    layout, make = _TEMPLATES[template]
    return make(*struct.unpack_from(layout, body))


def _time(nanoseconds: int) -> int | None:
    return nanoseconds // 10**6 - _BEHIND_UTC if nanoseconds else None


def _price(price: int) -> int | None:
    return None if price == _NULL else price * _FOUR_DECIMALS


def _order(body: bytes, version: int) -> Order:
    fields = struct.unpack_from("<QBBcxqq8xQQ", body)
    security, flags, action, side, price, size, inserted, id = fields
    rank = id if version >= _RANKED_BY_ID else inserted
    is_new, is_implied = action == _NEW, bool(flags & _IMPLIED)
    return Order(security, id, _SIDES[side], _price(price), size, rank, is_new, is_implied)


def _snapshot_orders(body: bytes, block: int, version: int) -> SnapshotOrders:
    [security], orders = struct.unpack_from("<Q", body), []
    length, count = struct.unpack_from("<HB", body, block)
    for number in range(count):
        at = block + 3 + number * length
        price, size, inserted, id, side = struct.unpack_from("<qq8xQQc", body, at)
        rank = id if version >= _RANKED_BY_ID else inserted
        flags = body[at + 41 : at + length][:1]  # from schema 1.9
        is_implied = bool(int.from_bytes(flags) & _IMPLIED)
        terms = _SIDES[side], _price(price), size, rank
        orders.append(Order(security, id, *terms, is_implied=is_implied))
    return SnapshotOrders(security, orders)


def _definition(security: int, group: bytes, symbol: bytes, tick: int) -> Definition:
    return Definition(security, group, symbol.rstrip(b"\0 ").decode(errors="replace"), tick)


def _old_definition(security: int, group: bytes, symbol: bytes, tick: int) -> Definition:
    return _definition(security, group, symbol, tick * _FOUR_DECIMALS)


def _mass_delete(security: int, action: int, side: bytes, position: int) -> MassDelete:
    return MassDelete(security, _SIDES[side], position if action == _DELETE_FROM_THE_TOP else None)


def _theoretical(security: int, action: int, price: int, size: int) -> Theoretical:
    if action == _DELETE or _NULL in (price, size):
        return Theoretical(security, None, 0)
    return Theoretical(security, _price(price), size)


def _imbalance(security: int, action: int, side: int, size: int) -> Imbalance:
    if action == _DELETE or size == _NULL:
        return Imbalance(security, 0)
    return Imbalance(security, size if side & _MORE_BUYERS else -size)


def _last_trade(security: int, price: int, time: int) -> Statistic:
    return Statistic(security, LAST_TRADE, price * _FOUR_DECIMALS, _time(time))


def _statistic(name: str, scale: int) -> Callable[[int, int], object]:
    def make(security: int, price: int) -> object:
        return Mark.OTHER if price == _NULL else Statistic(security, name, price * scale)

    return make


def _band(security: int, kind: int, low: int, high: int) -> object:
    if kind != _HARD_LIMITS or _NULL in (low, high):
        return Mark.OTHER
    return Statistic(security, MIDDLE, (low + high) * _FOUR_DECIMALS // 2)


_TEMPLATES: dict[int, tuple[str, Callable[..., object]]] = {
    1: ("", lambda: Mark.SEQUENCE_RESET),
    3: ("<Q2xBB4xQ", lambda id, state, event, ends: Status(id, state, event, _time(ends))),
    4: ("<Q5x3s20s8xq", _old_definition),
    9: ("<Q", EmptyBook),
    10: ("<3s7xB5xQ", lambda group, state, ends: Phase(group, state, _time(ends))),
    11: ("", lambda: Mark.CHANNEL_RESET),
    12: ("<Q5x3s20s8xq", _definition),
    16: ("<QxB2xqq", _theoretical),
    17: ("<Q4xq", _statistic(CLOSE, 1)),
    19: ("<QxBHq", _imbalance),
    20: ("<QxB2xqq", _band),
    22: ("<QxB2xqq", _band),
    27: ("<Q4xq22xQ", _last_trade),
    28: ("<Q4xq", _statistic(SETTLEMENT, _FOUR_DECIMALS)),
    30: ("<QI4xIIH", lambda id, last, bids, asks, more: Snapshot(id, last, bids + asks, more)),
    51: ("<Q16xQ", Delete),
    52: ("<QxBcxI", _mass_delete),
    53: ("<Q4xqq", lambda id, price, size: Trade(id, price * _FOUR_DECIMALS, size)),
}

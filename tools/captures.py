"""Writes b3call's own sessions as B3's market data would show them, for tests and benchmarks.

Run it to write the example capture again.
"""

import datetime
import io
import struct
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import dpkt

from b3call import Accepted, Phase, Purged, Result, Theoretical, Trade
from b3call.inputs.units import parse_time
from b3call_formats import wire
from b3call_formats.player import Player, rules_of
from b3call_oracle.cases import maturities_of

EXAMPLE = Path(__file__).parents[1] / "examples/oc1-2026-01-12.synthetic.pcap"
OLDEST, NEWEST = 7, 16  # schemas 1.6 and 2.2, as the wire numbers them
PAUSE, OPEN, AUCTION, CLOSING_CALL = 2, 17, 21, 101
INCREMENTAL, DEFINITIONS, SNAPSHOTS = 1, 2, 3  # the last byte of each stream's address
FIRST_PACKET = 1001
NULL = -(2**63)
SIDES = {"buy": b"0", "sell": b"1"}


class Message(NamedTuple):
    template: int
    block: bytes
    group: bytes = b""


class Event(NamedTuple):
    time: int  # ms since midnight
    messages: list[Message]


class Order(NamedTuple):
    id: int
    side: str
    price: Decimal | str | None
    quantity: int
    inserted: int


def units(price: Decimal | str | None, decimals: int = 4) -> int:
    return NULL if price is None else int(Decimal(price).scaleb(decimals))


class Exchange:
    """`events` is the incremental stream of one session, for a test to change before it is sent."""

    def __init__(
        self, scenario: Sequence[Any], version: int = NEWEST, state: int = CLOSING_CALL
    ) -> None:
        self.header, self.version, self._state = scenario[0], version, state
        self.securities = {each.symbol: n for n, each in enumerate(self.header.instruments, 1)}
        self.books: dict[str, dict[str, Order]] = {symbol: {} for symbol in self.securities}
        self.events: list[Event] = []
        self._ids = count(1)
        self._midnight = int(
            datetime.datetime.fromisoformat(f"{self.header.date}T00-03").timestamp()
        )
        self._announcements: dict[tuple[str, str], list[Message]] = {}
        self._closing: list[Message] = []
        player = Player()
        for message in scenario:
            for answer in player.feed(message):
                self._answer(message, answer)
        for answer in player.close():
            self._answer(None, answer)

    def nanoseconds(self, time: int | str | None) -> int:
        time = parse_time(time) if isinstance(time, str) else time
        return 0 if time is None else (self._midnight * 1000 + time) * 10**6

    def status(self, symbol: str, state: int, ends: str | None = None, event: int = 101) -> Message:
        fields = self.securities[symbol], state, event, self.nanoseconds(ends)
        return Message(3, struct.pack("<Q2xBB4xQ12x", *fields))

    def order(self, symbol: str, order: Order, *, is_new: bool = True) -> Message:
        terms = SIDES[order.side], units(order.price), order.quantity, order.inserted, order.id
        block = struct.pack("<QxBcxqq8xQQ12x", self.securities[symbol], not is_new, *terms)
        return Message(50, block + bytes(8 * (self.version == NEWEST)))

    def delete(self, symbol: str, order: Order) -> Message:
        fields = self.securities[symbol], SIDES[order.side], order.quantity, order.id
        return Message(
            51, struct.pack("<Q2xc5xqQ12x", *fields) + bytes(8 * (self.version == NEWEST))
        )

    def mass_delete(self, symbol: str, side: str, orders: int) -> Message:
        action, position = (3, 0) if self.version == NEWEST else (4, orders)
        fields = self.securities[symbol], action, SIDES[side], position
        return Message(52, struct.pack("<QxBcxI12x", *fields))

    def figures(self, symbol: str, price: Any, quantity: int, imbalance: int) -> list[Message]:
        security, side = self.securities[symbol], 256 if imbalance > 0 else 512
        theoretical = security, 0 if quantity else 2, units(price), quantity or NULL
        surplus = (security, 0, side, abs(imbalance)) if imbalance else (security, 2, 0, NULL)
        return [
            Message(16, struct.pack("<QxB2xqq12x", *theoretical)),
            Message(19, struct.pack("<QxBHq12x", *surplus)),
        ]

    def trade(self, symbol: str, price: Decimal | str, quantity: int) -> Message:
        fields = self.securities[symbol], units(price), quantity
        return Message(53, struct.pack("<Q4xqq28x", *fields))

    def _answer(self, request: Any, answer: Any) -> None:
        now = parse_time(answer.time)
        match answer:
            case Accepted():
                before = self._announcements[answer.id, answer.time] = []
                self.events += Event(now, before), Event(now, self._request(request))
            case Theoretical(_, symbol, price, quantity, imbalance):
                self.events[-1].messages.extend(self.figures(symbol, price, quantity, imbalance))
            case Phase(_, symbol, "call", _, ends):
                self.events.append(Event(now, [self.status(symbol, self._state, ends)]))
            case Phase(_, symbol, _, _, ends, cause) if cause:  # told just before its cause
                status = self.status(symbol, self._state, ends)
                self._announcements[cause.id, cause.time].append(status)
            case Trade(_, symbol, buy, sell, price, quantity):
                self._closing.append(self.trade(symbol, price, quantity))
                self._closing += (self._fill(symbol, id, quantity) for id in (buy, sell))
            case Result(_, symbol):
                self.events.append(Event(now, self._closing + self.figures(symbol, None, 0, 0)))
                self.events.append(Event(now, [self.status(symbol, PAUSE, event=102)]))
                self._closing = []
            case Purged(_, symbol) if self.books[symbol]:
                sides = [order.side for order in self.books[symbol].values()]
                deletes = [self.mass_delete(symbol, side, sides.count(side)) for side in SIDES]
                self.events.append(Event(now, deletes))
                self.books[symbol].clear()

    def _request(self, request: Any) -> list[Message]:
        symbol, book = request.symbol, self.books[request.symbol]
        if isinstance(request, wire.Cancel):
            return [self.delete(symbol, book.pop(request.id))]
        number = next(self._ids)
        if isinstance(request, wire.New):
            book[request.id] = Order(number, request.side, request.price, request.quantity, number)
            return [self.order(symbol, book[request.id])]
        old = book[request.id]
        new = old._replace(
            price=request.price or old.price, quantity=request.quantity or old.quantity
        )
        if units(new.price) == units(old.price) and new.quantity <= old.quantity:
            book[request.id] = new
            return [self.order(symbol, new, is_new=False)]
        id = number if self.version == NEWEST else old.id
        book[request.id] = new._replace(id=id, inserted=number)
        return [self.delete(symbol, old), self.order(symbol, book[request.id])]

    def _fill(self, symbol: str, id: str, quantity: int) -> Message:
        order = self.books[symbol].pop(id)
        if order.quantity == quantity:
            return self.delete(symbol, order)
        self.books[symbol][id] = order._replace(quantity=order.quantity - quantity)
        return self.order(symbol, self.books[symbol][id], is_new=False)

    # Packets

    def packet(self, sequence: int, event: Event, *, ends_event: bool = True) -> bytes:
        packet = struct.pack("<BxHIQ", 72, 1, sequence, self.nanoseconds(event.time))
        for number, (template, block, group) in enumerate(event.messages, 1):
            if ends_event and number == len(event.messages):
                block = block[:8] + bytes([block[8] | 0x80]) + block[9:]
            length = 12 + len(block) + len(group)
            packet += struct.pack("<6H", length, 0xEB50, len(block), template, 2, self.version)
            packet += block + group
        return packet

    def incremental(self) -> list[bytes]:
        """A long event takes several packets."""
        packets: list[bytes] = []
        for time, messages in self.events:
            for at in range(0, len(messages), 4):
                part, is_last = Event(time, messages[at : at + 4]), at + 4 >= len(messages)
                packets.append(self.packet(FIRST_PACKET + len(packets), part, ends_event=is_last))
        return packets

    def definitions(self) -> list[bytes]:
        template, decimals = (4, 4) if self.version == OLDEST else (12, 8)
        packets = []
        for number, each in enumerate(maturities_of(self.header, rules_of(self.header)), 1):
            tick = units(each.grid.tick, decimals)
            fields = self.securities[each.symbol], b"G1", each.symbol.encode(), tick
            message = Message(template, struct.pack("<Q5x3s20s8xq178x", *fields))
            packets.append(
                self.packet(number, Event(self.events[0].time, [message]), ends_event=False)
            )
        return packets

    def snapshot(
        self, symbol: str, last_packet: int, orders: Sequence[Order], statistics: list[Message]
    ) -> list[Message]:
        security, size = self.securities[symbol], 41 if self.version == OLDEST else 42
        bids = sum(order.side == "buy" for order in orders)
        counts = bids, len(orders) - bids, len(statistics)
        group = struct.pack("<HB", size, len(orders))
        for id, side, price, quantity, inserted in orders:
            entry = struct.pack("<qq8xQQc", units(price), quantity, inserted, id, SIDES[side])
            group += entry.ljust(size, b"\0")
        header = Message(30, struct.pack("<QI4xIIH8x", security, last_packet, *counts))
        return [header, Message(71, struct.pack("<Q", security), group), *statistics]

    def snapshots(self) -> list[bytes]:
        """Every book is empty before the first packet. The reference is given as the last close."""
        packets = []
        for number, listed in enumerate(self.header.instruments, 1):
            close = struct.pack(
                "<Q4xq16x", self.securities[listed.symbol], units(listed.reference, 8)
            )
            statistics = [Message(17, close), self.status(listed.symbol, OPEN, event=255)]
            messages = self.snapshot(listed.symbol, FIRST_PACKET - 1, [], statistics)
            packets.append(self.packet(number, Event(self.events[0].time, messages)))
        return packets

    def frames(self, vlan: bool = False) -> Iterator[bytes]:
        """All three streams, as one network card would see them."""
        yield from (frame(each, DEFINITIONS, vlan) for each in self.definitions())
        yield from (frame(each, SNAPSHOTS, vlan) for each in self.snapshots())
        yield from (frame(each, INCREMENTAL, vlan) for each in self.incremental())


def frame(payload: bytes, stream: int, vlan: bool = False) -> bytes:
    """To a multicast group that is set aside for documentation."""
    addresses = bytes([192, 0, 2, 1, 233, 252, 0, stream])
    ip = struct.pack(">BxH4xBB2x8s", 0x45, 28 + len(payload), 1, 17, addresses)
    udp = struct.pack(">HHH2x", 30000, 30000, 8 + len(payload))
    return bytes(12) + b"\x81\x00\x00\x07" * vlan + b"\x08\x00" + ip + udp + payload


def pcap(frames: Iterable[bytes], format: Any = dpkt.pcap, link: int = 1) -> bytes:
    stream = io.BytesIO()
    writer = format.Writer(stream, snaplen=65535, linktype=link)
    for each in frames:
        writer.writepkt(each, 0)
    return stream.getvalue()


def example() -> bytes:
    """Two blocks of OC1. The first is extended twice."""
    near, far = "OC1N26", "OC1F27"
    listed = [wire.Listed(near, "14.50", random_ms=21_400), wire.Listed(far, "13.75")]
    scenario = [
        wire.Header(2, "oc1", "2026-01-12", "16:10:00", listed),
        wire.New("16:05:00", near, "carried", "buy", "14.480", 50),
        wire.New("16:10:05", near, "b1", "buy", "14.560", 100),
        wire.New("16:10:12", near, "s1", "sell", "14.510", 100),
        wire.New("16:10:40", near, "b2", "buy", "14.510", 25),
        wire.Cancel("16:11:02", near, "b2"),
        wire.New("16:11:48", near, "s2", "sell", "14.505", 40),
        wire.Amend("16:12:51", near, "b1", quantity=160),
        wire.New("16:13:30", far, "b3", "buy", "13.760", 200),
        wire.New("16:13:44", far, "s3", "sell", "13.740", 150),
    ]
    return pcap(Exchange(scenario).frames())


if __name__ == "__main__":
    EXAMPLE.write_bytes(example())

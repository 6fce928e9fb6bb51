"""Follows every instrument of a feed, and gives each auction once it is over."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from typing import Any

from msgspec.structs import replace

from b3call.inputs.units import DAY, format_time
from b3call.spec.orders import NO_PRICE
from b3call.spec.rules import SECOND
from b3call_formats.captures import umdf
from b3call_formats.captures.feed import Break
from b3call_formats.captures.umdf import Mark, Packet
from b3call_oracle.capture.auctions import Auction, Figures
from b3call_oracle.capture.books import FeedBook, UnknownOrder

WATCHED_AFTER = 5 * SECOND  # for late trades, and for a purge
_REFERENCES = (umdf.LAST_TRADE, umdf.SETTLEMENT, umdf.MIDDLE, umdf.CLOSE)  # the best first
_IN_AUCTION = (umdf.AUCTION, umdf.CLOSING_CALL)
_UNKNOWN = 0  # a trading state


class Instrument:
    def __init__(self, security: int, channel: "Channel") -> None:
        self.definition = umdf.Definition(security, b"", str(security), 0)
        self.is_defined = False
        self.follows_group = True
        self.last_packet = 0
        self.auction: Auction | None = None
        self._channel, self._state = channel, _UNKNOWN
        self._book = None if channel.why_unknown else FeedBook()
        self._why_unknown = channel.why_unknown
        self._statistics: dict[str, umdf.Statistic] = {}
        self._figures = NO_PRICE
        self._last_entry = 0  # when an order last came
        self._last_snapshot = 0  # when a snapshot last gave the book any order
        self._trades: list[umdf.Trade] = []  # of this event
        self._is_mass_delete = False
        self._deleted: list[tuple[int, umdf.Order]] = []  # by mass deletes that may be a purge

    def take(self, message: umdf.About, now: int) -> None:
        match message:
            case umdf.Order() | umdf.Delete() | umdf.MassDelete() if self._book:
                self._is_mass_delete |= type(message) is umdf.MassDelete
                if type(message) is umdf.Order:
                    self._last_entry = now
                try:
                    self._book.apply(message)
                except UnknownOrder:
                    self.lose_book(now, "the feed changes an order that the book does not have")
            case umdf.Theoretical():
                self._figures = Figures(message.price, message.quantity, self._figures.imbalance)
            case umdf.Imbalance():
                self._figures = replace(self._figures, imbalance=message.quantity)
            case umdf.Trade(security, price):
                self._trades.append(message)
                self.take(umdf.Statistic(security, umdf.LAST_TRADE, price, now), now)
            case umdf.Statistic():
                self._statistics[message.name] = message
            case umdf.Status(_, state, event, ends):
                if event in (umdf.LEAVES_GROUP, umdf.REJOINS_GROUP):
                    self.follows_group = event == umdf.REJOINS_GROUP
                self.enter(state, ends, now)
            case umdf.EmptyBook():
                self.empty_book(now, "the book was reset")

    def end_event(self, now: int) -> None:
        if self._figures.price is not None and not self.auction:
            self._open(now, None, is_late=True).stop(now, "the capture does not show its start")
        self._pass_on(now)

    def _pass_on(self, now: int) -> None:
        changes = self._book.end_event() if self._book else []
        is_mass_delete = self._is_mass_delete and not self._trades
        if self.auction:
            figures = NO_PRICE if self._figures.price is None else self._figures
            self.auction.take(now, changes, self._trades, figures, is_mass_delete)
        elif is_mass_delete:
            self._deleted += [(now, old) for old, _ in changes if old]
        elif changes:
            self._deleted = []
        self._trades, self._is_mass_delete = [], False

    def enter(self, state: int, ends: int | None, now: int, *, is_late: bool = False) -> None:
        self._pass_on(now)
        running = self.auction if self.auction and not self.auction.is_over else None
        if state in _IN_AUCTION:
            if running and self._state in (*_IN_AUCTION, _UNKNOWN):
                running.announce(now, ends)
                # If another auction runs on into the closing call, the two cannot be told apart.
                if state == umdf.CLOSING_CALL and not running.is_flagged_closing:
                    running.is_joined_late = True
            else:  # with nothing known of the instrument, this may be an extension
                is_unknown = self._state == _UNKNOWN and not self._book
                running = self._open(now, ends, is_late or is_unknown)
            running.is_flagged_closing |= state == umdf.CLOSING_CALL
        elif running:
            running.end(now)
            self._figures = NO_PRICE
            self._channel.watched.append((now + WATCHED_AFTER, self, running))
        if state == umdf.OPEN:
            self._deleted = []
        self._state = state

    def restore(self, snapshot: umdf.Snapshot, now: int) -> None:
        if self._book or self.last_packet > snapshot.last_packet:
            return
        self.finish_auction()
        self._book, self._figures, self._trades = FeedBook(snapshot.orders), NO_PRICE, []
        self._last_snapshot = now if snapshot.orders else 0
        status: Any = snapshot.phases.get(self.definition.group)
        for message in snapshot.statistics:
            if isinstance(message, umdf.Status):
                status = message
            elif isinstance(message, umdf.About):
                self.take(message, now)
        self.follows_group = getattr(status, "event", None) != umdf.LEAVES_GROUP
        if not status or status.state not in _IN_AUCTION:
            self._figures = NO_PRICE
        if status:
            self._state = status.state
            self.enter(status.state, status.ends, now, is_late=True)

    def lose_book(self, now: int, why: str) -> None:
        if self._book:
            self._why_unknown = why
        self._book, self._deleted, self._state = None, [], _UNKNOWN
        if self.auction:
            self.auction.stop(now, why)

    def empty_book(self, now: int, why: str) -> None:
        self.lose_book(now, why)
        self._book, self._figures = FeedBook(), NO_PRICE

    def finish_auction(self) -> None:
        if self.auction:
            self._channel.finished.append(self.auction)
        self.auction = None

    def _open(self, now: int, ends: int | None, is_late: bool) -> Auction:
        self.finish_auction()
        auction = self.auction = Auction(self.definition, now, ends)
        auction.is_joined_late, auction.reference = is_late, self._reference(now)
        auction.last_entry, auction.last_snapshot = self._last_entry, self._last_snapshot
        if not self.is_defined:
            auction.stop(now, "the instrument has no definition")
        if not self._book:
            auction.stop(now, str(self._why_unknown))
            return auction
        # In continuous trading, only a mass delete at the last moment can be the call's purge.
        since = now - SECOND if self._state == umdf.OPEN else 0
        gone = [] if self._book.orders else [old for time, old in self._deleted if time > since]
        auction.carry([*gone, *self._book.orders.values()], self._figures)
        auction.take(now, [(old, None) for old in gone], [], self._figures, bool(gone))
        self._deleted = []
        return auction

    def _reference(self, now: int) -> tuple[int, str] | None:
        for name in _REFERENCES:
            found = self._statistics.get(name)
            if found and (found.time or now) // DAY == now // DAY:
                return found.price, name
        return None


class Channel:
    def __init__(self) -> None:
        self.instruments: dict[int, Instrument] = {}
        self.why_unknown: str | None = "the book has no snapshot"  # of an instrument not yet met
        self.watched: deque[tuple[int, Instrument, Auction]] = deque()  # each until a time
        self.finished: list[Auction] = []
        self.breaks: list[str] = []
        self.now = 0
        self._groups: dict[bytes, dict[int, Instrument]] = defaultdict(dict)
        self._touched: dict[int, Instrument] = {}  # by this event

    def take(self, packet: Packet) -> None:
        now = self.now = packet.time if packet.sequence else self.now
        for message in packet.messages:
            if message is Mark.END_OF_EVENT:
                for instrument in self._touched.values():
                    instrument.end_event(now)
                self._touched.clear()
            elif isinstance(message, umdf.About):
                self._take_about(message, packet.sequence)
            elif isinstance(message, umdf.Phase):
                for instrument in self._groups[message.group].values():
                    instrument.last_packet = packet.sequence
                    if instrument.follows_group:
                        instrument.enter(message.state, message.ends, now)
            elif isinstance(message, Break):
                self.breaks.append(f"at {format_time(now % DAY)}, {message.why}")
                self.interrupt(message.why)
            elif message is Mark.CHANNEL_RESET:
                self.why_unknown = None
                for instrument in self.instruments.values():
                    instrument.empty_book(now, "the channel was reset")
        while self.watched and self.watched[0][0] <= now:
            _, instrument, auction = self.watched.popleft()
            if instrument.auction is auction:
                instrument.finish_auction()

    def _take_about(self, message: umdf.About, sequence: int) -> None:
        security = message.security
        if not (instrument := self.instruments.get(security)):
            instrument = self.instruments[security] = Instrument(security, self)
        if type(message) is umdf.Definition:
            self._groups[instrument.definition.group].pop(security, None)
            instrument.definition, instrument.is_defined = message, True
            self._groups[message.group][security] = instrument
        elif type(message) is umdf.Snapshot:
            instrument.restore(message, self.now)
        else:
            instrument.last_packet = sequence
            instrument.take(message, self.now)
            self._touched[security] = instrument

    def interrupt(self, why: str) -> None:
        self.why_unknown = self.why_unknown or why
        for instrument in self.instruments.values():
            instrument.lose_book(self.now, why)
            instrument.last_packet = 0
            if instrument.auction and not instrument.auction.is_over:
                instrument.auction.is_interrupted = True

    def symbols(self) -> list[str]:
        return [instrument.definition.symbol for instrument in self.instruments.values()]


def auctions(packets: Iterable[Packet], channels: dict[int, Channel]) -> Iterator[Auction]:
    for packet in packets:
        channel = channels[packet.channel]
        channel.take(packet)
        while channel.finished:
            yield channel.finished.pop()
    for channel in channels.values():
        channel.interrupt("the capture has ended")
        for instrument in channel.instruments.values():
            instrument.finish_auction()
        yield from channel.finished

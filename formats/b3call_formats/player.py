"""Plays wire messages on the model."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from msgspec.structs import astuple, replace

from b3call import Event, Fixing, InputError, Instrument, Order, RuleSet, Session, fix
from b3call.rulesets.choices import checked, with_choices
from b3call.rulesets.loading import from_table, shipped
from b3call_formats import auction, wire

Answer = Event | Fixing


class Player:
    """Takes any number of sessions, auctions and books, a message at a time."""

    def __init__(self, *, settle: bool = False) -> None:
        self._settle = settle
        self.session: Session | None = None
        self._auction: wire.Header | None = None  # of the session that an open auction stands for

    def decode(self, line: bytes) -> wire.Message:
        """Reads a line as the next one to be fed."""
        return wire.decode(line, self._auction is not None)

    def feed(self, message: wire.Message) -> Sequence[Answer]:
        session = self.session
        if session is None:
            return self._open(message)
        if isinstance(message, wire.New):
            m = message
            return session.new(m.time, m.symbol, m.id, m.side, m.price, m.quantity)
        if isinstance(message, wire.Amend):
            a = message
            return session.amend(a.time, a.symbol, a.id, price=a.price, quantity=a.quantity)
        if isinstance(message, wire.Cancel):
            return session.cancel(message.time, message.symbol, message.id)
        if isinstance(message, wire.Clock):
            return session.advance(message.time)
        if isinstance(message, wire.Finish):
            return self.close()
        if self._auction and isinstance(message, wire.AuctionRequest):
            return auction.untimed(self.feed(auction.timed(message, self._auction)))
        opened = "auction" if self._auction else "session"
        raise InputError(f'type: expected "end" to close the open {opened} first')

    def close(self) -> Sequence[Answer]:
        """The end of the input runs an open session to its close."""
        session, self.session = self.session, None
        was_auction, self._auction = self._auction, None
        events = session.finish() if session else []
        return auction.untimed(events) if was_auction else events

    def _open(self, message: wire.Message) -> Sequence[Answer]:
        if isinstance(message, wire.Book):
            return [fix_book(message)]
        if isinstance(message, wire.Auction):
            header = auction.session_header(message, rules_of(message))
            self.session, self._auction = open_session(header), header
        elif isinstance(message, wire.Header):
            self.session = open_session(message, settle=self._settle)
        else:
            raise InputError('type: expected "session", "auction" or "book", as none is open')
        return ()


def play(messages: Iterable[wire.Message]) -> Iterator[Answer]:
    player = Player()
    for message in messages:
        yield from player.feed(message)
    yield from player.close()


def rules_of(header: wire.Header | wire.Auction) -> RuleSet:
    """The header's rule set, with its choices in force, and with its version's tie-break."""
    rules = with_choices(_as_written(header.rules), header.choices)
    tie_break = wire.tie_break_of(header)
    # A copy is validated all over again.
    return rules if rules.tie_break == tie_break else replace(rules, tie_break=tie_break)


def _as_written(rules: str | dict[str, Any]) -> RuleSet:
    if isinstance(rules, str):
        return shipped(rules)
    try:
        return from_table(rules)
    except InputError as error:
        raise InputError(f"rules.{error}") from None


def open_session(header: wire.Header, *, settle: bool = False) -> Session:
    return Session(
        rules_of(header),
        date=header.date,
        start=header.start,
        instruments=[Instrument(*astuple(listed)) for listed in header.instruments],
        seed=header.seed or 0,
        settle=settle,
    )


def fix_book(book: wire.Book) -> Fixing:
    orders = (Order(order.side, order.price, order.quantity, order.id) for order in book.orders)
    choices = {"tie_break": wire.tie_break_of(book)} | checked(book.choices, wire.CHOICES["book"])
    return fix(orders, tick=book.tick, reference=book.reference, choices=choices)

"""An auction with no clock, as a session of one maturity whose requests all come as it opens."""

from collections.abc import Iterable
from typing import Any

from msgspec import UNSET
from msgspec.structs import astuple, replace

from b3call import Accepted, End, Event, Rejected, Result, RuleSet, Theoretical, Trade
from b3call.inputs.units import grid_of
from b3call.rulesets.choices import checked
from b3call_formats import wire

AuctionEvent = Accepted | Rejected | Theoretical | Trade | Result | End
LEFT_OUT = ("time", "symbol")  # of every line

DATE, START, _MONTH = "2026-01-12", "01:00:00.000", "Z99"
_TIMED: dict[type, Any] = {
    wire.AuctionNew: wire.New,
    wire.AuctionAmend: wire.Amend,
    wire.AuctionCancel: wire.Cancel,
}


def session_header(auction: wire.Auction, rules: RuleSet) -> wire.Header:
    """`rules` are the auction's own."""
    # Checked here, as the session's errors would name a symbol that the user never wrote.
    grid_of(auction.tick).reference(auction.reference)
    choices = checked(auction.choices, wire.CHOICES["auction"])
    named = auction.rules
    if isinstance(named, dict) and rules.window_seconds == rules.call_seconds:
        named = named | {"call_seconds": rules.call_seconds + 1}  # or any change would extend it
    maturity = wire.Listed(rules.product + _MONTH, auction.reference, auction.tick)
    return wire.Header(auction.version, named, DATE, START, [maturity], choices=choices)


def timed(message: wire.Message, header: wire.Header) -> wire.Message:
    """An auction's request, as one of that session's. Any other message stays as it is."""
    kind = _TIMED.get(type(message))
    return kind(START, header.instruments[0].symbol, *astuple(message)) if kind else message


def untimed(events: Iterable[object]) -> list[Event]:
    """That session's events, as the auction's. A field that is unset is not written."""
    return [
        replace(event, **{key: UNSET for key in LEFT_OUT if hasattr(event, key)})
        for event in events
        if isinstance(event, AuctionEvent)
    ]

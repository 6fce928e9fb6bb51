"""Which topics of the rules a scenario puts to the test, found by playing it."""

from collections.abc import Iterator
from decimal import Decimal

from b3call import Accepted, Order, Phase, Rejected, Result, Session, Trade
from b3call.inputs.units import parse_time
from b3call_formats.player import Answer, Player
from b3call_oracle.cases import Line, message

BOOK = ("fixing", "tie_break", "reference", "allocation")
_PHASES = {
    "call": ("listing", "blocks", "call_seconds", "announce_start"),
    "extension_1": ("extension", "window_seconds", "extension_seconds", "announce_extensions"),
    "extension_2": ("two_extensions", "random_end", "random_max_seconds"),
    "closed": (),
}


def topics(lines: list[Line]) -> Iterator[str]:
    player, start = Player(), parse_time(lines[0]["start"])
    for line in lines:
        early = "time" in line and parse_time(line["time"]) < start
        events: list[Answer] = []
        if_accepted: tuple[str, ...] = ("before_start", "purge_before_call", "lot_before_call")
        if player.session and "symbol" in line:
            events += player.session.advance(line["time"])
            if not early:
                if_accepted = _in_the_call(player.session, line)
            elif line["type"] != "new":
                if_accepted = ("cancel_before_call",)
        for event in (*events, *player.feed(message(line))):
            yield from if_accepted if isinstance(event, Accepted) else _shown_by(event)


def _in_the_call(session: Session, request: Line) -> tuple[str, ...]:
    if request["type"] == "new" or all(request["symbol"] not in b.symbols for b in session.blocks):
        return ()
    state = session.state(request["symbol"])
    named = (order for order in state.orders if order.id == request["id"])
    if state.price is None or not any(_reaches(order, state.price) for order in named):
        return "free_changes", "participation", "priority"
    if request["type"] == "amend":
        return "improve_only", "participation", "priority"
    return "cancel_participating", "participation"


def _shown_by(event: Answer) -> Iterator[str]:
    if isinstance(event, Rejected):
        yield str(event.rule)
    elif isinstance(event, Phase):
        yield from _PHASES[event.phase]
        if event.block > 1:
            yield from ("sequencing", "waiting")
    elif isinstance(event, Result):
        if event.outcome != "fixing":
            yield "outcome"
        if event.best_bid is not None or event.best_ask is not None:
            yield "purge_after_call"
    elif isinstance(event, Trade):
        yield from BOOK


def _reaches(order: Order, price: Decimal) -> bool:
    return Decimal(order.price) >= price if order.side == "buy" else Decimal(order.price) <= price

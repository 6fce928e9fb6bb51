"""`run --until`: the books as they stand at one instant."""

from collections.abc import Iterable

from msgspec.structs import asdict

from b3call import InputError, RestingOrder, Session, State
from b3call.inputs.units import parse_time
from b3call_cli.output import print_json, print_table, say
from b3call_cli.readings import say_choices
from b3call_formats import wire
from b3call_formats.player import Player
from b3call_formats.scenario import Step


def show_until(steps: Iterable[Step], time: str, as_json: bool) -> None:
    """The steps are read to their end, since a later row may show that an earlier one is wrong."""
    instant = parse_time(time)
    player, date = Player(), ""
    for message, _ in steps:
        match message:
            case wire.Header():
                player, date = Player(), message.date
                player.feed(message)
            case wire.New() | wire.Amend() | wire.Cancel() | wire.Clock():
                events = player.feed(message) if parse_time(message.time) <= instant else ()
                if as_json:
                    print_json(*events)
            case wire.Finish() if session := player.session:
                events = session.advance(time)
                if as_json:
                    print_json(*events, *_lines(session, time))
                else:
                    _print(session, date, time)
    if not date:
        raise InputError("--until needs a session, and this scenario has none")


def _states(session: Session) -> dict[str, State]:
    return {symbol: session.state(symbol) for block in session.blocks for symbol in block.symbols}


def _lines(session: Session, time: str) -> list[dict[str, object]]:
    return [
        {"type": "state", "time": time, "symbol": symbol}
        | asdict(state)
        | {"orders": session.book(symbol)}
        for symbol, state in _states(session).items()
        if state.phase != "closed"
    ]


def _print(session: Session, date: str, time: str) -> None:
    states = _states(session)
    say_choices(session.rules)
    print_table(
        f"Closing call of {date} under {session.rules.name}, at {time}",
        ("maturity", "block", "phase", "ends", "price", "quantity", "imbalance"),
        (
            (symbol, each.block, each.phase, each.ends, each.price, each.quantity, each.imbalance)
            for symbol, each in states.items()
        ),
    )
    symbols = [symbol for symbol, each in states.items() if each.phase != "closed" and each.orders]
    for symbol in symbols:
        print_table(
            f"Book of {symbol}",
            ("id", "side", "limit", "quantity", "fill", "locked"),
            (
                (order.id, order.side, order.price, order.quantity, order.fill, _lock(order))
                for order in session.book(symbol)
            ),
        )
    if symbols:
        say("Fill: what the order would trade if its call ended now (reading R3).")
        say("Locked: it may not be made worse, nor cancelled unless its row says so.")
        say("During its call, an order is locked if it participates (reading R4).")
    else:
        say("No open book has an order.")


def _lock(order: RestingOrder) -> str:
    if not order.locked:
        return "no"
    return "yes, but may be cancelled" if order.cancellable else "yes"

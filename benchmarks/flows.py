"""Synthetic order flow for one FRC maturity, and a plain way to send it through the public API."""

import json
import random
from collections.abc import Iterable, Iterator
from typing import Any

from b3call import Event, Instrument, Rejected, Session
from b3call.rulesets.choices import Choices
from baselines import Change

SYMBOL = "FRCF27"
HEADER: dict[str, Any] = {"date": "2026-01-12", "start": "16:10:00"}
Request = tuple[str, str, str, Any, Any, Any]  # type, time, id, side, price, quantity


def price(ticks: int) -> str:
    return f"{ticks // 100}.{ticks % 100:02}"


def ticks(price: object) -> int:
    return int(str(price).replace(".", ""))


def open_session(reference: int, choices: Choices | None = None) -> Session:
    listed = [Instrument(SYMBOL, price(reference))]
    return Session("frc", instruments=listed, choices=choices, **HEADER)


def scenario(requests: Iterable[Request], reference: int) -> str:
    """The same session in the wire format."""
    listed = [{"symbol": SYMBOL, "reference": price(reference)}]
    lines = [{"type": "session", "version": 2, "rules": "frc", "instruments": listed, **HEADER}]
    for request in requests:
        fields = zip(("type", "time", "id", "side", "price", "quantity"), request, strict=True)
        lines.append({"symbol": SYMBOL} | {key: term for key, term in fields if term is not None})
    return "".join(json.dumps(line) + "\n" for line in lines)


def send(session: Session, requests: Iterable[Request]) -> Iterator[list[Event]]:
    for kind, time, id, side, price, quantity in requests:
        if kind == "new":
            yield session.new(time, SYMBOL, id, side, price, quantity)
        elif kind == "amend":
            yield session.amend(time, SYMBOL, id, price=price, quantity=quantity)
        else:
            yield session.cancel(time, SYMBOL, id)


def orders(count: int, levels: int, step: int = 1) -> Iterator[Request]:
    """New orders as the call opens, both sides spread evenly over the levels."""
    rng = random.Random(1)
    for n in range(count):
        terms = price(rng.randrange(levels) * step), 10 * rng.randint(1, 50)
        yield "new", "16:10:00.000", f"r{n}", rng.choice(("buy", "sell")), *terms


def mixed(count: int, levels: int, resting: Iterable[Request] = (), step: int = 1) -> list[Request]:
    """Half new orders, a quarter amendments and a quarter cancels, over the call's minute."""
    rng, live = random.Random(2), list(resting)
    requests: list[Request] = []
    for n in range(count):
        time = f"16:10:{n * 60 // count:02}.{n * 60_000 // count % 1000:03}"
        kind = rng.choice(("new", "new", "amend", "cancel")) if live else "new"
        limit, quantity = price(rng.randrange(levels) * step), 10 * rng.randint(1, 50)
        if kind == "new":
            live.append((kind, time, f"o{n}", rng.choice(("buy", "sell")), limit, quantity))
            requests.append(live[-1])
            continue
        chosen = rng.randrange(len(live))
        live[chosen], live[-1] = live[-1], live[chosen]
        _, _, id, side, old_limit, old_quantity = live.pop()
        if kind == "cancel":
            requests.append((kind, time, id, None, None, None))
            continue
        # Most amendments add a tick or some quantity; one in ten is random, and may be refused.
        better = ticks(old_limit) + (step if side == "buy" else -step)
        improved = price(min(max(better, 0), (levels - 1) * step)), old_quantity
        terms = rng.choice((improved, (old_limit, old_quantity + quantity)))
        limit, quantity = (limit, quantity) if n % 10 == 0 else terms
        requests.append((kind, time, id, None, limit, quantity))
        live.append((kind, time, id, side, limit, quantity))
    return requests


def as_changes(requests: list[Request], answers: list[list[Event]]) -> list[list[Change]]:
    """The same flow for a baseline, which is told only what the engine accepted."""
    book: dict[str, Change] = {}
    flow: list[list[Change]] = []
    for (kind, _, id, side, limit, quantity), events in zip(requests, answers, strict=True):
        flow.append([])
        if isinstance(events[-1], Rejected):
            continue
        if kind != "new":
            side, old_price, old_quantity = book.pop(id)
            flow[-1].append((side, old_price, -old_quantity))
        if kind != "cancel":
            book[id] = (side, ticks(limit), quantity)
            flow[-1].append(book[id])
    return flow

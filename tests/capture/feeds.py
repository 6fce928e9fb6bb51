"""Shorthand for the sessions that become captures. Times are seconds from the start, at noon."""

import json
from pathlib import Path

from msgspec.structs import replace

from b3call import load_rules
from b3call_formats import wire
from captures import Event, Exchange, pcap
from helpers import NOON, at


def session(rules, requests, months="N26", choices=None, **changed):
    """Every request is for the first maturity. `changed` are rules that the exchange breaks."""
    product = load_rules(rules).product
    listed = [
        wire.Listed(product + month, "5.00", "0.01", random_ms=20_000) for month in months.split()
    ]
    rules = {"extends": rules, **changed}
    header = wire.Header(2, rules, "2026-01-12", at(0), listed, choices=choices)
    return [header, *(replace(request, symbol=listed[0].symbol) for request in requests)]


def buy(seconds, id, price="5.00", quantity=100):
    return wire.New(at(seconds), "", id, "buy", price, quantity)


def sell(seconds, id, price="5.00", quantity=100):
    return wire.New(at(seconds), "", id, "sell", price, quantity)


def amend(seconds, id, **terms):
    return wire.Amend(at(seconds), "", id, **terms)


def cancel(seconds, id):
    return wire.Cancel(at(seconds), "", id)


CROSS = [buy(1, "b"), sell(2, "s")]


def exchange(rules="oc1", requests=CROSS, *, version=16, state=101, **terms):
    """Its feed goes on for a while after the last close."""
    made = Exchange(session(rules, requests, **terms), version, state)
    symbol = next(iter(made.securities))
    made.events.append(Event(made.events[-1].time + 60_000, [made.status(symbol, 4)]))
    return made


def messages_at(made, seconds):
    """Those of the event at that time, to be changed in place."""
    return next(each.messages for each in made.events if each.time == ms(seconds) and each.messages)


def insert(made, seconds, *messages):
    made.events.append(Event(ms(seconds), [*messages]))
    made.events.sort(key=lambda event: event.time)


def ms(seconds):
    return NOON + round(seconds * 1000)


def judged(b3call, made, *flags, code=0):
    """`made` is an exchange, or frames."""
    Path("feed.pcap").write_bytes(pcap(made.frames() if isinstance(made, Exchange) else made))
    return json.loads(b3call("capture", "feed.pcap", "--json", *flags, code=code).out)


def sources(found):
    return {
        each["source"]
        for part in (*found["auctions"], *found["blocks"])
        for each in part["departures"]
    }

"""Synthetic captures, for timing `b3call capture`."""

import sys
from collections.abc import Iterator
from pathlib import Path

import flows
from b3call_formats import wire

sys.path.append(str(Path(__file__).parents[1] / "tools"))
import captures

EXAMPLE = captures.EXAMPLE  # so small that it times only the start
_RESTING = 1000


def write(path: Path, packets: int, in_the_call: int) -> int:
    """Hours of orders that come and go over a book of a fixed size, and then a closing call.

    With 0 packets, there is only the call. Gives the number that were written.
    """
    lines = flows.scenario(flows.mixed(in_the_call, 200), 100).encode().splitlines()
    exchange = captures.Exchange([*map(wire.decode, lines)])
    if packets:
        exchange.events[:0] = _continuous_trading(exchange, packets - len(exchange.incremental()))
    frames = [*exchange.frames()]
    path.write_bytes(captures.pcap(frames))
    return len(frames)


def _continuous_trading(exchange: captures.Exchange, packets: int) -> Iterator[captures.Event]:
    def order(number: int) -> captures.Order:
        return captures.Order(10**9 + number, "buy", flows.price(number % 50), 10, number)

    count, opens, hours = packets // 2, 9 * 3_600_000, 7 * 3_600_000
    for number in range(count + _RESTING):
        time = opens + number * hours // (count + _RESTING)
        if number < count:
            yield captures.Event(time, [exchange.order(flows.SYMBOL, order(number))])
        if number >= _RESTING:
            yield captures.Event(time, [exchange.delete(flows.SYMBOL, order(number - _RESTING))])

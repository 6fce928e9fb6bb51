"""An auction in the wire format: what B3 was sent, as a scenario, and its answers, as a log."""

from collections.abc import Iterator
from functools import cache
from itertools import takewhile
from typing import Any

from msgspec.structs import asdict, replace

from b3call import RuleSet
from b3call.spec.call import outcome
from b3call.spec.orders import NO_PRICE
from b3call.spec.rules import SECOND
from b3call_formats import wire
from b3call_oracle.capture.auctions import AT_THE_START, Auction
from b3call_oracle.capture.replay import Replay, Step
from b3call_oracle.cases import Line

_CARRIED_BY = 10 * SECOND  # how long before the start a carried order is said to have come


def header(rules: RuleSet, first: Auction, listed: list[wire.Listed]) -> wire.Header:
    """B3's news is free text, so a log has none, and its rule set announces nothing."""
    silent = replace(rules, announce_start="never", announce_extensions=False)
    date, start = str(first.date), first.clock(first.opened)
    return wire.Header(2, date=date, start=start, instruments=listed, **wire.header_fields(silent))


def phases(auction: Auction, rules: RuleSet) -> list[tuple[int, str, int | None]]:
    """When each was announced, and its end."""
    assert auction.closed
    found = [(auction.opened, "call", auction.ends)]
    for announced, ends, _ in auction.extensions[:1]:
        due = (auction.ends or announced) + rules.extension_seconds * SECOND
        found.append((announced, "extension_1", ends or due))
    found += [(each.announced, "extension_2", each.ends) for each in auction.extensions[1:]]
    return [*found, (auction.closed, "closed", None)]


def phase_line(auction: Auction, symbol: str, phase: tuple[int, str, int | None]) -> Line:
    announced, name, ends = phase
    line = {"type": "phase", "time": auction.clock(announced), "symbol": symbol, "phase": name}
    return line | {"block": 1, "ends": ends and auction.clock(ends)}


class Session:
    """One auction as a session of its own.

    Unless it is a whole closing call, it is given one phase that is long enough to hold it.
    """

    def __init__(
        self, auction: Auction, replay: Replay, listed: wire.Listed, *, is_closing: bool
    ) -> None:
        self.is_whole = not replay.stopped
        self.is_timed = is_closing and self.is_whole and auction.ends is not None
        # Whether B3's prices are ours with some reference, where the capture gives none.
        self.needs_a_reference = listed.reference is None and replay.agreed == replay.compared
        self.log: list[Line] = []
        self._auction, self._symbol, self.is_closing = auction, listed.symbol, is_closing
        self._published = NO_PRICE
        self._price = cache(lambda price: None if price is None else f"{auction.decimal(price):f}")
        self._left = {
            id: order
            for id, order in replay.book.orders.items()
            if order.quantity > auction.fills[order.side][id]
        }
        rules = self._rules = self._fitted(replay)
        self._phases = self._timetable()
        if self._phases[-2][1] == "extension_2":
            length = self._phases[-1][0] - (self._phases[1][2] or 0)
            if rules.shortest_draw() <= length <= rules.longest_draw():
                listed = replace(listed, random_ms=length)
        self.scenario: list[Any] = [header(rules, auction, [listed])]
        self._call(self._before_the_start(replay.steps))
        self.scenario.append(wire.Finish())

    def limits(self) -> Iterator[str]:
        """What a closing call is not held to, and why."""
        if self.is_whole and self._purge_is_unseen:
            yield "the purge after it, as the capture ends too soon"
        if self.is_closing and not self.is_timed:
            why = "it announced no end" if self.is_whole else "it was not followed to its end"
            yield f"its lengths and extensions, as {why}"

    def _fitted(self, replay: Replay) -> RuleSet:
        auction, rules = self._auction, replay.rules
        all_removed = self._left.keys() <= auction.removed.keys()
        self._purge_is_unseen = rules.purge_after_call and not (
            self.is_whole and (auction.is_watched_after or all_removed)
        )
        if self._purge_is_unseen:
            rules = replace(rules, purge_after_call=False)
        if self.is_timed:
            return rules
        last = max(auction.closed or 0, auction.requests[-1].time if auction.requests else 0)
        seconds = max(last - auction.opened, 0) // SECOND + 2
        return replace(rules, call_seconds=seconds, window_seconds=1)

    def _timetable(self) -> list[tuple[int, str, int | None]]:
        if self.is_timed:
            return phases(self._auction, self._rules)
        ends = self._auction.opened + self._rules.call_seconds * SECOND
        return [(self._auction.opened, "call", ends), (ends, "closed", None)]

    def _before_the_start(self, steps: list[Step]) -> list[Step]:
        """The book that a closing call opens with, and its purge. Gives the steps that are left."""
        auction = self._auction
        if not self.is_closing:
            return steps
        carried = {step.request.id: step for step in steps[: auction.carried]}
        for step in carried.values():
            self._request(step, auction.opened - _CARRIED_BY)

        def is_purge(step: Step) -> bool:
            request = step.request
            in_time = request.time < auction.opened + AT_THE_START
            by_b3 = request.is_mass_delete or self._rules.purge_before_call
            return request.type == "cancel" and in_time and by_b3

        purged = {step.request.id for step in takewhile(is_purge, steps[auction.carried :])}
        for id in filter(purged.__contains__, carried):
            self._line("purged", auction.opened, id=id)
        return steps[auction.carried + len(purged) :]

    def _call(self, steps: list[Step]) -> None:
        *due, closed = self._phases
        for step in steps:
            while due and due[0][0] <= step.request.time:
                self.log.append(phase_line(self._auction, self._symbol, due.pop(0)))
            self._request(step, step.request.time)
        if self.is_whole:
            self.log += (phase_line(self._auction, self._symbol, each) for each in (*due, closed))
            self._close(closed[0])
        self.log.append({"type": "end", "time": self._auction.clock(closed[0])})

    def _request(self, step: Step, time: int) -> None:
        request = step.request
        head = self._auction.clock(time), self._symbol, request.id
        price = self._price(request.price * self._auction.tick)
        if request.type == "new":
            self.scenario.append(wire.New(*head, request.side, price, request.quantity))
        elif request.type == "amend":
            self.scenario.append(wire.Amend(*head, price, request.quantity))
        else:
            self.scenario.append(wire.Cancel(*head))
        self._line("accepted", time, id=request.id, request=request.type)
        if step.figures != self._published:
            self._published = step.figures
            terms = asdict(step.figures) | {"price": self._price(step.figures.price)}
            self._line("theoretical", time, **terms)

    def _close(self, time: int) -> None:
        auction, left = self._auction, self._left
        prices = [*dict.fromkeys(self._price(trade.price) for trade in auction.trades)] or [None]
        for side, fills in auction.fills.items():
            for id, fill in fills.items():
                ids = {"buy": None, "sell": None, side: id}
                self._line("trade", time, **ids, price=prices[0], quantity=fill)
        # If B3 traded at two prices, the result has the second, for the judge to see.
        result = {"price": prices[-1], "quantity": auction.traded(), **dict(self._best_prices())}
        self._line("result", time, outcome=outcome(auction.traded(), len(left)), **result)
        for id in left if self.is_closing and not self._purge_is_unseen else ():
            # Where no purge is due, only a mass delete can be told from a member's own cancel.
            if id in auction.removed and (self._rules.purge_after_call or auction.removed[id]):
                self._line("purged", time, id=id)

    def _best_prices(self) -> Iterator[tuple[str, str | None]]:
        for key, side, best in (("best_bid", "buy", max), ("best_ask", "sell", min)):
            prices = [order.price for order in self._left.values() if order.side == side]
            yield key, self._price(best(prices) * self._auction.tick) if prices else None

    def _line(self, type: str, time: int, **terms: object) -> None:
        clock = self._auction.clock(time)
        self.log.append({"type": type, "time": clock, "symbol": self._symbol, **terms})

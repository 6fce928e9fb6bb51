"""An auction in the wire format: what B3 was sent, as a scenario, and its answers, as a log."""

from collections.abc import Iterator
from functools import cache
from itertools import takewhile
from typing import Any

from msgspec.structs import replace

from b3call import RuleSet
from b3call.spec.call import outcome
from b3call.spec.orders import NO_PRICE
from b3call.spec.rules import SECOND
from b3call_formats import wire
from b3call_oracle.capture.auctions import AT_THE_START, Auction, Request
from b3call_oracle.capture.replay import Replay
from b3call_oracle.cases import EVENT_TYPES, Line
from b3call_oracle.conformance.departures import Departure
from b3call_oracle.conformance.judge import judge
from b3call_oracle.conformance.terms import Terms

_CARRIED_BY = 10 * SECOND  # how long before the start a carried order is said to have come
_BEFORE_THE_CLOSE = ("accepted", "rejected", "theoretical", "purged")

Phase = tuple[int, str, int | None]  # when it was announced, its name, and its end


def header(rules: RuleSet, first: Auction, listed: list[wire.Listed]) -> wire.Header:
    """B3's news is free text, so a log has none, and its rule set announces nothing."""
    silent = replace(rules, announce_start="never", announce_extensions=False)
    date, start = str(first.date), first.clock(first.opened)
    return wire.Header(2, date=date, start=start, instruments=listed, **wire.header_fields(silent))


def phases(auction: Auction, rules: RuleSet) -> list[Phase]:
    assert auction.closed
    found = [(auction.opened, "call", auction.ends)]
    for announced, ends, _ in auction.extensions[:1]:
        due = (auction.ends or announced) + rules.extension_seconds * SECOND
        found.append((announced, "extension_1", ends or due))
    found += [(each.announced, "extension_2", each.ends) for each in auction.extensions[1:]]
    return [*found, (auction.closed, "closed", None)]


def phase_line(auction: Auction, symbol: str, phase: Phase, block: int = 1) -> Line:
    announced, name, ends = phase
    line = {"type": "phase", "time": auction.clock(announced), "symbol": symbol, "phase": name}
    return line | {"block": block, "ends": ends and auction.clock(ends)}


class Session:
    """One auction as a session of its own.

    Unless it is a whole closing call, it is given one phase that is long enough to hold it.
    """

    def __init__(self, replay: Replay, symbol: str, terms: Terms, *, is_closing: bool) -> None:
        auction = self._auction = replay.auction
        self._symbol, self._rules, self._is_closing = symbol, replay.rules, is_closing
        self._is_whole = not replay.stopped
        self._is_timed = is_closing and self._is_whole and auction.ends is not None
        self._published: object = NO_PRICE
        self._price = cache(lambda price: None if price is None else f"{auction.decimal(price):f}")
        self._left = {
            id: order
            for id, order in replay.book.orders.items()
            if order.quantity > auction.fills[order.side][id]
        }
        self._terms = self._terms_for(replay, terms)
        self._misses_the_purge = self._rules.purge_after_call and not self._would_see_a_purge()
        if self._misses_the_purge:
            self._rules = replace(self._rules, purge_after_call=False)
        timetable = phases(auction, self._rules) if self._is_timed else self._one_long_phase()
        tick = self._price(auction.tick)
        listed = wire.Listed(symbol, replay.reference, tick, random_ms=self._draw(timetable))
        self.scenario: list[Any] = [header(self._rules, auction, [listed])]
        self.log: list[Line] = []
        self._call(self._carry(replay.requests) if is_closing else replay.requests, timetable)
        self.scenario.append(wire.Finish())

    def departures(self) -> Iterator[Departure]:
        """Only the requests made in a closing call are held to its locks and lots."""
        start = self.scenario[0].start
        for departure in judge(self.scenario, self.log, self._terms).departures:
            line = departure.actual or {}
            if line.get("type") != "accepted" or (self._is_closing and line["time"] >= start):
                yield departure

    def audit_flags(self) -> Iterator[str]:
        """With these, `audit` judges the saved session on the same terms."""
        if not self._is_whole:
            yield f"--events={','.join(self._terms.events)}"
        if self._terms.allow:
            yield f"--allow={','.join(self._terms.allow)}"
        if self._terms.tolerance:
            yield f"--tolerance={self._terms.tolerance}"

    def limits(self) -> Iterator[str]:
        """What a closing call is not held to, and why."""
        if self._is_whole and self._misses_the_purge:
            yield "the purge after it, as the capture ends too soon"
        if self._is_closing and not self._is_timed:
            why = "it announced no end" if self._is_whole else "it was not followed to its end"
            yield f"its lengths and extensions, as {why}"

    def _terms_for(self, replay: Replay, given: Terms) -> Terms:
        # The capture gives no reference, but B3's prices are ours with some reference.
        needs_a_reference = replay.reference is None and replay.agreed == replay.compared
        return Terms(
            events=EVENT_TYPES if self._is_whole else _BEFORE_THE_CLOSE,
            allow=(*given.allow, "R2") if needs_a_reference else given.allow,
            tolerance=given.tolerance if self._is_timed else 0,
        )

    def _would_see_a_purge(self) -> bool:
        all_removed = self._left.keys() <= self._auction.removed.keys()
        return self._is_whole and (self._auction.is_watched_after or all_removed)

    def _one_long_phase(self) -> list[Phase]:
        """The rule set is changed to suit."""
        auction = self._auction
        last = max(auction.closed or 0, auction.requests[-1].time if auction.requests else 0)
        seconds = max(last - auction.opened, 0) // SECOND + 2
        self._rules = replace(self._rules, call_seconds=seconds, window_seconds=1)
        ends = auction.opened + seconds * SECOND
        return [(auction.opened, "call", ends), (ends, "closed", None)]

    def _draw(self, timetable: list[Phase]) -> int | None:
        """The length of its second extension, if it had one that the rule set allows."""
        match timetable:
            case [_, (_, "extension_1", int(due)), _, *_, (closed, "closed", _)]:
                if self._rules.shortest_draw() <= closed - due <= self._rules.longest_draw():
                    return closed - due
        return None

    def _carry(self, requests: list[Request]) -> list[Request]:
        """The book that a closing call opens with, and its purge. Gives the other requests."""
        opened, count = self._auction.opened, self._auction.carried
        carried, later = requests[:count], requests[count:]
        for request in carried:
            self._request(request, opened - _CARRIED_BY)
        if self._auction.is_purge_in_doubt:  # any purge is then told as cancels in the call
            return later

        def is_purge(request: Request) -> bool:
            by_b3 = request.is_mass_delete or self._rules.purge_before_call
            return request.type == "cancel" and request.time < opened + AT_THE_START and by_b3

        purged = {request.id for request in takewhile(is_purge, later)}
        for request in carried:
            if request.id in purged:
                self._line("purged", opened, id=request.id)
        return later[len(purged) :]

    def _call(self, requests: list[Request], timetable: list[Phase]) -> None:
        *due, closing = timetable
        closed = closing[0]
        for request in requests:
            while due and due[0][0] <= request.time:
                self.log.append(phase_line(self._auction, self._symbol, due.pop(0)))
            self._request(request, request.time)
        if self._is_whole:
            self.log += (phase_line(self._auction, self._symbol, each) for each in (*due, closing))
            self._close(closed)
        self.log.append({"type": "end", "time": self._auction.clock(closed)})

    def _request(self, request: Request, time: int) -> None:
        head = self._auction.clock(time), self._symbol, request.id
        price = self._price(request.price * self._auction.tick)
        if request.type == "new":
            self.scenario.append(wire.New(*head, request.side, price, request.quantity))
        elif request.type == "amend":
            self.scenario.append(wire.Amend(*head, price, request.quantity))
        else:
            self.scenario.append(wire.Cancel(*head))
        self._line("accepted", time, id=request.id, request=request.type)
        if (figures := request.figures) and figures != self._published:
            self._published, price = figures, self._price(figures.price)
            terms = {"price": price, "quantity": figures.quantity, "imbalance": figures.imbalance}
            self._line("theoretical", time, **terms)

    def _close(self, time: int) -> None:
        auction, left = self._auction, self._left
        prices = [*dict.fromkeys(self._price(trade.price) for trade in auction.trades)] or [None]
        for side, fills in auction.fills.items():
            for id, fill in fills.items():
                ids = {"buy": None, "sell": None, side: id}
                self._line("trade", time, **ids, price=prices[0], quantity=fill)
        # If B3 traded at two prices, the result has the second, for the judge to see.
        result = {"price": prices[-1], "quantity": auction.traded()}
        for key, side, best in (("best_bid", "buy", max), ("best_ask", "sell", min)):
            limits = [order.price * auction.tick for order in left.values() if order.side == side]
            result[key] = self._price(best(limits, default=None))
        self._line("result", time, outcome=outcome(auction.traded(), len(left)), **result)
        for id in left if self._is_closing and not self._misses_the_purge else ():
            # Where no purge is due, only a mass delete can be told from a member's own cancel.
            if id in auction.removed and (self._rules.purge_after_call or auction.removed[id]):
                self._line("purged", time, id=id)

    def _line(self, type: str, time: int, **terms: object) -> None:
        clock = self._auction.clock(time)
        self.log.append({"type": type, "time": clock, "symbol": self._symbol, **terms})

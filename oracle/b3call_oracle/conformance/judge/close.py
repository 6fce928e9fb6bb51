"""Judges one maturity's trades and its result."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from b3call.claims import Step, clauses
from b3call.claims.words import Trade
from b3call.spec.call import outcome
from b3call.spec.orders import Resting
from b3call.spec.rules import SECOND
from b3call_oracle.conformance.departures import Departure, reading, undecided
from b3call_oracle.conformance.judge.call import Call
from b3call_oracle.conformance.judge.feed import Feed
from b3call_oracle.conformance.judge.findings import Instant
from b3call_oracle.conformance.judge.fixing import (
    is_lawful,
    judge_figures,
    judge_fills,
    unknown_order,
)
from b3call_oracle.conformance.judge.purges import judge_purge
from b3call_oracle.conformance.judge.steps import Alternative, closing_step, judge_step
from b3call_oracle.conformance.lines import LogLine

_ONLY_AT_THE_CLOSE = [clauses.trades_happen_only_at_the_close]


class Close:
    def __init__(self, call: Call, feed: Feed) -> None:
        self.call, self.feed, self.findings = call, feed, call.findings
        self.trades, self.results = call.trades, call.lines("result")
        self.fills: Counter[str] | None = None  # the engine's, if it names the orders

    def first_line(self) -> LogLine | None:
        """Trades before the start are no part of the close."""
        trades = (line for line in self.trades if line.time > self.call.start)
        return next(chain(trades, self.results), None)

    def follow(self, at: Instant, purged: list[LogLine]) -> None:
        call, findings = self.call, self.findings
        self._judge_trades_in_the_call(at)
        for line in (*self.trades, *self.results):
            findings.take(line, at)
        if "result" in call.log.events and len(self.results) != 1:
            extra = self.results[1] if self.results else None
            findings.fault(Departure("format", "a call has one result"), extra)
        found = [] if call.lost else [each for each in self._judge_fixing() if each[0]]
        breach, about = next((each for each in found if not is_lawful(each[0])), (None, None))
        contradiction, second = next(self._contradictions(), (None, None))
        # Only the first fault of a fixing is reported, since the rest follows from it.
        if contradiction and (findings.in_doubt or not breach):
            findings.fault(contradiction, second)
        elif breach:
            self._report(breach, about)
        elif not call.lost:
            for departure, about in found:
                findings.doubtful(departure, about, price=call.book.our_figures()["price"])
            self._judge_what_is_left(at, purged)
        if call.lost:
            unjudged = self.trades, self.results, purged, self.feed.lines
            findings.found.unjudged += sum(map(len, unjudged))

    def _judge_trades_in_the_call(self, closes: Instant) -> None:
        """A trade that is only a little early has a wrong time instead."""
        call, first = self.call, next(iter(self.trades), None)
        early = closes.earliest - self.findings.tolerance - SECOND
        if first and first.time <= early and not call.lost:
            trades = [Trade((), 0, first.quantity)]
            step = call.step("new", first.time, _trades=trades)
            departure = judge_step(_ONLY_AT_THE_CLOSE, step, "it trades before the call closes")
            if first.time < call.start:
                departure = Departure("book", "it trades before the start, though no orders cross")
            self.findings.doubtful(departure, first)
            call.lost = departure is not None
            while call.lost and self.trades and self.trades[0].time <= early:
                self.trades.popleft()

    def _report(self, breach: Departure, line: LogLine | None) -> None:
        book, published = self.call.book, self.feed.published
        if self.feed.wrong == "clause" and (not line or line.price == published.price):
            return  # it had published these wrong figures, and that was reported
        if line and line.type == "result":
            ended = outcome(book.ours.quantity, len(book.orders))
            self.findings.doubtful(breach, line, **book.our_figures(), outcome=ended)
        else:
            self.findings.doubtful(breach, line)

    def _contradictions(self) -> Iterator[tuple[Departure | None, LogLine]]:
        """What needs no book to see."""
        call = self.call
        for line in (*self.trades, *self.results) if self.trades else ():
            if line.price != (first := self.trades[0].price):
                what = "its trade and its result have" if line.type == "result" else "it trades at"
                why = f"{call.symbol}: {what} two prices, {first} and {line.price}"
                price, other = (call.book.ticks(each) for each in (first, line.price))
                step = closing_step(call.rules, call.book, price, 1)
                step = replace(step, _trades=[Trade((), other, 1)])
                yield judge_step(_ONLY_AT_THE_CLOSE, step, why), line
        for result in self.results:
            has_traded = result.quantity > 0
            if (result.outcome == "fixing", result.price is not None) != (has_traded, has_traded):
                terms = f"a quantity of {result.quantity} and a price of {result.price}"
                why = f"it contradicts itself: the outcome is {result.outcome}, with {terms}"
                yield Departure("book", why), result

    def _judge_fixing(self) -> Iterator[tuple[Departure | None, LogLine | None]]:
        rules, book = self.call.rules, self.call.book
        named = "fills" not in self.call.log.terms.ignore
        if "trade" in self.call.log.events and (named or self.trades or not self.results):
            first = self.trades[0] if self.trades else None
            price = first.price if first else None
            fills: Counter[str] = Counter()
            totals: Counter[str] = Counter()
            for trade in self.trades:
                sides = {side: id for side in ("buy", "sell") if (id := getattr(trade, side))}
                if trade.quantity <= 0 or (named and not sides):
                    yield Departure("format", "a trade needs a quantity and an order"), trade
                for side in sides or ("buy", "sell"):
                    totals[side] += trade.quantity
                for side, id in sides.items() if named else ():
                    fills[id] += trade.quantity
                    if id not in book.orders:
                        yield unknown_order(id), trade
                    elif book.orders[id].side != side:
                        yield Departure("format", f"{id} is named on the wrong side"), trade
            for total in {totals["buy"], totals["sell"]}:
                yield judge_figures(rules, book, price, total), first
            if named:
                self.fills = fills
                yield judge_fills(rules, book, price, fills), first
        for result in self.results:
            yield judge_figures(rules, book, result.price, result.quantity), result

    def _judge_what_is_left(self, at: Instant, purged: list[LogLine]) -> None:
        call, book, first = self.call, self.call.book, self.first_line()
        published = self.feed.published.price
        if first and first.quantity and call.price_is_seen and first.price != published:
            why = f"the theoretical price was not updated: it is {published}"
            why += f", and the fixing is at {first.price}"
            self.findings.doubtful(Departure("book", why), first)
        ours = book.fills()
        fills = ours if self.fills is None else self.fills
        rivals: set[str] = set()  # orders that another allocation could fill otherwise
        if self.fills is None and book.ours.quantity:
            prices = book.lawful_prices()
            if first and first.price is not None:
                prices = (book.ticks(first.price),) * 2
            rivals = book.rivals(prices)
        left = [order for id, order in book.orders.items() if order.quantity > fills.get(id, 0)]
        step = closing_step(call.rules, book, book.ours.price, book.ours.quantity)
        step = replace(step, fills=fills, _trades=[Trade((), 0, book.ours.quantity)])
        for result in self.results:
            self._judge_outcome(step, result)
            self._judge_best_prices(result, left, rivals)
        judge_purge(call, step, at, left, purged, rivals)
        if self.fills == ours and all(trade.buy and trade.sell for trade in self.trades):
            self._judge_pairs()

    def _judge_outcome(self, step: Step, result: LogLine) -> None:
        """With orders and no trade, the texts do not say that B3 does not arbitrate."""
        right = outcome(step.traded, len(self.call.book.orders))
        why = f"the outcome is {right}, not {result.outcome}"
        theirs = replace(step, outcome=result.outcome)  # type: ignore[arg-type]
        other = Alternative(["R12"], replace(step, outcome="orders_only"))
        claim = clauses.b3_arbitrates_exactly_with_no_trade_and_no_order
        self.findings.doubtful(judge_step([claim], theirs, why, [other]), result, outcome=right)

    def _judge_best_prices(self, result: LogLine, left: list[Resting], rivals: set[str]) -> None:
        book = self.call.book
        for key, side, best in (("best_bid", "buy", max), ("best_ask", "sell", min)):
            ticks = best((order.price for order in left if order.side == side), default=None)
            price, claimed = book.grid.optional_price(ticks), getattr(result, key)
            if claimed == price:
                continue
            its_side = (order for order in book.orders.values() if order.side == side)
            there = {order.id for order in its_side if book.grid.price(order.price) == claimed}
            why = f"{key} is {claimed}, but the best that is left is {price}"
            if there and there.isdisjoint(order.id for order in left):
                why = f"a filled order is still in the book: {min(there)}, as {key} {claimed} shows"
            departure = Departure("book", why)
            if there & rivals and book.better_than(side, book.ticks(claimed)) <= book.ours.quantity:
                departure = undecided(departure, "R3")  # some allocation fills every better order
            self.findings.doubtful(departure, result, **{key: price})
            return

    def _judge_pairs(self) -> None:
        """This spends the book."""
        book = self.call.book
        requeued = {id for id, order in book.orders.items() if book.may_be_requeued(order)}
        pairs = book.uncross(book.ours.quantity)
        for trade, (buy, sell, quantity) in zip(self.trades, pairs, strict=False):
            if (trade.buy, trade.sell, trade.quantity) != (buy, sell, quantity):
                why = "the fills are the same, but buyers and sellers are paired otherwise"
                other = reading("R3", why, "R5") if requeued & {buy, sell} else reading("R3", why)
                self.findings.doubtful(other, trade, buy=buy, sell=sell, quantity=quantity)
                return

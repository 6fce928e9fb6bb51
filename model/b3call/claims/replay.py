"""Runs requests on the public `Session`, and tells what happened in the words of a claim."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from b3call.api import events
from b3call.api.instruments import Instrument, ListedMaturity, resolve
from b3call.api.session import Session
from b3call.claims.block_words import Maturity, SessionStep
from b3call.claims.words import Kind, Order, Standing, Step, Trade, changes_a_condition
from b3call.inputs.units import format_time, parse_date, parse_time
from b3call.rulesets.rule_set import RuleSet
from b3call.spec.lifecycle import Stage

Line = dict[str, Any]  # of the wire format


class Replay:
    """A scenario's header has the `RuleSet` itself."""

    def __init__(self, header: Line, requests: Iterable[Line] = ()) -> None:
        instruments = [Instrument(**each) for each in header["instruments"]]
        self.rules: RuleSet = header["rules"]
        self.date, self.start = parse_date(header["date"]), parse_time(header["start"])
        self.session = Session(
            self.rules, date=self.date, start=header["start"], instruments=instruments
        )
        self.listing = resolve(instruments, self.rules, self.date, seed=0)
        self.calls = {each.symbol: CallSteps(self, each) for each in self.listing}
        self._clock_events: list[events.Event] = []
        self._started = False
        for line in requests:
            if line["type"] == "end":
                self.finish()
            else:
                self.send(line)

    def send(self, request: Line) -> None:
        self._advance(parse_time(request["time"]))
        terms = {key: value for key, value in request.items() if key != "type"}
        answer = getattr(self.session, request["type"])(**terms)
        if call := self.calls.get(request["symbol"]):
            call.note_request(request, answer)

    def finish(self) -> None:
        self._advance(None)

    def _advance(self, until: int | None) -> None:
        if not self._started and (until is None or until >= self.start):
            self._started = True
            happened = self.session.advance(format_time(self.start))
            for call in self.calls.values():
                call.note_start()
            self._note(happened)
        session = self.session
        self._note(session.finish() if until is None else session.advance(format_time(until)))

    def _note(self, happened: list[events.Event]) -> None:
        self._clock_events += happened
        for event in happened:
            if isinstance(event, events.Phase):
                self.calls[event.symbol].note_phase(event, happened)

    def maturities(self) -> list[Maturity]:
        by_nearest = self.rules.first_year == "nearest_maturity"
        year_one = self.listing[0].year if by_nearest else 1
        listing: list[Maturity] = []
        for position, each in enumerate(self.listing):
            maturity = Maturity(
                block=self.session.state(each.symbol).block,
                position=position,
                year=each.year - year_one + 1,
                months_ahead=each.months_ahead,
                january=each.january,
                matched=each.ntnb,
                day=self.date.day,
                _listing=listing,
            )
            listing.append(maturity)
        return listing

    def session_steps(self, symbol: str) -> Iterator[SessionStep]:
        """Those of a finished session, as this maturity fares in them."""
        before: Stage = "pre_call"
        closed, block, own_block = None, 0, self.session.state(symbol).block
        news = [e for e in self._clock_events if isinstance(e, events.News) and e.topic == "start"]
        moves = (e for e in self._clock_events if isinstance(e, events.Phase | events.End))
        for (kind, time), group in groupby(moves, _moment):
            phases = {e.symbol: e for e in group if isinstance(e, events.Phase)}
            block += kind == "open"
            after = phases[symbol].phase if symbol in phases else before
            told = kind == "open" and any(e.time == time and symbol in e.symbols for e in news)
            when = parse_time(time)
            yield SessionStep(
                kind, when, self.rules, self.start, block, own_block, before, after, closed, told
            )
            if after == "closed" and closed is None:
                closed = when
            before = after


def _moment(event: events.Phase | events.End) -> tuple[Any, str]:
    if isinstance(event, events.End):
        return "end", event.time
    return "open" if event.phase == "call" else "deadline", event.time


class CallSteps:
    """The steps of one maturity so far."""

    def __init__(self, replay: Replay, maturity: ListedMaturity) -> None:
        self.steps: list[Step] = []
        self.now = Standing(replay.rules, "pre_call", None, None, None, None, 0, 0, ())
        self._replay, self._maturity = replay, maturity
        self._entered: dict[str | None, int] = {}  # for each id, the step that last entered it

    def note_request(self, request: Line, answer: Sequence[events.Event]) -> None:
        kind, time, id = request["type"], parse_time(request["time"]), request["id"]
        price = self._ticks(request.get("price"))
        if price is not None and price.denominator != 1:
            return
        side, quantity = request.get("side"), request.get("quantity")
        accepted = any(isinstance(each, events.Accepted) for each in answer)
        order = named = self._resting(id)
        if kind == "new":
            order = Order(request["side"], price, request["quantity"], (id, len(self.steps)))
            if accepted:
                self._entered[id] = len(self.steps)
        elif named:
            side = named.side
            price = named.price if price is None else price
            quantity = named.quantity if quantity is None else quantity
        after = self._published()
        if changes_a_condition(self.now, after):
            after = replace(after, last_change=time)
        words = {"side": side, "price": price, "quantity": quantity, "order": order}
        duplicate = kind == "new" and named is not None
        self._add(kind, time, after, answer, accepted=accepted, duplicate=duplicate, **words)

    def note_start(self) -> None:
        self._add("start", self._replay.start, replace(self.now, _orders=self._orders()), [])

    def note_phase(self, event: events.Phase, happened: Sequence[events.Event]) -> None:
        time = parse_time(event.time)
        after = replace(self.now, phase=event.phase, ends=event.ends and parse_time(event.ends))
        if event.phase == "call":
            self._add("open", time, replace(after, opened=time), [])
            return
        if event.phase == "extension_2":  # its end is not announced
            after = replace(after, ends=time + self._maturity.random_ms)
        if event.phase == "closed":
            after = replace(after, price=None, quantity=0, imbalance=0, _orders=self._orders())
        self._add("deadline", time, after, [each for each in happened if each.time == event.time])

    def _add(
        self, kind: Kind, time: int, after: Standing, told: Sequence[events.Event], **words: Any
    ) -> None:
        replay, maturity, trades = self._replay, self._maturity, []
        for event in told:
            if isinstance(event, events.News) and event.topic == "extension":
                words["announced"] = words.get("announced") or maturity.symbol in event.symbols
            elif isinstance(event, events.Result) and event.symbol == maturity.symbol:
                words["outcome"] = event.outcome
            elif isinstance(event, events.Trade) and event.symbol == maturity.symbol:
                orders = filter(None, map(self._resting, (event.buy, event.sell)))
                trades.append(Trade(tuple(orders), self._ticks(event.price), event.quantity))
        fixed = replay.rules, replay.start, maturity.reference, maturity.random_ms
        self.steps.append(Step(kind, time, *fixed, self.now, after, _trades=trades, **words))
        self.now = after

    def _published(self) -> Standing:
        state = self._replay.session.state(self._maturity.symbol)
        now = replace(self.now, phase=state.phase, _orders=self._orders())
        if state.phase == "closed":
            return now
        ends = now.ends if state.ends is None else parse_time(state.ends)
        price = self._ticks(state.price)
        return replace(
            now, ends=ends, price=price, quantity=state.quantity, imbalance=state.imbalance
        )

    def _orders(self) -> list[Order]:
        return [
            Order(each.side, self._ticks(each.price), each.quantity, self._identity(each.id))
            for each in self._replay.session.state(self._maturity.symbol).orders
        ]

    def _resting(self, id: str) -> Order | None:
        return next((o for o in self.now._orders if o._identity == self._identity(id)), None)

    def _identity(self, id: str | None) -> tuple[str | None, int | None]:
        """An id can be used again once its order is gone, and then names another."""
        return id, self._entered.get(id)

    def _ticks(self, price: Any) -> Any:
        return None if price is None else self._maturity.grid.ticks(price)

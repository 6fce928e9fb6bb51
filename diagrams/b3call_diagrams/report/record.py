"""Follows a run's events, and keeps what the report shows of them. It applies no rule."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from msgspec.structs import replace

import b3call
from b3call import Fixing, InputError, Order, Phase, Rejected, Result, RuleSet, Settlement, fix
from b3call.api.instruments import ListedMaturity
from b3call.api.open_prices import OpenPrices, Range, open_in_book
from b3call.inputs.units import Grid, grid_of, parse_date, parse_time
from b3call.rulesets.citations import Basis
from b3call_diagrams.report.charts.curves import curves
from b3call_diagrams.report.charts.history import Change, history
from b3call_diagrams.report.charts.settlement import settlement_changes, settlement_curves
from b3call_diagrams.report.charts.shapes import Chart
from b3call_diagrams.report.charts.timeline import Span, Timeline, spans
from b3call_formats import wire
from b3call_formats.player import Answer, rules_of
from b3call_formats.scenario import Step
from b3call_oracle.cases import maturities_of

SESSIONS_SHOWN = 10
BOOKS_SHOWN = 20
FILLS_SHOWN = 20  # of a book
REJECTIONS_SHOWN = 10  # of a maturity
CHART_SIZE = (350, 230)  # a phone's width
CURVE_SIZE = (520, 260)


class Fixed(NamedTuple):
    """A book as it was fixed."""

    fixing: Fixing
    curves: Chart
    fills: list[tuple[Order, int]]  # the first to trade, buys above sells


class SingleBook(NamedTuple):
    """A book with no session."""

    fixed: Fixed
    tie_break: str
    left_open: Range | None


def fixed(orders: Sequence[Order], fixing: Fixing) -> Fixed:
    by_id = {order.id: order for order in orders}
    first = [(by_id[id], filled) for id, filled in islice(fixing.fills.items(), FILLS_SHOWN)]
    first.sort(key=lambda fill: fill[0].side)
    return Fixed(fixing, curves(orders, fixing, CHART_SIZE), first)


class Rejections:
    def __init__(self) -> None:
        self.first: list[Rejected] = []
        self.count = 0

    def note(self, event: Rejected) -> None:
        self.count += 1
        if self.count <= REJECTIONS_SHOWN:
            self.first.append(event)


class CallRecord:
    """One maturity. At its close it is drawn, and its orders and changes are let go."""

    result: Result
    spans: list[Span]
    book: Fixed
    history: Chart

    def __init__(self, maturity: ListedMaturity, rules: RuleSet) -> None:
        self.symbol, self._grid, self._rules = maturity.symbol, maturity.grid, rules
        self.reference = maturity.grid.optional_price(maturity.reference)
        self.phases: list[Phase] = []
        self.rejections = Rejections()
        self.entered = self.purged_before = self.purged_after = 0
        self._orders: dict[str, Order] = {}
        self._changes: list[Change] = []
        self._fills: Counter[str] = Counter()

    def note(self, event: b3call.Event, message: wire.Message) -> None:
        match event:
            case b3call.Accepted():
                self._follow(message)
            case b3call.Theoretical():
                self._changes.append(Change(parse_time(event.time), event.price))
            case Phase():
                self.phases.append(event)
            case b3call.Trade():
                self._fills.update({event.buy: event.quantity, event.sell: event.quantity})
            case b3call.Purged() if self.phases:
                self.purged_after += 1
            case b3call.Purged():
                self.purged_before += 1
                del self._orders[event.id]
            case Result():
                self._close(event)

    def _follow(self, request: wire.Message) -> None:
        """Time priority is not followed: no curve depends on it, and fills come from trades."""
        match request:
            case wire.New():
                self.entered += 1
                self._orders[request.id] = _order(request, self._grid)
            case wire.Amend():
                order = self._orders[request.id]
                price = order.price if request.price is None else request.price
                amended = order._replace(price=price, quantity=request.quantity or order.quantity)
                self._orders[request.id] = _order(amended, self._grid)
            case wire.Cancel():
                del self._orders[request.id]

    def _close(self, result: Result) -> None:
        self.result = result
        self.spans = list(spans(self.phases, self._rules))
        orders = list(self._orders.values())
        choices = {"tie_break": self._rules.tie_break}
        fixing = fix(orders, tick=self._grid.tick, reference=self.reference, choices=choices)
        self.book = fixed(orders, replace(fixing, fills=self._fills))
        self.history = history(self.spans, self._changes, CHART_SIZE)
        self._orders, self._changes = {}, []


class SessionRecord:
    def __init__(self, header: wire.Header) -> None:
        self.date, self.rules = parse_date(header.date), rules_of(header)
        self.seed = header.seed or 0
        self.given_ends = sum(each.random_ms is not None for each in header.instruments)
        maturities = maturities_of(header, self.rules)
        self.calls = {each.symbol: CallRecord(each, self.rules) for each in maturities}
        self.blocks: dict[int, list[CallRecord]] = {}
        self.extensions: list[Phase] = []
        self.reasons: Counter[tuple[str, Basis]] = Counter()
        self.unlisted = Rejections()
        self.open_prices = OpenPrices()
        self.settlements: list[Settlement] = []

    def note(self, event: Answer, message: wire.Message) -> None:
        if isinstance(event, b3call.News | b3call.End | Fixing):
            return
        self.open_prices.note(event, getattr(message, "price", None))
        call = self.calls.get(event.symbol)
        if isinstance(event, Settlement):
            self.settlements.append(event)
        elif isinstance(event, Rejected):
            self.reasons[event.reason, Basis(event.clause, event.reading)] += 1
            (call.rejections if call else self.unlisted).note(event)
        elif call:
            call.note(event, message)
            if isinstance(event, Phase) and event.cause:
                self.extensions.append(event)
            elif isinstance(event, Phase) and event.phase == "call":
                self.blocks.setdefault(event.block, []).append(call)

    def settlement_charts(self) -> Iterator[tuple[str, Chart]]:
        yield "The previous and the new curve", settlement_curves(self.settlements, CURVE_SIZE)
        if changes := settlement_changes(self.settlements, CURVE_SIZE):
            yield "The change since the previous day", changes

    def timeline(self) -> Timeline:
        every = [span for call in self.calls.values() for span in call.spans]
        return Timeline(min(span.start for span in every), max(span.end for span in every))


class RunRecord:
    """The first sessions and books of a file, and how many there were."""

    def __init__(self, steps: Iterable[Step]) -> None:
        self.sessions: list[SessionRecord] = []
        self.books: list[SingleBook] = []
        self.session_count = self.book_count = 0
        for message, answers in steps:
            if isinstance(message, wire.Book):
                self._note_book(message, answers)
            elif isinstance(message, wire.Header):
                self.session_count += 1
                if self.session_count <= SESSIONS_SHOWN:
                    self.sessions.append(SessionRecord(message))
            elif self.session_count <= SESSIONS_SHOWN:
                for event in answers:
                    self.sessions[-1].note(event, message)
        if not self.sessions:
            raise InputError("a report needs a session, and this scenario has none")

    def _note_book(self, book: wire.Book, answers: Sequence[Answer]) -> None:
        self.book_count += 1
        if self.book_count <= BOOKS_SHOWN and isinstance(fixing := answers[0], Fixing):
            grid = grid_of(book.tick)
            orders = [_order(order, grid) for order in book.orders]
            drawn = fixed(orders, fixing)
            tie_break = wire.tie_break_of(book)
            self.books.append(SingleBook(drawn, tie_break, open_in_book(orders, fixing)))


def _order(given: wire.New | wire.BookOrder | Order, grid: Grid) -> Order:
    """An accepted order, its price written as the engine writes it."""
    price = grid.price(grid.ticks(given.price).numerator)
    return Order(given.side, price, given.quantity, given.id)

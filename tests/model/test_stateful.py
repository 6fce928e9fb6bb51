"""Whole sessions, played on the engine and on the naive model and compared after every step."""

import sys
from decimal import Decimal
from itertools import accumulate
from typing import get_args

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)
from msgspec.structs import replace

import naive
from b3call import RULE_SETS, Instrument, Order, Phase, Purged, Rejected, Session
from b3call.rulesets.loading import from_table
from b3call.spec.admission import Reason
from b3call.spec.lifecycle import TRANSITIONS, Condition
from b3call_proofs.refinement.definitions.fixing import Figures, is_fixing, reports, tie_break_of
from b3call_proofs.symbolic.orders import Listed, PlacedOrder, whole
from b3call_proofs.symbolic.unknowns.values import SIDES
from helpers import NOON, dates, first_years, schemes, shipped_table, symbol_ahead, tie_breaks


def is_as_defined(call, orders):
    """A call's figures, totals and fills are those that the proofs' definitions give."""
    book, curves, published = Listed(orders.values()), call.book.curves, call.theoretical
    crossed = published.price is not None
    price, interval = (
        (published.price, curves.interval()) if crossed else (curves.here.price, (0, 0))
    )
    figures = Figures(price, published.quantity, published.imbalance, *interval)
    totals = [book.better(side, curves.here.price) for side in SIDES]
    fills = [call.book.fill(order, published) for order in call.book.orders.values()]
    return (
        is_fixing(book, tie_break_of(call.reference, call.rules.tie_break), figures)
        and reports(published, figures)
        and totals == [curves.bids_above, curves.asks_below]
        and fills == [book.fill(order, figures.quantity) for order in orders.values()]
    )


def one_of(*values):
    """Repeat a value to draw it more often. Failures shrink toward the first."""
    return st.sampled_from(values)


@st.composite
def generated_tables(draw, scheme):
    window, lot, purge = draw(one_of(1, 30)), draw(one_of(1, 2, 5)), draw(st.booleans())
    table = {
        "product": "XYZ",
        "window_seconds": window,
        "call_seconds": window + draw(one_of(0, 1, 30)),
        "extension_seconds": window + draw(one_of(0, 1, 30)),
        "cancel_participating": draw(one_of(1, 20, 45, "never", "always")),
        "cancel_before_call": draw(one_of(1, 180, "never", "always")),
        "purge_before_call": purge,
        "purge_after_call": draw(st.booleans()),
        "lot": lot,
        "lot_before_call": draw(one_of(1, 3)) * (1 if purge else lot),
        "tick": draw(one_of("1", "0.25", "0.005")),
        "near_ticks": draw(one_of([], [{"within_months": 3, "tick": "0.002"}])),
        "announce_start": draw(one_of("each_block", "first_block", "never")),
        "announce_extensions": draw(st.booleans()),
        "blocks": draw(schemes[scheme]),
    }
    return table | draw(one_of({}, {"random_max_seconds": 1}, {"random_max_seconds": 90}))


@st.composite
def choices_for(draw, table):
    """Any mix of the choices, with bounds on the random end that suit the table."""
    choices = draw(one_of({}, {}, {"random_max_seconds": 2}, {"random_max_seconds": 28}))
    longest = (table | choices).get("random_max_seconds", table["extension_seconds"])
    return choices | {
        "tie_break": draw(tie_breaks),
        "participation": draw(one_of("limit", "fill")),
        "first_year": draw(first_years),
        "random_min_seconds": draw(one_of(0, 0, 1, longest // 2, longest)),
    }


# Few prices and sizes, so that ties are the usual case. Prices are in ticks, sizes in lots.
sides = one_of("buy", "sell")
ticks = one_of(0, 0, 0, 1, 1, -1, -1, 2, -3)
lots = one_of(1, 1, 2, 3)
picks = st.integers(0, 11)
batches = st.lists(st.tuples(sides, ticks, lots), min_size=1, max_size=3)
# Mostly the clock stands. Otherwise it goes to the next edge, or to a millisecond either side.
moves = one_of(*[None] * 9, -1, 0, 1)
instruments = st.lists(
    st.tuples(
        one_of(0, 1, 3, 4, 6, 7, 12, 13, 24, 60, 130),  # months ahead
        one_of(None, None, "0", "0.0025", "-0.005", "0.01", "9", "-9"),  # reference
        one_of(None, None, 1, 1000),  # random_ms, unless the shortest draw is longer
    ),
    min_size=1,
    max_size=4,
    unique_by=lambda terms: terms[0],
)


class ClosingCall(RuleBasedStateMachine):
    def __init__(self, tables, reached):
        super().__init__()
        self.tables, self.reached, self.session = tables, reached, None

    @initialize(data=st.data(), date=dates, listed=instruments, seed=picks, carried=batches)
    def choose(self, data, date, listed, seed, carried):
        self.table = data.draw(self.tables)
        self.choices = data.draw(choices_for(self.table))
        self.rules = self.table | self.choices
        later = data.draw(one_of(0, 0, 24, 48))  # so that the nearest maturity is in another year
        shortest = 1000 * self.rules["random_min_seconds"]
        listed = [
            Instrument(
                symbol_ahead(self.rules["product"], date, later + ahead),
                reference,
                random_ms=ms and max(ms, shortest),
            )
            for ahead, reference, ms in listed
        ]
        self.day = {"date": date, "instruments": listed, "seed": seed}
        self.open()
        self.enter(None, 0, carried)
        self.now = NOON - data.draw(one_of(0, 0, 1, 1000, 1001, 180_000, 180_000, 180_001))
        self.wait(None)

    def open(self):
        self.model = naive.Session(self.rules, start=NOON, **self.day)
        self.session = Session(
            from_table(self.table), start=naive.clock(NOON), choices=self.choices, **self.day
        )
        self.phases = dict.fromkeys(self.model.maturities, "pre_call")
        self.now, self.orders = NOON - 200_000, 0

    # Invariants

    def states_agree(self):
        """Checked after each request and each wait."""
        for symbol, maturity in self.model.maturities.items():
            assert self.session.state(symbol) == maturity.state()

    @invariant()
    def what_the_proofs_rest_on_holds(self):
        """The theorems' own predicates, on the running engine and its real containers."""
        for call in self.session._engine.calls.values():
            if call.phase != "closed":
                resting = enumerate(call.book.orders.values())
                orders = {
                    o.id: PlacedOrder(o.side, o.price, o.quantity, time) for time, o in resting
                }
                assert is_as_defined(call, orders)
                book = Listed(orders.values())
                for level in call.book.curves.ladder.values():
                    assert level.bids + level.asks > 0 or level is call.book.curves.here
                    assert (level.bids, level.asks) == (
                        book.at("buy", level.price),
                        book.at("sell", level.price),
                    )
                for side in SIDES:
                    queue = [orders[order.id] for order in call.book.by_priority(side)]
                    passed = accumulate((order.quantity for order in queue), initial=0)
                    assert [*map(book.ahead, queue), book.total(side, whole)] == list(passed)

    # Steps

    @rule(move=one_of(-1, 0, 1))
    def wait(self, move):
        self.move(move)
        self.model.advance(self.now)
        self.compare(self.session.advance(naive.clock(self.now)))
        self.states_agree()

    @rule(move=moves, pick=picks, orders=batches)
    def enter(self, move, pick, orders):
        maturity = self.aim(move, pick)
        for side, price, size in orders:
            self.new(maturity, side, price, size)

    @rule(pick=picks, side=sides, sizes=st.tuples(lots, lots, lots, lots), which=picks)
    def jump_a_queue(self, pick, side, sizes, which):
        """Three orders share a counterpart. Improving one changes some fills, or nothing at all.

        Where only a fill locks an order, the last may first shrink, which its queue must count.
        """
        maturity = self.aim(None, pick)
        price = int((maturity.fixing.price or 0) / maturity.tick)
        self.new(maturity, "sell" if side == "buy" else "buy", price, sizes[0] + 1)
        queue = [self.new(maturity, side, price, size) for size in sizes[1:]]
        if sizes[-1] > 1 and self.rules["participation"] == "fill":
            self.send("amend", maturity.symbol, queue[-1], quantity=self.lot())
        self.move(0)
        better = (price + (1 if side == "buy" else -1)) * maturity.tick
        self.send("amend", maturity.symbol, queue[which % 3], price=better)

    @rule(
        move=moves,
        pick=picks,
        which=picks,
        by_ticks=one_of(None, 0, 1, -1, 2, -2),
        by_lots=one_of(None, None, 0, 1, -1),
    )
    def amend(self, move, pick, which, by_ticks, by_lots):
        maturity = self.aim(move, pick)
        order = self.target(maturity, which)
        price = None if by_ticks is None else order.price + by_ticks * maturity.tick
        quantity = None if by_lots is None else order.quantity + by_lots * self.lot()
        self.send("amend", maturity.symbol, order.id, price=price, quantity=quantity)

    @rule(move=moves, pick=picks, which=picks)
    def cancel(self, move, pick, which):
        maturity = self.aim(move, pick)
        self.send("cancel", maturity.symbol, self.target(maturity, which).id)

    @rule(
        kind=one_of("new", "amend", "cancel"),
        pick=picks,
        id=one_of("o1", "o2", "spare"),
        price=one_of("0", "0.0001"),
        quantity=one_of(300, 10, 1, 0, -300),
    )
    def blunder(self, kind, pick, id, price, quantity):
        """Several faults at once, on any maturity, test which reason comes first."""
        symbols = [*self.model.maturities] * 2 + ["DI1F30"]
        terms = {} if kind == "cancel" else {"price": Decimal(price), "quantity": quantity}
        side = {"side": "buy"} if kind == "new" else {}
        self.send(kind, symbols[pick % len(symbols)], id, **side, **terms)

    def teardown(self):
        if self.session and sys.exception() is None:
            self.model.finish()
            self.compare(self.session.finish())
            self.states_agree()

    # Aiming

    def move(self, offset):
        if offset is None:
            return
        edges = [NOON, NOON - naive.milliseconds(self.rules["cancel_before_call"])]
        for maturity in self.model.running():
            edges += [maturity.ends, maturity.ends - 1000 * self.rules["window_seconds"]]
            if isinstance(seconds := self.rules["cancel_participating"], int):
                edges.append(maturity.opened + 1000 * seconds)
        self.now = min((e + offset for e in edges if e + offset > self.now), default=self.now)

    def aim(self, move, pick):
        """A maturity that is open at the new time, if there is one."""
        if set(self.phases.values()) == {"closed"}:  # play the day again, rather than waste steps
            self.teardown()
            self.open()
            self.now = NOON
        self.move(move)
        self.model.advance(self.now)
        choices = self.model.running() or [*self.model.maturities.values()]
        return choices[pick % len(choices) if pick > 7 else 0]  # one deep book beats several thin

    def target(self, maturity, which):
        orders = maturity.orders or [Order("buy", Decimal(0), self.lot(), "gone")]
        return orders[which % len(orders)]

    def lot(self):
        return self.rules["lot_before_call" if self.now < NOON else "lot"]

    # Comparing

    def new(self, maturity, side, price, size):
        self.orders += 1
        id, price, quantity = f"o{self.orders}", price * maturity.tick, size * self.lot()
        self.send("new", maturity.symbol, id, side=side, price=price, quantity=quantity)
        return id

    def send(self, kind, symbol, id, **terms):
        self.model.request(self.now, kind, symbol, id, **terms)
        self.compare(getattr(self.session, kind)(naive.clock(self.now), symbol, id, **terms))
        self.states_agree()

    def compare(self, events):
        assert [uncited(event) for event in events] == self.model.events
        self.model.events.clear()
        for event in events:
            if isinstance(event, Rejected):
                self.reached.add(event.reason)
            elif isinstance(event, Purged) and self.phases[event.symbol] == "pre_call":
                self.reached.add(("pre_call", "pre_call"))
            elif isinstance(event, Phase):
                self.reached.add((self.phases[event.symbol], event.phase))
                self.phases[event.symbol] = event.phase
                if event.cause:
                    self.reached.add(event.cause.condition)


def uncited(event):
    citations = {"rule", "clause", "reading"}.intersection(event.__struct_fields__)
    return replace(event, **dict.fromkeys(citations))


def test_the_engine_agrees_with_the_naive_model_everywhere():
    reached = set()
    shipped = [st.just(shipped_table(name)) for name in RULE_SETS]
    for tables in shipped + [generated_tables(scheme) for scheme in schemes]:
        run_state_machine_as_test(
            lambda tables=tables: ClosingCall(tables, reached),
            settings=settings(max_examples=40, stateful_step_count=30),
        )
    transitions = {(source, dest) for _, source, dest, *_ in TRANSITIONS}
    assert len(transitions) == len(TRANSITIONS), "two rows look the same from outside"
    assert reached == {*transitions, *get_args(Reason), *get_args(Condition)}

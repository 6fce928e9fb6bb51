"""One maturity's call: its requests, its extensions and its close."""

from typing import Annotated, Self, get_args

from b3call.spec.lifecycle import Change, Trigger
from b3call.spec.maturity import Maturity
from b3call.spec.orders import Indication
from b3call.spec.rules import Rules
from b3call_proofs.kernel.paths import choose, once
from b3call_proofs.kernel.refinement import Definition, Proved, new, operation
from b3call_proofs.kernel.terms import (
    Either,
    Opaque,
    Term,
    all_of,
    any_of,
    iff,
    implies,
    is_none,
    ite,
    not_,
    number,
    truth,
)
from b3call_proofs.kernel.theorem import given
from b3call_proofs.refinement.definitions.admission import (
    Admission,
    OffTick,
    OrderRequest,
    any_arguments,
)
from b3call_proofs.refinement.definitions.any_book import WithOrder
from b3call_proofs.refinement.definitions.book import DefinedBook, entry
from b3call_proofs.refinement.definitions.by_id import THE_ID
from b3call_proofs.refinement.definitions.fixing import (
    Figures,
    TieBreak,
    reports,
    same_figures,
    same_price,
    tie_break_of,
)
from b3call_proofs.symbolic.orders import PlacedOrder, any_order, greatest
from b3call_proofs.symbolic.unknowns.domains import SideWord, Stage, TriggerWord
from b3call_proofs.symbolic.unknowns.lists import extreme, select, size
from b3call_proofs.symbolic.unknowns.reporter import Events
from b3call_proofs.symbolic.unknowns.rules import (
    in_range,
    longest_draw,
    shortest_draw,
    unknown_rules,
)
from b3call_proofs.symbolic.unknowns.values import SIDES, Int, any_value, require_types

EARLIER_CHANGE = Change._make(Opaque(f"an earlier change's {part}") for part in Change._fields)


def any_maturity(name: str) -> Term:
    return any_value(name, Maturity)


def is_drawn(rules: Term, random_ms: Term) -> Term:
    return all_of(random_ms >= shortest_draw(rules), random_ms <= longest_draw(rules))


def other_orders() -> list[PlacedOrder]:
    """Any bid and any offer. The proofs hold for every one, so also for one whose fill changes."""
    return once("other orders", lambda: [any_order(f"another {side}", side) for side in SIDES])


class DefinedCall(Definition):
    exposes = ("symbol", "block", "phase", "is_running", "ends", "theoretical")

    @operation()
    def __init__(
        self,
        rules: Annotated[Term, unknown_rules],
        maturity: Annotated[Term, any_maturity],
        block: Int,
        start: Int,
        report: Annotated[Term, lambda _: Events()],
    ) -> None:
        require_types((rules, maturity, block, start, report), Rules, Maturity, int, int, Events)
        given(in_range(rules), is_drawn(rules, maturity.random_ms))
        self.rules, self.block, self.start, self.report = rules, block, start, report
        self.symbol, self.reference = maturity.symbol, maturity.reference
        self.random_ms = maturity.random_ms
        self.phase: Term = "pre_call"
        self.opened: Term = 0
        self.ends: Term = 0
        self.book = new(DefinedBook)
        self.theoretical = Indication(price=None, quantity=0, imbalance=0)
        self.changed: Term = False  # whether a condition has changed since the call opened
        self.last_change: Term = 0  # and when one last did
        self.cause: Term = None  # the first change in this phase's window

    @classmethod
    def any(
        cls, operation: str, rules: Term = None, start: Term = None, report: Term = None
    ) -> Self:
        if rules is None:
            rules, start, report = unknown_rules(), number("the start"), Events()
        call = cls(rules, any_maturity("the maturity"), number("its block"), start, report)
        call.phase, call.book = any_value("its phase", Stage), Proved(DefinedBook.any(operation))
        call.opened, call.ends = number("it opened at"), number("its phase ends at")
        call.theoretical = any_value("the theoretical", Indication)
        call.changed, call.last_change = truth("it has changed"), number("its last change")
        call.cause = Either((truth("it has a cause"), EARLIER_CHANGE), otherwise=None)
        return call

    @property
    def waiting(self) -> Term:
        return self.phase == "pre_call"

    @property
    def closed(self) -> Term:
        return self.phase == "closed"

    @property
    def is_running(self) -> Term:
        return not_(any_of(self.waiting, self.closed))

    @property
    def may_extend(self) -> Term:
        return any_of(self.phase == "call", self.phase == "extension_1")

    @property
    def tie(self) -> TieBreak:
        return tie_break_of(self.reference, self.rules.tie_break)

    @property
    def orders(self) -> Term:
        return self.book.defined.all

    @property
    def figures(self) -> Term:
        return self.orders.fixing(self.tie)

    def in_window(self, time: Term) -> Term:
        return time >= self.ends - 1000 * self.rules.window_seconds

    def changed_in_window(self) -> Term:
        return all_of(self.changed, self.in_window(self.last_change))

    def invariant(self) -> Term:
        book, curves, figures = self.book.defined, self.book.curves.defined, self.figures
        current = all_of(
            book.untraded,
            reports(self.theoretical, figures),
            all_of(curves.settled, curves.quantity == figures.quantity),
        )
        unopened = all_of(figures.quantity == 0, not_(self.changed), is_none(self.cause))
        return all_of(
            book.invariant(),
            implies(not_(self.closed), current),
            implies(self.waiting, unopened),
            implies(self.is_running, self.on_schedule()),
        )

    def on_schedule(self) -> Term:
        call, extension = 1000 * self.rules.call_seconds, 1000 * self.rules.extension_seconds
        extended = ite(self.phase == "extension_1", extension, extension + self.random_ms)
        return all_of(
            self.ends == self.opened + call + ite(self.phase == "call", 0, extended),
            implies(self.changed, self.last_change < self.ends),
            implies(self.may_extend, iff(not_(is_none(self.cause)), self.changed_in_window())),
        )

    # Requests

    @operation(any_arguments("new", THE_ID))
    def new(self, now: Term, id: Term, side: Term, price: Term, quantity: Term) -> None:
        require_types((now, side, price, quantity), int, SideWord, int | OffTick, int)
        self._request(id, OrderRequest("new", now, side, price, quantity))

    @operation(any_arguments("amend", THE_ID))
    def amend(self, now: Term, id: Term, price: Term, quantity: Term) -> None:
        require_types((now, price, quantity), int, int | OffTick | None, int | None)
        self._request(id, OrderRequest("amend", now, None, price, quantity))

    @operation(any_arguments("cancel", THE_ID))
    def cancel(self, now: Term, id: Term) -> None:
        require_types((now,), int)
        self._request(id, OrderRequest("cancel", now))

    def is_current_at(self, now: Term) -> Term:
        """R7: a phase that ends at this instant has ended before any request at it."""
        return implies(self.is_running, now < self.ends)

    def _request(self, id: Term, asked: OrderRequest) -> None:
        given(id is THE_ID, self.is_current_at(asked.now))
        admission, about = Admission(self, asked), (asked.now, self.symbol, id, asked.kind)
        reason = admission.reason()
        if not is_none(reason):
            self.report.rejected(*about, reason, self.phase)
            return
        orders, figures = self.orders, self.figures
        self._apply(asked, admission.price, admission.quantity)
        self.report.accepted(*about)
        self.theoretical = self.book.curves.theoretical(self.reference, self.rules.tie_break)
        if not same_figures(figures, self.figures):
            self.report.theoretical(asked.now, self.symbol, self.theoretical)
        self._note(asked, self.what_changed(orders, figures))

    def _apply(self, asked: OrderRequest, price: Term, quantity: Term) -> None:
        if asked.side:
            self.book.add(entry(PlacedOrder(asked.side, price, quantity, 0), asked.now))
        elif asked.kind == "amend":
            self.book.amend(self.book.orders[THE_ID], price, quantity, asked.now)
        else:
            self.book.remove(self.book.orders[THE_ID])

    def what_changed(self, orders: WithOrder, figures: Figures) -> Term:
        """The first of B3's four conditions that is no longer as it was, or None."""
        now, now_figures = self.orders, self.figures

        def fill_changed(old: PlacedOrder, new: PlacedOrder) -> Term:
            return orders.fill(old, figures.quantity) != now.fill(new, now_figures.quantity)

        others = (
            all_of(is_another(orders, now, each), fill_changed(each, each))
            for each in other_orders()
        )
        return Either(
            (not_(same_price(figures, now_figures)), "price"),
            (figures.quantity != now_figures.quantity, "quantity"),
            (figures.imbalance != now_figures.imbalance, "imbalance"),
            (any_of(fill_changed(orders.order, now.order), *others), "fill"),
            otherwise=None,
        )

    def _note(self, asked: OrderRequest, condition: Term) -> None:
        changed = not_(is_none(condition))
        change = Change(time=asked.now, id=THE_ID, request=asked.kind, condition=condition)
        is_first = all_of(changed, is_none(self.cause), self.in_window(asked.now))
        self.cause = Either((is_first, change), otherwise=self.cause)
        latest = ite(self.changed, greatest(self.last_change, asked.now), asked.now)
        self.last_change = ite(changed, latest, self.last_change)
        self.changed = any_of(self.changed, changed)

    # Time

    @operation(lambda _: (choose("trigger", *get_args(TriggerWord)), number("now")))
    def trigger(self, name: Trigger, now: Term) -> Term:
        """True if anything happened."""
        require_types((name, now), TriggerWord, int)
        if name == "expire":
            given(self.is_running, now == self.ends)
            extends = all_of(self.may_extend, self.changed_in_window())
            if extends:
                self._extend(now)
            else:
                self._close(now)
            return True
        given(self.waiting)
        if name == "open":
            self.phase, self.opened = "call", now
            self.ends = now + 1000 * self.rules.call_seconds
            self._announce(now, None)
            return True
        if self.rules.purge_before_call:
            self._purge(now)
        return self.rules.purge_before_call

    def _extend(self, now: Term) -> None:
        if self.phase == "call":
            self.phase, self.ends = "extension_1", now + 1000 * self.rules.extension_seconds
        else:
            self.phase, self.ends = "extension_2", now + self.random_ms
        if self.rules.announce_extensions:
            self.report.news(now, "extension", [self.symbol])
        self._announce(now, self.cause)
        self.cause = None

    def _announce(self, now: Term, cause: Term) -> None:
        self.report.phase(now, self.symbol, self.phase, self.block, self.announced_end(), cause)

    def _close(self, now: Term) -> None:
        price, quantity = self.theoretical.price, self.theoretical.quantity
        self.phase = "closed"
        self._announce(now, None)
        if quantity > 0:
            self.report.trades(now, self.symbol, price, self.book.uncross(quantity))
        left = self.resting()
        bids = select(left, lambda order: order.price, where=lambda order: order.side == "buy")
        asks = select(left, lambda order: order.price, where=lambda order: order.side == "sell")
        best = extreme("max", bids, "best bid"), extreme("min", asks, "best offer")
        outcome = Either(
            (quantity > 0, "fixing"),
            (size(left, "the number of orders left") > 0, "orders_only"),
            otherwise="arbitrated",
        )
        best_bid, best_ask = (each.or_else(None) for each in best)
        self.report.result(now, self.symbol, outcome, price, quantity, best_bid, best_ask, left)
        if self.rules.purge_after_call:
            self._purge(now)

    def _purge(self, now: Term) -> None:
        self.report.purged(now, self.symbol, self.resting())
        self.book = new(DefinedBook)

    # What can be asked of it

    @operation()
    def announced_end(self) -> Term:
        """R8: the random end is never told."""
        return Either((self.may_extend, self.ends), otherwise=None)

    @operation()
    def resting(self) -> Term:
        return select(self.book.orders.values(), where=lambda order: order.quantity > 0)


def is_another(before: WithOrder, after: WithOrder, order: PlacedOrder) -> Term:
    """It rests before a request and after it, and is not the order that the request names."""
    return all_of(before.rest.holds(order), before.holds(order), after.holds(order))

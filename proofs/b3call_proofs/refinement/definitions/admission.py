"""Why a request is rejected."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, get_args

from b3call.spec.orders import Request, Resting, Side
from b3call_proofs.kernel.paths import choose
from b3call_proofs.kernel.refinement import operation
from b3call_proofs.kernel.terms import (
    Either,
    Opaque,
    Term,
    all_of,
    any_of,
    is_none,
    ite,
    not_,
    number,
)
from b3call_proofs.kernel.theorem import assume
from b3call_proofs.refinement.definitions.any_book import NO_ORDER
from b3call_proofs.refinement.definitions.book import entry
from b3call_proofs.refinement.definitions.fixing import reaches_the_price
from b3call_proofs.symbolic.orders import any_order, other_side, reaches
from b3call_proofs.symbolic.unknowns.domains import RequestWord
from b3call_proofs.symbolic.unknowns.rules import allows
from b3call_proofs.symbolic.unknowns.values import (
    any_number_or_none,
    any_side,
    number_in,
    require_types,
)

REQUESTS: tuple[Request, ...] = get_args(RequestWord)


class OffTick(Opaque):
    """Any fraction of ticks that is not a whole number."""

    interface = ("numerator", "denominator")

    def __init__(self) -> None:
        super().__init__("a price between ticks")
        self.numerator, self.denominator = number("its numerator"), number("its denominator")
        assume(self.denominator > 1)


class OrderRequest(NamedTuple):
    """A request. What an amendment leaves out is None."""

    kind: Request
    now: Term
    side: Side | None = None
    price: Term = None
    quantity: Term = None

    @property
    def terms(self) -> tuple[Term, ...]:
        """Its arguments after the id."""
        if self.kind == "new":
            return self.side, self.price, self.quantity
        if self.kind == "amend":
            return self.price, self.quantity
        return ()


def any_request(*kinds: Request) -> OrderRequest:
    kind, now = choose("request", *kinds or REQUESTS), number("its time")
    is_off_tick = kind != "cancel" and choose("its price is between ticks", False, True)
    return with_any_terms(kind, now, is_off_tick)


def any_arguments(kind: Request, *names: Opaque) -> Callable[[Term], tuple[Term, ...]]:
    """For the operation that takes such a request: its time, what it names, and its terms."""

    def arguments(_: Term) -> tuple[Term, ...]:
        asked = any_request(kind)
        return asked.now, *names, *asked.terms

    return arguments


def with_any_terms(kind: Request, now: Term, is_off_tick: bool = False) -> OrderRequest:
    if kind == "cancel":
        return OrderRequest(kind, now)
    any_term = any_number_or_none if kind == "amend" else number
    price = OffTick() if is_off_tick else any_term("the price asked")
    quantity = any_term("the quantity asked")
    side = any_side("its side") if kind == "new" else None
    return OrderRequest(kind, now, side, price, quantity)


def _any_amendment() -> tuple[Term, ...]:
    return entry(any_order("the order"), number("since when it rests")), *any_request("amend").terms


@operation(_any_amendment)
def amended(order: Term, price: Term, quantity: Term) -> tuple[Term, Term]:
    require_types((order, price, quantity), Resting, int | OffTick | None, int | None)
    return asked_for(order, price, quantity)


def asked_for(order: Term, price: Term, quantity: Term) -> tuple[Term, Term]:
    """What a request leaves out stays as it is."""
    if not isinstance(price, OffTick):
        price = ite(is_none(price), order.price, number_in(price))
    return price, ite(is_none(quantity), order.quantity, number_in(quantity))


class Admission:
    """The questions that decide a request, each judged on the call as it stood before it."""

    def __init__(self, call: Term, asked: OrderRequest) -> None:
        self.call, self.rules, self.kind, self.now = call, call.rules, asked.kind, asked.now
        self.book = call.book.defined
        self.order = self.book.order or NO_ORDER
        self.side = asked.side or self.order.side
        self.price, self.quantity = asked_for(self.order, asked.price, asked.quantity)

    def reason(self) -> Term:
        """The first reason that applies, or None."""
        return Either(*self._objections(), otherwise=None)

    def _objections(self) -> Iterator[tuple[Term, str]]:
        yield not_(self.is_open()), "not_open"
        if self.kind == "new":
            yield self.is_resting(), "duplicate_id"
        else:
            yield not self.is_resting(), "unknown_order"
        if self.kind != "cancel":
            yield not self.on_tick(), "off_tick"
            yield not_(self.in_lots()), "bad_lot"
        early = self.before_start()
        if self.kind != "new":
            yield all_of(early, not_(self.in_cancel_window())), "outside_cancel_window"
        if self.kind != "cancel" and self.on_tick():
            yield all_of(early, self.would_cross()), "would_cross"
        held = all_of(not_(early), self.participates())
        if self.kind == "cancel":
            yield all_of(held, not_(self.may_withdraw())), "cancel_locked"
        if self.kind == "amend" and self.on_tick():
            yield all_of(held, not_(self.no_worse())), "amend_locked"

    def is_open(self) -> Term:
        return any_of(self.call.is_running, all_of(self.call.waiting, self.now < self.call.start))

    def before_start(self) -> Term:
        return self.call.waiting

    def is_resting(self) -> bool:
        return self.book.order is not None

    def on_tick(self) -> bool:
        return not isinstance(self.price, OffTick)

    def in_lots(self) -> Term:
        early = self.quantity % self.rules.lot_before_call
        left_over = ite(self.before_start(), early, self.quantity % self.rules.lot)
        return all_of(self.quantity >= 1, left_over == 0)

    def in_cancel_window(self) -> Term:
        window = self.rules.cancel_before_call
        return allows(window, self.call.start - self.now <= 1000 * number_in(window))

    def would_cross(self) -> Term:
        return self.book.all.curve(other_side(self.side), self.price) > 0

    def participates(self) -> Term:
        figures, by_fill = self.call.figures, self.rules.participation == "fill"
        return any_of(
            all_of(by_fill, self.book.all.fill(self.order, figures.quantity) > 0),
            all_of(not_(by_fill), reaches_the_price(self.order, figures)),
        )

    def may_withdraw(self) -> Term:
        allowed = self.rules.cancel_participating
        return allows(allowed, self.now - self.call.opened < 1000 * number_in(allowed))

    def no_worse(self) -> Term:
        as_good = reaches(self.order.side, self.price, self.order.price)
        return all_of(as_good, self.quantity >= self.order.quantity)

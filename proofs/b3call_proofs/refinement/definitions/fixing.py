"""The theoretical price, quantity and imbalance of a book."""

from typing import NamedTuple

from b3call.spec.orders import Indication
from b3call_proofs.kernel.refinement import operation
from b3call_proofs.kernel.terms import (
    Either,
    Term,
    all_of,
    any_of,
    iff,
    implies,
    is_none,
    ite,
    named,
    not_,
    number,
    truth,
)
from b3call_proofs.kernel.theorem import given
from b3call_proofs.symbolic.orders import Orders, PlacedOrder, greatest, least, reaches
from b3call_proofs.symbolic.unknowns.values import Int, IntOrNone, number_in, require_types


class TieBreak(NamedTuple):
    """The reference price, if one is known, and whether the least imbalance comes first."""

    known: Term
    price: Term
    least_imbalance: Term = False


def tie_break_of(reference: Term, choice: Term) -> TieBreak:
    return TieBreak(not_(is_none(reference)), number_in(reference), choice == "least_imbalance")


def any_tie_break(_: str = "") -> TieBreak:
    known, by_imbalance = truth("there is a reference"), truth("tie_break is 'least_imbalance'")
    return TieBreak(known, number("the reference"), by_imbalance)


class Figures(NamedTuple):
    """A fixing. `low` and `high` bound the clearing prices. With no trade they mean nothing."""

    price: Term
    quantity: Term
    imbalance: Term
    low: Term
    high: Term

    def indication(self) -> Indication:
        price: Term = Either((self.quantity > 0, self.price), otherwise=None)
        return Indication(price=price, quantity=self.quantity, imbalance=self.imbalance)


def imbalance_at(book: Orders, price: Term) -> Term:
    return book.demand(price) - book.supply(price)


def is_fixing(book: Orders, tie: TieBreak, figures: Figures) -> Term:
    """A test at a few prices. The theorems on the fixing show what follows at every price."""
    price, quantity, imbalance, low, high = figures
    crossed = all_of(
        imbalance == imbalance_at(book, price),
        all_of(book.balances(low), book.demand(low) > book.better("sell", low)),
        all_of(book.balances(high), book.supply(high) > book.better("buy", high)),
        _is_chosen(price, tie, *_candidates(book, tie, low, high)),
    )
    return all_of(
        book.balances(price),
        quantity == book.trades(price),
        implies(quantity > 0, crossed),
        implies(quantity == 0, imbalance == 0),
    )


def _candidates(book: Orders, tie: TieBreak, low: Term, high: Term) -> tuple[Term, Term]:
    """R1. Between the two ends demand equals supply, so only an end can be passed over."""
    at_low, at_high = abs(imbalance_at(book, low)), abs(imbalance_at(book, high))
    smallest = ite(high - low > 1, 0, least(at_low, at_high))
    return (
        ite(all_of(tie.least_imbalance, at_low > smallest), low + 1, low),
        ite(all_of(tie.least_imbalance, at_high > smallest), high - 1, high),
    )


def _is_chosen(price: Term, tie: TieBreak, first: Term, last: Term) -> Term:
    """R1 and R2: the candidate nearest the reference or, with none, the middle one."""
    nearest = all_of(
        implies(price < tie.price, price == last), implies(price > tie.price, price == first)
    )
    middle = any_of(2 * price == first + last, 2 * price == first + last + 1)
    return all_of(
        all_of(first <= price, price <= last),
        implies(tie.known, nearest),
        implies(not_(tie.known), middle),
    )


@operation()
def chosen_price(low: Int, high: Int, reference: IntOrNone) -> Term:
    """The same, as a formula."""
    require_types((low, high, reference), int, int, int | None)
    given(low <= high)
    nearest = greatest(low, least(high, number_in(reference)))
    return named(ite(is_none(reference), (low + high + 1) // 2, nearest))


def reaches_the_price(order: PlacedOrder, figures: Figures) -> Term:
    return all_of(figures.quantity > 0, reaches(order.side, order.price, figures.price))


def same_price(a: Figures, b: Figures) -> Term:
    """Or no price in either."""
    return all_of(iff(a.quantity > 0, b.quantity > 0), implies(a.quantity > 0, a.price == b.price))


def same_figures(a: Figures, b: Figures) -> Term:
    return all_of(same_price(a, b), a.quantity == b.quantity, a.imbalance == b.imbalance)


def reports(indication: Indication, figures: Figures) -> Term:
    """The theoretical price, quantity and imbalance that were published are these."""
    return all_of(
        iff(is_none(indication.price), figures.quantity == 0),
        implies(figures.quantity != 0, number_in(indication.price) == figures.price),
        indication.quantity == figures.quantity,
        indication.imbalance == figures.imbalance,
    )


def is_balanced(book: Orders, indication: Indication) -> Term:
    """It is the book's at some clearing price, whichever the tie-break picked."""
    price, absent = number_in(indication.price), is_none(indication.price)
    clears = all_of(
        book.balances(price),
        indication.quantity == book.trades(price),
        indication.imbalance == imbalance_at(book, price),
    )
    return all_of(implies(absent, indication.quantity == 0), implies(not_(absent), clears))

"""The theoretical price and quantity, in any state that the engine can reach."""

from typing import Annotated

from b3call_proofs.kernel.terms import Term, all_of, any_of, implies, not_
from b3call_proofs.kernel.theorem import given, then, theorem
from b3call_proofs.refinement.definitions.fixing import imbalance_at, reaches_the_price
from b3call_proofs.refinement.definitions.orders import any_order
from b3call_proofs.refinement.lemmas.fixing import Auction, all_is_lawful
from b3call_proofs.symbolic.unknowns.values import Int
from b3call_proofs.theorems.whole_engine import any_session


def _any_auction(_: str) -> Auction:
    """The book of any maturity that has not closed, and the figures that were published for it."""
    call = any_session().call.defined
    given(not_(call.closed))
    all_is_lawful()
    return Auction(call.orders, call.tie, call.figures)


AnyAuction = Annotated[Auction, _any_auction]


@theorem("fixing")
def no_price_trades_more(auction: AnyAuction, other: Int) -> None:
    """The theoretical price trades the theoretical quantity, and no price trades more."""
    book, _, figures = auction
    then("its price trades it", book.trades(figures.price) == figures.quantity)
    then("no price trades more", book.trades(other) <= figures.quantity)


@theorem("tie_break", "reference")
def the_price_is_the_clearing_tick_nearest_the_reference(auction: AnyAuction, other: Int) -> None:
    """Of the prices that trade the most and fill every better order (with `least_imbalance`, those
    of them with the least imbalance), the theoretical price is the nearest to the reference, or the
    middle one if there is no reference."""
    book, tie, (price, quantity, imbalance, *_) = auction
    given(quantity > 0)

    def is_as_good(tick: Term) -> Term:
        as_balanced = abs(imbalance_at(book, tick)) <= abs(imbalance)
        return all_of(book.clears(tick, quantity), implies(tie.least_imbalance, as_balanced))

    then("it clears", all_of(book.clears(price, quantity), imbalance == imbalance_at(book, price)))
    least = abs(imbalance) <= abs(imbalance_at(book, other))
    then("its imbalance is least", least, all_of(tie.least_imbalance, book.clears(other, quantity)))
    rival = all_of(is_as_good(other), other != price)
    is_nearer = abs(price - tie.price) < abs(other - tie.price)
    then("it is nearest", is_nearer, when=all_of(rival, tie.known))
    # Each rival has its mirror image across the price, but for one more below it.
    mirror = 2 * price - other
    is_middle = any_of(is_as_good(mirror), all_of(other < price, is_as_good(mirror - 1)))
    then("it is the middle, a half going up", is_middle, when=all_of(rival, not_(tie.known)))


@theorem("tie_break")
def the_tie_breaks_differ_by_at_most_a_tick(auction: AnyAuction) -> None:
    """On any book, the two tie-breaks give the same quantity and the same fills, at prices at most
    one tick apart."""
    book, tie, ours = auction
    theirs = book.fixing(tie._replace(least_imbalance=not_(tie.least_imbalance)))
    order = any_order("any order")
    filled = all_of(book.holds(order), book.fill(order, ours.quantity) > 0)
    then("the quantity, which decides every fill, is the same", theirs.quantity == ours.quantity)
    then("an order that fills admits the other price too", reaches_the_price(order, theirs), filled)
    then("the prices are close", abs(theirs.price - ours.price) <= 1, when=ours.quantity > 0)

"""Who trades at the close, and how much, in a book of any size."""

from b3call_proofs.kernel.loops import reachable
from b3call_proofs.kernel.terms import Term, all_of, any_of, number, pick
from b3call_proofs.kernel.theorem import given, then, theorem
from b3call_proofs.refinement.definitions.book import SideOf, Trades
from b3call_proofs.refinement.definitions.orders import PlacedOrder, any_order, reaches, sign
from b3call_proofs.refinement.lemmas.trades import AnyOrder
from b3call_proofs.symbolic.unknowns.values import SIDES
from b3call_proofs.theorems.fixing import AnyAuction

Progress = tuple[Term, Term]  # the sum of the trades so far, and of those that name one order


@theorem("fixing", "allocation")
def trades_add_up_and_keep_within_both_limits(auction: AnyAuction, order: AnyOrder) -> None:
    """The trades add up to the theoretical quantity, each within the limits of both its orders, and
    each order trades what those ahead of it leave."""
    book, _, (price, quantity, *_) = auction
    sides = [SideOf.the(side, book.rest, book.order) for side in SIDES]
    given(book.holds(order))

    def one_more(progress: Progress) -> Progress:
        (done, filled), size = progress, number("the trade's size")
        bid, ask = fronts = [any_order(f"the front {side}", side) for side in SIDES]
        given(Trades(sides[0], sides[1], quantity, done).is_next(bid, ask, size))
        limits = (reaches(each.side, each.price, price) for each in fronts)
        then("a trade is not empty, and is within both limits", all_of(size > 0, *limits))
        return done + size, filled + pick(_is(fronts[SIDES.index(order.side)], order), size, 0)

    def is_in_turn(progress: Progress) -> Term:
        done, filled = progress
        return all_of(done >= 0, done <= quantity, filled == book.fill(order, done))

    def anything() -> Progress:
        return number("traded"), number("filled")

    done, filled = reachable(lambda: (0, 0), one_more, anything, is_in_turn)
    then("it gets what those ahead leave", filled == book.fill(order, quantity), done == quantity)


def _is(one: PlacedOrder, other: PlacedOrder) -> Term:
    return all_of(one.price == other.price, one.time == other.time)


@theorem("allocation")
def fills_follow_price_then_time(auction: AnyAuction, first: AnyOrder) -> None:
    """An order trades only if every order of its side with a better price, or the same price and
    an earlier time, is filled in full."""
    book, _, figures = auction
    second = any_order("second", first.side)
    better = sign(first.side) * (first.price - second.price) > 0
    earlier = all_of(first.price == second.price, first.time < second.time)
    given(any_of(better, earlier), book.holds(first), book.holds(second))
    is_full = book.fill(first, figures.quantity) == first.quantity
    then("the first is full", is_full, when=book.fill(second, figures.quantity) > 0)


@theorem("fixing", "tie_break")
def what_is_left_does_not_cross(auction: AnyAuction) -> None:
    """After the trades, every bid with something left is below every offer with something left."""
    book, _, figures = auction
    bid, ask = orders = [any_order(f"a {side}", side) for side in SIDES]
    given(*map(book.holds, orders))
    both_left = all_of(*(book.fill(each, figures.quantity) < each.quantity for each in orders))
    then("the bid is lower", bid.price < ask.price, when=both_left)

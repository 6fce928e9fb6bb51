"""The real pairing, for any number of trades, and what follows for each order's fill."""

from typing import Annotated

from b3call.spec.pairing import Pairing, pair
from b3call_proofs.kernel.induction import Loop, invariants, reachable
from b3call_proofs.kernel.objects import build
from b3call_proofs.kernel.refinement import Representation, operation, refinement
from b3call_proofs.kernel.terms import Term, all_of, any_of, implies, ite, number
from b3call_proofs.kernel.theorem import given, rests_on, then, theorem
from b3call_proofs.refinement.definitions.any_book import instantiate
from b3call_proofs.refinement.definitions.book import BookSide, Trades
from b3call_proofs.refinement.lemmas.containers import the_containers_keep_their_promises
from b3call_proofs.refinement.lemmas.fixing import FixedBook
from b3call_proofs.refinement.lemmas.sums import AnyBook, any_book, sum_lemmas
from b3call_proofs.refinement.standins.queues import InPriority, make_ids_read_only
from b3call_proofs.symbolic.orders import PlacedOrder, any_order, sign, whole
from b3call_proofs.symbolic.unknowns.values import SIDES, Int, require_types

AnyOrder = Annotated[PlacedOrder, any_order]
Progress = tuple[Term, Term]  # the sum of the trades so far, and of those that name one order


def _any_sides() -> tuple[Term, ...]:
    book, traded = any_book("the book"), dict.fromkeys(SIDES, 0)
    sides = (InPriority(BookSide(side, book, None), traded, is_followed=True) for side in SIDES)
    return *sides, number("to trade")


@operation(_any_sides)
def defined_pair(bids: InPriority, asks: InPriority, quantity: Term) -> Trades:
    require_types((bids, asks, quantity), InPriority, InPriority, int)
    given(quantity > 0)
    for side, orders in zip(SIDES, (bids, asks), strict=True):
        given(orders.of.side == side, not orders.given, orders.traded[side] == 0)
        given(quantity <= orders.of.book.total(side, whole))
        orders.traded[side] = quantity
    return Trades(bids.of, asks.of, quantity, done=quantity)


class _Trading(Loop):
    """Each side has given up exactly what has traded, from its front."""

    def __init__(self, pairing: Term) -> None:
        require_types((pairing.bids, pairing.asks, pairing.left), InPriority, InPriority, int)
        self.bids, self.asks, self.total = pairing.bids, pairing.asks, pairing.left

    def expected(self, like: Term) -> Term:
        return self._with(like.left)

    def any_iteration(self) -> Term:
        self.bids.skip_ahead()
        self.asks.skip_ahead()
        return self._with(number("left to trade"))

    def _with(self, left: Term) -> Term:
        bids, asks = self.bids, self.asks
        pairs = Trades(bids.of, asks.of, self.total, done=self.total - left)
        fronts = {"buy": bids.front, "sell": asks.front}
        return build(Pairing, bids=bids, asks=asks, **fronts, left=left, pairs=pairs)

    def invariant(self, owner: Term) -> Term:
        done = self.total - owner.left
        return all_of(owner.left >= 0, *(_has_given(each, done) for each in (self.bids, self.asks)))

    def measure(self, owner: Term) -> list[Term]:
        return [owner.left]


def _has_given(orders: InPriority, done: Term) -> Term:
    left, had = orders.front.quantity, orders.given[-1][0].quantity
    return all_of(
        orders.only_the_front_is_left(), left >= 0, left <= had, orders.passed - left == done
    )


@refinement(pair, defined_pair, "fixing", "allocation")
def the_trades_are_as_defined() -> Representation:
    """Pairing ends, makes exactly the defined trades in their order, and leaves each order its
    quantity less its fill."""
    rests_on(the_containers_keep_their_promises)
    invariants()[Pairing] = _Trading
    make_ids_read_only()
    instantiate(sum_lemmas)
    return Representation()


@theorem("fixing", "allocation", "tie_break")
def no_order_is_overfilled_and_better_orders_fill(auction: FixedBook, order: AnyOrder) -> None:
    """No order's fill is more than its quantity; one priced better than the fixing fills in full,
    and one priced worse gets nothing."""
    book, _, (price, quantity, *_) = auction
    given(book.holds(order))
    filled, margin = book.fill(order, quantity), sign(order.side) * (order.price - price)
    then("it is not overfilled", all_of(filled >= 0, filled <= order.quantity))
    then("a better order fills", filled == order.quantity, when=all_of(quantity > 0, margin > 0))
    then("a worse order does not trade", filled == 0, when=any_of(quantity == 0, margin < 0))


@theorem("allocation")
def priority_makes_the_fills_unique(
    auction: FixedBook, order: AnyOrder, before: Int, own: Int, after: Int
) -> None:
    """Any allocation of the theoretical quantity that respects priority gives each order its
    defined fill.

    That allocation gives `own` to the order, `before` to those ahead and `after` to those behind.
    """
    book, _, figures = auction
    ahead = book.ahead(order)
    given(book.holds(order), before + own + after == figures.quantity)
    given(before >= 0, before <= ahead, own >= 0, own <= order.quantity, after >= 0)
    given(implies(own + after > 0, before == ahead), implies(after > 0, own == order.quantity))
    then("it is the defined fill", own == book.fill(order, figures.quantity))


@theorem("lot")
def trades_are_whole_lots(book: AnyBook, lot: Int, total: Int, done: Int, size: Int) -> None:
    """If the quantity to trade, what has traded, the two front orders and those ahead of them are
    all whole lots, so is the next trade."""
    bid, ask = (any_order(f"the front {side}", side) for side in SIDES)
    trades = Trades(BookSide("buy", book, None), BookSide("sell", book, None), total, done)
    given(lot > 0, trades.is_next(bid, ask, size))
    amounts = total, done, bid.quantity, ask.quantity, book.ahead(bid), book.ahead(ask)
    lots = [number("lots") for _ in amounts]
    given(*(amount == count * lot for amount, count in zip(amounts, lots, strict=True)))
    in_all, so_far, of_bid, of_ask, before_bid, before_ask = lots
    ends = in_all, before_bid + of_bid, before_ask + of_ask
    then("it is whole lots", any_of(*(size == (end - so_far) * lot for end in ends)))


@theorem("allocation")
def an_orders_trades_add_up_to_its_fill(book: AnyBook, total: Int, order: AnyOrder) -> None:
    """However many trades have been made, those that name an order add up to what the orders ahead
    of it leave of them all. No trade is empty."""
    sides = [BookSide(side, book, None) for side in SIDES]
    given(book.holds(order))

    def one_more(progress: Progress) -> Progress:
        (done, filled), size = progress, number("the trade's size")
        bid, ask = fronts = [any_order(f"the front {side}", side) for side in SIDES]
        given(Trades(sides[0], sides[1], total, done).is_next(bid, ask, size))
        then("a trade is not empty", size > 0)
        front = fronts[SIDES.index(order.side)]
        names_it = all_of(front.price == order.price, front.time == order.time)
        return done + size, filled + ite(names_it, size, 0)

    def is_in_turn(progress: Progress) -> Term:
        done, filled = progress
        return all_of(done >= 0, filled == book.fill(order, done))

    def anything() -> Progress:
        return number("traded"), number("filled")

    done, filled = reachable(lambda: (0, 0), one_more, anything, is_in_turn)
    then("it gets what those ahead leave", filled == book.fill(order, done))

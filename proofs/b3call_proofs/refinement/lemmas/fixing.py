"""The real `Curves`, on a book of any size, and what follows from the test of a fixing."""

from typing import Annotated, NamedTuple

from b3call.spec.containers import Ladder
from b3call.spec.curves import Curves, choose_price
from b3call.spec.maturity import nearest_tick
from b3call_proofs.kernel.induction import Loop, invariants
from b3call_proofs.kernel.objects import build
from b3call_proofs.kernel.paths import Unmodelled, once
from b3call_proofs.kernel.refinement import Representation, refinement
from b3call_proofs.kernel.terms import Term, all_of, function, iff, implies, not_, number
from b3call_proofs.kernel.theorem import given, outcome, require, rests_on, then, theorem
from b3call_proofs.refinement.definitions.any_book import Fixing, Sum, instantiate
from b3call_proofs.refinement.definitions.book import DefinedCurves
from b3call_proofs.refinement.definitions.fixing import (
    Figures,
    TieBreak,
    any_tie_break,
    chosen_price,
    is_balanced,
    is_fixing,
    reaches_the_price,
    reports,
)
from b3call_proofs.refinement.lemmas.containers import the_containers_keep_their_promises
from b3call_proofs.refinement.lemmas.sums import AnyBook, any_book, for_every_book, sum_lemmas
from b3call_proofs.refinement.standins.ladder import AnyLadder, AnyLevel
from b3call_proofs.symbolic.orders import (
    Orders,
    PlacedOrder,
    any_order,
    greatest,
    least,
    whole,
    willing,
)
from b3call_proofs.symbolic.unknowns.values import SIDES, Int, require_types
from b3call_proofs.under_proof import SPEC

AnyTieBreak = Annotated[TieBreak, any_tie_break]


def curves_at(book: Orders, cursor: Term) -> Term:
    """The real curves of a book, with the cursor at any price."""
    ladder = AnyLadder(book)
    above, below = (book.better(side, cursor) for side in SIDES)
    return build(Curves, ladder=ladder, here=ladder[cursor], bids_above=above, asks_below=below)


class _Walk(Loop):
    """The cursor moves, the totals stay right, and the excess of one side falls."""

    def __init__(self, curves: Term) -> None:
        require_types((curves.ladder, curves.here), AnyLadder, AnyLevel)
        self.book = curves.ladder.book

    def expected(self, like: Term) -> Term:
        return curves_at(self.book, like.here.price)

    def any_iteration(self) -> Term:
        return curves_at(self.book, number("the cursor"))

    def invariant(self, owner: Term) -> Term:
        return True

    def measure(self, owner: Term) -> list[Term]:
        book, price = self.book, owner.here.price
        too_many_bids = book.demand(price + 1) - book.supply(price)
        too_many_offers = book.supply(price - 1) - book.demand(price)
        return [greatest(0, greatest(too_many_bids, too_many_offers))]


@refinement(choose_price, chosen_price, "tie_break", "reference")
def a_price_is_chosen_as_defined() -> Representation:
    """From any range of prices, the engine takes the one nearest the reference or, with none, the
    middle one, a half going up."""
    return Representation()


@theorem("fixing", "tie_break", "reference")
def the_search_ends_at_the_fixing(book: AnyBook, tie: AnyTieBreak) -> Figures:
    """Every book has a fixing, under either tie-break: from any level the cursor's walk ends, and
    yields figures that pass the test of one."""

    def search() -> Figures:
        rests_on(the_containers_keep_their_promises)
        SPEC.use(a_price_is_chosen_as_defined)
        invariants()[Curves] = _Walk
        curves = curves_at(book, number("the cursor"))
        choice = "least_imbalance" if tie.least_imbalance else "reference"
        found = curves.theoretical(tie.price if tie.known else None, choice)
        if found.price is None:
            figures = Figures(curves.here.price, found.quantity, found.imbalance, 0, 0)
        else:
            figures = Figures(found.price, found.quantity, found.imbalance, *curves.interval())
        require("there is a price exactly when something trades", reports(found, figures))
        return figures

    figures = outcome(search, lambda: book.figures(tie))
    then("the figures are the book's fixing", is_fixing(book, tie, figures))
    return figures


def fixing_lemma(term: Sum | Fixing) -> None:
    if isinstance(term, Fixing):
        the_search_ends_at_the_fixing(*term)


def instantiate_all() -> None:
    """Tell the solver all that is known of each book and fixing, which is slow."""
    instantiate(sum_lemmas)
    instantiate(fixing_lemma)


def _ladders() -> list[AnyLadder]:
    return once("ladders", list)


def _the_only_ladder() -> AnyLadder:
    """A later one could start at any price, and so let the cursor's grow without limit."""
    if _ladders():
        raise Unmodelled("only the constructor may make a ladder, and only one")
    _ladders().append(AnyLadder())
    return _ladders()[0]


class _CurvesRepresentation(Representation):
    def of(self, defined: Term, like: Term = None) -> Term:
        return curves_at(defined.book, number("the cursor") if like is None else like.here.price)

    def invariant(self, defined: Term, real: Term) -> Term:
        book, cursor = defined.book, real.here.price
        clears = all_of(book.balances(cursor), book.trades(cursor) == defined.quantity)
        return implies(defined.settled, clears)

    def prepare(self, name: str, defined: Term, real: Term, arguments: tuple[Term, ...]) -> None:
        _ladders().append(real.ladder)
        if name == "change":
            _, price, _ = arguments
            real.ladder.requested.append(price)


@refinement(Curves, DefinedCurves, "fixing", "tie_break", "reference", "before_start")
def the_curves_are_as_defined() -> Representation:
    """From their constructor on, and through any changes, the running totals equal demand and
    supply, and give the defined fixing, clearing prices and test for crossing."""
    rests_on(the_containers_keep_their_promises)
    SPEC.replace(Ladder, _the_only_ladder)
    SPEC.use(a_price_is_chosen_as_defined)
    invariants()[Curves] = _Walk
    instantiate_all()
    return _CurvesRepresentation()


class Auction(NamedTuple):
    """A book, with the figures that the engine computes for it."""

    book: Term
    reference: TieBreak
    figures: Figures


def _any_fixed_book(_: str) -> Auction:
    book, tie = any_book("the book"), any_tie_break()
    return Auction(book, tie, the_search_ends_at_the_fixing(book, tie))


FixedBook = Annotated[Auction, _any_fixed_book]


@theorem("fixing")
def a_fixing_clears_its_book(book: AnyBook, tie: AnyTieBreak) -> None:
    """The theoretical price clears, and its quantity is no more than either side has."""
    figures = outcome(lambda: the_search_ends_at_the_fixing(book, tie), lambda: book.figures(tie))
    then("it clears", is_balanced(book, figures.indication()))
    within = (figures.quantity <= book.total(side, whole) for side in SIDES)
    then("it is within each side", all_of(figures.quantity >= 0, *within))
    then("with no trade there is no imbalance", figures.imbalance == 0, figures.quantity == 0)


def clearing_lemma(term: Sum | Fixing) -> None:
    """Weaker than `fixing_lemma`, and much quicker."""
    if isinstance(term, Fixing):
        a_fixing_clears_its_book(*term)


@theorem("tie_break")
def the_clearing_prices_are_the_interval(auction: FixedBook, price: Int) -> None:
    """When any price trades, the prices that clear are exactly those from the engine's low to its
    high, and there is at least one."""
    book, _, (_, quantity, _, low, high) = auction
    then("a crossed book has a fixing", quantity > 0, when=book.trades(price) > 0)
    inside = all_of(low <= price, price <= high)
    then("it clears exactly inside", iff(book.clears(price, quantity), inside), when=quantity > 0)
    then("the interval is not empty", low <= high, when=quantity > 0)


@theorem("fixing")
def no_single_price_matching_trades_more(auction: FixedBook, price: Int) -> None:
    """No way of filling orders at one price, within their limits and quantities, trades more."""
    book, _, figures = auction
    any_fill = function("any fill", 3)

    def filled(order: PlacedOrder) -> Term:
        asked = any_fill(order.price, order.quantity, order.time)
        return greatest(0, least(asked, willing(order, price)))

    def within_the_curves(book: Orders) -> list[Term]:
        return [book.total(side, filled) <= book.curve(side, price) for side in SIDES]

    for_every_book("neither side fills more than its curve", book, within_the_curves)
    bought, sold = (book.total(side, filled) for side in SIDES)
    then("it trades no more", bought <= figures.quantity, when=all_of(bought == sold, sold > 0))


@theorem("reference", "tick")
def a_reference_rounds_to_the_nearest_tick(numerator: Int, denominator: Int) -> None:
    """A reference of any fraction of ticks goes to the nearest whole tick, a half going up."""
    given(denominator > 0)
    twice_the_error = 2 * (nearest_tick(numerator, denominator) * denominator - numerator)
    then("it is nearest", all_of(-denominator < twice_the_error, twice_the_error <= denominator))


@theorem("tie_break")
def the_tie_breaks_differ_by_at_most_a_tick(book: AnyBook, tie: AnyTieBreak) -> None:
    """On any book, the two tie-breaks give the same quantity and the same fills, at prices at most
    one tick apart."""
    instantiate_all()
    ours = book.fixing(tie)
    theirs = book.fixing(tie._replace(least_imbalance=not_(tie.least_imbalance)))
    order = any_order("any order")
    filled = all_of(book.holds(order), book.fill(order, ours.quantity) > 0)
    then("the quantity, which decides every fill, is the same", theirs.quantity == ours.quantity)
    then("an order that fills admits the other price too", reaches_the_price(order, theirs), filled)
    then("the prices are close", abs(theirs.price - ours.price) <= 1, when=ours.quantity > 0)

"""A ring of levels in which every link keeps the ladder's promise. No engine code runs here."""

from b3call_proofs.kernel.terms import Term, all_of, any_of, iff, not_
from b3call_proofs.kernel.theorem import given, then, theorem
from b3call_proofs.refinement.definitions.any_book import WithOrder
from b3call_proofs.refinement.lemmas.sums import AnyBook
from b3call_proofs.refinement.standins.ladder import has_orders_at, is_next
from b3call_proofs.symbolic.orders import Orders, PlacedOrder
from b3call_proofs.symbolic.unknowns.values import AnySide, Int


def is_between(below: Term, price: Term, above: Term) -> Term:
    """Going up from `below`, and round from the highest price to the lowest."""
    wraps = below >= above
    return any_of(
        all_of(below < price, price < above), all_of(wraps, any_of(price > below, price < above))
    )


def _are_linked(book: Orders, below: Term, above: Term) -> Term:
    both_ways = is_next(book, below, "up", above), is_next(book, above, "down", below)
    return all_of(has_orders_at(book, below), has_orders_at(book, above), *both_ways)


@theorem("priority")
def a_level_changes_only_its_neighbours_links(
    without: AnyBook, side: AnySide, price: Int, below: Int, above: Int
) -> None:
    """Among other levels, one that joins or leaves the ring changes only the link between its two
    neighbours, which becomes a link to each of them."""
    given(not_(has_orders_at(without, price)), below != price, above != price)
    with_it = WithOrder(without, PlacedOrder(side, price, 1, 0))
    linked, between = _are_linked(without, below, above), is_between(below, price, above)
    through_it = all_of(_are_linked(with_it, below, price), _are_linked(with_it, price, above))
    then("it is linked to its neighbours", iff(through_it, all_of(linked, between)))
    stays = all_of(linked, not_(between))
    then("every other link stays", iff(_are_linked(with_it, below, above), stays))

"""The settlement price, for any maturity of a curve of any length."""

from typing import Annotated, NamedTuple

from b3call.spec.settlement import Terms
from b3call_proofs.kernel.objects import same
from b3call_proofs.kernel.terms import Term, all_of, any_of, iff, implies, not_
from b3call_proofs.kernel.theorem import given, rests_on, then, theorem
from b3call_proofs.refinement.definitions.orders import any_order, greatest, least
from b3call_proofs.refinement.definitions.settlement import (
    any_closes,
    change_of,
    is_given,
    p1_applies,
    p2_applies,
    places,
    settle,
)
from b3call_proofs.refinement.lemmas import settlement
from b3call_proofs.symbolic.unknowns.values import SIDES, any_value, number_in
from b3call_proofs.theorems.fixing import AnyAuction


class Settling(NamedTuple):
    terms: Term
    close: Term
    before: Term
    after: Term
    last_change: Term


def _any_maturity(_: str) -> Settling:
    rests_on(settlement.a_maturity_has_the_limits_of_its_year)
    rests_on(settlement.the_best_valid_orders_are_as_defined)
    rests_on(settlement.the_curve_is_settled_as_defined)
    terms = any_value("", Terms)
    (place,) = places(terms, any_closes()).items
    return Settling(terms, *place)


AnyMaturity = Annotated[Settling, _any_maturity]


@theorem("procedures", "mid_price", "neighbours", "left_to_b3")
def the_first_procedure_that_applies_is_used(it: AnyMaturity) -> None:
    """A maturity is settled by the first of P1 to P4 that applies, or else is left to B3."""
    settled, p1, p2 = settle(*it), p1_applies(it.terms, it.close), p2_applies(it.close)
    from_others = all_of(not_(p1), not_(p2), is_given(it.before))
    applies = {
        "P3": all_of(from_others, is_given(it.after)),
        "P4": all_of(from_others, not_(is_given(it.after))),
    }
    then("P1 is used whenever it applies", iff(settled.procedure == "P1", p1))
    then(
        "P2 is used whenever it is the first", iff(settled.procedure == "P2", all_of(not_(p1), p2))
    )
    if settled.procedure in applies:
        then("P3 or P4 is used only where it is the first", applies[settled.procedure])
    then(
        "there is a rate exactly when there is no gap", iff(settled.rate is None, bool(settled.gap))
    )
    then("a gap is a lack of inputs", settled.gap in (None, "no_growth"), when=_has_all_inputs(it))


def _has_all_inputs(it: Settling) -> Term:
    if not all_of(is_given(it.before), is_given(it.close.previous)):
        return False
    if not is_given(it.after):
        return is_given(it.last_change)
    return all_of(is_given(it.before.previous), is_given(it.after.previous))


@theorem("procedures", "bounds")
def p1_is_the_fixing_price(it: AnyMaturity, auction: AnyAuction) -> None:
    """Under P1 the settlement price is the fixing price: no order left in the book moves it."""
    book, _, figures = auction
    given(figures.quantity > 0, same(it.close.price, figures.price), p1_applies(it.terms, it.close))
    for side, best in zip(SIDES, (it.close.bid, it.close.ask), strict=True):
        order = any_order(f"the best valid {side}", side)
        is_left = all_of(book.holds(order), book.fill(order, figures.quantity) < order.quantity)
        given(implies(is_given(best), all_of(is_left, order.price == number_in(best))))
    settled = settle(*it)
    then("it is the fixing price", all_of(settled.procedure == "P1", settled.rate == figures.price))


@theorem("bounds")
def a_settlement_price_is_within_the_valid_orders(it: AnyMaturity) -> None:
    """Unless the valid bid is above the valid ask, a settlement price is no lower than the one and
    no higher than the other."""
    bid, ask, rate = it.close.bid, it.close.ask, settle(*it).rate
    one_sided = not_(all_of(is_given(bid), is_given(ask)))
    given(rate is not None, any_of(one_sided, number_in(bid) <= number_in(ask)))
    then("it is no lower than the bid", rate >= number_in(bid), when=is_given(bid))
    then("it is no higher than the ask", rate <= number_in(ask), when=is_given(ask))


@theorem("procedures", "rounding")
def frcs_p3_change_lies_between_its_neighbours(it: AnyMaturity) -> None:
    """Under FRC's P3, before the bounds, a maturity that is not new changes by an amount between
    the changes of its two neighbours."""
    given(it.terms.interpolation == "changes", is_given(it.close.previous))
    settled: Term = settle(*it)
    given(settled.procedure == "P3")
    change = settled.before_bounds - it.close.previous
    first, last = change_of(it.before), change_of(it.after)
    ends = first, it.before.days, last, it.after.days
    settlement.a_line_stays_between_its_ends(it.close.days, *ends)
    then("it is between", all_of(least(first, last) <= change, change <= greatest(first, last)))

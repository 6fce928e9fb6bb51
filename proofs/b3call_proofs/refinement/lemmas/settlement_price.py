"""The settlement price, for any maturity of a curve of any length.

These are theorems for users, but they speak through the definitions, and so trust them.
"""

from typing import Annotated, NamedTuple

from b3call.spec.settlement import Close, Neighbour, Terms
from b3call_proofs.kernel.objects import same
from b3call_proofs.kernel.terms import Term, all_of, any_of, iff, not_
from b3call_proofs.kernel.theorem import given, rests_on, then, theorem
from b3call_proofs.refinement.definitions.settlement import (
    any_closes,
    change_of,
    is_given,
    p1_applies,
    p2_applies,
    places,
    settle,
    valid_extremes,
)
from b3call_proofs.refinement.lemmas import settlement
from b3call_proofs.refinement.lemmas.fixing import instantiate_all
from b3call_proofs.refinement.lemmas.steps import any_step
from b3call_proofs.symbolic.orders import greatest, least
from b3call_proofs.symbolic.unknowns.rules import SCOPE
from b3call_proofs.symbolic.unknowns.values import any_number_or_none, any_value, number_in


class Settling(NamedTuple):
    terms: Term
    close: Term
    before: Term
    after: Term
    last_change: Term


def _any_terms() -> Term:
    """Those of the rule set that the user asked about, if there is one. DAP has none."""
    rests_on(settlement.a_maturity_has_the_limits_of_its_year)
    rests_on(settlement.the_best_valid_orders_are_as_defined)
    rests_on(settlement.the_curve_is_settled_as_defined)
    terms = any_value("", Terms)
    if only := SCOPE.get().rules:
        own = only.settlement_in_force()
        stated = own and (own.interpolation, own.trades_need_minimum)
        given(own is not None and same((terms.interpolation, terms.trades_need_minimum), stated))
    return terms


def _any_maturity(_: str) -> Settling:
    terms = _any_terms()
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
def p1_is_the_fixing_price() -> None:
    """Given the price, the quantity and the orders left that a call's close reports, the settlement
    price under P1 is the fixing price: no valid order moves it."""
    terms, close = _any_terms(), any_value("the close", Close)
    step = any_step("deadline", lists_an_order=True)
    given(step.after.closed, step.before.theoretical.quantity > 0)
    ((now, _, _, price, quantity, _, _, left),) = step.call.report.of("result")
    instantiate_all()
    bid, ask = valid_extremes(terms, close.limits, left, now)
    bid.is_one_of_them(lambda limit: limit <= number_in(price))
    ask.is_one_of_them(lambda limit: limit >= number_in(price))
    reported = price, quantity, bid.or_else(None), ask.or_else(None)
    given(same((close.price, close.quantity, close.bid, close.ask), reported))
    given(p1_applies(terms, close))
    before, after = (any_value(name, Neighbour | None) for name in ("before", "after"))
    settled = settle(terms, close, before, after, any_number_or_none("the last change"))
    then("it is the fixing price", all_of(settled.procedure == "P1", settled.rate == price))


@theorem("bounds")
def a_settlement_price_is_within_the_valid_orders(it: AnyMaturity) -> None:
    """Unless the valid bid is above the valid ask, a settlement price is no lower than the one and
    no higher than the other."""
    bid, ask, rate = it.close.bid, it.close.ask, settle(*it).rate
    one_sided = not_(all_of(is_given(bid), is_given(ask)))
    given(rate is not None, any_of(one_sided, number_in(bid) <= number_in(ask)))
    then("it is no lower than the bid", rate >= number_in(bid), when=is_given(bid))
    then("it is no higher than the ask", rate <= number_in(ask), when=is_given(ask))


@theorem("FRC:procedures", "FRC:rounding")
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

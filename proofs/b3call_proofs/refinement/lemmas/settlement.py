"""The real settlement, for any number of maturities and orders."""

from functools import partial
from unittest.mock import patch

from b3call.spec import compounding, settlement
from b3call.spec.containers import carried, carried_back
from b3call_proofs.kernel.objects import same
from b3call_proofs.kernel.refinement import Representation, refinement
from b3call_proofs.kernel.terms import Term, all_of, any_of
from b3call_proofs.kernel.theorem import (
    given,
    outcome,
    require,
    rests_on,
    then,
    theorem,
    this_proof,
)
from b3call_proofs.refinement.definitions import settlement as defined
from b3call_proofs.refinement.lemmas.containers import the_containers_keep_their_promises
from b3call_proofs.symbolic.orders import greatest, least
from b3call_proofs.symbolic.unknowns.lists import carry_as_defined
from b3call_proofs.symbolic.unknowns.values import Int
from b3call_proofs.under_proof import SPEC


@refinement(settlement.limits_for, defined.limits_for, "valid_limits")
def a_maturity_has_the_limits_of_its_year() -> Representation:
    """Of any table of limits in which some have begun by a maturity's year, it gets those that
    began last."""
    return Representation()


@refinement(settlement.best_valid, defined.best_valid, "valid_order")
def the_best_valid_orders_are_as_defined() -> Representation:
    """Of any orders left, the best valid bid and ask are the best of those that are old enough and
    large enough."""
    return Representation()


@refinement(settlement.change_between, defined.change_between, "rounding")
def a_change_is_interpolated_as_defined() -> Representation:
    """FRC's P3 takes a straight line in calendar days, and rounds it to the nearest unit."""
    return Representation()


def _same_line(days: Term, first: Term, first_days: Term, last: Term, last_days: Term) -> Term:
    """The lemma above has the two lines equal. Here any will do, which spares a division."""
    require("the neighbours are apart", last_days.calendar > first_days.calendar)
    line = defined.unknown_formula("equation 1.3", *defined.BETWEEN)
    return line(days, first, first_days, last, last_days)


def _only_as_defined(formula: str, *arguments: Term) -> Term:
    """A power can fail, so the code may take one only where the definitions do."""
    is_defined = any_of(*(same(arguments, each) for each in defined.uses(formula)))
    require("a formula is used only where it applies", is_defined)
    return getattr(defined, formula)(*arguments)


@refinement(
    settlement.settle_curve, defined.settle_curve,
    "procedures", "mid_price", "bounds", "rounding", "neighbours", "left_to_b3",
)  # fmt: skip
def the_curve_is_settled_as_defined() -> Representation:
    """On a curve of any length, every maturity gets the procedure and the rate that the definitions
    give. What the formulas with powers compute is only tested."""
    rests_on(the_containers_keep_their_promises)
    rests_on(a_change_is_interpolated_as_defined)
    if defined.change_between is not _same_line:  # once is enough for all paths
        SPEC.replace(settlement.change_between, _same_line)
        this_proof().cleanup.enter_context(patch.object(defined, "change_between", _same_line))
    SPEC.replace(carried, partial(carry_as_defined, "forward"))
    SPEC.replace(carried_back, partial(carry_as_defined, "back"))
    SPEC.replace(compounding.simple_growth, defined.simple_growth)
    for name in ("simple_rate", "compound_rate"):
        SPEC.replace(getattr(compounding, name), partial(_only_as_defined, name))
    return Representation()


@theorem()
def a_product_grows_with_its_factor(less: Int, more: Int, factor: Int) -> None:
    """Multiplying two numbers by one that is not negative keeps their order."""
    then("it keeps it", less * factor <= more * factor, when=all_of(less <= more, factor >= 0))


@theorem("rounding")
def a_line_stays_between_its_ends(
    days: defined.AnyDays,
    first: Int,
    first_days: defined.AnyDays,
    last: Int,
    last_days: defined.AnyDays,
) -> None:
    """On a day between two others, the rounded line of equation 1.3 is between its two values."""
    elapsed, span = days.calendar - first_days.calendar, last_days.calendar - first_days.calendar
    given(elapsed > 0, elapsed < span)
    change = defined.change_between(days, first, first_days, last, last_days)

    def by_these_products() -> None:
        rise, step = last - first, change - first
        for sign in (1, -1):
            a_product_grows_with_its_factor(0, elapsed, sign * rise)
            a_product_grows_with_its_factor(elapsed, span, sign * rise)
            a_product_grows_with_its_factor(1, sign * step, span)
            a_product_grows_with_its_factor(1, sign * (step - rise), span)

    outcome(by_these_products, lambda: None)
    then("it is between", all_of(least(first, last) <= change, change <= greatest(first, last)))

"""What "any valid rule set" means: any that the model's own validation accepts."""

from typing import Annotated

from msgspec.structs import asdict, fields

from b3call import InputError, RuleSet, load_rules
from b3call.spec.engine import earliest_close, latest_close
from b3call.spec.maturity import draw
from b3call.spec.rules import Pairs, Rules
from b3call_proofs.kernel.objects import same
from b3call_proofs.kernel.terms import Term, any_of, iff, truth
from b3call_proofs.kernel.theorem import given, outcome, rests_on, then, theorem
from b3call_proofs.refinement.definitions.call import is_drawn
from b3call_proofs.symbolic.unknowns.domains import FIELDS
from b3call_proofs.symbolic.unknowns.rules import (
    in_range,
    longest_call,
    longest_draw,
    narrow,
    shortest_draw,
    unknown_rules,
)
from b3call_proofs.symbolic.unknowns.values import Int, is_union

UnknownRules = Annotated[Term, unknown_rules]
# Validation tests the type of each value that may have several.
_CHECKED_BY_TYPE = [key for key in FIELDS[Rules] if is_union(FIELDS[Rules][key])]


def _is_accepted(rules: Term) -> bool:
    """With the product, the ticks and any bands of years of `frc`."""
    shipped = load_rules("frc")
    values = asdict(rules) | {key: getattr(rules, key).resolve() for key in _CHECKED_BY_TYPE}
    if isinstance(values["blocks"], Pairs):
        values["blocks"] = shipped.blocks
    try:
        RuleSet(**asdict(shipped) | values)
    except InputError:
        return False
    return True


@theorem("random_min_seconds", "random_max_seconds")
def the_bounds_of_the_draw_are_as_defined(rules: UnknownRules) -> None:
    """For any values, valid or not, the shortest and the longest draw are R8's."""
    stated = rules.shortest_draw(), rules.longest_draw()
    then("they are the defined ones", same(stated, (shortest_draw(rules), longest_draw(rules))))


@theorem()
def an_accepted_rule_set_is_in_range(rules: UnknownRules) -> Term:
    """`RuleSet` accepts values only if the times and lots are positive, the window is no
    longer than the call or the first extension, and the random bounds are in order."""
    rests_on(the_bounds_of_the_draw_are_as_defined)
    accepted = outcome(lambda: _is_accepted(rules), lambda: truth("the rule set is valid"))
    then("it is in range", in_range(rules), when=accepted)
    return accepted


def any_rules(_: str = "") -> Term:
    rules = unknown_rules()
    given(an_accepted_rule_set_is_in_range(rules))
    narrow(rules)
    return rules


AnyRules = Annotated[Term, any_rules]


@theorem("lot", "lot_before_call", "purge_before_call")
def a_carried_order_is_whole_lots(rules: UnknownRules) -> None:
    """A rule set in range, with valid ticks and blocks, is accepted exactly when it purges the
    book before the call, or its lot before the call is a multiple of the lot in it, so that
    every order carried in is whole lots."""
    given(in_range(rules))
    accepted, purged = _is_accepted(rules), rules.purge_before_call
    ratio = rules.lot_before_call // rules.lot
    then("it is accepted", iff(accepted, any_of(purged, rules.lot_before_call % rules.lot == 0)))
    if accepted and not purged:
        then(
            "a lot before the call is whole lots in it", rules.lot_before_call == ratio * rules.lot
        )


@theorem("random_end", "random_min_seconds", "random_max_seconds")
def every_draw_is_within_its_bounds(rules: AnyRules, entropy: Int) -> None:
    """The draw from any number is the shortest length, plus that number modulo the count of
    lengths, and so lies within the rule set's bounds."""
    shortest, longest = shortest_draw(rules), longest_draw(rules)
    length = draw(entropy, rules.shortest_draw(), rules.longest_draw())
    then("it is in bounds", is_drawn(rules, length))
    then("it is R8's formula", length == shortest + entropy % (longest - shortest + 1))


@theorem("sequencing")
def a_blocks_stated_times_are_its_bounds(rules: UnknownRules, start: Int, blocks: Int) -> None:
    """The earliest close that b3call states for a block is that of no extension so far, and the
    latest is that of every extension at its longest."""
    earliest, latest = earliest_close(rules, start, blocks), latest_close(rules, start, blocks)
    then("the earliest is as stated", earliest == start + blocks * 1000 * rules.call_seconds)
    then("the latest is as stated", latest == start + blocks * longest_call(rules))


@theorem("tie_break", "participation", "first_year", "random_min_seconds", "random_max_seconds")
def the_default_choices_are_our_readings(rules: UnknownRules) -> None:
    """A rule set that makes no choice has R1's least imbalance, R4's limit, R13's trade date, and
    R8's random end from 1 ms to the first extension's length."""
    stated = {each.name: getattr(rules, each.name) for each in fields(Rules) if each.required}
    plain = Rules(**stated)
    chosen = plain.tie_break, plain.participation, plain.first_year
    then("the words are the defaults", chosen == ("least_imbalance", "limit", "trade_date"))
    bounds = plain.shortest_draw(), plain.longest_draw()
    then("so are the bounds", same(bounds, (1, 1000 * rules.extension_seconds)))

"""Which maturities are called together. Equal keys make a block, and blocks run in key order."""

from collections.abc import Callable
from typing import Annotated

from b3call.spec.maturity import Maturity
from b3call.spec.rules import Pairs, Rules, Years
from b3call_proofs.kernel.refinement import operation
from b3call_proofs.kernel.terms import Term, all_of, any_of, ite, not_
from b3call_proofs.kernel.theorem import given, require
from b3call_proofs.refinement.definitions.call import any_maturity
from b3call_proofs.symbolic.unknowns.lists import (
    SortedValues,
    any_list,
    best_item,
    extreme,
    positions,
    select,
    sorted_values,
    zipped,
)
from b3call_proofs.symbolic.unknowns.rules import in_range, unknown_rules
from b3call_proofs.symbolic.unknowns.values import Int, require_types

Key = tuple[Term, Term]


def any_listing(_: str = "") -> Term:
    """Any maturities, in date order."""
    return any_list("the listing", any_maturity, key=lambda each: each.symbol)


@operation()
def block_numbers(
    listing: Annotated[Term, any_listing], rules: Annotated[Term, unknown_rules], day: Int
) -> Term:
    """A maturity's block is the number of different keys up to its own."""
    require("the listing has every maturity, and so at least one", not listing.filtered)
    require_types((rules, day, *listing.items), Rules, int, Maturity)
    given(in_range(rules))
    key = block_key(listing, rules, day)
    keys = select(zipped(positions(listing), listing), lambda its: key(*its))
    in_order = sorted_values(keys, "the blocks' keys", distinct=True, pairs=True)
    return select(keys, in_order.up_to)


def block_key(listing: Term, rules: Term, day: Term) -> Callable[[Term, Term], Term]:
    """The key of a maturity, from its position in the listing and itself."""
    scheme = rules.blocks.resolve()
    nearest = extreme("min", select(listing, lambda each: each.year), "the nearest year").value
    year_one = ite(rules.first_year == "nearest_maturity", nearest, 1)
    if isinstance(scheme, Pairs):
        return lambda position, it: pairs_key(scheme, position, it.year - year_one + 1)
    if isinstance(scheme, Years):
        return lambda _, it: years_key(scheme, it.year - year_one + 1)
    return DapBlocks(scheme, day, year_one, listing)


def pairs_key(scheme: Term, position: Term, year: Term) -> Key:
    bands = scheme.bands_from
    if type(bands) is SortedValues:
        begun = bands.up_to(year)
    else:
        begun = sum(ite(year >= first, 1, 0) for first in bands)
    return begun, ite(begun == 0, position // 2, 0)


def years_key(scheme: Term, year: Term) -> Key:
    beyond = year - scheme.yearly_through
    return ite(beyond > 0, 1, 0), ite(beyond > 0, (beyond - 1) // scheme.then_every, year)


class DapBlocks:
    """R14."""

    def __init__(self, scheme: Term, day: Term, year_one: Term, listing: Term) -> None:
        self.scheme, self.day, self.year_one, self.listing = scheme, day, year_one, listing
        matches = select(listing, _month, lambda each: all_of(self.is_between(each), each.ntnb))
        self.matches = sorted_values(matches, "the NTN-B matches")
        self.januaries = sorted_values(
            select(listing, _month, self._counts_as_january), "the Januaries"
        )

    def is_short(self, maturity: Term) -> Term:
        """It expires, on the 15th, no later than so many months after the trade date."""
        spare = self.scheme.short_months - maturity.months_ahead
        return any_of(spare > 0, all_of(spare == 0, self.day >= 15))

    def is_between(self, maturity: Term) -> Term:
        is_distant = maturity.year - self.year_one + 1 >= self.scheme.distant_from
        return not_(any_of(self.is_short(maturity), is_distant))

    def _counts_as_january(self, maturity: Term) -> Term:
        return all_of(self.is_between(maturity), maturity.january, not_(maturity.ntnb))

    def has_a_row(self, maturity: Term) -> Term:
        is_early_january = all_of(maturity.january, self.januaries.up_to(_month(maturity)) <= 2)
        return any_of(not_(self.is_between(maturity)), maturity.ntnb, is_early_january)

    def row(self, maturity: Term) -> Key:
        """Of the table, if it has one. The short are first, at (0, 0), and the distant last."""
        between = self.is_between(maturity)
        of_a_match = self.matches.up_to(_month(maturity)) // 2
        of_a_january = self.januaries.up_to(_month(maturity)) - 1
        return (
            ite(between, 1, ite(self.is_short(maturity), 0, 2)),
            ite(between, ite(maturity.ntnb, of_a_match, of_a_january), 0),
        )

    def __call__(self, _position: Term, maturity: Term) -> Key:
        if self.has_a_row(maturity):
            return self.row(maturity)
        match = self._nearest_match(maturity).resolve()
        return (1, 0) if match is None else self.row(match)

    def _nearest_match(self, maturity: Term) -> Term:
        return best_item(
            "min",
            "nearest match",
            self.listing,
            any_maturity,
            where=lambda other: other.ntnb,
            key=lambda other: abs(other.year - maturity.year),
        )


def _month(maturity: Term) -> Term:
    return maturity.months_ahead

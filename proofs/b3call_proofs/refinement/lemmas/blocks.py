"""The real splitting into blocks, for a listing of any length, and what B3's texts say of it.

The years below are copied from the texts on purpose: the lemmas hold the rule files to them.
"""

from collections.abc import Sequence

from b3call import load_rules
from b3call.spec import blocks as real
from b3call.spec.maturity import usually_matched
from b3call_proofs.kernel.objects import same
from b3call_proofs.kernel.paths import choose, once
from b3call_proofs.kernel.refinement import Shape, refinement
from b3call_proofs.kernel.terms import Term, all_of, any_of, iff, not_, number
from b3call_proofs.kernel.theorem import given, rests_on, then, theorem
from b3call_proofs.refinement.definitions.blocks import (
    DISTANT,
    SHORT,
    DapBlocks,
    Key,
    any_listing,
    block_numbers,
    pairs_key,
    years_key,
)
from b3call_proofs.symbolic.unknowns.lists import select
from b3call_proofs.symbolic.unknowns.values import Int


@refinement(real.block_numbers, block_numbers, "blocks", "listing", "first_year")
def a_listing_is_split_into_its_blocks() -> Shape:
    """Under any scheme and either first year, every maturity of any listing gets the block that
    the definitions give it."""
    return Shape()


def _scheme(*names: str) -> Term:
    rests_on(a_listing_is_split_into_its_blocks)
    return load_rules(choose("rule set", *names)).blocks


def _in_one_span(spans: Sequence[tuple[int, int | None]], early: Term, late: Term) -> Term:
    return any_of(*(all_of(early >= a, b is None or late <= b) for a, b in spans))


def _in_order(first: Key, second: Key, together: Term) -> None:
    then("they share a block exactly as the text says", iff(same(first, second), together))
    then("blocks run in date order", bool(first <= second))


def _pairs_then_spans(scheme: Term, spans: Sequence[tuple[int, int | None]]) -> None:
    rank, later_rank, year, later_year = map(number, ("rank", "later rank", "year", "later year"))
    given(rank >= 0, later_rank > rank, year >= 1, later_year >= year)
    paired = all_of(later_year < spans[0][0], rank % 2 == 0, later_rank == rank + 1)
    keys = pairs_key(scheme, rank, year), pairs_key(scheme, later_rank, later_year)
    _in_order(*keys, any_of(paired, _in_one_span(spans, year, later_year)))


@theorem("frc-legacy:blocks", "frc-2023:blocks", "frc-legacy:listing", "frc-2023:listing")
def older_frc_blocks_are_as_the_texts_say() -> None:
    """Under `frc-legacy` and `frc-2023`, every maturity has one block: consecutive pairs through
    year 5, then years 6 to 9, then year 10 onward."""
    _pairs_then_spans(_scheme("frc-legacy", "frc-2023"), [(6, 9), (10, None)])


@theorem("frc:blocks", "frc:listing")
def frc_blocks_are_as_the_text_says() -> None:
    """Under `frc`, every maturity has one block: consecutive pairs through year 3, then years 4, 5,
    6, 7 to 9, 10 to 12, and 13 onward."""
    _pairs_then_spans(_scheme("frc"), [(4, 4), (5, 5), (6, 6), (7, 9), (10, 12), (13, None)])


@theorem("oc1:blocks", "oc1:listing")
def oc1_blocks_are_as_the_text_says(year: Int, later: Int) -> None:
    """Under `oc1`, every maturity has one block: a year each through year 5, then four years each
    from year 6."""
    scheme = _scheme("oc1")
    given(year >= 1, later >= year)
    span_ends = year + 3 - (year - 6) % 4
    together = any_of(year == later, all_of(year >= 6, later <= span_ends))
    _in_order(years_key(scheme, year), years_key(scheme, later), together)


@theorem("dap:blocks", "dap:listing")
def dap_blocks_follow_the_table(day: Int) -> None:
    """Under `dap`, a maturity due within six months is in the first block, and year 11 onward in
    the last. Between them come the first January with the first NTN-B match, the second January
    with the next two, then matches in pairs. The note places any other."""
    listing = any_listing()
    table, (it,) = DapBlocks(_scheme("dap"), day, 1, listing), listing.items
    short = any_of(it.months_ahead < 6, all_of(it.months_ahead == 6, day >= 15))
    between, key = all_of(not_(short), it.year < 11), table.row(it)
    nth_match, nth_january = (x.up_to(it.months_ahead) for x in (table.matches, table.januaries))
    then("a short one is first", same(key, SHORT), when=short)
    then("a distant one is last", same(key, DISTANT), when=all_of(not_(short), it.year >= 11))
    in_table = any_of(it.ntnb, all_of(it.january, nth_january <= 2))
    then("the note places the rest", iff(key is None, all_of(between, not_(in_table))))
    if key and between:
        row = key[1]  # 0 is the table's block 2
        then("the table's rows lie between", bool(SHORT < key < DISTANT))
        then("the nth January is in the nth row", row + 1 == nth_january, when=not_(it.ntnb))
        in_pairs = any_of(nth_match == 2 * row, nth_match == 2 * row + 1)
        then("matches go one, then two a row", in_pairs, when=it.ntnb)


@theorem("dap:blocks")
def any_other_dap_maturity_joins_the_nearest_match(day: Int) -> None:
    """A DAP maturity outside the table joins a matched one than which none is nearer in year, the
    earlier on a tie. With no match listed, it joins the first January."""
    listing = any_listing()
    table, (it,), (rival,) = (
        DapBlocks(_scheme("dap"), day, 1, listing),
        listing.items,
        listing.again.items,
    )
    given(table.row(it) is None)
    (key,), (match,) = (select(listing, each).items for each in (table.key, table.nearest_match))
    if (match := match.resolve()) is None:
        then(
            "with no match it joins the first January", all_of(not_(rival.ntnb), same(key, (1, 0)))
        )
        return
    then("it joins a match", all_of(match.ntnb, same(key, table.row(match))))
    gap, rivals_gap = abs(match.year - it.year), abs(rival.year - it.year)
    is_earlier = once(("the position of", "nearest match"), int) <= listing.again.source.position
    beaten = any_of(gap < rivals_gap, all_of(gap == rivals_gap, is_earlier))
    then("no match is nearer", beaten, when=rival.ntnb)


@theorem("dap:blocks")
def ntnb_matches_are_odd_mays_and_even_augusts(half: Int, month: Int) -> None:
    """Unless the input says otherwise, the matched month is August in an even year and May in an
    odd one."""
    then("an even year", iff(usually_matched(2 * half, month), month == 8))
    then("an odd year", iff(usually_matched(2 * half + 1, month), month == 5))

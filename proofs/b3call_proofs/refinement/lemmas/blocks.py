"""The real splitting into blocks, for a listing of any length."""

from b3call.spec import blocks as real
from b3call.spec.maturity import usually_matched
from b3call_proofs.kernel.refinement import Representation, refinement
from b3call_proofs.kernel.terms import iff
from b3call_proofs.kernel.theorem import then, theorem
from b3call_proofs.refinement.definitions.blocks import block_numbers
from b3call_proofs.symbolic.unknowns.values import Int


@refinement(real.block_numbers, block_numbers, "blocks", "listing", "first_year")
def a_listing_is_split_into_its_blocks() -> Representation:
    """Under any scheme and either first year, every maturity of any listing gets the block that
    the definitions give it."""
    return Representation()


@theorem("dap:blocks")
def ntnb_matches_are_odd_mays_and_even_augusts(half: Int, month: Int) -> None:
    """Unless the input says otherwise, the matched month is August in an even year and May in an
    odd one."""
    then("an even year", iff(usually_matched(2 * half, month), month == 8))
    then("an odd year", iff(usually_matched(2 * half + 1, month), month == 5))

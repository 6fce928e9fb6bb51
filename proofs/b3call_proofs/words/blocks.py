"""Any step of the session, and any maturities of a listing, in the words of a claim."""

from collections.abc import Callable

from msgspec.structs import replace

from b3call import RuleSet
from b3call.claims.block_words import Maturity, SessionStep
from b3call_proofs.kernel.objects import same
from b3call_proofs.kernel.paths import choose
from b3call_proofs.kernel.terms import (
    Either,
    Term,
    all_of,
    any_of,
    iff,
    implies,
    ite,
    not_,
    number,
    truth,
)
from b3call_proofs.kernel.theorem import assume, given, require, rests_on
from b3call_proofs.refinement.definitions.blocks import (
    DapBlocks,
    Key,
    any_listing,
    block_key,
    block_numbers,
)
from b3call_proofs.refinement.definitions.call import any_maturity
from b3call_proofs.refinement.lemmas.blocks import a_listing_is_split_into_its_blocks
from b3call_proofs.refinement.lemmas.whole_engine import any_session
from b3call_proofs.symbolic.evaluation import cases, where
from b3call_proofs.symbolic.unknowns import lists
from b3call_proofs.symbolic.unknowns.rules import SCOPE, in_range, unknown_rules
from b3call_proofs.words.unknown import Unknown, UnknownRules


class _UnknownSessionStep(Unknown, SessionStep):
    pass


class _UnknownMaturity(Unknown, Maturity):
    pass


def any_session_step(known: RuleSet | None) -> Term:
    session = any_session()
    call, block, time = session.call.defined, session.block, session.due
    before, closed = call.phase, Either((call.closed, call.ends), otherwise=None)
    if choose("the session ends", False, True):
        given(not_(session.is_due(None)))
        session.finish()
        kind = "end"
    else:
        given(session.step(None))
        kind = "open" if session.block > block else "deadline"
    starts = [named for _, topic, named in session.report.of("news") if topic == "start"]
    return _UnknownSessionStep(
        kind=kind,
        time=time,
        rules=known or UnknownRules(session.rules),
        start=session.start,
        block=session.block,
        own_block=call.block,
        before=before,
        after=call.phase,
        closed=closed,
        announced=any(symbol is call.symbol for named in starts for symbol in named.items),
    )


def any_two_maturities(text: RuleSet) -> list[Term]:
    """Of one listing under a text's scheme, with either count of the years unless one is chosen."""
    rests_on(a_listing_is_split_into_its_blocks)
    rules = replace(unknown_rules(), blocks=Either(otherwise=text.blocks))
    only, choices = SCOPE.get()
    chosen = only.first_year if only else choices.get("first_year")
    given(in_range(rules), chosen is None or rules.first_year == chosen)
    listing = _Listing(rules)
    return [listing.one(), listing.another(any_maturity("another maturity"))]


class _Listing:
    """Each list that is sorted or searched here must be the one that the engine uses."""

    def __init__(self, rules: Term) -> None:
        self._all, self._day = listing, day = any_listing(), number("the day")
        years = lists.select(listing, lambda each: each.year)
        nearest = lists.extreme("min", years, "the nearest year").value
        self._year_one = ite(rules.first_year == "nearest_maturity", nearest, 1)
        self._key_of = key_of = block_key(listing, rules, day)
        keys = lists.select(listing, lambda each: key_of(listing.source.position, each))
        self._blocks = lists.sorted_values(keys, "the blocks' keys", distinct=True, pairs=True)
        self._key, (block,) = keys.items[0], block_numbers(listing, rules, day).items
        require("a block is the rank of its key", block == self._blocks.up_to(self._key))

    def one(self) -> Term:
        """The maturity that stands for each in the engine's own loop."""
        (it,), position = self._all.items, self._all.source.position
        words = {"block": self._blocks.up_to(self._key), "position": position}
        if isinstance(self._key_of, DapBlocks) and self._key_of.has_a_row(it):
            unknown = _UnknownMaturity(block=number("its block"))  # the engine does not look for it
            words["nearest_match"] = Either((truth("there is a match"), unknown), otherwise=None)
        elif isinstance(self._key_of, DapBlocks):
            (match,) = lists.select(self._all, self._nearest_match).items
            words["nearest_match"] = match and self.another(match)
        return self._in_words(it, **words, **self._counts(it))

    def another(self, it: Term) -> Term:
        position = number("its position")
        if isinstance(self._key_of, DapBlocks):
            key = number("its row"), number("its place in the row")
            assume(implies(self._key_of.has_a_row(it), same(key, self._key_of.row(it))))
        else:
            key = self._key_of(position, it)
        # What `sorted` and `bisect` promise of two keys in the list.
        ours, theirs = self._blocks.up_to(self._key), self._blocks.up_to(key)
        assume(iff(ours < theirs, _precedes(self._key, key)))
        assume(iff(theirs < ours, _precedes(key, self._key)))
        return self._in_words(it, block=theirs, position=position, **self._counts(it))

    def _in_words(self, it: Term, **words: Term) -> Term:
        return _UnknownMaturity(
            year=it.year - self._year_one + 1,
            months_ahead=it.months_ahead,
            january=it.january,
            matched=it.ntnb,
            day=self._day,
            **words,
        )

    def _counts(self, it: Term) -> dict[str, Term]:
        if not isinstance(self._key_of, DapBlocks):
            return {}
        matches = self._months("the NTN-B matches", lambda m: m.between and m.matched)
        januaries = self._months(
            "the Januaries", lambda m: m.between and m.january and not m.matched
        )
        month = it.months_ahead
        return {"nth_match": matches.up_to(month), "nth_january": januaries.up_to(month)}

    def _months(self, name: str, counts: Callable[[Maturity], bool]) -> lists.SortedValues:
        def is_counted(each: Term) -> Term:
            return where(cases(lambda: counts(self._in_words(each))), bool)

        months = lists.select(self._all, lambda each: each.months_ahead, is_counted)
        return lists.sorted_values(months, name)

    def _nearest_match(self, it: Term) -> Term:
        return lists.best_item(
            "min",
            "nearest match",
            self._all,
            any_maturity,
            where=lambda each: each.ntnb,
            key=lambda each: abs(each.year - it.year),
        ).resolve()


def _precedes(first: Key, second: Key) -> Term:
    return any_of(first[0] < second[0], all_of(first[0] == second[0], first[1] < second[1]))

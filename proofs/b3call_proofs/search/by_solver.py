"""Has Z3 pick the requests, their times and their terms, so as to decide a claim."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from b3call import RuleSet
from b3call.api.instruments import in_blocks, resolve
from b3call.claims.claim import Claim
from b3call.claims.words import Order
from b3call.spec.rules import SECOND
from b3call_proofs.kernel.paths import Explorer, Unmodelled
from b3call_proofs.kernel.terms import Term, all_of, any_of, is_none, not_, number
from b3call_proofs.search.examples import Example, examples, is_sought, played
from b3call_proofs.search.scenarios import (
    DATE,
    PRICE,
    START,
    Scenario,
    header,
    listed,
    solved,
    written,
)
from b3call_proofs.search.short_sessions import ShortSession
from b3call_proofs.symbolic.evaluation import SymbolicInt, where
from b3call_proofs.symbolic.unknowns.values import number_in
from b3call_proofs.words.merging import cases_of_claim

MOST_REQUESTS = 4
_SECONDS = 30  # for one question, on a busy machine
_MONTH, _EARLIER = "F27", ("G26", "H26", "J26", "K26")


class _Searching(Explorer):
    """It solves afresh, with Z3's older arithmetic: on these formulas, several times as fast."""

    check = (
        "(check-sat-using (then simplify propagate-values solve-eqs elim-uncnstr"
        " (using-params smt :arith.solver 2)))"
    )


def search(claim: Claim, rules: RuleSet) -> Example | str | None:
    """An example with the fewest requests; or why the search is not complete; or else None."""
    doubt = None
    for length in range(MOST_REQUESTS + 1):
        try:
            found = next(_Searching(_SECONDS).explore(partial(_solve, claim, rules, length)))
        except Unmodelled as error:
            return str(error)
        if isinstance(found, Example):
            return found
        doubt = doubt or found
    return doubt


def _solve(claim: Claim, rules: RuleSet, length: int) -> Example | str | None:
    """As `search`, with just so many requests."""
    listings, session, doubt = _listings(rules), ShortSession(rules, length), None
    further = [(kind, number(name)) for name, kind in claim.for_any]
    prices = [term for kind, term in further if kind is not Order]
    rows = prices, [session.block], [session.start, session.random_ms, session.reference]
    preferences = [session.block <= len(listings), *_preferences(session, prices)]
    batches = [session.last_steps()]
    if claim.kind == "possible":
        batches = [session.whole_calls(all_in_the_call) for all_in_the_call in (True, False)]
    for batch in batches:
        goal = any_of(*(all_of(when, _is_sought(claim, steps, further)) for when, steps in batch))
        if not (found := _simplest(goal, preferences, *rows, *session.requests)):
            continue
        its_prices, (block,), opening, *requests = found
        if block > len(listings):
            doubt = f"it tries no maturity after block {len(listings)}, and may need one"
            continue
        scenario = _scenario(rules, listings[block - 1], opening, requests)
        for example in examples(claim, played([scenario]), its_prices):
            return example
        raise Unmodelled("the engine does not replay the solver's scenario")
    return doubt


def _is_sought(claim: Claim, steps: list[Term], further: list[tuple[type, Term]]) -> Term:
    def run() -> object:
        if claim.kind == "possible":
            return claim(list(steps))
        before, values = steps[0].before, list[object]()
        for kind, term in further:
            order = kind is Order and before.resting(before._book.entry(term).order(term))
            if order is None:
                return None
            values.append(order or SymbolicInt(term))
        return claim(steps[0], *values)

    return where(cases_of_claim(claim, run), partial(is_sought, claim))


def _listings(rules: RuleSet) -> list[list[str]]:
    """For each block from the first, a listing that puts the maturity, which is last, in it."""
    by_block: dict[int, list[str]] = {}
    for count in range(len(_EARLIER) + 1):
        symbols = [rules.product + month for month in (*_EARLIER[:count], _MONTH)]
        blocks = in_blocks(resolve(symbols, rules, DATE, seed=0), rules, DATE.day)
        if blocks[-1][-1].symbol == symbols[-1]:
            by_block.setdefault(len(blocks), symbols)
    return list(by_block.values())


def _preferences(session: ShortSession, prices: list[Term]) -> Iterator[Term]:
    """What would make a scenario easy to read."""
    requests, lot = session.requests, session.rules.lot
    prices = [*prices, session.reference, *(each.price for each in requests)]
    quantities = [each.quantity for each in requests]

    def all_within(terms: list[Term], low: int, high: int) -> Term:
        is_within = (all_of(low <= number_in(x), number_in(x) <= high) for x in terms)
        return all_of(*map(any_of, map(is_none, terms), is_within))

    yield all_of(all_within(prices, 1, 10**6), all_within(quantities, 1, 10**9))
    yield from (session.block == 1, session.start == START)
    yield all_within(prices, PRICE - 2, PRICE + 2)
    yield all_within(quantities, lot, 3 * lot)
    yield not_(is_none(session.reference))
    yield all_of(*(each.time >= session.start for each in requests))
    in_turn = [each.time == session.start + n * SECOND for n, each in enumerate(requests, 1)]
    yield from (all_of(*in_turn), all_of(*in_turn[:1]))
    yield all_of(*(x % SECOND == 0 for x in (session.random_ms, *(x.time for x in requests))))


def _simplest(goal: Term, preferences: list[Term], *rows: Sequence[Term]) -> list[list[Any]] | None:
    """The rows' values in a case that meets the goal, and as many preferences as are found."""
    facts, best = [goal], solved([goal], *rows)

    def prefer(some: list[Term]) -> None:
        nonlocal best
        if better := solved([*facts, *some], *rows):
            best = better
            facts.extend(some)
        elif half := len(some) // 2:
            prefer(some[:half])
            prefer(some[half:])

    if best:
        with suppress(Unmodelled):  # the case so far will do
            prefer(preferences)
    return best


def _scenario(
    rules: RuleSet, listing: list[str], opening: list[Any], requests: list[list[Any]]
) -> Scenario:
    start, random_ms, reference = opening
    *earlier, symbol = listing
    line = partial(written, listed(rules, _MONTH).grid)
    own = line(symbol=symbol, reference=reference, random_ms=random_ms)
    lines, ids = [header(rules, [*(line(symbol=each) for each in earlier), own], start)], []
    for count, (kind, time, target, buy, price, quantity) in enumerate(requests, 1):
        side = ("buy" if buy else "sell") if kind == "new" else None
        ids.append(f"{(side or 'x')[0]}{count}")
        terms = {"side": side, "price": price, "quantity": quantity}
        lines.append(line(type=kind, time=time, symbol=symbol, id=ids[target], **terms))
    return [*lines, {"type": "end"}]

"""Has Z3 pick the requests, their times and their terms, so as to decide a claim."""

from collections.abc import Iterator
from contextlib import closing, suppress
from functools import partial
from typing import NamedTuple

from b3call import RuleSet
from b3call.api.instruments import in_blocks, resolve
from b3call.claims.claim import Claim
from b3call.claims.words import REQUESTS, Order
from b3call.inputs.units import format_time
from b3call.spec.rules import SECOND
from b3call_proofs.kernel.paths import Explorer, Unmodelled, current
from b3call_proofs.kernel.terms import Term, all_of, any_of, is_none, ite, not_, number, smt
from b3call_proofs.search.examples import Example, example_in, is_sought
from b3call_proofs.search.short_sessions import Candidate, ShortSession
from b3call_proofs.search.unknown_session import DATE, START, Scenario, header
from b3call_proofs.symbolic.evaluation import SymbolicInt, where
from b3call_proofs.symbolic.unknowns.values import number_in
from b3call_proofs.words.merging import cases_of_claim

MOST_REQUESTS = 4
_SECONDS = 30  # for one question, on a busy machine
_MONTH, _EARLIER = "F27", ("G26", "H26", "J26", "K26")
_USUAL_PRICE = 500


class Search(NamedTuple):
    example: Example | None
    complete_to: int  # no scenario of up to so many requests is an example; -1 if that is unknown
    obstacle: str | None = None  # why it stopped short


class _Searching(Explorer):
    """It solves afresh, with Z3's older arithmetic: on these formulas, several times as fast."""

    check = (
        "(check-sat-using (then simplify propagate-values solve-eqs elim-uncnstr"
        " (using-params smt :arith.solver 2)))"
    )


def search(claim: Claim, rules: RuleSet) -> Search:
    """The fewest requests that will do."""
    for length in range(MOST_REQUESTS + 1):
        try:
            with closing(
                _Searching(_SECONDS).explore(partial(_solve, claim, rules, length))
            ) as one:
                found = next(one)
        except Unmodelled as error:
            return Search(None, length - 1, str(error))
        if found:
            example = example_in(claim, found[0], prices=found[1])
            obstacle = None if example else "the engine does not replay the solver's scenario"
            return Search(example, length - 1, obstacle)
    return Search(None, MOST_REQUESTS)


def _solve(claim: Claim, rules: RuleSet, length: int) -> tuple[Scenario, list[int]] | None:
    listings = _listings(rules)
    session = ShortSession(rules, length, len(listings))
    further = [(kind, number(name)) for name, kind in claim.for_any]
    prices = [term for kind, term in further if kind is not Order]
    terms = [*_terms(session), *prices]
    batches = [session.last_steps()]
    if claim.kind == "possible":
        batches = [session.whole_calls(all_in_the_call) for all_in_the_call in (True, False)]
    for candidates in batches:
        goal = any_of(*(_is_an_example(claim, each, further) for each in candidates))
        if values := _simplest(goal, list(_preferences(session, prices)), terms):
            return _scenario(session, listings, iter(values)), values[len(terms) - len(prices) :]
    return None


def _is_an_example(claim: Claim, candidate: Candidate, further: list[tuple[type, Term]]) -> Term:
    condition, steps = candidate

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

    found = cases_of_claim(claim, run)
    return all_of(condition, where(found, lambda result: is_sought(claim, result)))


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
    yield all_of(session.block == 1, session.start == START)
    yield all_within(prices, _USUAL_PRICE - 2, _USUAL_PRICE + 2)
    yield all_within(quantities, lot, 3 * lot)
    yield not_(is_none(session.reference))
    yield all_of(*(each.time >= session.start for each in requests))
    in_turn = [each.time == session.start + n * SECOND for n, each in enumerate(requests, 1)]
    yield from (all_of(*in_turn), all_of(*in_turn[:1]))
    yield all_of(*(x % SECOND == 0 for x in (session.random_ms, *(x.time for x in requests))))


def _simplest(goal: Term, preferences: list[Term], terms: list[Term]) -> list[int] | None:
    """The terms' values in a case that meets the goal, and as many preferences as are found."""
    asked = [term.smt for term in terms]
    cases = [current().example(smt(goal), asked)]

    def prefer(preferences: list[Term]) -> None:
        if values := current().example(smt(all_of(goal, *preferences)), asked):
            cases.append(values)
            current().assume(smt(all_of(*preferences)))
        elif len(preferences) > 1:
            prefer(preferences[: len(preferences) // 2])
            prefer(preferences[len(preferences) // 2 :])

    if cases[0]:
        with suppress(Unmodelled):  # the case so far will do
            prefer(preferences)
    return None if cases[-1] is None else [int(value) for value in cases[-1]]


def _terms(session: ShortSession) -> Iterator[Term]:
    def optional(term: Term) -> tuple[Term, Term]:
        return ite(is_none(term), 0, 1), number_in(term)

    yield from (session.block, session.start, session.random_ms, *optional(session.reference))
    for each in session.requests:
        yield sum(ite(each.kind == kind, index, 0) for index, kind in enumerate(REQUESTS))
        yield from (each.time, each.target, ite(each.buy, 1, 0))
        yield from (*optional(each.price), *optional(each.quantity))


def _scenario(session: ShortSession, listings: list[list[str]], values: Iterator[int]) -> Scenario:
    """From the values of `_terms`."""

    def optional() -> int | None:
        is_given, value = next(values), next(values)
        return value if is_given else None

    block, start, random_ms, reference = next(values), next(values), next(values), optional()
    *earlier, symbol = listings[block - 1]
    grid = resolve([symbol], session.rules, DATE, seed=0)[0].grid

    def written(price: int | None) -> str | None:
        return None if price is None else f"{grid.price(price):f}"

    own = {"symbol": symbol, "reference": written(reference), "random_ms": random_ms}
    instruments = [*({"symbol": each} for each in earlier), _given(own)]
    lines, ids = [header(session.rules, instruments, start)], list[str]()
    for number_ in range(1, len(session.requests) + 1):
        kind, time, target, buy = REQUESTS[next(values)], next(values), next(values), next(values)
        side = ("buy" if buy else "sell") if kind == "new" else None
        ids.append(f"{(side or 'x')[0]}{number_}")
        line = {"type": kind, "time": format_time(time), "symbol": symbol, "id": ids[target]}
        terms = {"side": side, "price": written(optional()), "quantity": optional()}
        lines.append(_given(line | terms))
    return [*lines, {"type": "end"}]


def _given(fields: dict[str, Term]) -> dict[str, Term]:
    return {key: value for key, value in fields.items() if value is not None}

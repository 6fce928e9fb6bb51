"""For each value in which two rule sets differ, a short scenario on which they act differently.

A value has a template: a few requests with unknown terms, sent under both rule sets, and a result
that this value alone brings about. Z3 fills in the terms. The templates are short, so finding no
scenario proves nothing.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import permutations
from math import lcm

from msgspec.structs import replace

from b3call import RuleSet
from b3call.spec.blocks import block_keys
from b3call.spec.maturity import Maturity, usually_matched
from b3call.spec.rules import SECOND
from b3call_proofs.kernel.paths import choose
from b3call_proofs.kernel.terms import Term, any_of
from b3call_proofs.search import settlement_templates as settling
from b3call_proofs.search.scenarios import DATE, START, Scenario, listed
from b3call_proofs.search.session_pair import LAST_MONTH, SessionPair, month_ahead
from b3call_proofs.search.unknown_session import MONTH, UnknownNumbers, UnknownSession

SEEDS = range(200)


# The clock


def _an_order_after_one_call_closes(a: RuleSet, b: RuleSet) -> Scenario | None:
    pair = SessionPair(a, b)
    pair.new("b1", pair.first.time(START))
    return pair.scenario(pair.only_one_refuses("not_open"))


def _both_extended(a: RuleSet, b: RuleSet) -> Scenario | None:
    pair = SessionPair(a, b)
    pair.cross(extensions=1)
    return pair.scenario()


def _a_change_in_the_longer_window(a: RuleSet, b: RuleSet) -> Scenario | None:
    shorter, longer = sorted((a, b), key=lambda rules: rules.window_seconds)
    pair, end = SessionPair(shorter, longer), START + longer.call_seconds * SECOND
    must_be_accepted = choose("both calls are open", True, False)
    pair.new("b1")
    pair.new("s2", pair.first.time(START, end - shorter.window_seconds * SECOND - 1))
    extended = [any(x[2] == "extension_1" for x in phases) for phases in pair.reported("phase")]
    return pair.scenario(extended == [False, True], pair.both_accept() or not must_be_accepted)


def _draw(rules: RuleSet, seed: int) -> int:
    """Z3 cannot see through the hash of a seed, so the templates try a few seeds instead."""
    return listed(rules, MONTH, seed).random_ms


def _a_short_random_end(a: RuleSet, b: RuleSet) -> Scenario | None:
    sooner = min(a, b, key=RuleSet.shortest_draw)
    return _both_end_at_random(a, b, min(SEEDS, key=lambda seed: _draw(sooner, seed)))


def _a_long_random_end(a: RuleSet, b: RuleSet) -> Scenario | None:
    later = max(a, b, key=RuleSet.longest_draw)
    return _both_end_at_random(a, b, max(SEEDS, key=lambda seed: _draw(later, seed)))


def _both_end_at_random(a: RuleSet, b: RuleSet, seed: int) -> Scenario | None:
    pair = SessionPair(a, b, seed=seed)
    pair.cross(extensions=2)
    return pair.scenario(_draw(a, seed) != _draw(b, seed))


# Requests


def _a_participating_order_cancelled(a: RuleSet, b: RuleSet) -> Scenario | None:
    extensions, seed = choose("extensions", 0, 1, 2), 0
    if extensions == 2:
        seed = max(SEEDS, key=lambda seed: min(_draw(a, seed), _draw(b, seed)))
    pair = SessionPair(a, b, seed=seed)
    pair.cross(extensions)
    pair.change("cancel", "b1", pair.first.time(START))
    return pair.scenario(pair.only_one_refuses("cancel_locked"))


def _a_cancel_before_the_start(a: RuleSet, b: RuleSet) -> Scenario | None:
    pair = SessionPair(a, b)
    time = pair.first.time(0, START - 1)
    pair.new("b1", time)
    pair.change("cancel", "b1", time)
    return pair.scenario(pair.only_one_refuses("outside_cancel_window"))


def _an_order_before_the_start(a: RuleSet, b: RuleSet) -> Scenario | None:
    pair = SessionPair(a, b)
    pair.new("b1", pair.first.time(0, START - 1))
    return pair.scenario()


def _an_order_left_over(a: RuleSet, b: RuleSet) -> Scenario | None:
    pair = SessionPair(a, b)
    pair.new("b1", pair.first.time(START))
    return pair.scenario(pair.both_accept())


def _any_quantity(a: RuleSet, b: RuleSet, time: int = START) -> Scenario | None:
    pair = SessionPair(a, b)
    pair.new("b1", time, quantity=pair.first.quantity())
    return pair.scenario(pair.only_one_refuses("bad_lot"))


def _a_price_on_one_tick_only(a: RuleSet, b: RuleSet, near: bool) -> Scenario | None:
    """For a maturity whose two ticks differ by `near_ticks`, or else by `tick`."""
    changes = {each.within_months + 1 for each in (*a.near_ticks, *b.near_ticks)}
    months = sorted((each for each in {0, *changes} if each <= LAST_MONTH), reverse=not near)
    ahead = choose("months ahead", *months)
    near_a, near_b = _near_tick(a, ahead), _near_tick(b, ahead)
    is_the_cause = near_a != near_b if near else None in (near_a, near_b)
    finer, coarser = sorted((a, b), key=lambda rules: rules.tick_for(ahead))
    ratio = Fraction(finer.tick_for(ahead)) / Fraction(coarser.tick_for(ahead))
    session = UnknownSession(finer, [month_ahead(ahead)], reference=None, seed=0)
    price = session.new("b1", quantity=lcm(a.lot, b.lot)).price
    return session.scenario(is_the_cause, price % ratio.denominator != 0)


def _near_tick(rules: RuleSet, ahead: int) -> object:
    return next((near.tick for near in rules.near_ticks if ahead <= near.within_months), None)


# The fixing


def _three_orders_at_any_prices(a: RuleSet, b: RuleSet) -> Scenario | None:
    pair = SessionPair(a, b)
    for id in ("b1", "s2", "b3"):
        pair.new(id, price=pair.first.price(), quantity=pair.first.lots())
    return pair.scenario(pair.first.call.theoretical.price != pair.second.call.theoretical.price)


def _a_second_bid_lowered(a: RuleSet, b: RuleSet) -> Scenario | None:
    pair = SessionPair(a, b)
    for id in ("b1", "s2", "b3"):
        pair.new(id, quantity=pair.first.lots())
    pair.change("amend", "b3", START, pair.first.price())
    return pair.scenario(pair.only_one_refuses("amend_locked"))


# Blocks and news


def _blocks_announced(a: RuleSet, b: RuleSet) -> Scenario | None:
    months = (MONTH, "Q40", "K41")[: choose("maturities", 1, 2, 3)]
    pair = SessionPair(a, b, months)
    under_a, under_b = pair.reported("news")
    return pair.scenario(len(under_a) != len(under_b))


def _a_listing(a: RuleSet, b: RuleSet, key: str) -> Scenario | None:
    """Maturities that the two group differently, and that one regroups given the other's value."""
    numbers = UnknownNumbers()
    listing: list[Maturity] = []
    for name in "123"[: choose("maturities", 2, 3)]:
        earliest = listing[-1].months_ahead + 1 if listing else 0
        listing.append(_maturity(name, numbers.add("months ahead", earliest, LAST_MONTH, 0)))

    def grouped(rules: RuleSet, like: RuleSet) -> list[bool]:
        """For each two maturities, whether the one's block comes before the other's."""
        keys = block_keys(listing, replace(rules, **{key: getattr(like, key)}), DATE.day)
        return [bool(one < other) for one, other in permutations(keys, 2)]

    under_a, under_b = grouped(a, a), grouped(b, b)
    if under_a == under_b or (grouped(a, b), grouped(b, a)) == (under_a, under_b):
        return None
    (ahead,) = numbers.simplest([], [each.months_ahead for each in listing])
    return UnknownSession(a, list(map(month_ahead, ahead)), reference=None, seed=0).scenario()


def _maturity(name: str, ahead: Term) -> Maturity:
    """Whether it is a January or a match stays open until a scheme asks."""
    matches = (n for n in range(24) if usually_matched(DATE.year + n // 12, n % 12 + 1))
    ntnb = any_of(*(ahead % 24 == n for n in matches))
    return Maturity(name, ahead, ahead // 12 + 1, ahead % 12 == 0, ntnb, None, 1)


# For each key: its template, and the types of event that differ.
ANSWERS = "accepted", "rejected"
TEMPLATES: dict[str, tuple[Callable[[RuleSet, RuleSet], Scenario | None], *tuple[str, ...]]] = {
    "call_seconds": (_an_order_after_one_call_closes, "phase"),
    "extension_seconds": (_both_extended, "phase"),
    "window_seconds": (_a_change_in_the_longer_window, "phase"),
    "random_min_seconds": (_a_short_random_end, "phase"),
    "random_max_seconds": (_a_long_random_end, "phase"),
    "cancel_participating": (_a_participating_order_cancelled, *ANSWERS),
    "cancel_before_call": (_a_cancel_before_the_start, *ANSWERS),
    "purge_before_call": (_an_order_before_the_start, "purged"),
    "purge_after_call": (_an_order_left_over, "purged"),
    "lot": (_any_quantity, *ANSWERS),
    "lot_before_call": (partial(_any_quantity, time=START - SECOND), *ANSWERS),
    "tick": (partial(_a_price_on_one_tick_only, near=False), *ANSWERS),
    "near_ticks": (partial(_a_price_on_one_tick_only, near=True), *ANSWERS),
    "tie_break": (_three_orders_at_any_prices, "result"),
    "participation": (_a_second_bid_lowered, *ANSWERS),
    "announce_start": (_blocks_announced, "news"),
    "announce_extensions": (_both_extended, "news"),
    "blocks": (partial(_a_listing, key="blocks"), "block"),
    "first_year": (partial(_a_listing, key="first_year"), "block"),
    "settlement": (settling.a_trade, "settlement"),
    "settlement.interpolation": (settling.an_idle_maturity_between_two_trades, "settlement"),
    "settlement.trades_need_minimum": (settling.a_small_trade, "settlement"),
    "settlement.decimals": (settling.a_rate_to_round, "settlement"),
    "settlement.exposure_seconds": (settling.quotes_of_some_age, "settlement"),
    "settlement.limits": (settling.quotes_between_the_limits, "settlement"),
}

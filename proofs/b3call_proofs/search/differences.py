"""For each value in which two rule sets differ, a short scenario on which they act differently.

A value has a template: a few requests with unknown terms, sent under both rule sets, and a result
that this value alone brings about. Z3 fills in the terms. The templates are short, so finding no
scenario proves nothing.
"""

from collections.abc import Callable, Generator
from contextlib import closing
from fractions import Fraction
from itertools import islice, permutations
from math import lcm
from typing import NamedTuple

from msgspec.structs import replace

from b3call import RuleSet
from b3call.api.instruments import resolve
from b3call.spec.blocks import block_keys
from b3call.spec.maturity import Maturity, usually_matched
from b3call.spec.rules import SECOND
from b3call_proofs.kernel.paths import Explorer, choose
from b3call_proofs.kernel.terms import Term, any_of
from b3call_proofs.search import settlement_templates
from b3call_proofs.search.session_pair import LAST_MONTH, MONTH, SessionPair, month_ahead
from b3call_proofs.search.unknown_session import (
    DATE,
    START,
    Scenario,
    UnknownNumbers,
    UnknownSession,
)

PATH_LIMIT = 200  # for one value
SEEDS = range(200)


def value(rules: RuleSet, key: str) -> object:
    """The value in force, given or not. That of `settlement` is whether there are procedures."""
    if key == "random_max_seconds":
        return rules.longest_draw() // SECOND
    if key == "settlement":
        return rules.settlement_in_force() is not None
    if key.startswith("settlement."):
        return getattr(rules.settlement_in_force(), key.removeprefix("settlement."))
    return getattr(rules, key)


def differing_keys(a: RuleSet, b: RuleSet) -> list[str]:
    both_settle = value(a, "settlement") and value(b, "settlement")
    keys = (key for key in TEMPLATES if both_settle or not key.startswith("settlement."))
    return [key for key in keys if value(a, key) != value(b, key)]


def scenarios(key: str, a: RuleSet, b: RuleSet) -> Generator[Scenario, None, None]:
    """Scenarios that show this difference. Each is written for one of the two rule sets."""
    with closing(Explorer().explore(lambda: TEMPLATES[key].build(a, b))) as attempts:
        yield from filter(None, islice(attempts, PATH_LIMIT))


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
    pair.finish()
    extended = [
        any(phase[2] == "extension_1" for phase in s.recorder.of("phase")) for s in pair.both
    ]
    return pair.scenario(extended == [False, True], pair.both_accept() or not must_be_accepted)


def _draw(rules: RuleSet, seed: int) -> int:
    """Z3 cannot see through the hash of a seed, so the templates try a few seeds instead."""
    return resolve([rules.product + MONTH], rules, DATE, seed)[0].random_ms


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


def _any_quantity_before_the_start(a: RuleSet, b: RuleSet) -> Scenario | None:
    return _any_quantity(a, b, START - SECOND)


def _a_price_on_one_tick_only(a: RuleSet, b: RuleSet, ahead: int) -> Scenario | None:
    finer, coarser = sorted((a, b), key=lambda rules: rules.tick_for(ahead))
    ratio = Fraction(finer.tick_for(ahead)) / Fraction(coarser.tick_for(ahead))
    session = UnknownSession(finer, [month_ahead(ahead)], reference=None, seed=0)
    price = session.new("b1", quantity=lcm(a.lot, b.lot)).price
    return session.scenario(price % ratio.denominator != 0)


def _near_tick(rules: RuleSet, ahead: int) -> object:
    return next((near.tick for near in rules.near_ticks if ahead <= near.within_months), None)


def _tick_changes(a: RuleSet, b: RuleSet) -> list[int]:
    """The first month of each stretch in which neither rule set's tick changes."""
    after = {near.within_months + 1 for near in (*a.near_ticks, *b.near_ticks)}
    return sorted(ahead for ahead in {0, *after} if ahead <= LAST_MONTH)


def _a_price_for_a_far_maturity(a: RuleSet, b: RuleSet) -> Scenario | None:
    ahead = choose("months ahead", *reversed(_tick_changes(a, b)))
    if _near_tick(a, ahead) and _near_tick(b, ahead):
        return None
    return _a_price_on_one_tick_only(a, b, ahead)


def _a_price_for_a_near_maturity(a: RuleSet, b: RuleSet) -> Scenario | None:
    ahead = choose("months ahead", *_tick_changes(a, b))
    if _near_tick(a, ahead) == _near_tick(b, ahead):
        return None
    return _a_price_on_one_tick_only(a, b, ahead)


# The fixing


def _three_orders_at_any_prices(a: RuleSet, b: RuleSet) -> Scenario | None:
    pair = SessionPair(a, b)
    for id in ("b1", "s2", "b3"):
        pair.new(id, price=pair.first.price(), quantity=pair.first.lots())
    return pair.scenario(pair.differ_in(lambda session: session.call.theoretical.price))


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
    pair.finish()
    return pair.scenario(pair.differ_in(lambda session: len(session.recorder.of("news"))))


def _a_listing(a: RuleSet, b: RuleSet, key: str) -> Scenario | None:
    """Maturities that the two group differently, and that one regroups given the other's value."""
    numbers = UnknownNumbers()
    listed: list[Maturity] = []
    for name in "123"[: choose("maturities", 2, 3)]:
        earliest = listed[-1].months_ahead + 1 if listed else 0
        listed.append(_maturity(name, numbers.add("months ahead", earliest, LAST_MONTH, 0)))

    def grouped(rules: RuleSet, like: RuleSet) -> list[bool]:
        """For each two maturities, whether the one's block comes before the other's."""
        keys = block_keys(listed, replace(rules, **{key: getattr(like, key)}), DATE.day)
        return [bool(one < other) for one, other in permutations(keys, 2)]

    under_a, under_b = grouped(a, a), grouped(b, b)
    if under_a == under_b or (grouped(a, b), grouped(b, a)) == (under_a, under_b):
        return None
    value_of = numbers.simplest(True)
    assert value_of, "the path was possible"
    months = [month_ahead(value_of(each.months_ahead)) for each in listed]
    return UnknownSession(a, months, reference=None, seed=0).scenario()


def _maturity(name: str, ahead: Term) -> Maturity:
    """Whether it is a January or a match stays open until a scheme asks."""
    matches = (n for n in range(24) if usually_matched(DATE.year + n // 12, n % 12 + 1))
    ntnb = any_of(*(ahead % 24 == n for n in matches))
    return Maturity(name, ahead, ahead // 12 + 1, ahead % 12 == 0, ntnb, None, 1)


class Template(NamedTuple):
    build: Callable[[RuleSet, RuleSet], Scenario | None]
    shown_by: tuple[str, ...] = ("accepted", "rejected")  # the types of event that differ


SETTLED = ("settlement",)
TEMPLATES = {
    "call_seconds": Template(_an_order_after_one_call_closes, ("phase",)),
    "extension_seconds": Template(_both_extended, ("phase",)),
    "window_seconds": Template(_a_change_in_the_longer_window, ("phase",)),
    "random_min_seconds": Template(_a_short_random_end, ("phase",)),
    "random_max_seconds": Template(_a_long_random_end, ("phase",)),
    "cancel_participating": Template(_a_participating_order_cancelled),
    "cancel_before_call": Template(_a_cancel_before_the_start),
    "purge_before_call": Template(_an_order_before_the_start, ("purged",)),
    "purge_after_call": Template(_an_order_left_over, ("purged",)),
    "lot": Template(_any_quantity),
    "lot_before_call": Template(_any_quantity_before_the_start),
    "tick": Template(_a_price_for_a_far_maturity),
    "near_ticks": Template(_a_price_for_a_near_maturity),
    "tie_break": Template(_three_orders_at_any_prices, ("result",)),
    "participation": Template(_a_second_bid_lowered),
    "announce_start": Template(_blocks_announced, ("news",)),
    "announce_extensions": Template(_both_extended, ("news",)),
    "blocks": Template(lambda a, b: _a_listing(a, b, "blocks"), ("block",)),
    "first_year": Template(lambda a, b: _a_listing(a, b, "first_year"), ("block",)),
    "settlement": Template(settlement_templates.a_trade, SETTLED),
    "settlement.interpolation": Template(
        settlement_templates.an_idle_maturity_between_two_trades, SETTLED
    ),
    "settlement.trades_need_minimum": Template(settlement_templates.a_small_trade, SETTLED),
    "settlement.decimals": Template(settlement_templates.a_rate_to_round, SETTLED),
    "settlement.exposure_seconds": Template(settlement_templates.quotes_of_some_age, SETTLED),
    "settlement.limits": Template(settlement_templates.quotes_between_the_limits, SETTLED),
}

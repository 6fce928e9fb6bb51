"""Templates of scenarios in which two rule sets settle the same call differently.

They aim at a limit, and leave it to the replay to work out the settlement prices.
"""

from fractions import Fraction

from b3call import RuleSet
from b3call.rulesets.manual import SettlementRules, YearLimits
from b3call.spec.rules import SECOND
from b3call_proofs.kernel.paths import choose
from b3call_proofs.kernel.terms import Term, all_of, any_of
from b3call_proofs.search.scenarios import PRICE, START, Scenario
from b3call_proofs.search.session_pair import LAST_MONTH, SessionPair, month_ahead
from b3call_proofs.search.unknown_session import SentRequest, known

BASIS_POINT = Fraction(1, 100)


def a_trade(a: RuleSet, b: RuleSet) -> Scenario | None:
    pair = SessionPair(a, b)
    _quote(pair, _enough(pair))
    return _settled(pair)


def a_small_trade(a: RuleSet, b: RuleSet) -> Scenario | None:
    pair, limits = _in_some_year(a, b)
    quantity = pair.first.quantity()
    _quote(pair, quantity)
    minimum = limits[0 if _terms(a).trades_need_minimum else 1].quantity
    return _settled(pair, quantity < minimum)


def quotes_between_the_limits(a: RuleSet, b: RuleSet) -> Scenario | None:
    pair, limits = _in_some_year(a, b)
    tick = Fraction(pair.first.maturities[0].grid.tick)
    narrow, wide = sorted(each.spread_bp * BASIS_POINT // tick for each in limits)
    few, many = sorted(each.quantity for each in limits)
    quantity, ask = pair.first.quantity(), pair.first.price()
    _quote(pair, quantity, ask)
    spread = ask - PRICE
    by_spread = all_of(quantity >= many, spread > narrow, spread <= wide)
    by_quantity = all_of(quantity >= few, quantity < many, spread > 0)
    return _settled(pair, any_of(by_spread, by_quantity))


def quotes_of_some_age(a: RuleSet, b: RuleSet) -> Scenario | None:
    pair = SessionPair(a, b)
    time = pair.first.time()
    _quote(pair, _enough(pair), known(PRICE + 2), time)
    young, old = sorted(_terms(rules).exposure_seconds * SECOND for rules in (a, b))
    stricter = max(a, b, key=lambda rules: _terms(rules).exposure_seconds)
    age = START + stricter.call_seconds * SECOND - time
    return _settled(pair, age >= young, age < old)


def an_idle_maturity_between_two_trades(a: RuleSet, b: RuleSet) -> Scenario | None:
    """The three are of one distant year, which makes them one block."""
    pair = SessionPair(a, b, ("F40", "J40", "V40"))
    first, quantity = pair.first, _enough(pair)
    _quote(pair, quantity)
    far, price = first.maturities[-1].symbol, known(PRICE + 100)
    first.send(SentRequest("new", START, far, "b3", "buy", price, quantity))
    first.send(SentRequest("new", START, far, "s4", "sell", price, quantity))
    return _settled(pair)


def a_rate_to_round(a: RuleSet, b: RuleSet) -> Scenario | None:
    if choose("procedure", "P2", "P3") == "P3":
        return an_idle_maturity_between_two_trades(a, b)
    pair = SessionPair(a, b)
    _quote(pair, _enough(pair), known(PRICE + 1))
    return _settled(pair)


def _quote(pair: SessionPair, quantity: Term, ask: Term = None, time: Term = START) -> None:
    """A bid at the reference, and an offer. With no `ask` they trade."""
    pair.new("b1", time, quantity=quantity)
    pair.new("s2", time, ask, quantity)


def _terms(rules: RuleSet) -> SettlementRules:
    terms = rules.settlement_in_force()
    assert terms, "only two rule sets that both settle differ in their terms"
    return terms


def _in_some_year(a: RuleSet, b: RuleSet) -> tuple[SessionPair, list[YearLimits]]:
    """A maturity of a year in which either one's limits change, and the limits of both."""
    both = [_terms(rules).limits for rules in (a, b)]
    years = {each.from_year for limits in both for each in limits}
    year = choose("year", *sorted(year for year in years if 12 * year - 1 <= LAST_MONTH))
    in_force = [[each for each in limits if each.from_year <= year][-1] for limits in both]
    return SessionPair(a, b, [month_ahead(12 * year - 1)]), in_force


def _enough(pair: SessionPair) -> int:
    """A quantity that meets every minimum."""
    terms = filter(None, (session.rules.settlement_in_force() for session in pair.both))
    minimum = max(limits.quantity for each in terms for limits in each.limits)
    return -(-minimum // pair.lot) * pair.lot


def _settled(pair: SessionPair, *such_that: Term) -> Scenario | None:
    """Settlement needs previous rates. Rising ones tell its two interpolations apart."""
    scenario = pair.scenario(pair.both_accept(), *such_that)
    if scenario:
        for rank, instrument in enumerate(scenario[0]["instruments"]):
            instrument["previous"] = str(4 + rank)
    return scenario

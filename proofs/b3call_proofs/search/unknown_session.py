"""A short session with unknown times, prices and quantities, run on the whole real engine.

Nothing is replaced but the reporter. Z3 can then fill the unknowns in, to give a scenario.
"""

import datetime
from collections.abc import Callable, Sequence
from decimal import Decimal
from math import lcm
from typing import Any, NamedTuple

from msgspec.structs import replace

from b3call import Instrument, RuleSet
from b3call.api.instruments import resolve
from b3call.inputs.units import DAY, format_time, parse_time
from b3call.spec.engine import Engine
from b3call.spec.orders import Request, Side
from b3call.spec.rules import SECOND
from b3call_formats import wire
from b3call_proofs.kernel.paths import current
from b3call_proofs.kernel.terms import Number, Term, all_of, number, smt
from b3call_proofs.refinement.definitions.admission import OrderRequest
from b3call_proofs.search.recorder import Recorder

DATE = datetime.date(2026, 1, 12)
START = parse_time("09:00:00")
Scenario = list[dict[str, Any]]  # lines of the wire format; the header has the RuleSet itself


def header(rules: RuleSet, instruments: list[dict[str, Any]], start: int) -> dict[str, Any]:
    line = {"type": "session", "version": 2, "rules": rules, "date": str(DATE)}
    return line | {"start": format_time(start), "instruments": instruments}


def on_the_wire(scenario: Scenario) -> Scenario:
    """With the rule set written as a file has it."""
    first, *rest = scenario
    return [first | wire.header_fields(first["rules"]), *rest]


class SentRequest(NamedTuple):
    type: Request
    time: Term
    symbol: str
    id: str
    side: Side | None = None
    price: Term = None
    quantity: Term = None


class _Unknown(NamedTuple):
    term: Term
    usual: int  # the value it takes if it can
    round_to: int  # and what it is otherwise a multiple of, if it can be


class Key(Number):
    """A number that may key a dict whose every other key is a Key, or 0.

    They all share the hash of 0, so the dict must compare them, and each comparison is a branch.
    """

    __slots__ = ()

    def __hash__(self) -> int:  # type: ignore[override]
        return 0


def known(ticks: int) -> Term:
    """A known price that can share a book with unknown ones."""
    return Key(str(ticks))


class UnknownNumbers:
    """Numbers for Z3 to find, each with the value that a reader would find simplest."""

    def __init__(self) -> None:
        self._unknowns: list[_Unknown] = []

    def add(self, name: str, low: Term, high: Term, usual: int, round_to: int = 1) -> Term:
        term = number(name)
        current().assume(smt(all_of(term >= low, high is None or term <= high)))
        self._unknowns.append(_Unknown(term, usual, round_to))
        return term

    def simplest(self, such_that: Term) -> Callable[[Term], Term] | None:
        """Any term's value in the simplest case of the current path, whatever the solver."""
        facts = [such_that]
        if _value(facts, 0) is None:
            return None
        for unknown in self._unknowns:
            facts.append(unknown.term == _simplest(facts, unknown))
        return lambda term: _value(facts, term) if isinstance(term, Number) else term


class UnknownSession:
    """Prices are positive, and times never go back.

    The random ends are unknown too, unless a `seed` draws them. A `tick` replaces the rule set's.
    """

    def __init__(
        self,
        rules: RuleSet,
        months: Sequence[str] = ("K27",),
        reference: Term = ...,
        *,
        seed: int | None = None,
        tick: Decimal | None = None,
    ) -> None:
        self.rules, self.lot = rules, lcm(rules.lot, rules.lot_before_call)
        self.sent: list[SentRequest] = []
        self.reason: str | None = None  # why the last request was rejected
        self._seed, self._tick = seed, tick
        self._numbers = UnknownNumbers()
        listed = [Instrument(rules.product + month, tick=tick) for month in months]
        self.maturities = [
            replace(
                each,
                reference=self.price("the reference") if reference is ... else reference,
                random_ms=self._draw() if seed is None else each.random_ms,
            )
            for each in resolve(listed, rules, DATE, seed or 0)
        ]
        self.recorder: Term = Recorder()
        self.engine = Engine(rules, START, self.maturities, DATE.day, self.recorder)
        self.symbol = self.maturities[0].symbol
        self.call: Term = self.engine.calls[self.symbol]

    def _draw(self) -> Term:
        shortest, longest = self.rules.shortest_draw(), self.rules.longest_draw()
        return self._numbers.add("the draw", shortest, longest, 10 * SECOND, SECOND)

    def price(self, name: str = "a price") -> Term:
        return Key(self._numbers.add(name, 1, None, 500).smt)

    def lots(self, name: str = "lots") -> Term:
        """A quantity that is whole lots both before the call and in it."""
        return self.lot * self._numbers.add(name, 1, None, 2)

    def quantity(self) -> Term:
        """Any quantity, good or bad."""
        return self._numbers.add("a quantity", -(10**9), None, 2 * self.rules.lot, self.rules.lot)

    def time(self, earliest: int = 0, latest: int = DAY - 1) -> Term:
        usual = START + len(self.sent) * SECOND
        term = self._numbers.add("a time", earliest, latest, usual, SECOND)
        if self.sent:
            current().assume(smt(term >= self.sent[-1].time))
        return term

    def send(self, sent: SentRequest) -> str | None:
        """Submit a request, and return the reason if it is rejected."""
        self.sent.append(sent)
        rejections = len(self.recorder.of("rejected"))
        terms = OrderRequest(sent.type, sent.time, sent.side, sent.price, sent.quantity).terms
        getattr(self.engine, sent.type)(sent.time, sent.symbol, sent.id, *terms)
        rejected = self.recorder.of("rejected")[rejections:]
        self.reason = next((reason for *_, reason, _ in rejected), None)
        return self.reason

    def new(
        self, id: str, time: Term = START, price: Term = ..., quantity: Term = ...
    ) -> SentRequest:
        """Enter an order: a bid if its id starts with b."""
        side: Side = "buy" if id[0] == "b" else "sell"
        price = self.price(f"{id}'s price") if price is ... else price
        quantity = self.lots(f"{id}'s lots") if quantity is ... else quantity
        self.send(SentRequest("new", time, self.symbol, id, side, price, quantity))
        return self.sent[-1]

    def scenario(self, such_that: Term = True) -> Scenario | None:
        """The simplest case of the current path, which does not depend on the solver's whims."""
        value_of = self._numbers.simplest(such_that)
        if value_of is None:
            return None
        grids = {each.symbol: each.grid for each in self.maturities}

        def written(key: str, term: Term, symbol: str) -> object:
            value = value_of(term)
            if key in ("price", "reference"):
                tick = grids.get(symbol, grids[self.symbol]).tick
                return f"{tick * value.numerator / Decimal(value.denominator):f}"
            return format_time(value) if key == "time" else value

        def line(symbol: str, **fields: Term) -> dict[str, Any]:
            given = {key: term for key, term in fields.items() if term is not None}
            return {"symbol": symbol} | {key: written(key, given[key], symbol) for key in given}

        listing = [
            line(
                each.symbol,
                reference=each.reference,
                tick=self._tick and f"{self._tick:f}",
                random_ms=each.random_ms if self._seed is None else None,
            )
            for each in self.maturities
        ]
        first = header(self.rules, listing, START)
        if self._seed:
            first["seed"] = self._seed
        requests = [
            {"type": sent.type, "time": None} | line(**sent._asdict()) for sent in self.sent
        ]
        return [first, *requests, {"type": "end"}]


def _value(facts: list[Term], term: Term) -> Term:
    found = current().example(smt(all_of(*facts)), [term.smt if isinstance(term, Number) else "0"])
    return found and int(found[0])


def _simplest(facts: list[Term], unknown: _Unknown) -> Term:
    term, usual, round_to = unknown
    if _value([*facts, term == usual], term) is not None:
        return usual
    if _value([*facts, term % round_to == 0], term) is not None:
        facts = [*facts, term % round_to == 0]
    low, high = 0, abs(_value(facts, term) - usual)  # out of reach, and within it
    while high - low > 1:
        middle = (low + high) // 2
        found = _value([*facts, abs(term - usual) <= middle], term)
        low, high = (middle, high) if found is None else (low, abs(found - usual))
    can_be_above = _value([*facts, term == usual + high], term) is not None
    return usual + high if can_be_above else usual - high

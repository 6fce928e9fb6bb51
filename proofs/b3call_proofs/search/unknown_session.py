"""A short session with unknown times, prices and quantities, run on the whole real engine.

Nothing is replaced but the reporter. Z3 can then fill the unknowns in, to give a scenario.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from math import lcm
from typing import Any, NamedTuple

from msgspec.structs import replace

from b3call import Instrument, RuleSet
from b3call.api.instruments import resolve
from b3call.inputs.units import DAY
from b3call.spec.engine import Engine
from b3call.spec.orders import Request, Side
from b3call.spec.rules import SECOND
from b3call_proofs.kernel.terms import Number, Term, all_of, is_possible
from b3call_proofs.refinement.definitions.admission import OrderRequest
from b3call_proofs.search.scenarios import (
    DATE,
    PRICE,
    START,
    Scenario,
    constrain,
    header,
    number_within,
    solved,
    written,
)

MONTH = "K27"


class SentRequest(NamedTuple):
    type: Request
    time: Term
    symbol: str
    id: str
    side: Side | None = None
    price: Term = None
    quantity: Term = None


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
    """Numbers for Z3 to find. Each is as near its `usual` value as it can be, and round."""

    def __init__(self) -> None:
        self._unknowns: list[tuple[Term, int, int]] = []

    def add(self, name: str, low: Term, high: Term, usual: int, round_to: int = 1) -> Term:
        term = number_within(name, low, high)
        self._unknowns.append((term, usual, round_to))
        return term

    def simplest(self, facts: list[Term], *rows: Sequence[Term]) -> list[list[Any]]:
        """The rows' values in the simplest case of the current path, whatever the solver."""
        for term, usual, round_to in self._unknowns:
            facts = [*facts, term == _nearest(all_of(*facts), term, usual, round_to)]
        return solved(facts, *rows) or []


def _nearest(facts: Term, term: Term, usual: int, round_to: int) -> Term:
    if is_possible(all_of(facts, term == usual)):
        return usual
    if is_possible(is_round := all_of(facts, term % round_to == 0)):
        facts = is_round

    def distance(*such_that: Term) -> Any:
        found = solved([facts, *such_that], [abs(term - usual)])
        return found and found[0][0]

    low, high = 0, distance()  # out of reach, and within it
    while high - low > 1:
        middle = (low + high) // 2
        nearer = distance(abs(term - usual) <= middle)
        low, high = (middle, high) if nearer is None else (low, nearer)
    return usual + high if is_possible(all_of(facts, term == usual + high)) else usual - high


class _Recorder:
    """A reporter that keeps what the engine tells it as it is, in ticks and milliseconds."""

    def __init__(self) -> None:
        self._told: dict[str, list[Term]] = {}

    def __getattr__(self, kind: str) -> Callable[..., None]:
        return lambda *arguments: self.of(kind).append(arguments)

    def of(self, kind: str) -> list[Term]:
        return self._told.setdefault(kind, [])


class UnknownSession:
    """Prices are positive, and times never go back.

    The random ends are unknown too, unless a `seed` draws them. A `tick` replaces the rule set's.
    """

    def __init__(
        self,
        rules: RuleSet,
        months: Sequence[str] = (MONTH,),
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
        self.recorder: Term = _Recorder()
        self.engine = Engine(rules, START, self.maturities, DATE.day, self.recorder)
        self.symbol = self.maturities[0].symbol
        self.call: Term = self.engine.calls[self.symbol]

    def _draw(self) -> Term:
        shortest, longest = self.rules.shortest_draw(), self.rules.longest_draw()
        return self._numbers.add("the draw", shortest, longest, 10 * SECOND, SECOND)

    def price(self, name: str = "a price") -> Term:
        return Key(self._numbers.add(name, 1, None, PRICE).smt)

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
            constrain(term >= self.sent[-1].time)
        return term

    def send(self, sent: SentRequest) -> None:
        self.sent.append(sent)
        earlier = len(self.recorder.of("rejected"))
        terms = OrderRequest(sent.type, sent.time, sent.side, sent.price, sent.quantity).terms
        getattr(self.engine, sent.type)(sent.time, sent.symbol, sent.id, *terms)
        rejected = self.recorder.of("rejected")[earlier:]
        self.reason = next((reason for *_, reason, _ in rejected), None)

    def new(
        self, id: str, time: Term = START, price: Term = ..., quantity: Term = ...
    ) -> SentRequest:
        """Enter an order: a bid if its id starts with b."""
        side: Side = "buy" if id[0] == "b" else "sell"
        price = self.price(f"{id}'s price") if price is ... else price
        quantity = self.lots(f"{id}'s lots") if quantity is ... else quantity
        self.send(SentRequest("new", time, self.symbol, id, side, price, quantity))
        return self.sent[-1]

    def scenario(self, *such_that: Term) -> Scenario | None:
        """The simplest case of the current path, which does not depend on the solver's whims."""
        if not is_possible(all_of(*such_that)):
            return None
        references = [each.reference for each in self.maturities]
        draws = [each.random_ms if self._seed is None else None for each in self.maturities]
        references, draws, *requests = self._numbers.simplest(
            [*such_that], references, draws, *self.sent
        )
        tick = self._tick and f"{self._tick:f}"
        instruments = [
            written(each.grid, symbol=each.symbol, reference=reference, tick=tick, random_ms=draw)
            for each, reference, draw in zip(self.maturities, references, draws, strict=True)
        ]
        lines = [header(self.rules, instruments) | ({"seed": self._seed} if self._seed else {})]
        grids = {each.symbol: each.grid for each in self.maturities}
        for sent in map(SentRequest._make, requests):
            lines.append(written(grids.get(sent.symbol, grids[self.symbol]), **sent._asdict()))
        return [*lines, {"type": "end"}]

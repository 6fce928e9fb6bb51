"""Every session of a few requests to one maturity, as one formula with no branch.

Nothing here is trusted: a scenario that it yields counts only once the engine has replayed it.
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations_with_replacement, pairwise, product
from types import SimpleNamespace
from typing import Literal, NamedTuple, cast, get_args

from msgspec.structs import asdict

from b3call import RuleSet
from b3call.claims.words import REQUESTS, RUNNING
from b3call.inputs.units import DAY
from b3call.spec.engine import latest_close
from b3call.spec.orders import NO_PRICE
from b3call.spec.rules import SECOND
from b3call_proofs.kernel.terms import (
    Either,
    Term,
    all_of,
    any_of,
    iff,
    implies,
    is_none,
    ite,
    named,
    not_,
    number,
    truth,
)
from b3call_proofs.refinement.definitions.admission import Admission, OrderRequest, asked_for
from b3call_proofs.refinement.definitions.fixing import (
    Figures,
    is_fixing,
    same_figures,
    tie_break_of,
)
from b3call_proofs.search.scenarios import constrain, number_within
from b3call_proofs.search.short_book import Book, Entry, side_of
from b3call_proofs.symbolic.evaluation import decide, value_of
from b3call_proofs.symbolic.orders import PlacedOrder
from b3call_proofs.symbolic.unknowns.values import SIDES, any_number_or_none, one_of
from b3call_proofs.words.unknown import UnknownStanding, UnknownStep

Period = Literal["early", "waiting", "call", "extension_1", "extension_2", "closed"]
PERIODS: tuple[Period, ...] = get_args(Period)
_IN_CALL = tuple(each for each in PERIODS if each in RUNNING)
Candidate = tuple[Term, list[Term]]  # a condition, and the steps that occur if it holds


class Request(NamedTuple):
    kind: Term
    time: Term
    target: Term  # the number of the request that entered the order with its id
    buy: Term
    price: Term  # None if an amendment leaves it out
    quantity: Term


class _State(NamedTuple):
    """After a request."""

    book: Book  # as if there were no purge
    figures: Figures
    last_change: Term = -1  # for none
    accepted: Term = False
    changed: Term = False  # a condition of the call


class ShortSession:
    """The maturity is in any block, and those before it get no request."""

    def __init__(self, rules: RuleSet, length: int) -> None:
        self.rules, self.block = rules, number_within("its block", 1, None)
        self.start = number_within("the start", 0, DAY - 1 - latest_close(rules, 0, self.block))
        self.random_ms = number_within("the draw", rules.shortest_draw(), rules.longest_draw())
        self.reference = any_number_or_none("the reference")
        self._opened = self.start + (self.block - 1) * rules.call_seconds * SECOND
        self._ends = {"call": named(self._opened + rules.call_seconds * SECOND)}
        self._ends["extension_1"] = self._ends["call"] + rules.extension_seconds * SECOND
        self._ends["extension_2"] = self._ends["extension_1"] + self.random_ms
        self._reaches = {"call": True} | {each: truth(f"it has {each}") for each in _IN_CALL[1:]}
        self.requests: list[Request] = []
        self._states = [_State(Book([]), Figures(0, 0, 0, 0, 0))]
        self._standing, self._request_step = cache(self._make_standing), cache(self._make_step)
        self._clock_step = cache(self._make_clock_step)
        for index in range(length):
            self._add_request(index)
        for period, following in pairwise(_IN_CALL):
            window = self._ends[period] - rules.window_seconds * SECOND
            causes = (
                all_of(state.changed, self.is_in(period, each.time), each.time >= window)
                for each, state in zip(self.requests, self._states[1:], strict=True)
            )
            constrain(iff(self._reaches[following], any_of(*causes)))

    def is_in(self, period: Period, time: Term) -> Term:
        if period == "closed":
            return not_(any_of(*(self.is_in(each, time) for each in PERIODS[:-1])))
        edges = 0, self.start, self._opened, *self._ends.values()
        begins, ends = edges[PERIODS.index(period)], edges[PERIODS.index(period) + 1]
        return named(all_of(self._reaches.get(period, True), begins <= time, time < ends))

    # What the requests do

    def _add_request(self, index: int) -> None:
        sent, state = self._any_request(index), self._states[-1]
        early, carried = self.is_in("early", sent.time), self._carried(index)
        both = zip(state.book.entries, carried.entries, strict=True)
        book = Book([it._replace(quantity=ite(early, it.quantity, x.quantity)) for it, x in both])
        old, is_new = book.entry(sent.target), sent.kind == "new"
        constrain(implies(all_of(is_new, sent.target < index), old.quantity > 0))
        accepted = named(self._is_accepted(sent, book, state.figures))
        price, quantity = _asked_for(sent, old)
        stays = all_of(price == old.price, quantity <= old.quantity)
        left = ite(sent.kind == "cancel", 0, quantity)
        amended = price, left, ite(stays, old.time, index)
        entries = [
            each.replaced(all_of(accepted, sent.target == position), *amended)
            for position, each in enumerate(book.entries)
        ]
        entered = named(ite(all_of(accepted, is_new), quantity, 0))
        after = Book([*entries, Entry(sent.buy, price, entered, index)])
        figures = Figures(*(number(f"the {each} after {index}") for each in Figures._fields))
        constrain(is_fixing(after, tie_break_of(self.reference, self.rules.tie_break), figures))
        # The order that it enters has no fill unless a figure changes.
        fills = zip(book.fills(state.figures.quantity), after.fills(figures.quantity), strict=False)
        is_same = all_of(same_figures(state.figures, figures), *(a == b for a, b in fills))
        changed = named(all_of(accepted, not_(is_same)))
        last_change = named(ite(changed, sent.time, state.last_change))
        self.requests.append(sent)
        self._states.append(_State(after, figures, last_change, accepted, changed))

    def _any_request(self, index: int) -> Request:
        kind = one_of(f"request {index}", [(each, each) for each in REQUESTS])
        time = number_within("its time", self.requests[-1].time if index else 0, DAY - 1)
        price, quantity = any_number_or_none("its price"), any_number_or_none("its quantity")
        for term in (price, quantity):
            constrain(implies(kind == "new", not_(is_none(term))))
            constrain(implies(kind == "cancel", is_none(term)))
        target = number_within("its target", 0, index)
        return Request(kind, time, target, truth("it buys"), price, quantity)

    def _is_accepted(self, sent: Request, book: Book, figures: Figures) -> Term:
        old, ways = book.entry(sent.target), []
        for kind, side in product(REQUESTS, SIDES):
            is_new = kind == "new"
            order = None if is_new else PlacedOrder(side, *old[1:])
            call = SimpleNamespace(
                rules=self.rules,
                start=self.start,
                opened=self._opened,
                waiting=sent.time < self._opened,
                is_running=any_of(*(self.is_in(each, sent.time) for each in _IN_CALL)),
                figures=figures,
                book=SimpleNamespace(defined=SimpleNamespace(order=order, all=book)),
            )
            asked = OrderRequest(cast(Term, kind), sent.time, side, sent.price, sent.quantity)
            is_so = sent.kind == kind, iff(sent.buy if is_new else old.buy, side == "buy")
            has_its_id = iff(old.quantity > 0, not is_new)
            ways.append(all_of(*is_so, has_its_id, is_none(Admission(call, asked).reason())))
        return any_of(*ways)

    def _carried(self, done: int) -> Book:
        """The book after so many requests, once the session has started."""
        purges = self.rules.purge_before_call
        gone = [all_of(purges, each.time < self.start) for each in self.requests[:done]]
        return self._states[done].book.without(gone)

    # In the words of a claim

    def last_steps(self) -> Iterator[Candidate]:
        """The last request, in each period, and each step of the clock that can follow it."""
        done = len(self.requests)
        if done:
            for period in PERIODS:
                step = self._request_step(done - 1, period)
                yield self.is_in(period, self.requests[-1].time), [step]
        for period, following in (*pairwise(PERIODS), *product(_IN_CALL[:2], ["closed"])):
            condition, step = self._clock_step(done, period, following)
            is_last = not done or self.requests[-1].time < step._terms["time"]
            yield all_of(condition, is_last), [step]

    def whole_calls(self, all_in_the_call: bool) -> Iterator[Candidate]:
        """Each way to spread the requests over the periods, from an empty book to the close."""
        for extensions in range(3):
            periods = PERIODS[: 3 + extensions]
            for spread in combinations_with_replacement(periods, len(self.requests)):
                has_causes = all(each in spread for each in _IN_CALL[:extensions])
                if has_causes and (set(spread) <= set(_IN_CALL)) == all_in_the_call:
                    yield self._whole_call(periods, spread)

    def _whole_call(self, periods: tuple[Period, ...], spread: tuple[Period, ...]) -> Candidate:
        conditions, steps, done = [], [], 0
        for period, following in pairwise((*periods, "closed")):
            for _ in range(spread.count(period)):
                conditions.append(self.is_in(period, self.requests[done].time))
                steps.append(self._request_step(done, period))
                done += 1
            condition, step = self._clock_step(done, period, following)
            conditions.append(condition)
            steps.append(step)
        return all_of(*conditions), steps

    def _make_standing(self, done: int, period: Period) -> Term:
        raw, figures, last_change, *_ = self._states[done]
        book = raw if period == "early" else self._carried(done)
        closed = period == "closed"
        if closed and self.rules.purge_after_call:
            book = Book([])
        published = NO_PRICE if closed else figures.indication()
        waits = period in ("early", "waiting")
        return UnknownStanding(
            book,
            book.place,
            figures.quantity if closed and book.entries else 0,
            rules=self.rules,
            phase="pre_call" if waits else period,
            opened=None if waits else self._opened,
            ends=self._ends.get(period),
            last_change=Either((last_change < 0, None), otherwise=last_change),
            **asdict(published),
        )

    def _make_step(self, index: int, period: Period) -> Term:
        sent, before = self.requests[index], self._standing(index, period)
        old = before._book.left_of(sent.target, before._traded)
        rests, (price, quantity) = old.quantity > 0, _asked_for(sent, old)
        named_order = old.order(sent.target)
        entered = Entry(sent.buy, price, quantity, index).order(index)

        def word(of_new: Term, of_resting: Term, otherwise: Term = None) -> Callable[[], Term]:
            """It branches on the kind first, and so makes no case that cannot arise."""

            def term() -> Term:
                kind = value_of(sent.kind)
                if kind == "new":
                    return of_new
                if decide(rests):
                    return of_resting
                return None if kind == "cancel" else otherwise

            return term

        return self._step(
            kind=sent.kind,
            time=sent.time,
            before=before,
            after=self._standing(index + 1, period),
            side=word(side_of(sent.buy), side_of(old.buy)),
            price=word(price, price, sent.price),
            quantity=word(quantity, quantity, sent.quantity),
            order=word(entered, named_order),
            duplicate=all_of(sent.kind == "new", rests),
            accepted=period not in ("waiting", "closed") and self._states[index + 1].accepted,
        )

    def _make_clock_step(self, done: int, period: Term, following: Term) -> tuple[Term, Term]:
        """When it occurs, and the step."""
        before, after = self._standing(done, period), self._standing(done, following)
        if period not in _IN_CALL:
            kind, time = ("start", self.start) if period == "early" else ("open", self._opened)
            return True, self._step(kind=kind, time=time, before=before, after=after)
        words = {"kind": "deadline", "time": self._ends[period], "before": before, "after": after}
        if following != "closed":
            step = self._step(**words, announced=self.rules.announce_extensions)
            return self._reaches[following], step
        price, quantity, *_ = self._states[done].figures
        has_orders = any_of(*(each.quantity > 0 for each in before._book.entries))
        outcome = Either(
            (quantity > 0, "fixing"), (has_orders, "orders_only"), otherwise="arbitrated"
        )
        is_extended = self._reaches.get(PERIODS[PERIODS.index(period) + 1], False)
        step = self._step(**words, outcome=outcome, traded=quantity, trade_price=price)
        return all_of(self._reaches[period], not_(is_extended)), step

    def _step(self, **words: Term) -> Term:
        fixed = {"start": self.start, "reference": self.reference, "random_ms": self.random_ms}
        return UnknownStep(rules=self.rules, **fixed, **words)


def _asked_for(sent: Request, old: Entry) -> tuple[Term, Term]:
    price, quantity = asked_for(old, sent.price, sent.quantity)
    return named(price), named(quantity)

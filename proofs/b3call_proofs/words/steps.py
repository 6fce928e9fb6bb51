"""Any step of one maturity's call, in the words of a claim."""

from collections.abc import Callable
from functools import partial

from b3call import RuleSet
from b3call.claims.claim import Claim
from b3call.claims.words import Order
from b3call.inputs.units import DAY
from b3call_proofs.kernel.paths import Unmodelled, choose, once
from b3call_proofs.kernel.terms import Either, Term, all_of, is_none, ite, not_, number
from b3call_proofs.kernel.theorem import given, rests_on
from b3call_proofs.refinement.definitions.any_book import NO_ORDER, NO_ORDERS
from b3call_proofs.refinement.lemmas import reached
from b3call_proofs.refinement.lemmas.fixing import instantiate_all
from b3call_proofs.refinement.lemmas.session import a_call_gets_only_the_steps_of_a_claim
from b3call_proofs.refinement.lemmas.steps import Snapshot, Transition
from b3call_proofs.refinement.lemmas.trades import an_orders_trades_add_up_to_its_fill
from b3call_proofs.symbolic.evaluation import SymbolicInt
from b3call_proofs.symbolic.orders import PlacedOrder, any_order
from b3call_proofs.symbolic.unknowns.values import number_in
from b3call_proofs.words.unknown import UnknownOrder, UnknownRules, UnknownStanding, UnknownStep

_NAMED, _ENTERED = "the order that the request names", "the order that it enters"


class StepInWords:
    """With `known` rules the claim reads their values, and otherwise unknown ones."""

    def __init__(self, taken: Transition, known: RuleSet | None) -> None:
        rests_on(a_call_gets_only_the_steps_of_a_claim)
        self._taken, self._known, call = taken, known, taken.call
        self._rules = known or UnknownRules(call.rules)
        self._others: dict[object, PlacedOrder] = {}
        for time in (call.start, taken.time):
            given(time >= 0, time < DAY)  # `Session` refuses any other
        was_resting = taken.before.book.order is not NO_ORDER
        self._own = _NAMED if was_resting else _ENTERED
        self._before, self._after = self._standing(taken.before), self._standing(taken.after)
        self._named = self._resting(taken.before.book.order, _NAMED) if was_resting else None
        self.step = UnknownStep(
            kind=taken.kind,
            time=taken.time,
            rules=self._rules,
            start=call.start,
            reference=call.reference,
            random_ms=call.random_ms,
            before=self._before,
            after=self._after,
            **self._request(),
            **self._reports(),
        )

    def arguments(self, claim: Claim) -> list[Term]:
        """The step, and any value for each further parameter."""
        orders = [self._named] if self._named else []
        further: list[Term] = []
        for name, kind in claim.for_any:
            further.append(
                self._any_order(name, orders) if kind is Order else SymbolicInt(number(name))
            )
        return [self.step, *further]

    def hints(self) -> list[Callable[[], None]]:
        """More and more of what is known of the states that a call reaches."""
        past = partial(reached.assume_its_past, self._taken)
        return [instantiate_all, past, self._assume_whole_lots]

    def _assume_whole_lots(self) -> None:
        taken = self._taken
        read = [(taken.before, each.quantity) for each in self._others.values()]
        for state, standing in ((taken.before, self._before), (taken.after, self._after)):
            quantities = [state.book.order.quantity, *standing._quantities.values()]
            if not state.closed:
                quantities += state.theoretical.quantity, state.theoretical.imbalance
            read += [(state, each) for each in quantities]
        reached.assume_whole_lots(taken, self._known or taken.call.rules, read)

    def _any_order(self, name: str, known: list[Term]) -> Term:
        """It rests before the step: it is one of those already known, or another."""
        if (index := choose(f"{name} is known order", None, *range(len(known)))) is not None:
            return known[index]
        placed, book = any_order(name), self._taken.before.book
        given(book.rest.holds(placed), book.holds(placed))
        for other in (each for each in self._others.values() if each.side == placed.side):
            given(not_(all_of(other.price == placed.price, other.time == placed.time)))
        self._others[name] = placed
        known.append(self._resting(placed, name))
        given(known[-1] is not None)
        return known[-1]

    def _resting(self, placed: PlacedOrder, identity: str) -> Term:
        """As it is before the step, or None if it has all traded."""
        left, before = placed.quantity, self._taken.before
        if before.closed:
            left -= before.book.fill(placed, before.traded)
            if left <= 0:
                return None
        return UnknownOrder(side=placed.side, price=placed.price, quantity=left, _identity=identity)

    def _standing(self, state: Snapshot) -> UnknownStanding:
        def last_change() -> Term:
            rests_on(reached.the_last_change_is_that_of_a_condition)
            return once(("last change", id(state)), change_or_none)

        def change_or_none() -> Term:
            return Either((state.changed, state.last_change), otherwise=None)

        def place(order: Order) -> PlacedOrder | None:
            if order._identity == self._own:
                return None if state.book.order is NO_ORDER else state.book.order
            if state.book.rest is NO_ORDERS:
                return None
            if state.book.rest is not self._taken.before.book.rest:
                raise Unmodelled("the step replaces the book")
            return self._others.get(order._identity)

        waits, figures = state.phase == "pre_call", state.theoretical
        return UnknownStanding(
            state.book,
            place,
            state.traded,
            rules=self._rules,
            phase=state.phase,
            opened=Either((waits, None), otherwise=state.opened),
            ends=None if state.closed else Either((waits, None), otherwise=state.ends),
            last_change=last_change,
            price=None if state.closed else figures.price,
            quantity=0 if state.closed else figures.quantity,
            imbalance=0 if state.closed else figures.imbalance,
        )

    def _request(self) -> dict[str, Term]:
        asked, named = self._taken.asked, self._named
        if asked is None:
            return {}
        terms = {"side": asked.side, "price": asked.price, "quantity": asked.quantity}
        words = {"accepted": bool(self._taken.call.report.of("accepted"))}
        if asked.kind == "new":
            entered = UnknownOrder(**terms, _identity=_ENTERED)
            return words | terms | {"order": entered, "duplicate": named is not None}
        if named:
            own = named._terms
            terms["side"] = own["side"]
            for key in ("price", "quantity"):
                terms[key] = ite(is_none(terms[key]), own[key], number_in(terms[key]))
        return words | terms | {"order": named}

    def _reports(self) -> dict[str, Term]:
        report, words = self._taken.call.report, dict[str, Term]()
        for _, topic, symbols in report.of("news"):
            words["announced"] = topic == "extension" and symbols == [self._taken.call.symbol]
        for _, _, price, trades in report.of("trades"):
            rests_on(an_orders_trades_add_up_to_its_fill)
            if "traded" in words:
                raise Unmodelled("the step reports two lists of trades")
            words |= {"trade_price": number_in(price), "traded": trades.done}
        for _, _, outcome, *_ in report.of("result"):
            words["outcome"] = partial(self._outcome, outcome)
        return words

    def _outcome(self, outcome: Term) -> Term:
        once("what is counted", lambda: reached.assume_what_is_counted(self._taken))
        return outcome

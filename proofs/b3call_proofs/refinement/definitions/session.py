"""The whole session. One unknown maturity stands for each of any number."""

from typing import Annotated, Self

from b3call.spec.orders import Request
from b3call_proofs.kernel.for_each import each
from b3call_proofs.kernel.refinement import Definition, Proved, new, operation
from b3call_proofs.kernel.terms import (
    Term,
    all_of,
    any_of,
    iff,
    implies,
    is_none,
    ite,
    not_,
    number,
    truth,
)
from b3call_proofs.kernel.theorem import assume, given, require
from b3call_proofs.refinement.definitions.admission import any_arguments
from b3call_proofs.refinement.definitions.blocks import any_listing, block_numbers
from b3call_proofs.refinement.definitions.by_id import THE_ID
from b3call_proofs.refinement.definitions.call import DefinedCall, is_drawn
from b3call_proofs.symbolic.unknowns.lists import (
    THE_SYMBOL,
    Extreme,
    any_list,
    extreme,
    select,
    zipped,
)
from b3call_proofs.symbolic.unknowns.reporter import Events
from b3call_proofs.symbolic.unknowns.rules import in_range, longest_call, unknown_rules
from b3call_proofs.symbolic.unknowns.values import Int, IntOrNone, number_in


class DefinedSession(Definition):
    exposes = ("calls",)

    @operation()
    def __init__(
        self,
        rules: Annotated[Term, unknown_rules],
        start: Int,
        listing: Annotated[Term, any_listing],
        day: Int,
        report: Annotated[Term, lambda _: Events()],
    ) -> None:
        given(in_range(rules), *(is_drawn(rules, maturity.random_ms) for maturity in listing.items))

        def call_of(maturity: Term, block: Term) -> tuple[Term, Term]:
            return maturity.symbol, new(DefinedCall, rules, maturity, block, start, report)

        blocks = block_numbers(listing, rules, day)
        self.rules, self.start, self.report = rules, start, report
        self.calls = select(zipped(listing, blocks), lambda its: call_of(*its)).keyed()
        self.last_block = extreme("max", blocks, "the last block").value
        self.block: Term = 0  # the latest to open
        self.opened: Term = start  # and when it did
        self.running: Term = False  # whether any of its calls still is
        self.due: Term = start  # the earliest end of those or, with none, the last close

    @classmethod
    def any(cls, operation: str) -> Self:
        session = cls.__new__(cls)
        session.rules = unknown_rules()
        session.start = number("the start")
        session.report = Events()

        def any_call(_: str) -> tuple[Term, Term]:
            call = Proved(DefinedCall.any(operation, session.rules, session.start, session.report))
            return call.symbol, call

        session.calls = any_list("the calls", any_call, levels=1, key=lambda its: its[0]).keyed()
        session.last_block, session.block = number("the last block"), number("the latest block")
        session.opened, session.due = number("that block opened at"), number("the next step is at")
        session.running = truth("a call is running")
        return session

    @property
    def call(self) -> Term:
        """The one that stands for each."""
        return self.calls.values().items[0]

    def invariant(self) -> Term:
        call, begun = self.call.defined, self.block > 0
        in_step = all_of(self.running, call.block == self.block, call.opened == self.opened)
        return all_of(
            call.invariant(),
            all_of(call.block >= 1, call.block <= self.last_block),
            all_of(self.block >= 0, self.block <= self.last_block),
            iff(call.waiting, call.block > self.block),
            implies(call.is_running, all_of(in_step, call.ends >= self.due)),
            implies(call.closed, call.ends <= self.due),
            implies(begun, self.is_a_possible_end(self.due)),
            implies(not_(begun), all_of(not_(self.running), self.due == self.start)),
        )

    def is_a_possible_end(self, time: Term) -> Term:
        length = time - self.opened
        return all_of(length >= 1000 * self.rules.call_seconds, length <= longest_call(self.rules))

    # Time

    def is_due(self, until: Term) -> Term:
        """Something is left to happen, no later than `until` if that is given."""
        is_left = any_of(self.running, self.block < self.last_block)
        return all_of(is_left, any_of(is_none(until), self.due <= number_in(until)))

    @operation()
    def step(self, until: IntOrNone) -> bool:
        """The phases that are due end, in date order. If no call runs, the next block opens."""
        if not self.is_due(until):
            return False
        now, opens = self.due, not self.running
        if opens:
            self._open_next_block(now)
        else:
            for call in each(self.calls.values(), [self]):
                if all_of(call.is_running, call.ends == now):
                    call.trigger("expire", now)
        next_end = self.next_end()
        if opens:  # blocks are numbered by counting keys, so none is empty
            require("the whole block runs", self.call.is_running, self.call.block == self.block)
            assume(not_(next_end.empty))
        self.running, self.due = not_(next_end.empty), ite(next_end.empty, now, next_end.value)
        return True

    def next_end(self) -> Extreme:
        ends = select(self.calls.values(), lambda call: call.ends, lambda call: call.is_running)
        return extreme("min", ends, "next end")

    def _open_next_block(self, now: Term) -> None:
        self.block, self.opened = self.block + 1, now
        if self.block == 1:
            for call in each(self.calls.values(), [self]):
                call.trigger("begin", now)
        block = select(self.calls.values(), where=lambda call: call.block == self.block)
        news = self.rules.announce_start
        if any_of(news == "each_block", all_of(news == "first_block", self.block == 1)):
            self.report.news(now, "start", select(block, lambda call: call.symbol))
        for call in each(block, [self]):
            call.trigger("open", now)

    @operation()
    def advance(self, until: IntOrNone) -> None:
        """Take a `step` for as long as one is due.

        The proof takes those steps in the engine's own loop. Here none may be left.
        """
        require("all that was due has happened", not_(self.is_due(until)))

    @operation()
    def finish(self) -> None:
        self.advance(None)
        self.report.end(self.due)

    # Requests

    @operation(any_arguments("new", THE_SYMBOL, THE_ID))
    def new(self, now: Term, symbol: Term, id: Term, *terms: Term) -> None:
        self._request("new", now, symbol, id, *terms)

    @operation(any_arguments("amend", THE_SYMBOL, THE_ID))
    def amend(self, now: Term, symbol: Term, id: Term, *terms: Term) -> None:
        self._request("amend", now, symbol, id, *terms)

    @operation(any_arguments("cancel", THE_SYMBOL, THE_ID))
    def cancel(self, now: Term, symbol: Term, id: Term) -> None:
        self._request("cancel", now, symbol, id)

    def _request(self, kind: Request, now: Term, symbol: Term, id: Term, *terms: Term) -> None:
        self.advance(now)
        call = self.calls.get(symbol)
        if call is None:
            self.report.rejected(now, symbol, id, kind, "unknown_symbol", None)
        else:
            getattr(call, kind)(now, id, *terms)

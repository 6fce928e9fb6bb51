"""The same requests, with the same unknowns, sent to a session under each of two rule sets."""

from collections.abc import Sequence
from math import lcm

from b3call import RuleSet
from b3call.api.instruments import MONTH_LETTERS
from b3call.spec.orders import Request
from b3call.spec.rules import SECOND
from b3call_proofs.kernel.terms import Term
from b3call_proofs.search.scenarios import DATE, PRICE, START, listed
from b3call_proofs.search.unknown_session import MONTH, SentRequest, UnknownSession, known

LAST_MONTH = 12 * (2099 - DATE.year) + 11  # ahead of DATE; no symbol names a later one


def month_ahead(ahead: int) -> str:
    """As in K27. DATE is in a January."""
    years, month = divmod(ahead, 12)
    return f"{MONTH_LETTERS[month]}{(DATE.year + years) % 100}"


class SessionPair:
    """Both have one tick, and a lot that suits both, so that neither hides another difference."""

    def __init__(
        self, a: RuleSet, b: RuleSet, months: Sequence[str] = (MONTH,), seed: int = 0
    ) -> None:
        ticks = {listed(rules, months[0]).grid.tick for rules in (a, b)}
        tick = max(ticks) if len(ticks) > 1 else None
        self.both = [UnknownSession(r, months, known(PRICE), seed=seed, tick=tick) for r in (a, b)]
        self.first, self.second = self.both  # the unknowns are the first's
        self.lot = self.first.lot = lcm(self.first.lot, self.second.lot)
        self.scenario = self.first.scenario

    def new(self, id: str, time: Term = START, price: Term = None, quantity: Term = None) -> None:
        """Enter an order: a bid if its id starts with b. It is usually one lot at the reference."""
        price = known(PRICE) if price is None else price
        for session in self.both:
            session.new(id, time, price, self.lot if quantity is None else quantity)

    def change(self, request: Request, id: str, time: Term, price: Term = None) -> None:
        for session in self.both:
            session.send(SentRequest(request, time, session.symbol, id, price=price))

    def cross(self, extensions: int = 0) -> None:
        """Enter a bid b1, and offers against it that extend both calls so many times."""
        self.new("b1", quantity=5 * self.lot if extensions else self.lot)
        if not extensions:
            self.new("s2")
        windows = sorted(
            (START + (r.call_seconds + n * r.extension_seconds) * SECOND, r.window_seconds * SECOND)
            for r in (self.first.rules, self.second.rules)
            for n in range(extensions)
        )
        sent = self.first.sent
        for end, window in windows:
            if len(sent) == 1 or sent[-1].time < end - window:
                self.new(f"s{len(sent) + 1}", self.first.time(end - window, end - 1))

    def reported(self, kind: str) -> list[list[Term]]:
        """Run both to the end, and give each one's events of this kind."""
        for session in self.both:
            session.engine.finish()
        return [session.recorder.of(kind) for session in self.both]

    def both_accept(self) -> bool:
        """Whether both accepted the last request."""
        return not any(session.reason for session in self.both)

    def only_one_refuses(self, reason: str) -> bool:
        """Whether one accepted the last request, and the other refused it for this reason."""
        return {session.reason for session in self.both} == {None, reason}

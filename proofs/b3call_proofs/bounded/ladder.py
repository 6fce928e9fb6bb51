"""A real ladder, on which levels are looked up and dropped."""

from functools import partial

from b3call.spec.containers import Ladder
from b3call_proofs.bounded.histories import Step
from b3call_proofs.bounded.shapes import check_ladder
from b3call_proofs.bounded.tokens import Id, Price, Token
from b3call_proofs.definitions.orders import Listed, PlacedOrder
from b3call_proofs.kernel.objects import same
from b3call_proofs.kernel.terms import Term
from b3call_proofs.kernel.theorem import then
from b3call_proofs.standins.ladder import is_next


class LadderRun:
    def __init__(self, prices: int) -> None:
        self.ladder: Term = Ladder()
        self.kept: list[Term] = [None] * prices  # by rank: a level, and its bids and asks

    def steps(self, ids: list[Id]) -> list[Step]:
        steps: list[Step] = []
        for rank, kept in enumerate(self.kept):
            steps.append((f"look up price {rank}", partial(self._look_up, rank)))
            if kept:
                steps.append((f"drop price {rank}", partial(self._drop, rank)))
        return steps

    def _look_up(self, rank: int) -> None:
        level = self.ladder[Price(rank)]
        if self.kept[rank]:
            then("a price has one level", level is self.kept[rank][0])
            return
        then("a new level is empty", same((level.bids, level.asks), (0, 0)))
        level.bids, level.asks = Token(), Token()
        self.kept[rank] = [level, level.bids, level.asks]

    def _drop(self, rank: int) -> None:
        (level, bids, asks), self.kept[rank] = self.kept[rank], None
        then("a drop returns nothing", self.ladder.drop(level) is None)
        then("a level leaves as it was", _is_as_left(rank, level, bids, asks))

    def endings(self) -> list[Step]:
        return [("follow the links", self._follow_the_links)]

    def _follow_the_links(self) -> None:
        kept = {rank: each for rank, each in enumerate(self.kept) if each}
        check_ladder(self.ladder, list(map(Price, kept)))
        book = Listed(PlacedOrder("buy", rank, 1, 0) for rank in kept)
        ranks = {id(level): rank for rank, (level, *_) in kept.items()}
        for rank, (level, bids, asks) in kept.items():
            then("each level is kept as it was", _is_as_left(rank, level, bids, asks))
            equals = [each is level for each, *_ in kept.values() if each == level]
            then("a level is true, and equals only itself", bool(level) and equals == [True])
            for link in ("up", "down"):
                to = ranks.get(id(getattr(level, link)))
                leads_on = to is not None and is_next(book, rank, link, to)
                then("each link leads to the next level", leads_on)


def _is_as_left(rank: int, level: Term, bids: Token, asks: Token) -> Term:
    return level.price == Price(rank) and level.bids is bids and level.asks is asks

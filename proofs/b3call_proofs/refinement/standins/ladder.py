"""A ladder of any length: a level for each price that has an order, and one for the cursor."""

from b3call_proofs.kernel.objects import StandIn
from b3call_proofs.kernel.paths import Unmodelled, once
from b3call_proofs.kernel.terms import Term, all_of, any_of, ite, not_, number
from b3call_proofs.kernel.theorem import assume, require
from b3call_proofs.refinement.definitions.any_book import NO_ORDERS
from b3call_proofs.symbolic.orders import Orders, whole
from b3call_proofs.symbolic.unknowns.values import SIDES, require_types


def has_orders_at(book: Orders, price: Term) -> Term:
    return book.at("buy", price) + book.at("sell", price) > 0


def is_next(book: Orders, cursor: Term, link: str, price: Term) -> Term:
    """The promise: a link leads to the next price with an order, or round from the last."""
    has_orders = has_orders_at(book, price)
    lower, upper = (cursor, price) if link == "up" else (price, cursor)
    nothing_between = all_of(
        book.demand(lower + 1) == book.demand(upper), book.supply(lower) == book.supply(upper - 1)
    )
    toward, away = SIDES if link == "up" else SIDES[::-1]
    is_last = all_of(
        book.better(toward, cursor) == 0, book.curve(away, cursor) == book.total(away, whole)
    )
    return any_of(
        all_of(lower < upper, has_orders, nothing_between),
        all_of(lower >= upper, any_of(has_orders, price == cursor), is_last),
    )


class AnyLevel(StandIn):
    interface = ("price", "bids", "asks", "up", "down")
    settable = ("bids", "asks")

    def __init__(self, ladder: "AnyLadder", price: Term) -> None:
        self.ladder, self.price = ladder, price
        self.bids, self.asks = (ladder.book.at(side, price) for side in SIDES)

    def __setattr__(self, name: str, value: Term) -> None:
        """The real ladder is proved for levels that hold whole numbers at every moment."""
        if name in self.settable:
            require_types((value,), int)
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        return other is self

    def __bool__(self) -> bool:
        return True

    @property
    def up(self) -> "AnyLevel":
        return self.ladder.neighbour(self, "up")

    @property
    def down(self) -> "AnyLevel":
        return self.ladder.neighbour(self, "down")

    def view(self) -> Term:
        return {"price": self.price, "is kept": self in self.ladder.levels, "ladder": self.ladder}


class AnyLadder(StandIn):
    """The first level that is looked up is the cursor's."""

    interface = ("drop",)

    def __init__(self, book: Orders = NO_ORDERS) -> None:
        self.book = book
        self.levels: list[AnyLevel] = []  # those that the code has met
        self.dropped: list[Term] = []
        self.requested: list[Term] = []  # the price that the request names
        self.changes = 0
        self.links: dict[str, AnyLevel] = {}

    def __getitem__(self, price: Term) -> AnyLevel:
        require_types((price,), int)
        if self.dropped:
            raise Unmodelled("the code looks up a level after dropping one")
        known = [*self.requested, *(level.price for level in self.levels)]
        if known:  # or the cursor's price, which no definition fixes, could grow without limit
            is_known = any_of(*(price == each for each in known))
            require("a level is made only at a request's price", is_known)
        self.changes += 1
        return self._level(price)

    def _level(self, price: Term) -> AnyLevel:
        for level in self.levels:
            if level.price == price:
                return level
        self.levels.append(AnyLevel(self, price))
        return self.levels[-1]

    def neighbour(self, level: AnyLevel, link: str) -> AnyLevel:
        if self.changes > 1 or level is not self.levels[0]:
            raise Unmodelled(
                "the code follows a link that is not the cursor's, or may have changed"
            )
        if link not in self.links:
            price = number(f"the next level {link}")
            assume(is_next(self.book, level.price, link, price))
            self.links[link] = self._level(price)
        return self.links[link]

    def drop(self, level: AnyLevel) -> None:
        self.levels.remove(level)
        self.dropped.append(level.price)
        self.changes += 1

    def view(self) -> Term:
        """At one unknown price, which stands for all."""
        price = once("any price", lambda: number("any price"))
        is_gone = any_of(*(each == price for each in self.dropped))
        bids, asks = (ite(is_gone, 0, self.book.at(side, price)) for side in SIDES)
        exists = all_of(not_(is_gone), bids + asks > 0)
        for level in self.levels:
            is_here = level.price == price
            bids, asks = ite(is_here, level.bids, bids), ite(is_here, level.asks, asks)
            exists = any_of(is_here, exists)
        return {"bids": bids, "asks": asks, "has a level": exists}

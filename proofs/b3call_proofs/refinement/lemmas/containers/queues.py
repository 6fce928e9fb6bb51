"""The real `Queues` of one side, with any number of prices."""

from collections.abc import Callable
from functools import partial
from types import GeneratorType

from b3call.spec.containers import Queues
from b3call.spec.orders import Side
from b3call_proofs.kernel.induction import ForLoop, Start, Variables, invariants
from b3call_proofs.kernel.objects import StandIn, require_same
from b3call_proofs.kernel.paths import Unmodelled
from b3call_proofs.kernel.terms import Term, all_of, function, iff, implies, ite, number
from b3call_proofs.kernel.theorem import assume, require, then
from b3call_proofs.refinement.definitions.any_book import AnyOrders
from b3call_proofs.refinement.lemmas.containers.fields import private_names
from b3call_proofs.refinement.lemmas.containers.queue import new_queue
from b3call_proofs.refinement.standins.queues import comes_next
from b3call_proofs.symbolic.orders import any_order, whole
from b3call_proofs.symbolic.primitives.containers import (
    ABSENT,
    NOT_FOLLOWED,
    Entries,
    SortedKeys,
    new_dict_by_price,
    no_entries,
)
from b3call_proofs.symbolic.primitives.syntax import Batch
from b3call_proofs.symbolic.unknowns.values import any_side


def _any_queues(at: Callable[[Term], Term]) -> Term:
    queues = new_dict_by_price(Queues)
    private_names(queues, besides="held")
    require_same("new queues are empty", queues.held, no_entries())
    queues.held = Entries(number("the number of queues"), at)
    assume(queues.held.size >= 0)
    return queues


def _look_up() -> None:
    price = number("the price")
    queues = _any_queues(lambda key: ABSENT if key == price else NOT_FOLLOWED)
    before = queues.held
    found = queues[price]
    queue, _ = new_queue()
    private_names(queues, besides="held")
    after = before.updated(price, queue, before.size + 1)
    require_same("a new price gets an empty queue", (found, queues.held), (queue, after))


class _QueueAt(StandIn):
    """A queue whose orders can only be handed on."""

    interface = ("orders",)

    def __init__(self, price: Term) -> None:
        self.orders = _OrdersAt(price)


class _OrdersAt(StandIn):
    interface = ("values",)

    def __init__(self, price: Term) -> None:
        self.price = price

    def values(self) -> Batch:
        return Batch(self.price, _Reader.read.__code__)


class _Reader:
    """Takes one side's orders as the pairing does, a queue at a time."""

    def __init__(self, queues: Term, side: Side) -> None:
        self.queues, self.held = queues, queues.held
        self.side, self.book = side, AnyOrders("the orders")
        self.passed: Term = 0  # the quantity of those taken

    def read(self) -> None:
        in_order = self.queues.in_order(self.side == "buy")
        then("the orders come from a generator", isinstance(in_order, GeneratorType))
        self._check_unchanged()
        for batch in in_order:
            self._check_unchanged()
            self._take(batch.key)
        self._check_unchanged()
        then("every order comes", self.passed == self.book.total(self.side, whole))

    def _check_unchanged(self) -> None:
        private_names(self.queues, besides="held")
        then("giving out orders changes no queue", self.queues.held is self.held)

    def _take(self, price: Term) -> None:
        """A queue's dict has its orders oldest first."""
        book = self.book
        order = any_order("an order", self.side)._replace(price=price)
        is_next = comes_next(book, order, self.passed + book.older(order))
        then("orders come by price, then time", is_next, when=book.holds(order))
        self.passed += book.at(self.side, price)


class _Reading(ForLoop):
    """The reader has had all that is queued at better prices than the next."""

    def __init__(self, reader: _Reader, start: Start) -> None:
        prices = start.items
        if not isinstance(prices, SortedKeys) or prices.of is not reader.held:
            raise Unmodelled("the queues may loop only over their sorted prices")
        require("the best price comes first", iff(prices.reverse, reader.side == "buy"))
        self.book, self.side = reader.book, reader.side
        self.price_at, self.count = prices.key_at, prices.length()
        self.modifies = {"given_out": (reader, "passed")}

    def _ahead(self, index: Term) -> Term:
        better = self.book.better(self.side, self.price_at(index))
        return ite(index < self.count, better, self.book.total(self.side, whole))

    def at(self, index: Term) -> Variables:
        # `sorted` promises that no queue lies before the first, or between two in a row.
        none_between = self._ahead(index + 1) == self.book.curve(self.side, self.price_at(index))
        is_within = all_of(index >= 0, index < self.count)
        assume(self._ahead(0) == 0, implies(is_within, none_between))
        return Variables(index, given_out=self._ahead(index))


def _in_order() -> None:
    has_a_queue = function("a price has a queue", 1)
    queues = _any_queues(lambda price: _QueueAt(price) if has_a_queue(price) > 0 else ABSENT)
    reader = _Reader(queues, any_side("the side"))
    invariants()[Variables] = partial(_Reading, reader)
    reader.read()


STEPS = {"look up a price with no queue": _look_up, "give out the orders": _in_order}

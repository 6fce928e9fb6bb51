"""The real `Book`, with one order followed among any number of others."""

from b3call.spec.book import Book
from b3call.spec.containers import Queues
from b3call_proofs.kernel.objects import build
from b3call_proofs.kernel.refinement import Representation, refinement
from b3call_proofs.kernel.terms import Term
from b3call_proofs.kernel.theorem import rests_on
from b3call_proofs.refinement.definitions.any_book import instantiate
from b3call_proofs.refinement.definitions.book import DefinedBook
from b3call_proofs.refinement.lemmas.containers import the_containers_keep_their_promises
from b3call_proofs.refinement.lemmas.fixing import the_curves_are_as_defined
from b3call_proofs.refinement.lemmas.sums import sum_lemmas
from b3call_proofs.refinement.lemmas.trades import the_trades_are_as_defined
from b3call_proofs.refinement.standins.queues import AnyQueues, make_ids_read_only
from b3call_proofs.symbolic.unknowns.values import SIDES
from b3call_proofs.under_proof import SPEC


class _BookRepresentation(Representation):
    def of(self, defined: Term, like: Term = None) -> Term:
        orders, queues = defined.orders, {side: AnyQueues() for side in SIDES}
        for side, each in queues.items():
            each.side, each.rest, each.traded = side, orders.rest, orders.traded
            if defined.order and defined.order.side == side:
                each.entry, each.place = orders.entry, defined.order
        return build(Book, orders=orders, queues=queues, curves=defined.curves)


@refinement(Book, DefinedBook, "priority", "allocation", "extension")
def the_book_is_as_defined() -> Representation:
    """From its constructor on, the book's list, queues and curves hold the same orders. A new
    order joins the back, a removed one leaves no trace, only a smaller quantity keeps its place,
    and the fill that is read from one queue is the fill at the close."""
    rests_on(the_containers_keep_their_promises)
    SPEC.replace(Queues, AnyQueues)
    SPEC.use(the_curves_are_as_defined, the_trades_are_as_defined)
    make_ids_read_only()
    instantiate(sum_lemmas)
    return _BookRepresentation()

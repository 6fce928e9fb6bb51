"""`carried` and `carried_back`, on a list of any items, with any step."""

from collections.abc import Collection

from b3call.spec.containers import carried, carried_back
from b3call_proofs.bounded.tokens import Token
from b3call_proofs.kernel.terms import Term
from b3call_proofs.kernel.theorem import then


def carry(count: int, gives_none: Collection[int]) -> None:
    """The step gives None for the items at these places, and a new value for all else."""
    items = [Token() for _ in range(count)]
    stops = {id(items[place]) for place in gives_none}
    listed, passed_on = set(map(id, items)), set[int]()
    made: dict[tuple[int, int], Token] = {}

    def step(got: Term, item: Term) -> Term:
        is_passed_on = got is None or id(got) in passed_on
        then("the step gets an item, and what it passed on", id(item) in listed and is_passed_on)
        if id(item) in stops:
            return None
        passed_on.add(id(made.setdefault((id(got), id(item)), Token())))
        return made[id(got), id(item)]

    for function, direction in ((carried, 1), (carried_back, -1)):
        lent = list(items)
        got = function(lent, step)
        then("the list is left as it was", _are(lent, items))
        expected = [None, *map(step, got[::direction], items[::direction])][:count]
        then("each item gets what the one before passed on", _are(got[::direction], expected))


def _are(found: list[Term], expected: list[Term]) -> bool:
    return type(found) is list and [*map(id, found)] == [*map(id, expected)]

"""`carried` and `carried_back`, on a list of any items, with any step."""

from collections.abc import Callable

from b3call.spec.containers import carried, carried_back
from b3call_proofs.bounded.tokens import Token
from b3call_proofs.kernel.terms import Term
from b3call_proofs.kernel.theorem import then


def carry(count: int, backwards: bool, gives_none: Callable[[], bool], kind: type = list) -> None:
    """For each pair of arguments that is new to it, the step gives None or a new value."""
    items = [Token() for _ in range(count)]
    listed, passed_on = set(map(id, items)), {id(None)}
    made: dict[tuple[int, int], Token | None] = {}
    stepped: list[int] = []

    def step(got: Term, item: Term) -> Term:
        then("the step gets an item, and what it gave", id(item) in listed and id(got) in passed_on)
        stepped.append(id(item))
        if (arguments := (id(got), id(item))) not in made:
            made[arguments] = None if gives_none() else Token()
            passed_on.add(id(made[arguments]))
        return made[arguments]

    lent, direction = kind(items), -1 if backwards else 1
    got = (carried_back if backwards else carried)(lent, step)
    then("no item's step is taken twice", len(stepped) == len(set(stepped)))
    then("the list is left as it was", _are(list(lent), items))
    expected = [None, *map(step, got[::direction], items[::direction])][:count]
    then("each item gets what the one before passed on", _are(got[::direction], expected))


def _are(found: list[Term], expected: list[Term]) -> bool:
    return type(found) is list and [*map(id, found)] == [*map(id, expected)]

"""What a dict or a list of any size holds: a function of the key or the index."""

from collections.abc import Callable
from typing import NamedTuple

from b3call_proofs.kernel.objects import StandIn
from b3call_proofs.kernel.paths import Unmodelled, once
from b3call_proofs.kernel.terms import Opaque, Term, is_possible, not_, number

ABSENT = Opaque("no entry")
NOT_FOLLOWED = Opaque("an entry that the proof does not follow")


class Primitive(StandIn):
    def apply_builtin(self, builtin: Term, **keywords: Term) -> Term:
        raise Unmodelled(f"the proof does not model `{builtin.__name__}` of this container")


class Lookup(StandIn):
    """Two are the same if they agree at one unknown key, which stands for all.

    The kernel finds the objects that one holds by walking its function's closure.
    """

    def __init__(self, at: Callable[[Term], Term]) -> None:
        self.at = at

    def view(self) -> Term:
        return self.at(any_key())


class Entries(NamedTuple):
    """They never change: a container that changes gets others."""

    lookup: Lookup
    size: Term

    def at(self, key: Term) -> Term:
        return self.lookup.at(key)

    def updated(self, key: Term, value: Term, size: Term) -> "Entries":
        return entries(size, lambda other: value if other == key else self.at(other))


def entries(size: Term, at: Callable[[Term], Term]) -> Entries:
    return Entries(Lookup(at), size)


def no_entries() -> Entries:
    return entries(0, lambda _: ABSENT)


def any_key() -> Term:
    return once("any key", lambda: number("any key or index"))


def modelled_only_if(condition: Term, otherwise: str) -> None:
    if is_possible(not_(condition)):
        raise Unmodelled(otherwise)

"""Python's `list` and `dict` at any size. What one holds is a function of the index or the key."""

from collections.abc import Callable
from types import FunctionType

from b3call_proofs.kernel.induction import Indexed
from b3call_proofs.kernel.objects import StandIn
from b3call_proofs.kernel.paths import PathEnds, Unmodelled, once
from b3call_proofs.kernel.terms import Opaque, Term, all_of, function, is_possible, not_, number
from b3call_proofs.kernel.theorem import require
from b3call_proofs.symbolic.unknowns.values import require_types

ABSENT = Opaque("no entry")
NOT_FOLLOWED = Opaque("an entry that the proof does not follow")


class Primitive(StandIn):
    def apply_builtin(self, builtin: Term, **keywords: Term) -> Term:
        raise Unmodelled(f"the proof does not model `{builtin.__name__}` of this container")


class Entries(StandIn):
    """They never change: a container that changes gets others.

    The kernel finds the objects among them by walking the closure of `at`.
    """

    def __init__(self, size: Term, at: Callable[[Term], Term]) -> None:
        self.size, self.at = size, at

    def view(self) -> Term:
        """At one unknown key, which stands for all."""
        return {"lookup": self.at(any_key()), "size": self.size}

    def updated(self, key: Term, value: Term, size: Term) -> "Entries":
        return Entries(size, lambda other: value if other == key else self.at(other))


def no_entries() -> Entries:
    return Entries(0, lambda _: ABSENT)


def any_key() -> Term:
    return once("any key", lambda: number("any key or index"))


def modelled_only_if(condition: Term, otherwise: str) -> None:
    if is_possible(not_(condition)):
        raise Unmodelled(otherwise)


# Lists


def listed(length: Term, item: Callable[[Term], Term]) -> Entries:
    return Entries(length, lambda i: item(i) if all_of(i >= 0, i < length) else ABSENT)


class Items(Primitive, Indexed):
    """They can be looped over, or put in a list."""

    def now(self) -> Entries:
        raise NotImplementedError

    def length(self) -> Term:
        return self.now().size

    def item(self, index: Term) -> Term:
        return self.now().at(index)

    def apply_builtin(self, builtin: Term, **keywords: Term) -> Term:
        if builtin is list and not keywords:
            return ListByIndex(self.now())
        return super().apply_builtin(builtin)


class SequenceByIndex(Items):
    """A list or a tuple, which the code may only read."""

    def __init__(self, held: Entries) -> None:
        self.held = held

    def now(self) -> Entries:
        return self.held

    def __bool__(self) -> bool:
        return bool(self.length() > 0)

    def __getitem__(self, index: Term) -> Term:
        return self.item(self._checked(index))

    def _checked(self, index: Term) -> Term:
        require_types((index,), int)
        modelled_only_if(index >= 0, "an index may be negative; count from the front")
        require("an index is within its list", index < self.length())
        return index

    def apply_builtin(self, builtin: Term, **keywords: Term) -> Term:
        if builtin in (len, reversed) and not keywords:
            return self.length() if builtin is len else _Backwards(self)
        return super().apply_builtin(builtin, **keywords)


class ListByIndex(SequenceByIndex):
    interface = ("append",)

    def __setitem__(self, index: Term, value: Term) -> None:
        self.held = self.held.updated(self._checked(index), value, self.length())

    def append(self, value: Term) -> None:
        self.held = self.held.updated(self.length(), value, self.length() + 1)


class _Backwards(Items):
    def __init__(self, source: SequenceByIndex) -> None:
        self.source, self.last = source, source.length() - 1

    def now(self) -> Entries:
        held, last = self.source.held, self.last
        return listed(last + 1, lambda index: held.at(last - index))


# Dicts, by ids or by prices


class Id(Opaque):
    """Any text. It is known by its order's place in a queue; places rise from 1, with any gaps."""

    def __init__(self, place: Term) -> None:
        super().__init__("an order's id")
        self.place = place


class _Dict(Primitive):
    interface: Term = ("get", "pop")
    held = no_entries()

    def number_of(self, key: Term) -> Term:
        raise NotImplementedError

    def found_at(self, key: Term) -> Term:
        if (found := self.held.at(self.number_of(key))) is NOT_FOLLOWED:
            raise Unmodelled("the code looks up a key that the proof does not follow")
        return found

    def __contains__(self, key: Term) -> bool:
        return self.found_at(key) is not ABSENT

    def __getitem__(self, key: Term) -> Term:
        return self.found_at(key) if key in self else self.__missing__(key)

    def __missing__(self, key: Term) -> Term:
        raise KeyError(key)

    def __setitem__(self, key: Term, value: Term) -> None:
        added = 0 if key in self else 1
        self.held = self.held.updated(self.number_of(key), value, self.held.size + added)

    def __delitem__(self, key: Term) -> None:
        if key not in self:
            raise KeyError(key)
        self.held = self.held.updated(self.number_of(key), ABSENT, self.held.size - 1)

    def __bool__(self) -> bool:
        return bool(self.held.size > 0)

    def get(self, key: Term, default: Term = None) -> Term:
        return self.found_at(key) if key in self else default

    def pop(self, key: Term) -> Term:
        value = self.found_at(key)
        del self[key]
        return value

    def apply_builtin(self, builtin: Term, **keywords: Term) -> Term:
        return self.held.size if builtin is len and not keywords else super().apply_builtin(builtin)


class DictById(_Dict):
    """Python keeps a dict in the order of insertion, which here must be that of the places."""

    interface = (*_Dict.interface, "values")

    def __init__(self, held: Entries | None = None, back: Term = 1) -> None:
        self.held = no_entries() if held is None else held
        self.back = back  # a place after every key's

    def number_of(self, key: Term) -> Term:
        if type(key) is not Id:
            raise Unmodelled("a container's own dict may have only ids as keys")
        return key.place

    def __setitem__(self, key: Term, value: Term) -> None:
        if key not in self:
            modelled_only_if(key.place >= self.back, "an id may join a dict out of its turn")
            self.back = key.place + 1
        super().__setitem__(key, value)

    def values(self) -> Items:
        return _Values(self)


class _Values(Items):
    def __init__(self, source: DictById) -> None:
        self.source = source

    def now(self) -> Entries:
        held = self.source.held
        has_no_gap = held.size == self.source.back - 1
        modelled_only_if(has_no_gap, "a queue may go through its orders only to build its tree")
        return listed(held.size, lambda index: present(held.at(index + 1)))


class _DictByPrice(_Dict):
    def number_of(self, key: Term) -> Term:
        require_types((key,), int)
        return key

    def apply_builtin(self, builtin: Term, **keywords: Term) -> Term:
        if builtin is sorted and keywords.keys() <= {"reverse"}:
            return SortedKeys(self.held, keywords.get("reverse", False))
        return super().apply_builtin(builtin, **keywords)


class SortedKeys(SequenceByIndex):
    """A proof that goes through them says what their order means for it."""

    def __init__(self, held: Entries, reverse: Term) -> None:
        require_types((reverse,), bool)
        self.of, self.reverse = held, reverse
        self.key_at = function("the sorted keys", 1)

        def item(index: Term) -> Term:
            present(held.at(self.key_at(index)))
            return self.key_at(index)

        super().__init__(listed(held.size, item))


def present(entry: Term) -> Term:
    """It is known to be there, so a path on which it is not has no case."""
    if entry is ABSENT:
        raise PathEnds
    return entry


class _UnreservedNames:
    """The names that a class may give its own fields and methods."""

    def __init__(self, *also: str) -> None:
        self.reserved = set(dir(_DictByPrice)) - set(also)

    def __contains__(self, name: object) -> bool:
        return name not in self.reserved


def new_dict_by_price(real: type) -> Term:
    """An object with the methods of a class that derives from `dict`, from its constructor."""
    methods = {name: each for name, each in vars(real).items() if isinstance(each, FunctionType)}
    hidden = (methods.keys() & dir(_DictByPrice)) - {"__init__", "__missing__"}
    if real.__bases__ != (dict,) or hidden or "__slots__" in vars(real):
        raise Unmodelled(f"{real.__name__} must be a plain dict, with methods of other names")
    names = {"interface": _UnreservedNames(*_Dict.interface), "settable": _UnreservedNames()}
    return type(real.__name__, (_DictByPrice,), methods | names)()

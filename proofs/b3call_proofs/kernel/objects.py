"""Finds an object's state by walking it. No proof lists fields, so none can leave one out."""

import sys
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from types import FunctionType, MemberDescriptorType, MethodType, NoneType
from typing import Any

from msgspec import Struct

from b3call_proofs.kernel import terms
from b3call_proofs.kernel.paths import Unmodelled
from b3call_proofs.kernel.terms import (
    Either,
    Immutable,
    Number,
    Term,
    Truth,
    all_of,
    cases_of,
    implies,
)
from b3call_proofs.kernel.theorem import require

_ATOMIC = (NoneType, int, str, Immutable, type)  # these have no parts
Copies = dict[int, object]  # by the id of an expected object, the one that must be found for it


class StandIn:
    """Passes for a container of any size. Two are the same if their views are."""

    interface: Container[str] = ()  # the attributes that the real one has too
    settable: Container[str] = ()  # and those that the code may set

    def view(self) -> Term:
        return fields(self)

    def coerce(self, found: Term) -> Term:
        """The stand-in that a plain empty container amounts to, where one may be found."""
        return found

    def read_only_view(self) -> Term:
        """What code outside its owner gets, which cannot change it."""
        return self.refuse()

    def refuse(self, *_: object) -> Term:
        raise Unmodelled(f"the code does to a container what {type(self).__name__} does not model")

    def __eq__(self, other: object) -> Term:
        return other is self or self.refuse()

    __bool__: Term = refuse
    __contains__: Term = refuse
    __len__ = __iter__ = refuse


def build(cls: type, **values: Term) -> Term:
    """A real object with just these fields. Its constructor is not run."""
    made: Term = object.__new__(cls)
    for name, value in values.items():
        setattr(made, name, value)
    return made


@cache
def _slots(cls: Any) -> tuple[str, ...]:
    bases = {base.__module__ for base in cls.__mro__[:-1]} - {"abc", "typing"}
    if bases & sys.stdlib_module_names:
        raise Unmodelled(f"the kernel cannot see the state of a {cls.__name__}")
    members = (member for base in cls.__mro__ for member in vars(base).items())
    return tuple(name for name, each in members if isinstance(each, MemberDescriptorType))


def fields(value: Term) -> dict[Any, Term]:
    """All that a value holds, one level down."""
    if isinstance(value, _ATOMIC):
        return {}
    if isinstance(value, tuple) or type(value) is list:
        names = getattr(value, "_fields", range(len(value)))
        return dict(zip(names, value, strict=True))
    if type(value) is dict:
        return dict(value)
    if isinstance(value, Struct):
        return {name: getattr(value, name) for name in value.__struct_fields__}
    if isinstance(value, MethodType):
        return {"self": value.__self__}
    if isinstance(value, FunctionType):
        return dict(enumerate(cell.cell_contents for cell in value.__closure__ or ()))
    slots = {name: getattr(value, name) for name in _slots(value.__class__) if hasattr(value, name)}
    return slots | getattr(value, "__dict__", {})


def can_change(value: Term) -> bool:
    if isinstance(value, Struct):
        return not value.__struct_config__.frozen
    return not isinstance(value, (*_ATOMIC, tuple))


def changeable(roots: Iterable[Term], skip: tuple[type, ...] = ()) -> dict[int, Term]:
    """By id, every object that the roots lead to and that can change."""
    found: dict[int, Term] = {}
    waiting = list(roots)
    skip += _ATOMIC
    while waiting:
        value = waiting.pop()
        if not isinstance(value, skip) and id(value) not in found:
            found[id(value)] = value
            waiting += fields(value).values()
    return {key: value for key, value in found.items() if can_change(value)}


@contextmanager
def unchanged(objects: Iterable[Term], but: Iterable[tuple[object, str]] = ()) -> Iterator[None]:
    """An iteration may set only the excepted fields, each given with its owner."""
    excepted = {(id(owner), name) for owner, name in but}
    before = [(each, fields(each)) for each in objects]
    yield
    for each, old in before:
        now = fields(each)
        for name in old.keys() | now.keys():
            is_changed = now.get(name, each) is not old.get(name, each)
            if is_changed and (id(each), name) not in excepted:
                where = f"{type(each).__name__}.{name}"
                raise Unmodelled(f"a loop carries {where} from one item to the next")


def _equalities(found: Term, expected: Term, at: str, copies: Copies) -> Iterator[tuple[str, Term]]:
    """For each place in the two, the formula that they agree there."""
    if found is expected:  # then each of its parts can pass only for itself
        if isinstance(found, _ATOMIC):
            return
        if not all(_pair(each, each, copies) for each in changeable([found]).values()):
            yield f"{at}, of which a part is not the object it should be", False
        return
    if isinstance(found, Either) or isinstance(expected, Either):
        for one, its_value in cases_of(found):
            for other, our_value in cases_of(expected):
                for place, formula in _equalities(its_value, our_value, at, copies):
                    yield place, implies(all_of(one, other), formula)
        return
    if isinstance(expected, StandIn):
        found = expected.coerce(found)
    kinds = {type(found), type(expected)}
    if kinds <= {int, Number} or kinds <= {bool, Truth} or kinds == {str}:
        yield at, found == expected
    elif len(kinds) > 1 or isinstance(expected, Immutable | type):
        yield at, False
    elif can_change(expected) and not _pair(found, expected, copies):
        yield f"{at}, which is not the object it should be", False
    elif isinstance(expected, StandIn):
        yield from _equalities(found.view(), expected.view(), at, copies)
    else:
        yield from _by_field(found, expected, at, copies)


def _pair(found: object, expected: object, copies: Copies) -> bool:
    """One object may not pass for two, nor two for one. Both are kept, so that ids stay unique."""
    theirs = copies.setdefault(-id(found), expected)
    return copies.setdefault(id(expected), found) is found and theirs is expected


def _by_field(found: Term, expected: Term, at: str, copies: Copies) -> Iterator[tuple[str, Term]]:
    theirs, ours = fields(found), fields(expected)
    in_order = type(expected) is not dict or list(theirs) == list(ours)
    if theirs.keys() == ours.keys() and in_order:
        for key in ours:
            yield from _equalities(theirs[key], ours[key], f"{at}.{key}", copies)
    elif isinstance(expected, tuple | list | dict):
        yield at, False
    else:
        name = f"{type(found).__name__}.{min(theirs.keys() ^ ours.keys())}"
        raise Unmodelled(f"the proof does not account for the field {name}")


def same(found: Term, expected: Term) -> Term:
    return all_of(*(formula for _, formula in _equalities(found, expected, "", {})))


def require_same(claim: str, found: Term, expected: Term, copies: Copies | None = None) -> None:
    """Only ever a claim: a stand-in's view may be of one unknown item, which stands for all."""
    parts = list(_equalities(found, expected, "", dict(copies or {})))
    whole = all_of(*(formula for _, formula in parts))
    if terms.is_possible(terms.not_(whole)):
        for place, formula in parts:
            require(f"{claim}, at {place[1:] or 'the top'}", formula)
    require(claim, True)

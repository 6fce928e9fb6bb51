"""Any value of a type. For a record, `domains` says what each field can be."""

from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from b3call.spec.orders import Side
from b3call_proofs.kernel.paths import Unmodelled, choose
from b3call_proofs.kernel.terms import (
    Either,
    Immutable,
    Number,
    Opaque,
    Term,
    Truth,
    all_of,
    any_of,
    cases_of,
    implies,
    ite,
    number,
    truth,
)
from b3call_proofs.kernel.theorem import require
from b3call_proofs.symbolic.unknowns.domains import FIELDS, SideWord
from b3call_proofs.symbolic.unknowns.lists import SortedValues, any_list

SIDES: tuple[Side, Side] = get_args(SideWord)
_STANDING_FOR = {int: (int, Number), bool: (bool, Truth), str: (Opaque,)}


def any_value(name: str, kind: Any) -> Term:
    origin, options = get_origin(kind), get_args(kind)
    if kind is int or kind is bool:
        return number(name) if kind is int else truth(name)
    if kind is str:
        return Opaque(name)
    if kind is NoneType:
        return None
    if origin is Literal:
        return one_of(name, [(repr(word), word) for word in options])
    if is_union(kind):
        return one_of(name, [(_label(each), any_value(name, each)) for each in options])
    if origin is tuple:  # the rule files' lists all rise
        item = options[0]
        return SortedValues(name) if item is int else any_list(name, lambda it: any_value(it, item))
    domains = next(FIELDS[base] for base in kind.__mro__ if base in FIELDS)
    for field in domains.keys() ^ set(kind.__struct_fields__):
        raise Unmodelled(f"the proof does not account for the field {kind.__name__}.{field}")
    owner = f"{name}'s " if name else ""
    return kind(**{key: any_value(owner + key, each) for key, each in domains.items()})


def is_union(kind: Any) -> bool:
    return get_origin(kind) in (Union, UnionType)


def _label(kind: Any) -> str:
    if get_origin(kind) is Literal:
        return "a word"
    return {int: "a number", NoneType: "absent"}.get(kind) or str(kind.__name__)


def one_of(name: str, labelled: list[tuple[str, Term]]) -> Term:
    *first, (_, last) = labelled
    cases = ((truth(f"{name} is {label}"), value) for label, value in first)
    return Either(*cases, otherwise=last)


def require_types(values: tuple[Term, ...], *kinds: Any) -> None:
    """A stand-in was proved, or is promised, only for arguments of these types."""
    fitting = (_fits(value, kind) for value, kind in zip(values, kinds, strict=True))
    require("each argument has the type for which its function is proved", all_of(*fitting))


def _fits(value: Term, kind: Any) -> Term:
    if type(value) is Either:
        return all_of(*(implies(holds, _fits(each, kind)) for holds, each in value.cases))
    if kind in _STANDING_FOR:
        return isinstance(value, _STANDING_FOR[kind]) and (kind is bool or type(value) is not bool)
    if kind in FIELDS and isinstance(value, kind):
        parts = (_fits(getattr(value, name), each) for name, each in FIELDS[kind].items())
        return isinstance(value, Immutable) or (type(value) is kind and all_of(*parts))
    if get_origin(kind) is Literal:
        return type(value) is str and value in get_args(kind)
    if is_union(kind):
        return any_of(*(_fits(value, each) for each in get_args(kind)))
    return type(value) is kind


def number_in(value: Term) -> Term:
    """The number that a value is, or 0 if it is a word or None."""
    numbers = [case for case in cases_of(value) if isinstance(case[1], int | Number)]
    if len(numbers) == 1:
        return ite(*numbers[0], 0)
    return sum(ite(holds, each, 0) for holds, each in numbers)


def any_side(name: str) -> Side:
    return choose(name, *SIDES)


def any_number_or_none(name: str) -> Term:
    return any_value(name, int | None)


Int = Annotated[Term, number]
IntOrNone = Annotated[Term, any_number_or_none]
AnySide = Annotated[Side, any_side]

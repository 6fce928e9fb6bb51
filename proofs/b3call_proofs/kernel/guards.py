"""Checks that run with the code under proof, where a stand-in would act unlike the real value.

A plain list or dict cannot be changed at all, so it can carry nothing past a loop.
"""

from typing import Any, NoReturn

from msgspec import Struct

from b3call_proofs.kernel.objects import StandIn, can_change, fields
from b3call_proofs.kernel.paths import Unmodelled, once
from b3call_proofs.kernel.refinement import Proved
from b3call_proofs.kernel.terms import Either, Immutable, Number, Opaque, Truth, cases_of

# The attributes that the code may use of Python's own types. A stand-in lists its own.
_PLAIN = {dict: ("values",), int: Number.interface, super: ("__init__",)}
real_modules: set[str] = set()  # the objects of their classes stand for nothing else


def _refuse(what: str, value: Any, instead: str) -> NoReturn:
    raise Unmodelled(f"the code {what} a value of type {type(value).__name__}; {instead}")


def _resolved(value: Any) -> Any:
    return value.resolve() if type(value) is Either else value


def read_only() -> set[tuple[type, str]]:
    """A proof puts here the fields that a stand-in relies on, each with its class."""
    return once("read only", set)


def attribute_owner(value: Any, name: str) -> Any:
    """The code may not use what a stand-in has only for the proof's sake."""
    value = _resolved(value)
    kind = type(value)
    if kind is Proved:
        listed = value.proved()
    elif issubclass(kind, tuple):
        listed = getattr(kind, "_fields", ())
    elif kind.__module__ in real_modules or isinstance(value, Struct) or value is None:
        return value
    else:
        listed = _PLAIN.get(kind) or getattr(kind, "interface", ())
    if name not in listed:
        _refuse(f"uses `{name}` of", value, "that is not modelled")
    return value


def read(value: Any, name: str) -> Any:
    found = getattr(attribute_owner(value, name), name)
    return _refuse(f"keeps `{name}`,", found, "call it at once") if callable(found) else found


def store_target(value: Any, name: str | None) -> Any:
    """Its attribute of this name is about to be set or, with no name, one of its items."""
    value = _resolved(value)
    kind = type(value)
    is_real = name and kind.__module__ in real_modules and (kind, name) not in read_only()
    is_settable = isinstance(value, StandIn) and (name is None or name in value.settable)
    if is_real or is_settable:
        return value
    _refuse(f"sets {name or 'an item'} of", value, "leave that to its owner, or make a new one")


def index(value: Any) -> Any:
    return _refuse("chooses by", value, "use `if`") if type(value) is bool else value


def arithmetic_operand(value: Any) -> Any:
    value = _resolved(value)
    is_whole = type(value) is Number or type(value) is int or value is None
    return value if is_whole else _refuse("does arithmetic on", value, "use whole numbers")


def compared(value: Any) -> Any:
    """Whether two objects are one is not modelled, nor the equality of a record's subclass."""
    for _, each in cases_of(value):
        is_a_record = isinstance(each, Struct) and not (
            can_change(each) or isinstance(each, Immutable)
        )
        if is_a_record or isinstance(each, tuple | list):
            for part in fields(each).values():
                compared(part)
        elif each is not None and type(each) not in (Number, int, str, Truth, bool):
            _refuse("compares", each, "compare numbers or words")
    return value


def in_operand(value: Any) -> Any:
    """Either side of `in`. An opaque value or a stand-in refuses what it must."""
    return value if isinstance(value, Opaque | StandIn) or type(value) is dict else compared(value)

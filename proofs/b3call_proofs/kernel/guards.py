"""Checks that run with the code under proof, where a stand-in would act unlike the real value."""

from typing import Any

from msgspec import Struct

from b3call_proofs.kernel.objects import StandIn, fields
from b3call_proofs.kernel.paths import Unmodelled
from b3call_proofs.kernel.refinement import Proved
from b3call_proofs.kernel.terms import Either, Fixed, Number, Truth, cases_of

# The attributes that the code may use of Python's own types. A stand-in lists its own.
_PLAIN: dict[type, tuple[str, ...]] = {
    dict: ("get", "pop", "values"),
    list: ("append",),
    int: Number.offers,
    super: ("__init__",),
}
real_modules: set[str] = set()  # the objects of their classes stand for nothing else


def having(value: Any, name: str, listed_in: str = "offers") -> Any:
    """The code may not use what a stand-in has only for the proof's sake."""
    value = value.resolve() if type(value) is Either else value
    kind = type(value)
    if kind.__module__ in real_modules or isinstance(value, Struct) or value is None:
        return value
    if kind is Proved and listed_in == "offers":
        listed = value.proved()
    else:
        listed = _PLAIN.get(kind) or getattr(kind, listed_in, ())
    if name not in listed:
        raise Unmodelled(f"the code uses `{name}` in a way that {kind.__name__} does not model")
    return value


def read(value: Any, name: str) -> Any:
    found = getattr(having(value, name), name)
    if callable(found):
        raise Unmodelled(
            f"the code keeps the method `{name}` as a value; call it where it is named"
        )
    return found


def counted(value: Any) -> Any:
    value = value.resolve() if type(value) is Either else value
    if type(value) is not Number and type(value) is not int and value is not None:
        raise Unmodelled(f"the code does arithmetic on a {type(value).__name__}; use whole numbers")
    return value


def compared(value: Any) -> Any:
    """Whether two objects are one is not modelled, nor the equality of a record's subclass."""
    for _, each in cases_of(value):
        if isinstance(each, tuple | Struct) and not isinstance(each, Fixed):
            for part in fields(each).values():
                compared(part)
        elif each is not None and type(each) not in (Number, int, str, Truth, bool):
            raise Unmodelled(f"the code compares a {type(each).__name__}; compare numbers or words")
    return value


def searched(value: Any) -> Any:
    if not isinstance(value, StandIn):
        compared(tuple(value) if type(value) in (list, dict) else value)
    return value

"""Python's own functions, made to take a list of any length as well."""

from bisect import bisect_right
from collections.abc import Callable
from functools import partial

from msgspec import Struct

from b3call_proofs.kernel.for_each import UnboundedList
from b3call_proofs.kernel.guards import compared
from b3call_proofs.kernel.paths import Unmodelled
from b3call_proofs.kernel.terms import Either, Opaque, Term, is_none
from b3call_proofs.symbolic.primitives.containers import Primitive
from b3call_proofs.symbolic.unknowns import lists
from b3call_proofs.symbolic.unknowns.values import require_types


class _Distinct(Opaque):
    def __init__(self, many: UnboundedList) -> None:
        super().__init__("a set")
        self.many = many


def _extreme(kind: str, many: UnboundedList, *, key: Term = None, **default: Term) -> Term:
    if default.keys() - {"default"}:
        raise TypeError(f"{kind}() has no such keyword")
    found: Term
    if key is not None:
        keyed = lists.select(many, lambda item: (item, key(item)))
        found = lists.aggregate(f"{kind} by key", keyed, None, lists.undefined)
    else:
        found = lists.extreme(kind, many).or_else(None)
    if default:
        require_types((default["default"],), int | None)
        return Either((is_none(found), default["default"]), otherwise=found)
    if is_none(found):
        raise ValueError(f"{kind}() of an empty list")
    return found.resolve()


def _sorted(items: Term) -> Term:
    is_set = isinstance(items, _Distinct)
    return lists.sorted_values(items.many if is_set else items, distinct=is_set)


def _enumerate(many: UnboundedList, start: Term = 0) -> Term:
    return lists.zipped(lists.select(lists.positions(many), lambda index: index + start), many)


def _isinstance(value: Term, kind: type, /) -> bool:
    value = value.resolve() if isinstance(value, Either) else value
    if value is not None and not isinstance(value, Struct):
        raise Unmodelled(f"a test for {kind.__name__} would see a stand-in, and not the value")
    return isinstance(value, kind)


_COMPARING = (bisect_right, max, min, set, sorted)


def _either(real: Callable[..., Term], for_any_length: Callable[..., Term]) -> Callable[..., Term]:
    def function(*args: Term, **keywords: Term) -> Term:
        if len(args) == 1 and isinstance(args[0], Primitive):
            return args[0].apply_builtin(real, **keywords)
        is_unknown = args and isinstance(args[0], UnboundedList | _Distinct | lists.SortedValues)
        if is_unknown:
            return for_any_length(*args, **keywords)
        if real in _COMPARING and (key := keywords.get("key")):
            keywords["key"] = lambda item: compared(key(item))
        elif real in _COMPARING:
            compared(args)
        return real(*args, **keywords)

    return function


_FOR_ANY_LENGTH: dict[Term, Callable[..., Term]] = {
    len: lambda many: lists.size(many),
    min: partial(_extreme, "min"),
    max: partial(_extreme, "max"),
    set: _Distinct,
    sorted: _sorted,
    list: lambda many: many,
    enumerate: _enumerate,
    reversed: lists.undefined,
    zip: lambda *many, strict=False: lists.zipped(*many),
    bisect_right: lambda values, value: values.up_to(value),
}
BUILTINS = {real: _either(real, ours) for real, ours in _FOR_ANY_LENGTH.items()}
BUILTINS[isinstance] = _isinstance

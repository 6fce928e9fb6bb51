"""Shows that real code does what its definition does, from its constructor on.

A definition is a class with the operations of a real one, written for clarity. Its representation
is the real object that corresponds to it. The proof is an induction on the operations: the real
constructor gives the representation of a new definition, and each operation takes that of any
definition to that of the next, with the same result. Later theorems may then use one for the other.
"""

from collections.abc import Callable, Collection
from copy import deepcopy
from functools import partial
from typing import Any, ClassVar, Self, TypeVar

from b3call_proofs.kernel.objects import Copies, StandIn, require_same
from b3call_proofs.kernel.paths import Unmodelled, choose
from b3call_proofs.kernel.terms import Term, all_of
from b3call_proofs.kernel.theorem import (
    Theorem,
    assume,
    generators,
    in_mode,
    require,
    rests_on,
    then,
    this_proof,
)

F = TypeVar("F", bound=Callable[..., Any])
_operations: dict[object, Callable[..., tuple[Term, ...]] | None] = {}
_IN_AN_OPERATION = ("operation", "inner operation")
_refinements: dict[object, "Refinement"] = {}


class Definition:
    exposes: ClassVar[tuple[str, ...]] = ()  # attributes that the real object has too

    @classmethod
    def any(cls, operation: str) -> Self:
        """In any state at all, in as much detail as the operation can tell."""
        raise NotImplementedError

    def invariant(self) -> Term:
        return True


def operation(any_arguments: Callable[..., tuple[Term, ...]] | None = None) -> Callable[[F], F]:
    """Marks what the real code has too. Its arguments are made as a theorem's are, or by this."""

    def mark(function: F) -> F:
        _operations[function] = any_arguments
        return function

    return mark


def _any_arguments(function: Callable[..., Term], *owner: Definition) -> tuple[Term, ...]:
    if make := _operations[function]:
        return make(*owner)
    return tuple(make(name) for name, make in generators(function).items())


class Representation:
    """The representation function: how the real code holds a definition's state."""

    real_first: Collection[str] = ()  # operations in which the real code runs before the definition

    def of(self, defined: Term, like: Term = None) -> Term:
        """What the definition leaves open is taken from `like`, or is unknown."""
        return defined

    def invariant(self, defined: Term, real: Term) -> Term:
        return True

    def prepare(self, name: str, defined: Term, real: Term, arguments: tuple[Term, ...]) -> None:
        """A chance to call lemmas, just before the real operation."""


class Refinement(Theorem[[], Representation]):
    """Its body puts stand-ins and proved definitions in place, and returns the representation."""

    def __init__(
        self, body: Callable[[], Representation], real: Term, defined: Term, *covers: str
    ) -> None:
        super().__init__(body, covers, None)
        self.real, self.defined = real, defined
        self.is_class = isinstance(defined, type)
        members = vars(defined).items() if self.is_class else ()
        self.operations = [n for n, f in members if callable(f) and f in _operations]
        _refinements[defined] = self

    def run(self) -> None:
        representation = self.body()
        name = choose("operation", *dict.fromkeys(["__init__", *self.operations]))
        copies: Copies = {}
        if name == "__init__":
            ours = _any_arguments(self.defined.__init__ if self.is_class else self.defined)
            theirs = deepcopy(ours, copies)
            defined, real = self.defined(*ours), self.real(*theirs)
            expected, found = {"arguments": ours}, {"arguments": theirs}
        else:
            defined = any_state(self.defined, name)
            ours = _any_arguments(getattr(self.defined, name), defined)
            real, theirs = deepcopy((representation.of(defined), ours), copies)
            assume(representation.invariant(defined, real))
            expected, found = {"arguments": ours}, {"arguments": theirs}
            if name not in representation.real_first:
                expected["result"] = getattr(defined, name)(*ours)
            representation.prepare(name, defined, real, ours)
            found["result"] = getattr(real, name)(*theirs)
            if name in representation.real_first:
                expected["result"] = getattr(defined, name)(*ours)

        state = f"the {self.real.__name__}"  # with a space, so that it is no other key
        expected[state], found[state] = representation.of(defined, real), real
        for field in defined.exposes if self.is_class else ():
            expected[field], found[field] = getattr(defined, field), getattr(real, field)
        require_same("the code does what its definition does", found, expected, copies)
        holds = not self.is_class or defined.invariant()
        then("the invariant holds", all_of(holds, representation.invariant(defined, real)))

    def stand_in(self) -> Callable[..., Term]:
        """What a later theorem puts in place of the real class or function."""
        rests_on(self)
        return partial(new, self.defined) if self.is_class else partial(_use, self.defined)

    def real_object(self, defined: Definition) -> Term:
        """For a later theorem that runs the real code."""
        rests_on(self)
        representation = self.body()
        real = deepcopy(representation.of(defined))
        assume(representation.invariant(defined, real))
        return real


def refinement(real: Term, defined: Term, *covers: str) -> Callable[[Term], Refinement]:
    return lambda body: Refinement(body, real, defined, *covers)


def any_state(cls: type[Definition], operation: str) -> Term:
    defined = cls.any(operation)
    assume(defined.invariant())
    return defined


def _use(function: Callable[..., Term], *args: Term) -> Term:
    """Its premises must be shown, unless the proof of an outer operation has shown them."""
    inner = this_proof().mode in _IN_AN_OPERATION
    with in_mode("inner operation" if inner else "operation"):
        return function(*args)


class Proved:
    """A definition in the place of a real object. The code gets only what was proved of it."""

    defined: Term

    def __init__(self, defined: Definition) -> None:
        rests_on(_refinements[type(defined)])
        assume(defined.invariant())
        vars(self)["defined"] = defined

    def proved(self) -> set[str]:
        return {*self.defined.exposes, *_refinements[type(self.defined)].operations} - {"__init__"}

    def __getattr__(self, name: str) -> Term:
        if name.startswith("__"):
            raise AttributeError(name)
        if name in self.defined.exposes:
            exposed = getattr(self.defined, name)
            return exposed.read_only_view() if isinstance(exposed, StandIn) else exposed
        if name not in self.proved():
            raise Unmodelled(f"{type(self.defined).__name__} has no {name}, which the code uses")
        return partial(self._operate, name)

    def __setattr__(self, name: str, _: object) -> None:
        raise Unmodelled(f"the code sets {name} from outside, where the proof cannot follow it")

    def _operate(self, name: str, /, *args: Term) -> Term:
        if this_proof().mode in _IN_AN_OPERATION:
            return _use(getattr(self.defined, name), *args)
        require("nothing has disturbed a part since its last operation", self.defined.invariant())
        result = _use(getattr(self.defined, name), *args)
        assume(self.defined.invariant())
        return result


def new(cls: type[Definition], /, *args: Term) -> Proved:
    return Proved(_use(cls, *args))

"""Runs a function once for each way its branches can go.

The solver's stack follows the current path. To take another branch, the function is run again
from the top, repeating the earlier decisions without asking. Z3 is given plain SMT-LIB, and the
transcript of what it found impossible is the proof that another solver can check.
"""

from collections.abc import Callable, Generator, Hashable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import z3

T = TypeVar("T")
SOLVER_EFFORT = 20_000_000  # for one question. Unlike a time-out, it does not depend on the machine
LONGEST_PATH = 2000  # decisions; a longer path is a loop with no bound


class Unmodelled(BaseException):
    """The kernel cannot decide. It is not an Exception, so the code under proof cannot catch it."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        if _active:  # a library may catch it even so
            _active[-1].refusal = self


class PathEnds(BaseException):
    """Nothing more is to be shown on this path."""


@dataclass
class _Fork:
    question: str
    options: list[tuple[int, str]]  # each an answer and its formula; the first is being explored


class Explorer:
    check = "(check-sat)"

    def __init__(self, seconds: int | None = None) -> None:
        """`seconds` limits each question, as the effort does not always limit a product's."""
        self._context = z3.Context()
        self._unsent = [f"(set-option :rlimit {SOLVER_EFFORT})"]
        self._unsent.append(f"(set-option :timeout {1000 * seconds if seconds else 2**32 - 1})")
        self._forks: list[_Fork] = []
        self.transcript = ["(set-logic QF_UFNIA)"]
        self.obligations = 0
        self.refusal: Unmodelled | None = None
        self._restart()

    def _restart(self) -> None:
        self._depth = self._symbols = 0
        self._is_possible = False  # whether the path is known to have a case
        self.decided = {"true": True, "false": False}  # formulas whose value is known on this path
        self.made: dict[Hashable, Any] = {}
        self.shown: list[tuple[str, list[str]]] = []

    def explore(self, body: Callable[[], T]) -> Generator[T, None, None]:
        """What `body` returns on each path. Between items the solver is still on that path."""
        _active.append(self)
        try:
            while True:
                self._restart()
                with suppress(PathEnds):
                    yield body()
                if self.refusal:
                    raise self.refusal
                if self.repeating:
                    raise Unmodelled("the code does not do the same thing twice")
                while self._forks and len(self._forks[-1].options) == 1:
                    self._forks.pop()
                    self._send("(pop 1)")
                if not self._forks:
                    return
                del self._forks[-1].options[0]
                self._send(f"(pop 1)\n(push 1)\n(assert {self._forks[-1].options[0][1]})")
        finally:
            _active.remove(self)

    @property
    def repeating(self) -> bool:
        """Whether this part of the path was run before, so that the solver has it already."""
        return self._depth < len(self._forks)

    def decide(self, formula: str, sides: Any = None) -> bool:
        """`sides` are what the formula compares, for a subclass that records it."""

        def options() -> list[tuple[int, str]]:
            yes, no = (1, formula), (0, f"(not {formula})")
            if self.possible(yes[1]):
                return [yes, no] if self.possible(no[1]) else [yes]
            return [no] if self._is_possible or self.possible(no[1]) else []

        if formula not in self.decided:
            self.decided[formula] = bool(self._fork(formula, options))
        return self.decided[formula]

    def choose(self, name: str, *cases: T) -> T:
        """Each of the cases, on a path of its own."""
        case = cases[self._fork(name, lambda: [(index, "true") for index in range(len(cases))])]
        self.shown.append((f"{name}: {case}".replace("{", "{{").replace("}", "}}"), []))
        return case

    def _fork(self, question: str, options: Callable[[], list[tuple[int, str]]]) -> int:
        if not self.repeating:
            if self._depth == LONGEST_PATH:
                raise Unmodelled("a loop has no bound")
            if not (found := options()):
                raise PathEnds
            self._forks.append(_Fork(question, found))
            self._send(f"(push 1)\n(assert {found[0][1]})")
        fork = self._forks[self._depth]
        if fork.question != question:
            raise Unmodelled("the code does not do the same thing twice")
        self._depth += 1
        return fork.options[0][0]

    def declare(self, name: str, domain: str, sort: str) -> str:
        self._symbols += 1
        symbol = f"|{name} {self._symbols}|"
        if not self.repeating:
            self._send(f"(declare-fun {symbol} ({domain}) {sort})")
        return symbol

    def constant(self, name: str, sort: str) -> str:
        symbol = self.declare(name, "", sort)
        self.shown.append((f"{name}: {{}}", [symbol]))
        return symbol

    def assume(self, formula: str) -> None:
        if self.decided.get(formula) is False:
            raise PathEnds
        if formula not in self.decided and not self.repeating:
            self._is_possible = False
            self._send(f"(assert {formula})")
        self.decided[formula] = True

    def possible(self, formula: str) -> bool:
        return not self.repeating and self.example(formula, []) is not None

    def example(self, formula: str, terms: list[str]) -> list[str] | None:
        """The terms' values in some case of this path where the formula holds, if there is one."""
        if formula == "false":
            return None
        question = f"(push 1)\n(assert {formula})"
        answer = self._ask(question + self.check)
        if answer not in ("sat", "unsat"):
            raise Unmodelled(f"the solver answered {answer}")
        values = None
        if answer == "sat":
            self._is_possible = True
            values = [self._ask(f"(eval {term} :completion true)") for term in terms]
            values = [value.strip("()").replace(" ", "") for value in values]
        else:
            self.obligations += 1
            self.transcript.append(f"{question}\n(set-info :status unsat)\n(check-sat)\n(pop 1)")
        self._unsent.append("(pop 1)")
        return values

    def _send(self, command: str) -> None:
        self._unsent.append(command)
        self.transcript.append(command)

    def _ask(self, command: str) -> str:
        script, self._unsent = "".join([*self._unsent, command]), []
        try:
            return str(z3.Z3_eval_smtlib2_string(self._context.ref(), script)).strip()
        except z3.Z3Exception as error:
            raise Unmodelled(f"the solver failed: {error}") from None


_active: list[Explorer] = []


def current() -> Explorer:
    return _active[-1]


def choose(name: str, *cases: T) -> T:
    return current().choose(name, *cases)


def once(key: Hashable, make: Callable[[], T]) -> T:
    """The same value for the same key, all along one path."""
    made: dict[Hashable, T] = current().made
    if key not in made:
        made[key] = make()
    return made[key]


def once_for(owner: object, key: str, make: Callable[[], T]) -> T:
    """As `once`, for each object. The object is kept, so that no other can get its id."""
    _, value = once((key, id(owner)), lambda: (owner, make()))
    return value

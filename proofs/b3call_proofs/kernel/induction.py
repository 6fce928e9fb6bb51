"""From one step to any number of them."""

import ast
import inspect
import re
import sys
import textwrap
from collections.abc import Callable, Sequence
from functools import cache
from types import CodeType
from typing import ParamSpec, TypeVar

from b3call_proofs.kernel.paths import PathEnds, Unmodelled, choose
from b3call_proofs.kernel.terms import Term, all_of, any_of
from b3call_proofs.kernel.theorem import assume, require

P = ParamSpec("P")
S = TypeVar("S")


def reachable(
    start: Callable[[], S],
    step: Callable[[S], S],
    anything: Callable[[], S],
    invariant: Callable[[S], Term],
) -> S:
    """Any state that steps can reach: all that is known of it is the invariant, here proved."""
    case = choose("induction", "base", "step", "conclusion")
    if case == "base":
        require("the invariant holds at the start", invariant(start()))
        raise PathEnds
    state = anything()
    assume(invariant(state))
    if case == "step":
        require("every step keeps the invariant", invariant(step(state)))
        raise PathEnds
    return state


def looped(
    step: Callable[P, bool],
    forget: Callable[[], None],
    invariant: Callable[[], Term],
    measure: Callable[[], Sequence[Term]],
) -> Callable[P, bool]:
    """A replacement for `step` in the real `while step(): pass`, good for any number of turns.

    The first call jumps to any turn: `forget` makes unknown all that a step can change. If the
    loop comes round again, the invariant must hold and the measure have fallen, lexicographically.
    If it leaves, the code after it runs on.
    """
    before: list[Term] = []

    def any_turn(*args: P.args, **kwargs: P.kwargs) -> bool:
        if before:
            require("every turn of the loop keeps its invariant", invariant())
            require("the loop ends", _falls(before, measure()))
            raise PathEnds
        caller = sys._getframe(1)
        if caller.f_lineno not in _bare_loops(caller.f_code):
            raise Unmodelled(f"{caller.f_code.co_qualname} is not a bare loop around its step")
        require("the loop's invariant holds at the start", invariant())
        forget()
        assume(invariant())
        before.extend(measure())
        if step(*args, **kwargs):
            return True
        require("the last turn of the loop keeps its invariant", invariant())
        return False

    return any_turn


@cache
def _bare_loops(code: CodeType) -> set[int]:
    """The lines that read `while step(): pass`, with at most a local name for an argument."""
    tree = ast.parse(textwrap.dedent(inspect.getsource(code)))
    loops = (node for node in ast.walk(tree) if isinstance(node, ast.While))
    return {
        code.co_firstlineno + loop.lineno - 1
        for loop in loops
        if re.fullmatch(r"while [\w.]+\(\w*\):\s+pass", ast.unparse(loop))
    }


def _falls(before: Sequence[Term], after: Sequence[Term]) -> Term:
    if not before:
        return False
    first = all_of(after[0] >= 0, after[0] < before[0])
    return any_of(first, all_of(after[0] == before[0], _falls(before[1:], after[1:])))

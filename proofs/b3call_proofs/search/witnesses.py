"""Scenarios, found by Z3, for each path of a rule function and each side of its comparisons."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from b3call import RuleSet
from b3call.spec import admission, blocks, book, call, curves, engine, lifecycle, orders, pairing
from b3call_proofs.kernel.paths import Explorer
from b3call_proofs.kernel.terms import Term, all_of, is_possible
from b3call_proofs.search.scenarios import Scenario
from b3call_proofs.search.unknown_session import UnknownSession

_RULE_MODULES = admission, blocks, book, call, curves, engine, lifecycle, orders, pairing
_FILES = {module.__file__ for module in _RULE_MODULES}

Site = tuple[str, int]  # a function, and one of its instructions
CodePath = tuple[str, frozenset[int]]  # a function, and the instructions that one call of it ran


class Coverage:
    """Remembers what earlier scenarios showed, so that each new one shows something more."""

    def __init__(self, rules: RuleSet) -> None:
        self.rules = rules
        self.code_paths: set[CodePath] = set()
        self.boundaries: set[tuple[Site, int]] = set()

    def scenarios(self, family: Callable[[RuleSet], UnknownSession]) -> Iterator[Scenario]:
        explorer = _Comparing()

        def run() -> tuple[UnknownSession, set[CodePath]]:
            explorer.gaps = {}
            with _code_paths() as taken:
                session = family(self.rules)
                session.engine.finish()
            return session, taken

        for session, taken in explorer.explore(run):
            is_new = not taken <= self.code_paths
            self.code_paths |= taken
            while (edges := self._new_edges(explorer.gaps, session.lot)) or is_new:
                is_new = False
                if scenario := session.scenario(*edges):
                    yield scenario

    def _new_edges(self, gaps: dict[tuple[Site, str], Term], lot: int) -> list[Term]:
        """As many as fit together of the comparisons not yet seen equal, or a step either side."""
        edges: list[Term] = []
        for (site, _), gap in gaps.items():
            for sign in (0, 1, -1):
                if (site, sign) in self.boundaries or not is_possible(sign * gap >= abs(sign)):
                    continue
                step = 1 if is_possible(gap % lot != 0) else lot
                edge = gap == sign * step
                if is_possible(all_of(*edges, edge)):
                    edges.append(edge)
                    self.boundaries.add((site, sign))
        return edges


class _Comparing(Explorer):
    gaps: dict[tuple[Site, str], Term]  # left minus right, of each comparison that a rule made

    def decide(self, formula: str, sides: tuple[Term, Term] | None = None) -> bool:
        asking = sys._getframe()
        while asking.f_back and asking.f_globals["__name__"].startswith("b3call_proofs."):
            asking = asking.f_back
        if sides and asking.f_code.co_filename in _FILES:
            site, gap = (asking.f_code.co_qualname, asking.f_lasti), sides[0] - sides[1]
            self.gaps[site, gap.smt] = gap
        return super().decide(formula)


@contextmanager
def _code_paths() -> Iterator[set[CodePath]]:
    """Instructions, not lines, so that the halves of `a and b` are told apart."""
    found: set[CodePath] = set()

    def called(frame: FrameType, *_: object) -> Any:
        code = frame.f_code
        if code.co_filename not in _FILES or code.co_name.startswith("<"):
            return None
        ran: set[int] = set()

        def stepped(frame: FrameType, event: str, _: object) -> Any:
            if event == "opcode":
                ran.add(frame.f_lasti)
            elif event == "exception":
                ran.add(-1)  # such a call is no path
            elif event == "return" and -1 not in ran:
                found.add((code.co_qualname, frozenset(ran)))
            return stepped

        frame.f_trace_opcodes, frame.f_trace_lines = True, False
        return stepped

    before = sys.gettrace()
    sys._getframe().f_trace_opcodes = True  # Python 3.12 needs this set somewhere first
    sys.settrace(called)
    try:
        yield found
    finally:
        sys.settrace(before)

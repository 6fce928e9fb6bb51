"""Scenarios, found by Z3, for each path of a rule function and each side of its comparisons."""

from collections.abc import Callable, Iterator

from b3call import RuleSet
from b3call_proofs.kernel.paths import Explorer
from b3call_proofs.kernel.terms import Term, all_of, is_possible
from b3call_proofs.search.code_paths import CodePath, code_paths, rule_site
from b3call_proofs.search.unknown_session import Scenario, UnknownSession

Site = tuple[str, int]


class _Comparing(Explorer):
    def __init__(self) -> None:
        super().__init__()
        self.gaps: dict[tuple[Site, str], Term] = {}  # left minus right, of each comparison made

    def decide(self, formula: str, sides: tuple[Term, Term] | None = None) -> bool:
        answer = super().decide(formula)
        if sides and (site := rule_site()):
            gap = sides[0] - sides[1]
            self.gaps[site, gap.smt] = gap
        return answer


class Coverage:
    """Remembers what earlier scenarios showed, so that each new one shows something more."""

    def __init__(self, rules: RuleSet) -> None:
        self.rules = rules
        self.code_paths: set[CodePath] = set()
        self.boundaries: set[tuple[Site, int]] = set()

    def scenarios(self, family: Callable[[RuleSet], UnknownSession]) -> Iterator[Scenario]:
        explorer = _Comparing()

        def run() -> tuple[UnknownSession, set[CodePath]]:
            explorer.gaps.clear()
            with code_paths() as taken:
                session = family(self.rules)
                session.engine.finish()
            return session, taken

        for session, taken in explorer.explore(run):
            is_new = not taken <= self.code_paths
            self.code_paths |= taken
            while (edges := self._new_edges(explorer.gaps, session.lot)) or is_new:
                is_new = False
                if scenario := session.scenario(all_of(*edges)):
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

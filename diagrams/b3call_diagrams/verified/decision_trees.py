"""What happens to a request: decision trees traced from the real admission code, and verified."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple
from unittest.mock import patch

from b3call import RuleSet
from b3call.spec import admission
from b3call.spec.engine import Engine
from b3call.spec.orders import Request
from b3call_diagrams.graphs.graph import Edge, Graph, Node, Text, Tone, Unverified, citation, words
from b3call_diagrams.verified.evidence import Verified, caption, must_prove
from b3call_oracle.cases import Line, answer
from b3call_proofs.kernel.paths import Explorer, current
from b3call_proofs.kernel.terms import iff
from b3call_proofs.kernel.theorem import then
from b3call_proofs.refinement.definitions.admission import REQUESTS, Admission, any_request
from b3call_proofs.refinement.definitions.by_id import THE_ID
from b3call_proofs.refinement.lemmas.call import each_call_is_as_defined
from b3call_proofs.refinement.lemmas.requests import any_call
from b3call_proofs.search import families
from b3call_proofs.search.scenarios import on_the_wire

# Each question the code asks, in words, and its topics.
QUESTIONS = {
    "is_listed": ("Is the maturity listed?", ("identifiers",)),
    "is_open": ("Is it before the start, or in this maturity's call?", ("waiting",)),
    "is_resting": ("Is this id in the book?", ("identifiers",)),
    "on_tick": ("Is the price on the tick?", ("tick",)),
    "in_lots": ("Is the quantity a positive multiple of {lot}?", ("lot", "lot_before_call")),
    "before_start": ("Is it before the start?", ("before_start",)),
    "in_cancel_window": ("May a resting order be changed now? ({window})", ("cancel_before_call",)),
    "would_cross": ("Would it cross the book?", ("before_start",)),
    "participates": ("{participates}", ("free_changes", "participation")),
    "may_withdraw": ("May such an order be cancelled? ({withdraw})", ("cancel_participating",)),
    "no_worse": ("Are both price and quantity as good or better?", ("improve_only",)),
}
PARTICIPATES = {
    "limit": "Does the order reach the theoretical price?",
    "fill": "Would the order get a fill if the call closed now?",
}
TITLES = {"new": "A new order", "amend": "An amendment", "cancel": "A cancellation"}

WIDTH, COLUMN, ROW = 215, 275, 118  # in points

Trace = list[tuple[str, bool]]  # each question asked, and its answer


class Branch(NamedTuple):
    question: str
    answer: bool
    leads_to: str

    @property
    def name(self) -> str:
        return f"{self.question}-{'yes' if self.answer else 'no'}"

    def __str__(self) -> str:
        return f"the edge {self.name} -> {self.leads_to}"


@contextmanager
def _tracing() -> Iterator[Trace]:
    """Records the questions asked about the latest request."""
    trace: Trace = []
    real_route = Engine.route

    def route(*arguments: Any) -> Any:
        call = real_route(*arguments)
        trace[:] = [("is_listed", call is not None)]
        return call

    def traced(name: str) -> Callable[..., bool]:
        real = getattr(admission, name)

        def ask(*arguments: Any) -> bool:
            trace.append((name, bool(real(*arguments))))
            return trace[-1][1]

        return ask

    asked: dict[str, Any] = {name: traced(name) for name in QUESTIONS if name != "is_listed"}
    with patch.object(Engine, "route", route), patch.multiple(admission, **asked):
        yield trace


def _branches(trace: Trace, reason: str | None) -> list[Branch]:
    steps = [*trace, (f"rejected_{reason}" if reason else "accepted", True)]
    return [Branch(question, said, after) for (question, said), (after, _) in pairwise(steps)]


def decision_trees(rules: RuleSet) -> dict[str, Verified]:
    explored = {kind: _explore(rules, kind) for kind in REQUESTS}
    witnesses = _witnesses(rules, {(kind, b) for kind in explored for b in explored[kind]})
    return {
        kind: Verified(_graph(rules, kind, found), {b.name: witnesses[kind, b] for b in found})
        for kind, found in explored.items()
    }


def _explore(rules: RuleSet, kind: Request) -> list[Branch]:
    """Every branch that the code can take, for any book, with each answer held to its words."""
    # The theorem on the whole engine covers the first question.
    first = {True: "is_open", False: "rejected_unknown_symbol"}
    found = {("is_listed", said): Branch("is_listed", said, first[said]) for said in first}

    def the_questions_mean_what_they_say() -> None:
        call, asked = any_call().defined, any_request(kind)
        real, meant = each_call_is_as_defined.real_object(call), Admission(call, asked)
        with _tracing() as trace:
            reason = getattr(admission, f"judge_{kind}")(real, asked.now, THE_ID, *asked.terms)
        if not current().possible("true"):
            return
        for branch in _branches(trace, reason):
            holds = getattr(meant, branch.question)()
            then(f"{branch} is taken just when it says", iff(branch.answer, holds))
            is_alone = found.setdefault(branch[:2], branch) == branch
            then(f"{branch} is the only way from that answer", is_alone)

    must_prove(the_questions_mean_what_they_say, rules, kind)
    order = list(QUESTIONS)
    return sorted(found.values(), key=lambda branch: (order.index(branch.question), branch.answer))


def _witnesses(
    rules: RuleSet, wanted: set[tuple[Request, Branch]]
) -> dict[tuple[str, Branch], list[Line]]:
    """For each branch a scenario whose last request takes it, found by Z3 and then replayed."""
    found: dict[tuple[str, Branch], list[Line]] = {}

    def attempt() -> None:
        with _tracing() as trace:
            session = families.request(rules)
        kind = session.sent[-1].type
        taken = _branches(trace, session.reason)
        new = [branch for branch in taken if (kind, branch) not in found]
        scenario = session.scenario() if new else None
        if scenario is None:
            return
        lines = on_the_wire(scenario)
        with _tracing() as trace:
            *_, last = (event for event in answer(lines) if "request" in event)
        replayed = _branches(trace, last.get("reason"))
        for branch in new:
            if (kind, branch) not in wanted or branch not in replayed:
                raise Unverified(f"{rules.name}, {kind}: replay and proof disagree on {branch}")
            found[kind, branch] = lines

    with closing(Explorer().explore(attempt)) as attempts:
        if not any(len(found) == len(wanted) for _ in attempts):
            kind, branch = min(wanted - found.keys())
            raise Unverified(f"{rules.name}, {kind}: no scenario takes {branch}")
    return found


def _graph(rules: RuleSet, kind: Request, branches: list[Branch]) -> Graph:
    """From each question one answer leads down, toward acceptance, and the other to the right."""
    graph = Graph(caption(TITLES[kind], rules), [], [])

    def place(id: str, name: str, column: int, row: int) -> int:
        """Returns the last row that this node and those after it take."""
        x, y, last = COLUMN * column, ROW * row, row
        graph.nodes.append(node := replace(_node(rules, name, column == 0), id=id, at=(x, y)))
        onward = [branch for branch in branches if branch.question == name]
        down = max((b for b in onward if _accepts(b, branches)), key=_is_usual, default=None)
        for branch in sorted(onward, key=lambda branch: branch == down):
            target = branch.leads_to
            if target not in QUESTIONS:
                target = f"{target}_after_{name}"
            said: Text = [("text", "yes" if branch.answer else "no")]
            if branch == down:
                tone: Tone = "plain" if column else "normal"
                beneath = x + 20, y + node.height // 2 + 12
                graph.edges.append(Edge(id, target, said, tone, beneath))
                last = place(target, branch.leads_to, column, last + 1)
            else:
                tone = "bad" if branch.leads_to.startswith("rejected") else "plain"
                graph.edges.append(Edge(id, target, said, tone, (x + COLUMN // 2 - 5, y - 11)))
                last = place(target, branch.leads_to, column + 1, row)
        return last

    place("is_listed", "is_listed", 0, 0)
    return graph


def _is_usual(branch: Branch) -> bool:
    """A request in the call, taken through as many questions as it can be."""
    return branch.answer != (branch.question == "before_start")


def _accepts(branch: Branch, branches: list[Branch]) -> bool:
    onward = (each for each in branches if each.question == branch.leads_to)
    return branch.leads_to == "accepted" or any(_accepts(each, branches) for each in onward)


def _node(rules: RuleSet, name: str, normal: bool) -> Node:
    if name in QUESTIONS:
        return Node(name, _question(rules, name), "normal" if normal else "plain", width=WIDTH)
    outcome, _, reason = name.partition("_")
    text: Text = [("note", outcome), ("title", reason)] if reason else [("title", outcome)]
    return Node(name, text, "bad" if reason else "good", width=WIDTH)


def _question(rules: RuleSet, name: str) -> Text:
    def allowance(value: str | int, when: str) -> str:
        return value if isinstance(value, str) else when.format(value)

    early = f" ({rules.lot_before_call} before the start)"
    question, topics = QUESTIONS[name]
    question = question.format(
        lot=rules.lot if rules.lot == rules.lot_before_call else f"{rules.lot}{early}",
        participates=PARTICIPATES[rules.participation],
        window=allowance(rules.cancel_before_call, "in the last {} s before the start"),
        withdraw=allowance(rules.cancel_participating, "in the first {} s"),
    )
    return words(question, 31) + citation(rules, topics, 32)

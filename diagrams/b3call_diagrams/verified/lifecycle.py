"""The lifecycle, read from the live machine and verified before it is drawn."""

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from itertools import chain, pairwise
from typing import NamedTuple

from transitions import MachineError

from b3call import RuleSet
from b3call.rulesets.citations import cite
from b3call.spec import lifecycle as real
from b3call.spec.rules import SECOND
from b3call_diagrams.graphs.graph import Edge, Graph, Node, Text, Tone, Unverified, citation, words
from b3call_diagrams.verified.evidence import Verified, caption, must_prove
from b3call_oracle.cases import Line, answer
from b3call_proofs.kernel.paths import Explorer, choose
from b3call_proofs.kernel.terms import Term, all_of, any_of, iff, not_, number
from b3call_proofs.kernel.theorem import then
from b3call_proofs.refinement.definitions.call import DefinedCall
from b3call_proofs.refinement.lemmas.call import each_call_is_as_defined
from b3call_proofs.refinement.lemmas.requests import any_call
from b3call_proofs.search.scenarios import START, on_the_wire
from b3call_proofs.search.unknown_session import UnknownSession, known

# Each guard in words, and what those words mean. The proof holds the code to the meaning.
GUARDS: dict[str, tuple[str, Callable[[DefinedCall], Term]]] = {
    "": ("", lambda call: True),
    "purges_before": ("the book is purged", lambda call: call.rules.purge_before_call),
    "changed": ("a condition changed in the last {} s", DefinedCall.changed_in_window),
    "still": ("no change in the last {} s", lambda call: not_(call.changed_in_window())),
}
TRIGGERS = {"begin": "the session starts:", "open": "its block opens"}
TRIGGER_TOPICS = {"begin": ("purge_before_call",), "open": ("sequencing", "waiting")}
# Each state's tone, place and topics. The normal path is above, and the extensions below.
STATES: dict[str, tuple[Tone, tuple[int, int], tuple[str, ...]]] = {
    "pre_call": ("plain", (0, 0), ("before_start", "cancel_before_call")),
    "call": ("normal", (290, 0), ("call_seconds", "announce_start")),
    "closed": ("good", (600, 0), ("fixing", "purge_after_call")),
    "extension_1": ("extension", (290, 235), ("extension_seconds",)),
    "extension_2": ("extension", (600, 235), ("two_extensions", "random_end")),
}
LABEL_PLACES = {
    ("pre_call", "pre_call"): (0, 115),
    ("pre_call", "call"): (143, -36),
    ("call", "closed"): (443, -40),
    ("call", "extension_1"): (218, 125),
    ("extension_1", "closed"): (372, 108),
    ("extension_1", "extension_2"): (443, 277),
    ("extension_2", "closed"): (655, 122),
}


class Arrow(NamedTuple):
    trigger: str
    source: str
    dest: str
    guard: str

    def __str__(self) -> str:
        return f"the edge {self.source} -> {self.dest}"


def lifecycle(rules: RuleSet) -> Verified:
    arrows = [*_arrows()]
    for arrow in arrows:
        if arrow.guard not in GUARDS or not {arrow.source, arrow.dest} <= set(STATES):
            raise Unverified(f"{rules.name}, lifecycle: there are no words for {arrow}")
    drawn = [arrow for arrow in arrows if arrow.guard != "purges_before" or rules.purge_before_call]
    _prove_every_step_is_drawn(rules, drawn)
    witnesses = {f"{arrow.source}-{arrow.dest}": _witness(rules, arrow) for arrow in drawn}
    note = "Conditions: the theoretical price, quantity and imbalance, and each order's fill"
    heading: Text = [*caption("One maturity's closing call", rules), ("note", note)]
    nodes = [_node(rules, state) for state in real.MACHINE.states]
    edges = [_edge(rules, arrow) for arrow in drawn]
    return Verified(Graph(heading, nodes, edges, across=True), witnesses)


def _arrows() -> Iterator[Arrow]:
    for trigger, event in real.MACHINE.events.items():
        for each in chain.from_iterable(event.transitions.values()):
            guards = " ".join(str(guard.func) for guard in each.conditions)
            yield Arrow(trigger, each.source, str(each.dest), guards)


def _length(rules: RuleSet, state: str) -> tuple[int, int] | None:
    """The least and the most milliseconds that a phase lasts."""
    call, extension = rules.call_seconds * SECOND, rules.extension_seconds * SECOND
    lengths = {"call": (call, call), "extension_1": (extension, extension)}
    return (lengths | {"extension_2": (rules.shortest_draw(), rules.longest_draw())}).get(state)


def _effects(rules: RuleSet, state: str) -> dict[str, str]:
    """What entering a phase brings: each event's type, and the words for it."""
    if state == "pre_call":
        return {"purged": ""}
    if state == "closed":
        fixing = {"trade": "fixing: the largest quantity trades, at one price"}
        return fixing | {"purged": "what is left is purged"} if rules.purge_after_call else fixing
    if state != "call":
        return {"news": "start announced"} if rules.announce_extensions else {}
    first_only = " for the first block" if rules.announce_start == "first_block" else ""
    return {} if rules.announce_start == "never" else {"news": f"start announced{first_only}"}


def _prove_every_step_is_drawn(rules: RuleSet, drawn: list[Arrow]) -> None:
    def every_step_is_drawn() -> None:
        defined = any_call("trigger").defined
        call = each_call_is_as_defined.real_object(defined)
        source, trigger = call.phase.resolve(), choose("trigger", *real.MACHINE.events)
        now, moved = call.ends if defined.is_running else number("now"), False
        holds = {a: GUARDS[a.guard][1](defined) for a in drawn if a[:2] == (trigger, source)}
        with suppress(MachineError):
            moved = call.trigger(trigger, now)
        for arrow, guard in holds.items():
            is_taken = moved and call.phase == arrow.dest
            then(f"{arrow} is taken just when it says", iff(guard, is_taken))
        if moved:
            step = Arrow(trigger, source, call.phase, "")
            then(f"{step} is drawn", any_of(*(arrow.dest == call.phase for arrow in holds)))
            if length := _length(rules, call.phase):
                lasts = all_of(call.ends - now >= length[0], call.ends - now <= length[1])
                then(f"{step} starts a phase of the length shown", lasts)
            then(f"{step} does not repeat a running phase", source != call.phase or not length)

    must_prove(every_step_is_drawn, rules, "lifecycle")


def _witness(rules: RuleSet, arrow: Arrow) -> list[Line]:
    """Z3 times up to two offers so that the call takes this edge; the real engine must agree."""

    def attempt() -> list[Line] | None:
        session = UnknownSession(rules, reference=known(500))
        session.new("b0", 0, known(490), session.lot)
        session.new("b1", START, known(500), 5 * session.lot)
        for count in range(choose("offers", 1, 2, 0)):
            session.new(f"s{count + 2}", session.time(START), known(500), session.lot)
        session.engine.finish()
        phases = ["pre_call", *(record[2] for record in session.recorder.of("phase"))]
        taken = arrow.trigger == "begin" or (arrow.source, arrow.dest) in pairwise(phases)
        # With no offer only as a last resort: under some rule sets any trade extends the call.
        shows_a_trade = session.recorder.of("theoretical") or len(session.sent) == 2
        scenario = session.scenario() if taken and shows_a_trade else None
        return scenario and on_the_wire(scenario)

    with closing(Explorer().explore(attempt)) as attempts:
        lines = next(filter(None, attempts), None)
    if lines is None:
        raise Unverified(f"{rules.name}, lifecycle: no scenario takes {arrow}")
    events = answer(lines)
    crossed = any(event["type"] == "theoretical" for event in events)
    shown = set(_effects(rules, arrow.dest)) - (set() if crossed else {"trade"})
    if dict(_steps(events)).get((arrow.source, arrow.dest)) != shown:
        raise Unverified(f"{rules.name}, lifecycle: replayed, {arrow} does not do what it shows")
    return lines


def _steps(events: list[Line]) -> Iterator[tuple[tuple[str, str], set[str]]]:
    """Each step of one maturity, with the types of the events that it brought."""
    phase, brought, news = "pre_call", set[str](), set[str]()
    yield (phase, phase), brought
    for event in events:
        if event["type"] == "phase":
            brought, news = news, set()
            yield (phase, event["phase"]), brought
            phase = event["phase"]
        elif event["type"] in ("news", "trade", "purged"):
            (news if event["type"] == "news" else brought).add(event["type"])


def _node(rules: RuleSet, state: str) -> Node:
    tone, place, topics = STATES[state]
    text: Text = [("title", state)]
    if length := _length(rules, state):
        seconds = f"{length[1] // SECOND} s"
        if length[0] < length[1]:
            shortest = "1 ms" if length[0] == 1 else f"{length[0] // SECOND} s"
            seconds = f"random and secret: from {shortest} to {seconds}"
        text += words(seconds, 20)
        if state != "extension_2" and not any(cite(rules, topics[0])):
            text += words("(your length)", font="note")
    elif state == "pre_call":
        text += words("orders rest until the start, then it waits for its block", 20)
    for kind, effect in _effects(rules, state).items():
        text += words(effect, 22)
        if kind == "news" and state != "call":
            topics += ("announce_extensions",)
    if state == "closed" and not rules.purge_after_call:
        text += words("what is left stays")
    return Node(state, text + citation(rules, topics, 22), tone, place, width=160)


def _edge(rules: RuleSet, arrow: Arrow) -> Edge:
    guard = GUARDS[arrow.guard][0].format(rules.window_seconds)
    text = f"{TRIGGERS.get(arrow.trigger, '')} {guard}".strip() or "the random end"
    topics = TRIGGER_TOPICS.get(arrow.trigger, ("extension", "window_seconds") if guard else ())
    ends = arrow.source, arrow.dest
    tone: Tone = "normal" if ends in (("pre_call", "call"), ("call", "closed")) else "plain"
    if arrow.dest.startswith("extension"):
        tone = "extension"
    return Edge(*ends, words(text, 19) + citation(rules, topics), tone, LABEL_PLACES.get(ends))

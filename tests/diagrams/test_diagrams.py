import json
import re
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import pytest

from b3call import RULE_SETS, Session, load_rules
from b3call.rulesets.choices import with_choices
from b3call.rulesets.citations import index
from b3call.rulesets.loading import from_table
from b3call.spec import admission, lifecycle
from b3call_diagrams import block_diagram
from b3call_diagrams.graphs import render
from b3call_diagrams.graphs.graph import Unverified
from b3call_diagrams.verified import folder
from b3call_diagrams.verified import lifecycle as lifecycle_diagram
from b3call_diagrams.verified.decision_trees import decision_trees
from b3call_oracle.conformance import answer
from helpers import machine_of

RENDERED = Path(__file__).parents[2] / "diagrams" / "rendered"
FRC = load_rules("frc")


@pytest.fixture(scope="module")
def frc_graph():
    return lifecycle_diagram.lifecycle(FRC).graph


def texts(svg):
    return [text.text for text in ElementTree.fromstring(svg).iterfind(".//{*}text")]


@pytest.mark.parametrize("name", RULE_SETS)
def test_every_committed_arrow_has_a_witness_that_takes_it(name):
    made = folder.of_rule_set(load_rules(name), "dot")

    def replayed(path):
        return answer(map(json.loads, made[path].splitlines()))

    edges = [edge for edge, _ in render.edges_of((RENDERED / name / "lifecycle.svg").read_bytes())]
    assert len(edges) == 6 + load_rules(name).purge_before_call
    for source, dest in (edge.split("->") for edge in edges):
        events = replayed(f"{name}/lifecycle/{source}-{dest}.jsonl")
        phases = [
            e["phase"] if e["type"] == "phase" else "pre_call"
            for e in events
            if e["type"] in ("phase", "purged")
        ]
        assert (source, dest) in pairwise(["pre_call", *phases])
    for kind in ("new", "amend", "cancel"):
        for edge, said in render.edges_of((RENDERED / name / f"{kind}.svg").read_bytes()):
            question, target = edge.split("->")
            events = replayed(f"{name}/{kind}/{question}-{said}.jsonl")
            last = [event for event in events if "request" in event][-1]
            assert last["request"] == kind
            if "_after_" in target:
                assert target.startswith(f"{last['type']}_{last.get('reason', 'after')}")


@pytest.mark.parametrize(("name", "locked"), [("frc", False), ("oc1", True)])
def test_an_edge_that_a_rule_set_makes_impossible_is_left_out(name, locked):
    shown = texts((RENDERED / name / "cancel.svg").read_bytes())
    assert ("cancel_locked" in shown, "outside_cancel_window" in shown) == (locked, locked)


SABOTAGE = {
    "reopening": ("open", "closed", "call", None, "time_call", "announce"),
    "a third extension": ("expire", "extension_2", "extension_2", "changed", "time_draw", "extend"),
    "a wrong timer": ("expire", "call", "extension_1", "changed", "time_call", "extend"),
    "no fixing": ("expire", "call", "closed", "still", None, "announce"),
    "an unknown guard": ("expire", "call", "closed", "unheard_of", None, "close"),
}


@pytest.mark.parametrize("row", SABOTAGE.values(), ids=SABOTAGE)
def test_a_sabotaged_table_is_refused_by_its_edge(monkeypatch, row):
    kept = [each for each in lifecycle.TRANSITIONS if each[1:3] != row[1:3]]
    monkeypatch.setattr(lifecycle, "MACHINE", machine_of([row, *kept]))
    with pytest.raises(Unverified, match=f"the edge {row[1]} -> {row[2]}"):
        lifecycle_diagram.lifecycle(FRC)


def test_a_sabotaged_guard_writes_nothing(b3call, monkeypatch):
    monkeypatch.setattr(lifecycle.Lifecycle, "changed", lambda self, now: self.phase == "call")
    monkeypatch.setattr(folder, "workers", lambda: ThreadPoolExecutor(1))  # to see the sabotage
    monkeypatch.setattr(folder, "prove_all", lambda *_: [])
    error = b3call("diagram", "--rules", "frc", "--out", "out", code=1).err
    assert "nothing was written" in error and "the edge call -> extension_1" in error
    assert not Path("out").exists()


def test_a_sabotaged_question_is_refused_by_its_edge(monkeypatch):
    monkeypatch.setattr(admission, "in_lots", lambda call, quantity: quantity > 0)
    with pytest.raises(Unverified, match="the edge in_lots-yes"):
        decision_trees(FRC)


def test_a_picture_that_loses_an_edge_is_refused(monkeypatch, frc_graph):
    real = render.to_dot
    monkeypatch.setattr(
        render, "to_dot", lambda graph: real(graph).replace("call -> closed", "closed -> call")
    )
    with pytest.raises(Unverified, match="the edge call->closed"):
        render.render(frc_graph, "mermaid")


def test_a_users_text_stays_text():
    name = '<b>"]; x->y \\N `&amp;$$\x1b'
    rules = from_table({"extends": "dap", "name": name, "clauses": {"extension": name}})
    graph = lifecycle_diagram.lifecycle(rules).graph
    assert f"One maturity's closing call under {name[:-1]}\\x1b" in texts(
        render.render(graph, "svg")
    )
    mermaid = render.render(graph, "mermaid").decode()
    assert "#60;b#62;#34;#93;" in mermaid and not set(mermaid) & set("`&\\\x1b")
    assert "#36;#8288;#36;" in mermaid


def test_no_mermaid_id_is_one_of_its_keywords(frc_graph):
    mermaid = render.render(frc_graph, "mermaid").decode()
    bare = re.sub(r'"[^"]*"', "", mermaid)
    assert "n_call ==>|| n_closed" in bare
    assert not re.search(r"\b(call|click|class|end|graph|href|style|subgraph)\b", bare)


def test_blocks_are_drawn_in_order():
    session = Session("oc1", date="2026-01-12", start="16:10:00", instruments=["OC1F28", "OC1F27"])
    svg = block_diagram.draw(session, "svg")
    assert render.edges_of(svg) == [("block1->block2", "")]
    assert texts(svg)[-4:] == [
        "Block 2",
        "OC1F28",
        "opens 16:12:00 to 16:14:00",
        "closes 16:14:00 to 16:18:00",
    ]
    assert block_diagram.draw(session, "png").startswith(b"\x89PNG")


def test_check_fails_on_a_changed_missing_or_extra_file(b3call, monkeypatch):
    made = {"frc/a.svg": b"1", "frc/a/b.jsonl": b"2"}
    monkeypatch.setattr(folder, "contents", lambda *_: (made, []))
    assert "1 file is stale" in b3call("diagram", "--check", code=1).err
    b3call("diagram", "--out", "diagrams/rendered")
    assert "up to date" in b3call("diagram", "--check").out
    Path("diagrams/rendered/frc/a/b.jsonl").unlink()
    assert "up to date" in b3call("diagram", "--check").out  # the pictures alone will do
    b3call("diagram", "--out", "diagrams/rendered")
    for name in ("a.svg", "a/c.jsonl"):
        Path("diagrams/rendered/frc", name).write_text("3")
    assert "2 files are stale" in b3call("diagram", "--check", code=1).err


def test_the_map_gives_each_clause_with_what_proves_it_and_fits_a_page():
    svg = (RENDERED / "theorems.svg").read_bytes()
    shown = " ".join(texts(svg))
    clauses = [each for each in index()["clauses"] if each.startswith("frc ")]
    assert re.findall(r"(frc [\w ]+):", shown) == clauses
    seventh = shown.partition("frc VII:")[2].partition("frc VIII:")[0]
    assert re.findall(r"\w+_\w+", seventh) == ["a_participating_order_may_only_be_improved"]
    assert float(ElementTree.fromstring(svg).get("width").removesuffix("pt")) < 800


def test_the_choices_in_force_are_drawn():
    rules = with_choices(load_rules("oc1"), {"participation": "fill", "random_min_seconds": 15})
    made = folder.of_rule_set(rules, "svg")
    assert "from 15 s to 60 s" in " ".join(texts(made["oc1/lifecycle.svg"]))
    shown = " ".join(texts(made["oc1/cancel.svg"]))
    assert "participation=fill" in shown and "Would the order get a fill" in shown
    header = json.loads(made["oc1/cancel/participates-no.jsonl"].splitlines()[0])
    assert header["choices"] == {"participation": "fill", "random_min_seconds": 15}


def test_a_call_in_which_any_trade_extends_is_still_drawn():
    rules = from_table({"extends": "frc", "call_seconds": 30})
    events = answer(lifecycle_diagram.lifecycle(rules).witnesses["call-closed"])
    assert [event["phase"] for event in events if "phase" in event] == ["call", "closed"]

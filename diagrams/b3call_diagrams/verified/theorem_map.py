"""The theorems and the clauses they cover, over the layers of the proof that they rest on."""

from functools import cache

from b3call import RuleSet
from b3call.rulesets.citations import Basis
from b3call_diagrams.graphs.graph import Edge, Graph, Node, Text, Tone, citation, words
from b3call_proofs.catalogue import CONTAINERS, WHOLE_ENGINE, cited, everything
from b3call_proofs.kernel.refinement import Refinement
from b3call_proofs.proving import Verdict

PAGE_WIDTH, LAYER_WIDTH = 640, 130  # in points
THEOREMS = "theorems"


def theorem_map(verdicts: list[Verdict], rules: RuleSet) -> Graph:
    theorems = [each for each in verdicts if each.kind == "theorem"]
    layers = [each for each in verdicts if _is_a_layer(each)]
    scope = "up to a bound" if any(each.bound for each in verdicts) else "for any size"
    card = Node(THEOREMS, [("title", f"The theorems, proved {scope}")], "good")
    card.width = PAGE_WIDTH
    card.rows = [_row(number, each, rules) for number, each in enumerate(theorems, 1)]
    others = len(verdicts) - len({each.name for each in (*theorems, *layers)})
    caption: Text = [
        ("text", "An arrow leads from a claim to one that it rests on."),
        ("note", f"Clauses are those of {rules.name}. {others} smaller lemmas are not drawn."),
    ]
    return Graph(caption, [card, *map(_layer, layers)], _edges(verdicts, layers))


def _is_a_layer(verdict: Verdict) -> bool:
    is_refinement = isinstance(everything()[verdict.name], Refinement)
    return is_refinement or verdict.name == CONTAINERS or bool(verdict.bound)


def _row(number: int, verdict: Verdict, rules: RuleSet) -> Text:
    clauses, readings = cited(everything()[verdict.name].covers, rules)
    bases = [Basis(each, None) for each in clauses] + [Basis(None, each) for each in readings]
    return [("text", f"{number}. {_in_words(verdict)}"), *citation(*bases, width=99)]


def _in_words(verdict: Verdict) -> str:
    return (
        verdict.name.replace("frcs", "FRC's")
        .replace("p1_", "P1_")
        .replace("p3_", "P3_")
        .replace("_", " ")
    )


def _layer(verdict: Verdict) -> Node:
    if verdict.name == WHOLE_ENGINE:
        return Node(verdict.name, words(f"1. {_in_words(verdict)}", 28), "good")
    scope: Text = [("note", "UP TO A BOUND" if verdict.bound else "any size")]
    tone: Tone = "extension" if verdict.bound else "normal"
    return Node(verdict.name, words(_in_words(verdict), 18) + scope, tone, width=LAYER_WIDTH)


def _edges(verdicts: list[Verdict], layers: list[Verdict]) -> list[Edge]:
    """Only those that no longer way already gives."""
    uses = {each.name: each.lemmas for each in verdicts}
    uses[THEOREMS] = [each.name for each in verdicts if each.kind == "theorem"]
    drawn = [each.name for each in layers]

    @cache
    def beneath(name: str) -> frozenset[str]:
        return frozenset(uses[name]).union(*map(beneath, uses[name]))

    return [
        Edge(upper, lower)
        for upper in (THEOREMS, *drawn)
        for lower in drawn
        if lower in beneath(upper)
        and not any(between in beneath(upper) and lower in beneath(between) for between in drawn)
    ]

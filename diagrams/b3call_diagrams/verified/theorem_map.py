"""B3's clauses and the theorems that prove each, over the layers of proof that those rest on."""

from collections.abc import Iterator
from functools import cache

from b3call import RuleSet
from b3call.rulesets.citations import index
from b3call_diagrams.graphs.graph import Edge, Graph, Node, Text, words
from b3call_proofs.catalogue import CONTAINERS, claims_of_clauses, everything
from b3call_proofs.kernel.refinement import Refinement
from b3call_proofs.proving import Verdict

PAGE_WIDTH, LAYER_WIDTH = 640, 130  # in points
THEOREMS = "theorems"


def theorem_map(verdicts: list[Verdict], rules: RuleSet) -> Graph:
    layers = [each for each in verdicts if _is_a_layer(each)]
    title = f"B3's clauses under {rules.name}, and the theorems that prove each for any size"
    card = Node(THEOREMS, [("title", title)], "good", rows=list(_rows(rules)), width=PAGE_WIDTH)
    caption: Text = [
        ("text", "An arrow leads from a claim to one that it rests on."),
        ("note", "The clauses are in our words. Our readings and smaller lemmas are not drawn."),
    ]
    return Graph(caption, [card, *map(_layer, layers)], _edges(verdicts, layers))


def _is_a_layer(verdict: Verdict) -> bool:
    return isinstance(everything()[verdict.name], Refinement) or verdict.name == CONTAINERS


def _rows(rules: RuleSet) -> Iterator[Text]:
    for clause, names in claims_of_clauses(rules).items():
        sentence = index()["clauses"].get(clause, "")
        yield from ([line] for line in words(f"{clause}: {sentence}", 100))
        for name in names:
            yield [("clause", name)]


def _layer(verdict: Verdict) -> Node:
    name = words(verdict.name.replace("_", " "), 18)
    return Node(verdict.name, name, "normal", width=LAYER_WIDTH)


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

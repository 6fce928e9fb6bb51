"""The theorems, the lemmas they rest on, and the clauses they cover."""

from functools import cache

from b3call import RuleSet, load_rules
from b3call.citations import Basis
from b3call_diagrams.graph import Edge, Graph, Node, Text, citation, words
from b3call_proofs.catalogue import Verdict, cited, everything


def theorem_map(verdicts: list[Verdict], rules: RuleSet) -> Graph:
    lemmas = {verdict.name: verdict.lemmas for verdict in verdicts}

    @cache
    def beneath(name: str) -> frozenset[str]:
        return frozenset(lemmas[name]).union(*map(beneath, lemmas[name]))

    edges = [
        Edge(lemma, name)
        for name, direct in lemmas.items()
        for lemma in direct
        if not any(lemma in beneath(other) for other in direct)
    ]
    caption: Text = [
        ("title", "The theorems"),
        (
            "text",
            "An arrow runs from a lemma to what rests on it; those that others imply are left out.",
        ),
        (
            "text",
            "Blue is proved for any size; orange, up to a bound; grey is a lemma that cites no rule.",
        ),
        *words(
            f"Clauses are numbered as in {rules.name}, unless a theorem is about another text.",
            100,
            "note",
        ),
    ]
    nodes = [_node(verdict, rules) for verdict in verdicts]
    return Graph(caption, nodes, edges, {"rankdir": "LR", "nodesep": "0.12", "ranksep": "0.4"})


def _node(verdict: Verdict, rules: RuleSet) -> Node:
    covers = everything()[verdict.name].covers
    text_name, about_one, _ = "".join(covers[:1]).partition(":")
    clauses, readings = cited(covers, load_rules(text_name) if about_one else rules)
    bases = [
        *(Basis(clause, None) for clause in clauses),
        *(Basis(None, name) for name in readings),
    ]
    text = words(verdict.name.replace("_", " "), 22) + words(
        "bounded" * bool(verdict.bound), font="note"
    )
    return Node(
        verdict.name,
        text + citation(*bases, width=25),
        "extension" if verdict.bound else "normal" if covers else "plain",
    )

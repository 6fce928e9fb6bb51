"""What the two verified diagrams share."""

from collections.abc import Callable
from typing import NamedTuple

from b3call import RuleSet
from b3call.rulesets.choices import choices_of
from b3call_diagrams.graphs.graph import Graph, Text, Unverified, words
from b3call_oracle.cases import Line
from b3call_proofs.kernel.theorem import theorem
from b3call_proofs.proving import prove_under
from b3call_proofs.symbolic.unknowns.rules import Scope


class Verified(NamedTuple):
    graph: Graph
    witnesses: dict[str, list[Line]]  # a scenario for each edge


def must_prove(body: Callable[..., None], rules: RuleSet, what: str) -> None:
    """The body's claims are worded to name an edge. Its lemmas are proved with the rest."""
    proof = prove_under(theorem()(body), Scope(rules))
    if proof.status != "proved":
        raise Unverified(f"{rules.name}, {what}: could not prove that {proof.reason}")


def caption(title: str, rules: RuleSet) -> Text:
    """With the choices in force, which are readings."""
    chosen = ", ".join(f"{key}={value}" for key, value in choices_of(rules).items())
    heading = words(f"{title} under {rules.name}", 70, "title")
    return heading + words(chosen and f"Readings chosen: {chosen}", 90, "reading")

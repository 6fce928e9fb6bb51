"""A diagram as plain data."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from b3call import RuleSet
from b3call.rulesets.citations import cite

Tone = Literal["plain", "normal", "extension", "good", "bad"]
Font = Literal["title", "text", "clause", "reading", "note"]
Text = list[tuple[Font, str]]
Point = tuple[int, int]  # in points, rightward and downward


class Unverified(Exception):
    """A diagram would say something that is not so, and is not written."""


@dataclass
class Node:
    id: str
    text: Text
    tone: Tone = "plain"
    at: Point | None = None  # if one node has a place, all must; otherwise Graphviz lays them out
    below: str = ""  # the id of a node to be laid out under, with no edge between them
    rows: list[Text] = field(default_factory=list)  # a list under the text, each row on one line
    width: int = 0  # at least, in points

    @property
    def height(self) -> int:
        return 17 * len(self.text) + 16


@dataclass
class Edge:
    source: str
    target: str
    text: Text = field(default_factory=list)
    tone: Tone = "plain"  # "normal" is the normal path, drawn straight and bold
    label_at: Point | None = None


@dataclass
class Graph:
    caption: Text
    nodes: list[Node]
    edges: list[Edge]
    across: bool = False  # it reads from left to right


def words(text: str, width: int = 32, font: Font = "text") -> Text:
    return [(font, line) for line in textwrap.wrap(text, width, break_on_hyphens=False)]


def citation(rules: RuleSet, topics: Iterable[str], width: int = 40) -> Text:
    """B3's clauses on one line and our readings on another, so that they are never confused."""
    bases = [cite(rules, topic) for topic in topics]
    clauses = _joined(basis.clause for basis in bases)
    readings = _joined(basis.reading for basis in bases)
    own = any(not basis.clause and not basis.reading for basis in bases)
    return [
        *words(clauses and f"B3 {clauses}", width, "clause"),
        *words(readings and f"our reading {readings}", width, "reading"),
        *words("your rule set" * own, width, "note"),
    ]


def _joined(names: Iterable[str | None]) -> str:
    """As in "frc IX, XI": a text is named once."""
    found = list(dict.fromkeys(filter(None, names)))
    prefix = found[0].partition(" ")[0] + " " if found else ""
    return ", ".join([*found[:1], *(name.removeprefix(prefix) for name in found[1:])])

"""A diagram as plain data, and as DOT and Mermaid. All text in it is escaped on the way out."""

import html
import re
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import graphviz

from b3call.citations import Basis
from b3call.errors import printable
from b3call_diagrams import palette

Tone = Literal["plain", "normal", "extension", "good", "bad"]
Font = Literal["title", "text", "clause", "reading", "note"]
Text = list[tuple[Font, str]]

_TONES: dict[Tone, tuple[str, str]] = {
    "plain": (palette.GREY, palette.GREY_TINT),
    "normal": (palette.BLUE, palette.BLUE_TINT),
    "extension": (palette.ORANGE, palette.ORANGE_TINT),
    "good": (palette.GREEN, palette.GREEN_TINT),
    "bad": (palette.VERMILION, palette.VERMILION_TINT),
}
_FONTS: dict[Font, str] = {
    "title": '<font point-size="15"><b>{}</b></font>',
    "text": "{}",
    "clause": f'<font point-size="11.5" color="{palette.BLUE}"><b>{{}}</b></font>',
    "reading": f'<font point-size="11.5" color="{palette.GREY}"><i>{{}}</i></font>',
    "note": f'<font point-size="11.5" color="{palette.GREY}">{{}}</font>',
}


class Unverified(Exception):
    """A diagram would say something that is not so, and is not written."""


@dataclass
class Node:
    id: str
    text: Text
    tone: Tone = "plain"
    column: str = ""  # nodes of one column are kept in line
    beside: str = ""  # the id of a node to stand level with
    at: tuple[float, float] | None = None  # in inches; if one node has a place, all must


@dataclass
class Edge:
    source: str
    target: str
    text: Text = field(default_factory=list)
    tone: Tone = "plain"  # "normal" is the normal path, drawn straight and bold


@dataclass
class Graph:
    caption: Text
    nodes: list[Node]
    edges: list[Edge]
    layout: dict[str, str] = field(default_factory=dict)  # Graphviz attributes


def words(text: str, width: int = 32, font: Font = "text") -> Text:
    return [(font, line) for line in textwrap.wrap(text, width, break_on_hyphens=False)]


def citation(*bases: Basis, width: int = 40) -> Text:
    """B3's clauses on one line and our readings on another, so that they are never confused."""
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


def _label(text: Text, padding: int = 0) -> str:
    if not text:
        return ""
    # Graphviz expands \N and the like even inside an HTML label.
    lines = (
        _FONTS[font].format(html.escape(printable(line)).replace("\\", "\\\\"))
        for font, line in text
    )
    rows = "".join(f"<tr><td>{line}</td></tr>" for line in lines)
    table = f'<table border="0" cellspacing="0" cellpadding="1">{rows}</table>'
    return f'<<table border="0" cellspacing="0" cellpadding="{padding}"><tr><td>{table}</td></tr></table>>'


def to_dot(graph: Graph) -> str:
    font = {"fontname": "Helvetica", "fontsize": "13", "fontcolor": palette.INK}
    page = {
        "bgcolor": palette.PAPER,
        "pad": "0.25",
        "labelloc": "t",
        "label": _label(graph.caption, 8),
    }
    box = {"shape": "box", "style": "rounded,filled", "penwidth": "1.4", "margin": "0.16,0.07"}
    dot = graphviz.Digraph(
        "b3call", graph_attr=font | page | graph.layout, node_attr=font | box, edge_attr=font
    )
    for node in graph.nodes:
        line, fill = _TONES[node.tone]
        place = {"pos": "{},{}!".format(*node.at)} if node.at else {"group": node.column or None}
        dot.node(node.id, _label(node.text), color=line, fillcolor=fill, **place)
        if node.beside:
            dot.body.append(f'\t{{rank=same; "{node.beside}"; "{node.id}"}}\n')
    for edge in graph.edges:
        style = (
            {"penwidth": "2.2", "weight": "20"} if edge.tone == "normal" else {"penwidth": "1.3"}
        )
        dot.edge(
            edge.source, edge.target, _label(edge.text, 5), color=_TONES[edge.tone][0], **style
        )
    return str(dot.source)


def to_mermaid(graph: Graph) -> str:
    def quoted(text: Text) -> str:
        def safe(line: str) -> str:
            return re.sub(r"[^A-Za-z0-9 ,.?-]", lambda m: f"#{ord(m[0])};", printable(line))

        return '"' + "<br/>".join(safe(line) for _, line in text) + '"'

    lines = [
        f"flowchart {graph.layout.get('rankdir', 'TB')}",
        f"  caption[{quoted(graph.caption)}]:::caption",
    ]
    lines += [f"  {node.id}({quoted(node.text)}):::{node.tone}" for node in graph.nodes]
    for edge in graph.edges:
        arrow = ("==>" if edge.tone == "normal" else "-->") + f"|{quoted(edge.text)}|" * bool(
            edge.text
        )
        lines.append(f"  {edge.source} {arrow} {edge.target}")
    lines.append("  classDef caption fill:none,stroke:none")
    for tone, (line, fill) in _TONES.items():
        lines.append(f"  classDef {tone} fill:{fill},stroke:{line},color:{palette.INK}")
    return "\n".join(lines) + "\n"

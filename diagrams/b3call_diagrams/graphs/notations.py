"""A graph as DOT and as Mermaid. All text is escaped on the way out."""

import html
import math
import re
from collections.abc import Sequence
from itertools import starmap

import graphviz

from b3call.inputs.errors import printable
from b3call_diagrams import palette
from b3call_diagrams.graphs.graph import Font, Graph, Node, Text, Tone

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


def _label(text: Text, listed: Sequence[Text] = (), padding: int = 0) -> str:
    def span(font: Font, line: str) -> str:
        # Graphviz expands \N and the like even inside an HTML label.
        return _FONTS[font].format(html.escape(printable(line)).replace("\\", "\\\\"))

    def table(rows: str, padding: int) -> str:
        return f'<table border="0" cellspacing="0" cellpadding="{padding}">{rows}</table>'

    rows = [f"<tr><td>{span(*line)}</td></tr>" for line in text]
    for row in listed:
        indent = "" if row[0][0] == "text" else " " * 6
        rows.append(f'<tr><td align="left">{indent}{"   ".join(starmap(span, row))}</td></tr>')
    lines = table("".join(rows), 1)
    return "<" + table(f"<tr><td>{lines}</td></tr>", padding) + ">" if rows else ""


def to_dot(graph: Graph) -> str:
    font = {"fontname": "Helvetica", "fontsize": "13", "fontcolor": palette.INK}
    caption = _label(graph.caption, padding=8)
    page = {"bgcolor": palette.PAPER, "pad": "0.25", "labelloc": "t", "label": caption}
    box = {"shape": "box", "style": "rounded,filled", "penwidth": "1.4", "margin": "0.16,0.07"}
    page |= {"layout": "nop2"} if graph.nodes[0].at else {"nodesep": "0.3", "ranksep": "0.35"}
    dot = graphviz.Digraph("b3call", graph_attr=font | page, node_attr=font | box, edge_attr=font)
    for node in graph.nodes:
        line, fill = _TONES[node.tone]
        size = {"width": f"{node.width / 72:.3f}", "height": f"{node.height / 72:.3f}"}
        size |= {"pos": _point(*node.at)} if node.at else {}
        dot.node(node.id, _label(node.text, node.rows), color=line, fillcolor=fill, **size)
        if node.below:
            dot.edge(node.below, node.id, style="invis")
    nodes = {node.id: node for node in graph.nodes}
    for edge in graph.edges:
        thickness = "2.2" if edge.tone == "normal" else "1.4"
        style = {"color": _TONES[edge.tone][0], "penwidth": thickness}
        if edge.label_at:  # Graphviz keeps a label's place only if it is given the line too
            line = _line(nodes[edge.source], nodes[edge.target])
            style |= {"pos": line, "lp": _point(*edge.label_at)}
        dot.edge(edge.source, edge.target, _label(edge.text), **style)
    return str(dot.source)


def _point(x: float, y: float) -> str:
    return f"{x:.1f},{-y:.1f}"


def _line(source: Node, target: Node) -> str:
    """A straight arrow from box to box, or a loop under one box, as a Graphviz spline."""
    assert source.at and target.at
    x, y = source.at
    dx, dy = target.at[0] - x, target.at[1] - y
    if source is target:
        y += source.height // 2
        curve = [(x - 25, y), (x - 35, y + 45), (x + 35, y + 45), (x + 27, y + 11)]
        return " ".join([f"e,{_point(x + 25, y + 1)}", *starmap(_point, curve)])

    def inside(node: Node) -> float:
        return 1 / max(abs(dx) / (node.width / 2), abs(dy) / (node.height / 2))

    # Each is a fraction of the way from one centre to the other.
    length = math.hypot(dx, dy)
    start = inside(source)
    tip = 1 - inside(target) - 1 / length
    end = tip - 11 / length
    return "e," + " ".join(_point(x + t * dx, y + t * dy) for t in (tip, start, start, end, end))


def to_mermaid(graph: Graph) -> str:
    """Ids get a prefix, because words such as `call` and `end` are Mermaid's own."""
    lines = [
        "---\nconfig:\n  flowchart:\n    wrappingWidth: 1200\n---",  # our lines are wrapped already
        f"flowchart {'LR' if graph.across else 'TB'}",
        f"  caption[{_mermaid_label(graph.caption)}]:::unboxed",
    ]
    for node in graph.nodes:
        lines.append(f"  n_{node.id}({_mermaid_label(node.text, node.rows)}):::{node.tone}")
        if node.below:
            lines.append(f"  n_{node.below} ~~~ n_{node.id}")
    # A loop that is not given last is drawn over the next edge.
    for edge in sorted(graph.edges, key=lambda edge: edge.source == edge.target):
        label = f"|{_mermaid_label(edge.text)}|" if edge.text else ""
        arrow = "==>" if edge.tone == "normal" else "-->"
        lines.append(f"  n_{edge.source} {arrow}{label} n_{edge.target}")
    lines.append("  classDef unboxed fill:none,stroke:none")
    for tone, (line, fill) in _TONES.items():
        lines.append(f"  classDef {tone} fill:{fill},stroke:{line},color:{palette.INK}")
    return "\n".join(lines) + "\n"


def _mermaid_label(text: Text, listed: Sequence[Text] = ()) -> str:
    def span(font: Font, line: str) -> str:
        # Mermaid acts on $$, \n and fa:fa-icon even when escaped, so a word joiner parts them.
        parted = re.sub(r"[$\\]|:(?=fa)", "\\g<0>\u2060", printable(line))
        safe = re.sub(r"[^A-Za-z0-9 ,.?-]", lambda m: f"#{ord(m[0])};", parted)
        tag = {"title": "b", "clause": "b", "reading": "i"}.get(font)
        return f"<{tag}>{safe}</{tag}>" if tag else safe

    rows = [*([line] for line in text), *listed]
    return '"' + "<br/>".join(" ".join(starmap(span, row)) for row in rows) + '"'

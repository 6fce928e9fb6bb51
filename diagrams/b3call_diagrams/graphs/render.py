"""Renders a graph, and reads the picture back to see that it has just the graph's edges."""

from collections import Counter
from collections.abc import Iterable
from xml.etree import ElementTree

from b3call.inputs.errors import printable
from b3call_diagrams.graphs.drawing import graphviz, measure
from b3call_diagrams.graphs.fitting import pinned, spaced
from b3call_diagrams.graphs.graph import Graph, Unverified
from b3call_diagrams.graphs.notations import to_dot, to_mermaid

SUFFIXES = {"svg": ".svg", "png": ".png", "dot": ".dot", "mermaid": ".mmd"}


def render(graph: Graph, format: str) -> bytes:
    """Whatever the format, the SVG is made and checked first."""
    assert len({node.id for node in graph.nodes}) == len(graph.nodes), "two nodes share an id"
    graph = spaced(graph)
    dot = to_dot(graph).encode()
    svg = pinned(graphviz(dot, "-Tsvg"), measure(dot))
    meant = Counter(
        (f"{edge.source}->{edge.target}", _squeezed(printable(line) for _, line in edge.text))
        for edge in graph.edges
    )
    drawn = Counter(edges_of(svg))
    for edge, _ in (meant - drawn) + (drawn - meant):
        raise Unverified(f"the edge {edge} is not in the picture as it is in the model")
    if format == "png":
        return graphviz(dot, "-Tpng", "-Gdpi=144")
    return {"svg": svg, "dot": dot, "mermaid": to_mermaid(graph).encode()}[format]


def edges_of(svg: bytes) -> list[tuple[str, str]]:
    """Each edge's ends, and its label without spaces."""
    edges = []
    for group in ElementTree.fromstring(svg).iterfind(".//{*}g[@class='edge']"):
        label = _squeezed(text.text or "" for text in group.iterfind(".//{*}text"))
        edges.append((group.findtext("{*}title", ""), label))
    return edges


def _squeezed(lines: Iterable[str]) -> str:
    return "".join(word for line in lines for word in line.split())

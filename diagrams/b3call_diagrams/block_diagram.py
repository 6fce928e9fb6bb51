"""A listing's blocks, in the order they run."""

from itertools import pairwise

from b3call import Block, Session
from b3call_diagrams.graphs.graph import Edge, Graph, Node, Text, citation, words
from b3call_diagrams.graphs.render import render

PER_ROW = 4


def draw(session: Session, format: str) -> bytes:
    rules = session.rules
    caption: Text = [
        *words(f"Blocks under {rules.name}", 70, "title"),
        ("text", "Each opens when every maturity of the one before has closed."),
        *citation(rules, ("blocks", "sequencing")),
    ]
    nodes = [Node(f"block{block.number}", _text(block), "normal") for block in session.blocks]
    edges = [Edge(before.id, after.id, tone="normal") for before, after in pairwise(nodes)]
    # Rows run left to right and back again, so that every arrow is short and straight.
    height = 18 * max(len(node.text) for node in nodes) + 45
    width = max(190, 7 * max(len(line) for node in nodes for _, line in node.text))
    for index, node in enumerate(nodes):
        row, place = divmod(index, PER_ROW)
        node.at = (width + 35) * (PER_ROW - 1 - place if row % 2 else place), height * row
        node.width = width
    return render(Graph(caption, nodes, edges), format)


def _text(block: Block) -> Text:
    def span(earliest: str, latest: str) -> str:
        return " to ".join(dict.fromkeys(time.removesuffix(".000") for time in (earliest, latest)))

    return [
        ("title", f"Block {block.number}"),
        *words(" ".join(block.symbols), 20),
        ("note", f"opens {span(block.earliest_start, block.latest_start)}"),
        ("note", f"closes {span(block.earliest_end, block.latest_end)}"),
    ]

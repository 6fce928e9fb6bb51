"""The vectors of the auction level. They are not stored, but derived from the others."""

from collections.abc import Iterator
from decimal import Decimal

from b3call import RuleSet
from b3call.rulesets.citations import REASON_TOPICS, cite
from b3call_formats import wire
from b3call_oracle.cases import Case, Line, answer, auctions_in, version_1_rules
from b3call_oracle.vectors import topics

MOST_ORDERS = 200  # of a book that is sent order by order; the sessions have deeper ones

# By tick: a price on it, and one between two ticks that has no more decimals than the tick.
_BETWEEN_TICKS = {"0.005": ("5.000", "5.002"), "0.05": ("5.00", "5.02"), "0.25": ("5.00", "5.10")}


def derived(rules: RuleSet, cases: list[Case]) -> list[Case]:
    """`cases` are the books, and this rule set's sessions. No input is given twice."""
    folder = field if isinstance(field := version_1_rules(rules), str) else "custom"
    distinct: dict[bytes, Case] = {}
    for name, about, lines in _inputs(rules, cases):
        if (text := wire.encode_lines(lines)) not in distinct:
            output = answer(lines)
            cited = _cited(rules, output)
            name = f"auction/{folder}/{name}"
            distinct[text] = Case(name, "auction", rules.name, about, *cited, lines, output)
    return list(distinct.values())


def _inputs(rules: RuleSet, cases: list[Case]) -> Iterator[tuple[str, str, list[Line]]]:
    """Each one's name, what it is, and its lines."""
    yield "no-orders", "Crafted.", _auction(rules, "0.01", None, [])
    for tick, prices in _BETWEEN_TICKS.items():
        requests = _between_ticks(*prices, rules.lot)
        yield f"between-ticks-of-{tick}", "Crafted.", _auction(rules, tick, None, requests)
    for case in cases:
        first, name = case.input[0], case.name.partition("/")[2]
        about = f"The requests of {case.name}."
        if case.level == "session":
            by_symbol = auctions_in(case.input)
            for symbol, lines in by_symbol.items():
                yield name if len(by_symbol) == 1 else f"{name}-{symbol}", about, lines
        elif len(first["orders"]) <= MOST_ORDERS:
            requests = [
                {"type": "new"} | order | {"quantity": order["quantity"] * rules.lot}
                for order in first["orders"]
            ]
            lines = _auction(rules, first["tick"], first.get("reference"), requests)
            yield f"fixing-{name}", about, lines


def _auction(rules: RuleSet, tick: str, reference: str | None, requests: list[Line]) -> list[Line]:
    opening = {"type": "auction", "version": 2, "rules": version_1_rules(rules)}
    return [opening | {"tick": tick, "reference": reference}, *requests, {"type": "end"}]


def _between_ticks(on_tick: str, between: str, lot: int) -> list[Line]:
    """Counting decimals lets `between` pass, and refuses the last price, which is on a tick."""
    bid = {"type": "new", "side": "buy", "quantity": lot}
    return [
        bid | {"id": "b1", "price": on_tick},
        {"type": "amend", "id": "b1", "price": between},
        bid | {"id": "b2", "price": between},
        bid | {"id": "s3", "side": "sell", "price": f"{Decimal(on_tick):.4f}"},
    ]


def _cited(rules: RuleSet, output: list[Line]) -> tuple[list[str], list[str]]:
    """The clauses and the readings that its answers show."""
    shown = {REASON_TOPICS[event["reason"]] for event in output if "reason" in event}
    shown.update(topics.BOOK if output[-2]["quantity"] else ["fixing", "outcome"])
    bases = [cite(rules, topic) for topic in sorted(shown)]
    clauses = sorted({basis.clause for basis in bases if basis.clause})
    return clauses, sorted({basis.reading for basis in bases if basis.reading})

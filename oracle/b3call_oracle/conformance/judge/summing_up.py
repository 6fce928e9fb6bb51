"""Makes one judgement of a session's findings, in which each fault is told once."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from b3call.inputs.errors import quote
from b3call_oracle.cases import KEYS
from b3call_oracle.conformance.departures import Departure, Judgement
from b3call_oracle.conformance.judge.findings import Findings
from b3call_oracle.conformance.log import Log


def sum_up(parts: list[Findings], log: Log, listed: Collection[str]) -> Judgement:
    whole = Judgement()
    for part in parts:
        found = part.found
        doubt = "its lines are only out of order" if part.is_disordered else None
        whole.departures += (_unless(doubt, each) for each in found.departures)
        whole.tolerated |= found.tolerated
        whole.assumed += found.assumed
        whole.unjudged += found.unjudged
        whole.draws |= found.draws
    whole.departures.sort(key=lambda departure: departure.position)
    faults = [each for each in _one_for_each_offset(whole.departures) if not each.cut_off]
    if log.needs_an_end() or any(each.cut_off for each in whole.departures):
        why = "the end line is missing"
        faults.append(Departure("format", why, position=len(log.lines) + 1))
    unknown = _unknown_lines(log, listed)
    whole.departures = [_unless(unknown.get(_type_of(each)), each) for each in faults]
    whole.departures = whole.departures or [*_out_of_order(log)]
    return whole


def _one_for_each_offset(departures: list[Departure]) -> Iterator[Departure]:
    """A wrong time is not told again when a later line is off by as much."""
    told: dict[int, set[str | None]] = defaultdict(set)  # of which symbols; None is all of them
    for each in departures:
        symbol = None if each.kind == "time" else (each.actual or {}).get("symbol")
        earlier = told[each.off]
        if not each.off or not earlier or (symbol and earlier.isdisjoint((None, symbol))):
            earlier.add(symbol)
            yield each


def _out_of_order(log: Log) -> Iterator[Departure]:
    latest = 0
    for line in log.lines:
        if line.time < latest - 2 * log.terms.tolerance and line.type != "end":
            why = "the events are out of order"
            yield Departure("format", why, position=line.position, actual=line.as_line())
            return
        latest = max(latest, line.time)


def _unknown_lines(log: Log, listed: Collection[str]) -> dict[str | None, str]:
    """A line that we cannot place may add to those of some type, or be one that is missing."""
    found: dict[str | None, str] = {}
    for name, keys in log.other_types.items():
        if name != "settlement" and not keys.isdisjoint(("symbol", "symbols", "id")):
            # Only these two come several at a time, so that some can be seen and the rest not.
            kinds = [kind for kind in ("trade", "purged") if keys.issuperset(KEYS[kind])]
            for kind in (None, *kinds):
                found.setdefault(kind, f"its lines of type {quote(name)} make up for that")
    for line in log.about_the_unlisted(listed):
        for kind in (None, line.type):
            found.setdefault(kind, f"its lines for {quote(line.symbol)} make up for that")
    return found


def _type_of(departure: Departure) -> str | None:
    return departure.actual["type"] if departure.actual else None


def _unless(doubt: str | None, departure: Departure) -> Departure:
    """With a doubt, no clause is blamed."""
    if not doubt or not (departure.kind in ("clause", "rule") or departure.otherwise):
        return departure
    why = f"{departure.why}, unless {doubt}"
    return departure._replace(kind="unclear", why=why, source=None, otherwise=None)

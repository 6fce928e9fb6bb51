"""Judges another engine's log by the claims that are proved of ours.

The judge follows the engine: where a reading leaves room, what the engine did is taken as what
happened. It puts each step in the words of a claim, and blames what a false claim cites. A step
on which the engine does as ours does needs no claim, since they are proved of ours.

steps     the verdict that claims give on a step, under each reading
book      the orders that the engine has taken
call      what was sent, and how one maturity stands
findings  the faults and the guesses in one maturity's lines

session   block after block, and the search for other guesses
blocks    which maturities were called together
phases    one maturity's phases, and when each should end
window    whether a phase is to be extended
news      the announcements
requests  one maturity's requests, and which line answers each
answers   a request that is answered otherwise than we do
feed      the theoretical figures, and which request each belongs to
fixing    figures and fills, against the book
close     trades and results
purges    the orders that are purged
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from b3call import InputError
from b3call.inputs.errors import quote
from b3call_formats import wire
from b3call_oracle.cases import KEYS
from b3call_oracle.conformance.departures import Departure, Judgement
from b3call_oracle.conformance.judge.call import Scenario
from b3call_oracle.conformance.judge.findings import Findings
from b3call_oracle.conformance.judge.fixing import judge_book
from b3call_oracle.conformance.judge.session import Session
from b3call_oracle.conformance.log import Log, log_for
from b3call_oracle.conformance.terms import Terms


def judge(sent: Sequence[Any], answer: Iterable[object], terms: Terms) -> Judgement:
    """`sent` is the messages of one book, auction or session, and `answer` the engine's lines."""
    log = log_for(sent[0], terms)
    for line in answer:
        shown = line if isinstance(line, dict) else None
        if shown and shown.get("type") == "error":
            fault = Departure("crash", f"it refused valid input: {quote(shown.get('message'))}")
            break
        try:
            log.add(line)
        except InputError as error:
            fault = Departure("format", str(error))
            break
    else:
        return judge_log(sent, log)
    return Judgement([log.worded(fault._replace(position=len(log.lines) + 1, actual=shown))])


def judge_log(sent: Sequence[Any], log: Log) -> Judgement:
    """A misspelt line is the only fault told, as any other would rest on a guess at its meaning.

    But if nothing is missing or wrong without it, a type like ours is only the engine's own.
    """
    found = None if log.has_wrong_word else _follow(log.as_session(sent), log)
    if not found or (log.misspelt and found.departures):
        found = Judgement([*log.misspelt.values()])
    found.departures = [*map(log.worded, found.departures)]
    found.other_types = set(log.other_types)
    return found


def _follow(sent: Sequence[Any], log: Log) -> Judgement:
    if isinstance(sent[0], wire.Book):
        findings = Findings(log)
        judge_book(findings, sent[0])
        found = findings.found
    else:
        session = Session(Scenario(sent), log)
        parts = session.best_attempt(len(sent)).parts
        found = _sum_up([session.findings, *parts], log, session.scenario.listed)
    if log.too_long:
        why = "there is more after the answer's last line"
        found.departures.append(Departure("format", why, position=len(log.lines) + 1))
    return found


def _sum_up(parts: list[Findings], log: Log, listed: Collection[str]) -> Judgement:
    """One judgement of a session's findings, in which each fault is told once."""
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
    faults = [_unless(unknown.get((each.actual or {}).get("type")), each) for each in faults]
    whole.departures = faults or [*_out_of_order(log)]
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


def _unless(doubt: str | None, departure: Departure) -> Departure:
    """With a doubt, no clause is blamed."""
    if not doubt or not (departure.kind in ("clause", "rule") or departure.otherwise):
        return departure
    why = f"{departure.why}, unless {doubt}"
    return departure._replace(kind="unclear", why=why, source=None, otherwise=None)

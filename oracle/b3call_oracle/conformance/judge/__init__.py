"""Judges another engine's log by the claims that are proved of ours.

The judge follows the engine: where a reading leaves room, what the engine did is taken as what
happened. It puts each step in the words of a claim, and blames what a false claim cites. A step
on which the engine does as ours does needs no claim, since they are proved of ours.

steps       the verdict that claims give on a step, under each reading
scenario    what was sent
book        the orders that the engine has taken
call        how one maturity stands
findings    the faults and the guesses in one maturity's lines
times       instants that are known only within bounds

session     block after block, and the end
blocks      which maturities were called together
phases      one maturity's phases
lengths     when a phase should end
window      whether a phase is to be extended
news        the announcements
requests    one maturity's requests, and which line answers each
answers     a request that is answered otherwise than we do
feed        the theoretical figures, and which request each belongs to
fixing      figures and fills, against the book
close       trades and results
purges      the orders that are purged

search      other guesses, where some events are not compared
summing_up  one judgement of it all
"""

from collections.abc import Iterable, Sequence
from typing import Any

from b3call import InputError
from b3call.inputs.errors import quote
from b3call_formats import wire
from b3call_oracle.conformance.departures import Departure, Judgement
from b3call_oracle.conformance.judge.findings import Findings
from b3call_oracle.conformance.judge.fixing import judge_book
from b3call_oracle.conformance.judge.scenario import Scenario
from b3call_oracle.conformance.judge.search import best_attempt
from b3call_oracle.conformance.judge.session import Session
from b3call_oracle.conformance.judge.summing_up import sum_up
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
        parts = best_attempt(session, len(sent)).parts
        found = sum_up([session.whatever_is_guessed, *parts], log, session.scenario.listed)
    if log.too_long:
        why = "there is more after the answer's last line"
        found.departures.append(Departure("format", why, position=len(log.lines) + 1))
    return found

"""Follows an engine's log to its end, and says by whose rule each fault is one.

Where a reading leaves room, the engine's choice is taken as what happened, and all that comes
later is judged from there. A fault is laid to B3's text only if no reading has room for it.

session     block after block, and the end
blocks      which maturities were called together
news        the announcements
phases      one maturity's phases
window      whether a phase is to be extended
order_flow  one maturity's requests and theoretical figures
matching    which lines belong to which request
answers     a request that is answered otherwise
close       trades, results and purges
fixing      claimed figures and fills, against a book
strays      lines that may stand for one that seems to be missing
hearing     one pass over a log: what it found, and what it had to guess
"""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from b3call import InputError
from b3call.inputs.errors import quote
from b3call_formats import wire
from b3call_oracle.conformance.departures import Departure
from b3call_oracle.conformance.judge.fixing import judge_book
from b3call_oracle.conformance.judge.hearing import Hearing, Judgement, best_hearing
from b3call_oracle.conformance.judge.session import Scenario, follow
from b3call_oracle.conformance.judge.strays import allowing_for_strays
from b3call_oracle.conformance.log import Log
from b3call_oracle.conformance.terms import Terms


def judge(sent: Sequence[Any], answer: Iterable[object], terms: Terms) -> Judgement:
    """`sent` is the messages of one book or session, and `answer` the engine's lines."""
    log = Log(terms)
    for line in answer:
        shown = line if isinstance(line, dict) else None
        position = len(log.lines) + 1
        if shown and shown.get("type") == "error":
            why = f"it refused valid input: {quote(shown.get('message'))}"
            return Judgement([Departure("crash", why, position=position, actual=shown)])
        try:
            log.add(line)
        except InputError as error:
            return Judgement([Departure("format", str(error), position=position, actual=shown)])
    return judge_log(sent, log)


def judge_log(sent: Sequence[Any], log: Log) -> Judgement:
    """A misspelt line is the only fault told, as any other would rest on a guess at its meaning.

    But if nothing is missing or wrong without it, a type like ours is only the engine's own.
    """
    misspelt = Judgement([*log.misspelt.values()], other_types=set(log.other_types))
    if log.has_wrong_word:
        return misspelt
    found = _follow_log(sent, log)
    return misspelt if log.misspelt and found.departures else found


def _follow_log(sent: Sequence[Any], log: Log) -> Judgement:
    if isinstance(sent[0], wire.Book):
        hearing = Hearing(log)
        judge_book(hearing, sent[0])
    else:
        scenario = Scenario(sent)
        hearing = best_hearing(log, partial(follow, scenario), len(sent))
        hearing.found.departures = [
            allowing_for_strays(each, log, scenario.listed) for each in hearing.found.departures
        ]
    hearing.found.other_types = set(log.other_types)
    if log.too_long:
        hearing.position = len(log.lines)
        hearing.fault(Departure("format", "there is more after the answer's last line"))
    hearing.found.departures.sort(key=lambda departure: departure.position)
    return hearing.found

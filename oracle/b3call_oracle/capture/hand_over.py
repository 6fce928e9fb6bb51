"""All calls to the judge, which is the one that `audit` uses."""

from collections.abc import Iterator, Sequence

from b3call import RuleSet
from b3call.rulesets.citations import cite
from b3call_formats import wire
from b3call_oracle.capture.auctions import Auction
from b3call_oracle.capture.session import Session, header, phase_line, phases
from b3call_oracle.cases import EVENT_TYPES
from b3call_oracle.conformance.departures import Departure
from b3call_oracle.conformance.judge import judge
from b3call_oracle.conformance.terms import Terms

_BEFORE_THE_CLOSE = ("accepted", "rejected", "theoretical", "purged")
_OF_BLOCKS = ("blocks", "first_year", "sequencing", "waiting")  # topics


def _terms_for(session: Session, given: Terms) -> Terms:
    return Terms(
        events=EVENT_TYPES if session.is_whole else _BEFORE_THE_CLOSE,
        allow=(*given.allow, "R2") if session.needs_a_reference else given.allow,
        tolerance=given.tolerance if session.is_timed else 0,
    )


def judge_auction(session: Session, terms: Terms) -> list[Departure]:
    """Only the requests made in a closing call are held to its locks and lots."""
    start = session.scenario[0].start

    def is_held(departure: Departure) -> bool:
        line = departure.actual
        return (
            not line or line["type"] != "accepted" or (session.is_closing and line["time"] >= start)
        )

    found = judge(session.scenario, session.log, _terms_for(session, terms))
    return [departure for departure in found.departures if is_held(departure)]


def audit_flags(session: Session, given: Terms) -> Iterator[str]:
    """With these, `audit` judges the saved session on the same terms."""
    terms = _terms_for(session, given)
    if terms.events != EVENT_TYPES:
        yield f"--events={','.join(terms.events)}"
    if terms.allow:
        yield f"--allow={','.join(terms.allow)}"
    if terms.tolerance:
        yield f"--tolerance={terms.tolerance}"


def judge_blocks(
    blocks: Sequence[Sequence[Auction]], rules: RuleSet, listed: list[wire.Listed], terms: Terms
) -> list[Departure]:
    """From the phases alone. All else was judged with each maturity's own requests."""
    lines = [
        phase_line(auction, auction.symbol, phase) | {"block": number}
        for number, block in enumerate(blocks, 1)
        for auction in block
        for phase in phases(auction, rules)
    ]
    lines.sort(key=lambda line: (line["time"], line["block"]))
    lines.append({"type": "end", "time": lines[-1]["time"]})
    scenario = [header(rules, blocks[0][0], listed), wire.Finish()]
    found = judge(scenario, lines, terms._replace(events=("phase", "end"))).departures
    sources = {source for topic in _OF_BLOCKS for source in (topic, *cite(rules, topic)) if source}
    return [departure for departure in found if departure.source in sources]

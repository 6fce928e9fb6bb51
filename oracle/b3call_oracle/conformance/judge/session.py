"""Follows a session: block after block, with its news and its end."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from b3call import Instrument
from b3call.api.instruments import in_blocks, resolve
from b3call.inputs.units import Grid, format_time, parse_date, parse_time
from b3call.spec.engine import announces_start
from b3call.spec.rules import SECOND
from b3call_formats import wire
from b3call_formats.player import rules_of
from b3call_oracle.cases import maturities_of
from b3call_oracle.conformance.departures import Departure, blame, reading
from b3call_oracle.conformance.judge.answers import MaturityState, SentRequest
from b3call_oracle.conformance.judge.blocks import Blocks, judge_blocks, symbols_of
from b3call_oracle.conformance.judge.fixing import Auction
from b3call_oracle.conformance.judge.hearing import Hearing, When
from b3call_oracle.conformance.judge.news import News, judge_news
from b3call_oracle.conformance.judge.order_flow import OrderFlow
from b3call_oracle.conformance.judge.phases import PhaseFollower
from b3call_oracle.conformance.log import Seen


class Scenario:
    """What was sent, in ticks and milliseconds, by maturity."""

    def __init__(self, sent: Sequence[Any]) -> None:
        self.header: wire.Header = sent[0]
        self.rules, self.start = rules_of(self.header), parse_time(self.header.start)
        self.date = parse_date(self.header.date)
        self.maturities = {each.symbol: each for each in maturities_of(self.header, self.rules)}
        self.listed = {each.symbol: each for each in self.header.instruments}
        self.requests: dict[str, list[SentRequest]] = defaultdict(list)
        grids, any_grid = {symbol: each.grid for symbol, each in self.maturities.items()}, Grid("1")
        next_alike: dict[tuple[str, str, str], int] = {}
        for message in reversed(sent):
            if kind := _REQUESTS.get(type(message)):
                symbol, time, price = message.symbol, parse_time(message.time), None
                if kind != "cancel" and message.price is not None:
                    price = grids.get(symbol, any_grid).ticks(message.price)
                terms = getattr(message, "side", None), price, getattr(message, "quantity", None)
                again = next_alike.get(key := (symbol, message.id, kind))
                self.requests[symbol].append(SentRequest(kind, time, message.id, *terms, again))
                next_alike[key] = time
        for requests in self.requests.values():
            requests.reverse()


_REQUESTS: dict[type, str] = {wire.New: "new", wire.Amend: "amend", wire.Cancel: "cancel"}


def follow(scenario: Scenario, hearing: Hearing) -> None:
    log, rules = hearing.log, scenario.rules
    _do_without_what_is_missing(scenario, hearing)
    openings = {
        symbol: phases[0]
        for symbol in scenario.maturities
        if (phases := log.of("phase", symbol)) and phases[0].phase == "call"
    }
    first_opening = min(openings.values(), key=lambda line: line.position, default=None)
    start = closed = When.at(scenario.start)
    if first_opening and start.admits(first_opening.time, hearing.give):
        start = start.seen_at(first_opening.time, hearing.give)
    news: list[News] = []
    unsettled: set[str] = set()  # maturities whose clock is at fault, and so their news too
    purged = (line for symbol in scenario.listed for line in log.of("purged", symbol))
    early = (line.position for line in purged if start.admits(line.time, hearing.give))
    last_line = max(early, default=0)  # of the purge, then of the blocks that have closed
    for number, block in enumerate(_blocks(scenario, hearing, openings), 1):
        lines = sorted((openings[s] for s in block if s in openings), key=lambda e: e.position)
        opens = _opening(scenario, hearing, lines, closed, number, last_line)
        if announces_start(rules, number == 1):
            news.append(News("start", block, opens, lines[0] if lines else None, last_line))
        closes = []
        for symbol in block:
            flow = _order_flow(scenario, hearing, symbol)
            any_draw = scenario.header.seed is None and scenario.listed[symbol].random_ms is None
            follower = PhaseFollower(flow, scenario.maturities[symbol], any_draw)
            if not (flow.compared or "phase" in hearing.events) and len(scenario.listed) > 1:
                # In other blocks it would have taken other requests, and nothing here shows that.
                hearing.in_doubt = not follower.close.sign or "theoretical" in hearing.events
            follower.begin(start, first_opening)
            if line := openings.get(symbol):
                closes.append(follower.run(opens.seen_at(line.time, hearing.give), number))
                last_line = max(last_line, hearing.position)
            else:
                closes.append(follower.run(opens, number))
            flow.finish()
            if follower.excused:
                unsettled.add(symbol)
            elif rules.announce_extensions:
                news += [News("extension", [symbol], *each) for each in follower.extensions]
            if not hearing.found.departures and (symbol in openings or follower.close.sign):
                hearing.open_guesses.clear()  # nothing that is unseen of it bears on the rest
        closed = When(*map(max, zip(*closes, strict=True)))
    _follow_the_unlisted(scenario, hearing)
    hearing.symbol, hearing.position, hearing.in_doubt = "", len(log.lines), False
    if "news" in hearing.events:
        judge_news(hearing, rules, news, unsettled)
    _judge_the_end(hearing, closed)


def _do_without_what_is_missing(scenario: Scenario, hearing: Hearing) -> None:
    streams = {"phase": {"phase"}, "answer": {"accepted", "rejected"}}
    for stream, kinds in streams.items():
        due = kinds <= hearing.events and (stream == "phase" or scenario.requests)
        if due and not hearing.log.has(stream) and not hearing.is_cut_short():
            why = f"it has no {' or '.join(sorted(kinds))} line; --events names what to compare"
            hearing.fault(Departure("format", why))
            hearing.events -= kinds


def _blocks(scenario: Scenario, hearing: Hearing, openings: dict[str, Seen]) -> Blocks:
    """The engine's own, where its log shows them."""
    rules, listed, day = scenario.rules, [*scenario.maturities.values()], scenario.date.day
    ours = symbols_of(in_blocks(listed, rules, day))
    numbers = sorted({line.block for line in openings.values()})
    theirs = [[s for s, line in openings.items() if line.block == number] for number in numbers]
    usual = resolve([Instrument(each.symbol) for each in listed], rules, scenario.date, 0)
    first = min(openings.values(), key=lambda line: line.position, default=None)
    if not (departure := judge_blocks(theirs, rules, (listed, usual), day)):
        for number, block in enumerate(ours, 1):
            for line in (openings[symbol] for symbol in block if symbol in openings):
                if line.block != number and len(openings) == len(listed):
                    hearing.fault(Departure("format", "blocks are numbered from 1"), line)
        return ours
    times = [{openings[symbol].time for symbol in block if symbol in openings} for block in ours]
    together = all(len(each) == 1 for each in times)
    on_time = together and all(min(a) < min(b) for a, b in pairwise(times))
    if on_time and departure.kind != "reading":
        why = f"the maturities open as they should, but {departure.why}"
        hearing.fault(Departure("format", why), first)
        return ours
    hearing.fault(departure, first)
    return theirs + [[symbol] for symbol in scenario.maturities if symbol not in openings]


def _opening(
    scenario: Scenario, hearing: Hearing, lines: list[Seen], due: When, number: int, after: int
) -> When:
    """`lines` open a block's maturities, and `due` is when the block before it closed."""
    if not lines:
        return due.after(0, hearing.give)
    first, give, rules = lines[0], hearing.give, scenario.rules
    hearing.symbol, hearing.in_doubt = first.symbol, False
    why = f"{first.symbol} opens at {format_time(first.time)}, not at {format_time(due.likely)}"
    if due.admits(first.time, give):
        if number > 1 and first.position < after:
            hearing.fault(Departure("format", "a block opens ahead of the last one's lines"), first)
    elif number == 1:
        hearing.mistimed(first, due)
    elif first.time < due.earliest:
        why = f"{why}, before the previous block has closed"
        hearing.mistimed(first, due, blame(rules, "sequencing", why))
    else:
        hearing.mistimed(first, due, reading("R11", why))
    opens = due.seen_at(first.time, give)
    for line in lines:
        if not opens.admits(line.time, give):
            why = f"{line.symbol} opens apart from its block"
            hearing.mistimed(line, opens, blame(rules, "blocks", why))
    return opens


def _order_flow(scenario: Scenario, hearing: Hearing, symbol: str) -> OrderFlow:
    hearing.symbol, hearing.position, hearing.in_doubt = symbol, 0, False
    rules, listed = scenario.rules, symbol in scenario.listed
    grid = scenario.maturities[symbol].grid if listed else Grid("1")
    reference = scenario.listed[symbol].reference if listed else None
    state = MaturityState(
        rules, scenario.start, Auction(grid, reference, rules.tie_break, rules), listed
    )
    if isinstance(window := rules.cancel_before_call, int):
        opens = scenario.start - window * SECOND + hearing.give
        state.cancels_in_window = any(
            line.request == "cancel" and line.type == "accepted"
            for line in hearing.log.of("answer", symbol)
            if opens < line.time < scenario.start
        )
    return OrderFlow(hearing, state, scenario.requests.get(symbol, []))


def _follow_the_unlisted(scenario: Scenario, hearing: Hearing) -> None:
    answered = (symbol for stream, symbol in hearing.log.streams if stream == "answer")
    for symbol in dict.fromkeys((*scenario.requests, *answered)):
        if symbol not in scenario.listed:
            _order_flow(scenario, hearing, symbol).finish()
    for (stream, symbol), lines in hearing.log.streams.items():
        if symbol not in scenario.listed and stream not in ("answer", "news", "end"):
            hearing.symbol = symbol
            hearing.unexpected(lines[0])


def _judge_the_end(hearing: Hearing, closed: When) -> None:
    hearing.position, hearing.now = len(hearing.log.lines), closed.likely
    if hearing.is_cut_short():
        hearing.fault(Departure("format", "the end line is missing"), type="end")
    for line in hearing.log.of("end"):
        if not closed.admits(line.time, hearing.give):
            seen = {"phase", "result"} & hearing.events
            why = f"the last close should be at {format_time(closed.likely)}"
            hearing.mistimed(line, closed, None if seen else Departure("unclear", why))
    latest = 0
    for line in hearing.log.lines if not hearing.found.departures else ():
        if line.time < latest - 2 * hearing.give and line.type != "end":
            hearing.fault(Departure("format", "the events are out of order"), line)
        latest = max(latest, line.time)

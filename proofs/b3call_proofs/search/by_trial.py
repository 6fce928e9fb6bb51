"""Tries seeded scenarios on the engine itself, and so also finds where a broken one goes wrong."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import permutations, product
from math import lcm
from random import Random

from b3call import RuleSet
from b3call.api.instruments import MONTH_LETTERS, resolve
from b3call.claims.claim import Claim
from b3call.claims.replay import Line, Replay
from b3call.claims.words import Standing
from b3call.inputs.units import DAY, Grid, format_time, parse_time
from b3call.spec.rules import SECOND
from b3call_proofs.search.examples import Example, example_in, replayed
from b3call_proofs.search.unknown_session import DATE, START, Scenario, header
from b3call_proofs.symbolic.unknowns.values import SIDES

MOST_REQUESTS = 12


def examples(claims: Iterable[Claim], scenarios: Iterable[Scenario]) -> dict[str, Example]:
    """For each claim that has one among the scenarios, an example with no line to spare."""
    found, left = {}, list(claims)
    for scenario in scenarios:
        replay = replayed(scenario)
        if replay is None:
            continue
        for claim in left:
            if example := example_in(claim, scenario, replay):
                found[claim.name] = _shortened(claim, example)
        left = [claim for claim in left if claim.name not in found]
        if not left:
            break
    return found


def _shortened(claim: Claim, example: Example) -> Example:
    shorter = (example_in(claim, each) for each in _less_one_line(example.scenario))
    found = next((x for x in shorter if x and x.is_a_fault == example.is_a_fault), None)
    return _shortened(claim, found) if found else example


def _less_one_line(scenario: Scenario) -> Iterator[Scenario]:
    first, *requests, end = scenario
    for index in reversed(range(len(requests))):
        yield [first, *requests[:index], *requests[index + 1 :], end]
    for listed in first["instruments"]:
        others = [each for each in first["instruments"] if each is not listed]
        if all(each["symbol"] != listed["symbol"] for each in requests):
            yield [first | {"instruments": others}, *requests, end]


def seeded(rule_sets: Sequence[RuleSet], count: int) -> Iterator[Scenario]:
    for seed in range(count):
        scenario: Scenario = []
        with suppress(Exception):  # a broken engine may fail midway, and the lines so far will do
            scenario += _lines(Random(seed), rule_sets[seed % len(rule_sets)])
        if scenario:
            yield [*scenario, {"type": "end"}]


def with_one_late_request(rules: RuleSet) -> Iterator[Scenario]:
    """Two orders share a counterpart, and one request in the window alone decides the extension."""
    symbol = f"{rules.product}F27"
    listed = {"symbol": symbol, "random_ms": rules.shortest_draw()}
    grid = resolve([symbol], rules, DATE, seed=0)[0].grid
    late = START + rules.call_seconds * SECOND - 1
    changes: list[Line] = [{"price": _price(grid, step)} for step in (-1, 1)]
    changes += [{"quantity": lots * rules.lot} for lots in (1, 3)]
    requests = [("amend", {"id": id, **change}) for id in "ab" for change in changes]
    requests += [("cancel", {"id": id}) for id in "ab"]
    for (ours, theirs), sizes in product(permutations(SIDES), product((1, 2), (1, 2), (2, 3))):
        lines = [header(rules, [listed], START)]
        for id, side, lots in zip("abc", (ours, ours, theirs), sizes, strict=True):
            terms = {"id": id, "side": side, "price": _price(grid, 0), "quantity": lots * rules.lot}
            lines.append(_line("new", START, symbol, terms))
        for kind, terms in requests:
            yield [*lines, _line(kind, late, symbol, terms), {"type": "end"}]


def _line(kind: str, time: int, symbol: str, terms: Line) -> Line:
    return {"type": kind, "time": format_time(time), "symbol": symbol, **terms}


def _lines(random: Random, rules: RuleSet) -> Iterator[Line]:
    """Few prices, so that orders meet, and times on the edges of what is due."""
    months = {_month(random) for _ in range(random.choice([1, 1, 2, 3, 12]))}
    instruments = [_instrument(random, rules, month) for month in sorted(months)]
    first = header(rules, instruments, START) | {"date": f"2026-01-{random.randint(14, 16)}"}
    yield first
    replay = Replay(first)
    maturity = random.choice(replay.listing)
    call, time = replay.calls[maturity.symbol], 0
    window = rules.cancel_before_call if isinstance(rules.cancel_before_call, int) else 1
    block = replay.session.blocks[replay.session.state(maturity.symbol).block - 1]
    before_its_call = [START - window * SECOND, START, *[parse_time(block.earliest_start)] * 3]
    haste = random.choice([0.2, 0.4, 0.9])
    for number in range(1, random.randint(2, MOST_REQUESTS) + 1):
        if number == 1 or random.random() < haste:
            edge = random.choice(_edges(call.now) if call.now.in_call else before_its_call)
            time = min(DAY - 1, max(time, edge + random.choice([-1, 0, 0, 1])))
        ids = [str(each.id) for each in replay.session.state(maturity.symbol).orders]
        kind, terms = _request(random, rules, maturity.grid, ids, number)
        line = _line(kind, time, maturity.symbol, terms)
        yield line
        replay.send(line)


def _edges(now: Standing) -> list[int]:
    """Mostly the call is not left to close, so that it reaches its extensions."""
    window, locks = now.ends - now.rules.window_seconds * SECOND, now.rules.cancel_participating
    if now.last_change is not None and now.last_change >= window:
        return [now.ends]
    locked = [now.opened + locks * SECOND] if isinstance(locks, int) else []
    return [*locked, *[window, now.ends - 2] * 4, now.ends]


def _month(random: Random) -> str:
    letter = random.choice(MONTH_LETTERS + "FFKKQQ")
    return f"{letter}{26 + random.choice([0, 0, 1, 1, *range(16)])}"


def _instrument(random: Random, rules: RuleSet, month: str) -> Line:
    draws = rules.shortest_draw(), rules.longest_draw()
    random_ms = random.choice([*draws, random.randint(*draws), random.randint(*draws)])
    listed = {"symbol": rules.product + month, "random_ms": random_ms}
    (maturity,) = resolve([rules.product + month], rules, DATE, seed=0)
    return listed | random.choice([{}, {"reference": _price(maturity.grid, random.randint(0, 5))}])


def _price(grid: Grid, step: int) -> str:
    return f"{grid.price(500 + step):f}"


def _request(
    random: Random, rules: RuleSet, grid: Grid, ids: list[str], number: int
) -> tuple[str, Line]:
    """Mostly one that is well made."""
    kinds = ["new", "new", "amend", "amend", "cancel"]
    kind = random.choice(kinds) if len(ids) > 1 or random.random() < 0.25 else "new"
    side = random.choice(["buy", "sell"])
    fresh, used = f"{side[0]}{number}", random.choice(ids or ["x"])
    has_a_fit_id = random.random() < 0.95
    id = fresh if (kind == "new") == has_a_fit_id else used
    lot = lcm(rules.lot, rules.lot_before_call)
    odd = [0, -lot, lot + 1, lot // 2, rules.lot_before_call]
    quantity = lot * random.randint(1, 3) if random.random() < 0.9 else random.choice(odd)
    terms = {"price": _price(grid, random.choice([1, 2, 2, 2, 3, 4])), "quantity": quantity}
    if kind == "new":
        return kind, {"id": id, "side": side, **terms}
    given = random.choice([["price"], ["quantity"], list(terms)]) if kind == "amend" else []
    return kind, {"id": id} | {key: terms[key] for key in given}

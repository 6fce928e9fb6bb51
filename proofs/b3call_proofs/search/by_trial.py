"""Tries seeded scenarios on the engine itself, and so also finds where a broken one goes wrong."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from math import lcm
from random import Random

from b3call import RuleSet
from b3call.api.instruments import MONTH_LETTERS
from b3call.claims.claim import Claim
from b3call.claims.replay import Line, Replay
from b3call.claims.words import Standing
from b3call.inputs.units import DAY, parse_time
from b3call.spec.rules import SECOND
from b3call_proofs.search.examples import Example, Played, examples, played
from b3call_proofs.search.scenarios import PRICE, START, Scenario, header, listed, written

MOST_REQUESTS = 12


def search(claims: Sequence[Claim], runs: Iterable[Played]) -> dict[str, Example]:
    """For each claim that has one among the runs, an example with no line to spare."""
    found: dict[str, Example] = {}
    for run in runs:
        for claim in claims:
            if claim.name not in found and (example := next(examples(claim, [run]), None)):
                found[claim.name] = _shortened(example)
        if len(found) == len(claims):
            break
    return found


def _shortened(example: Example) -> Example:
    for shorter in examples(example.claim, played(_less_one_line(example.scenario))):
        if shorter.is_a_fault == example.is_a_fault:
            return _shortened(shorter)
    return example


def _less_one_line(scenario: Scenario) -> Iterator[Scenario]:
    first, *requests, end = scenario
    for index in reversed(range(len(requests))):
        yield [first, *requests[:index], *requests[index + 1 :], end]
    for unused in first["instruments"]:
        if all(each["symbol"] != unused["symbol"] for each in requests):
            others = [each for each in first["instruments"] if each is not unused]
            yield [first | {"instruments": others}, *requests, end]


def seeded(rule_sets: Sequence[RuleSet], count: int) -> Iterator[Played]:
    for seed in range(count):
        with suppress(Exception):  # a broken engine may fail, which makes no claim false
            yield _play(Random(seed), rule_sets[seed % len(rule_sets)])


def _play(random: Random, rules: RuleSet) -> Played:
    """Few prices, so that orders meet, and times on the edges of what is due."""
    months = {_month(random) for _ in range(random.choice([1, 1, 2, 3, 12]))}
    instruments = [_instrument(random, rules, month) for month in sorted(months)]
    lines = [header(rules, instruments) | {"date": f"2026-01-{random.randint(14, 16)}"}]
    replay = Replay(lines[0])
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
        kind, terms = _request(random, rules, ids, number)
        lines.append(written(maturity.grid, type=kind, time=time, symbol=maturity.symbol, **terms))
        replay.send(lines[-1])
    replay.finish()
    return [*lines, {"type": "end"}], replay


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
    maturity, draws = listed(rules, month), (rules.shortest_draw(), rules.longest_draw())
    random_ms = random.choice([*draws, random.randint(*draws), random.randint(*draws)])
    reference = random.choice([None, PRICE + random.randint(0, 5)])
    return written(maturity.grid, symbol=maturity.symbol, random_ms=random_ms, reference=reference)


def _request(random: Random, rules: RuleSet, ids: list[str], number: int) -> tuple[str, Line]:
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
    terms = {"price": PRICE + random.choice([1, 2, 2, 2, 3, 4]), "quantity": quantity}
    if kind == "new":
        return kind, {"id": id, "side": side, **terms}
    given = random.choice([["price"], ["quantity"], list(terms)]) if kind == "amend" else []
    return kind, {"id": id} | {key: terms[key] for key in given}

"""The judge, on seeded engines and on damaged logs."""

import copy
import json
from collections import defaultdict
from functools import cache
from random import Random

import pytest

import engines
from b3call import RULE_SETS, load_rules
from b3call_oracle import seeded, vectors
from b3call_oracle.cases import EVENT_TYPES, listing, messages
from b3call_oracle.conformance.judge import judge
from b3call_oracle.conformance.terms import Terms
from faults import FAULTS

VECTORS = vectors.stored()
READINGS = [f"R{number}" for number in range(1, 19)]
WAYS = engines.TIE_BREAKS, engines.ALLOCATIONS, engines.PARTICIPATIONS, engines.DRAWS


def judged(lines, log, terms):
    return judge(messages(lines), log, terms)


def some_events(rng):
    return [kind for kind in EVENT_TYPES if rng.random() < 0.6] or ["result"]


@cache
def seeded_trial(seed):
    """A session is slow to make, and many tests use the same ones."""
    rng = Random(seed)
    rules = load_rules(rng.choice(RULE_SETS))
    lines = seeded.session(str(seed), rules, rng.choice((15, 40, 100)), rng.choice((2, 3, 5, 9)))
    ways = [rng.choice(("ours", rng.choice(each))) for each in WAYS]
    return json.dumps(lines), ways, rng.choice((0, 0, 13))


def trial(seed, breach=None):
    """A session, a lawful engine, and the terms that it needs."""
    text, ways, late = seeded_trial(seed)
    engine = engines.Engine(*ways, late=late, seed=seed, breach=breach)
    return json.loads(text), engine, Terms(allow=engine.readings(), tolerance=engine.late)


@cache
def played(seed, breach=None):
    """That trial with its log, and whether the breach was planted. Copy the log to change it."""
    lines, engine, terms = trial(seed, breach)
    log = engine(lines)
    return lines, log, terms, engine.planted


def test_an_engine_that_makes_any_lawful_choices_passes_whole():
    tolerated = set()
    for seed in range(200):
        lines, log, terms, _ = played(seed)
        for events in (EVENT_TYPES, some_events(Random(seed))):
            found = judged(lines, log, terms._replace(events=events))
            assert (seed, found.departures, found.unjudged) == (seed, [], 0)
            tolerated |= found.tolerated
            # With nothing allowed it may fail, but never by B3's text.
            strict = judged(lines, log, terms._replace(events=events, allow=()))
            assert {each.kind for each in strict.departures} <= {"reading", "unclear"}, seed
    assert tolerated == {"R1", "R2", "R3", "R4", "R8"}


@pytest.mark.parametrize("breach", engines.BREACHES)
def test_the_same_engine_with_one_breach_fails_under_that_clause(breach):
    planted = 0
    for seed in range(100):
        lines, log, terms, is_planted = played(seed, breach)
        if is_planted:
            planted += 1
            found = judged(lines, log, terms._replace(allow=("R1", "R2", "R3", "R4", "R8")))
            blamed = [each.source for each in found.departures if each.kind == "clause"]
            assert blamed == [listing(lines[0])[0].clauses[breach]], seed
    assert planted >= 3


@pytest.mark.parametrize(
    "name", ["extension runs from the change", "a pause between blocks", "years counted from zero"]
)
def test_another_clock_breaks_no_clause_whichever_events_are_compared(name):
    rng, implementation = Random(0), FAULTS[name][0]
    for case in VECTORS:
        if "crowded" in case.name or "clock" in case.name:
            log = implementation(copy.deepcopy(case.input))
            found = judged(case.input, log, Terms(some_events(rng))).departures
            assert {each.kind for each in found} <= {"reading", "unclear"}, case.name


def test_our_own_answers_pass_on_any_terms():
    for seed, case in enumerate(VECTORS):
        rng = Random(seed)
        allow, tolerance = rng.sample(READINGS, 5), rng.choice((0, 1, 15, 1000))
        terms = Terms(some_events(rng), allow, rng.choice(((), ("fills", "imbalance"))), tolerance)
        found = judged(case.input, case.output, terms)
        assert (found.departures, found.tolerated) == ([], set()), case.name


def by_maturity(log, events):
    """What must be equal, since maturities that act at one instant may come in any order."""
    lines = defaultdict(list)
    # Market data may repeat itself, and the close may come before or after its own trades.
    once = [line for line, last in zip(log, [{}, *log], strict=False) if not repeats(line, last)]
    for line in once:
        if line["type"] in (*events, "fixing"):
            prices = {key: float(line[key]) for key in PRICES if str(line.get(key))[-1].isdigit()}
            lines[line.get("symbol") or line["type"], line.get("phase") == "closed"].append(
                line | prices
            )
    return lines


def repeats(line, last):
    return line == last and line["type"] in ("theoretical", "phase", "news")


PRICES = ("price", "best_bid", "best_ask")


def test_any_damage_to_the_compared_events_is_found():
    small = [case for case in VECTORS if len(case.input) < 12 and len(str(case.output)) < 4000]
    for seed in range(1500):
        rng = Random(seed)
        case, stranger = rng.sample(small, 2)
        log = [*map(dict, case.output)]
        at, other = rng.randrange(len(log)), rng.randrange(len(log))
        key = rng.choice(sorted(log[at].keys() - {"type"}))
        damage = rng.choice(["drop", "repeat", "swap", "value", "value"])
        if damage == "value":
            seen = [line[key] for line in (*case.output, *stranger.output) if key in line]
            log[at][key] = rng.choice([None, -1, "x", *seen])
        elif damage == "swap":
            log[at], log[other] = log[other], log[at]
        else:
            log[at : at + 1] = log[at : at + 1] * 2 * (damage == "repeat")
        for events in (EVENT_TYPES, some_events(rng)):
            same = by_maturity(log, events) == by_maturity(case.output, events)
            assert same or judged(case.input, log, Terms(events)).departures, seed
            judged(case.input, log, Terms(events, READINGS, tolerance=5))  # a verdict, and no error

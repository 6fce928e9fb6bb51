"""What holds of every verdict, on seeded sessions."""

from collections import Counter
from copy import deepcopy
from dataclasses import fields, replace
from random import Random

import pytest
from test_audit import read, recorded
from test_blame import BOOK, WORSEN, faults, new, request, session
from test_judge import READINGS, judged, played, some_events, trial

import engines
from b3call import load_rules
from b3call.claims import Standing, clauses
from b3call.inputs.units import Grid, format_time, parse_time
from b3call.rulesets.choices import with_choices
from b3call.rulesets.citations import REASON_TOPICS
from b3call.spec.orders import Resting
from b3call_oracle.cases import answer
from b3call_oracle.conformance.judge.book import FollowedBook
from b3call_oracle.conformance.judge.fixing import judge_figures
from b3call_oracle.conformance.judge.steps import as_order, closing_step
from b3call_oracle.conformance.terms import Terms
from faults import FAULTS

EVERYTHING = [*READINGS, "tie-break", "merged-updates"]
PRICES = range(-2, 10)
CRASH = ("crossing before the start",)  # on some seeded sessions


def kinds(lines, log, terms):
    return {each.kind for each in judged(lines, log, terms).departures}


def seeded_book(seed):
    """A book with a history, and a rule set with some choices."""
    rng = Random(seed)
    choices = {"tie_break": rng.choice(("reference", "least_imbalance"))}
    choices["participation"] = rng.choice(("limit", "fill"))
    rules = with_choices(load_rules("dap"), choices)
    book = FollowedBook(Grid("1"), rng.choice((None, "3")), rules.tie_break, range(8))
    for _ in range(rng.randint(0, 14)):
        id, price, quantity = str(rng.randrange(9)), rng.randrange(8), rng.randint(1, 3)
        if order := book.orders.get(id):
            book.change(order, rng.choice((price, order.price)), quantity - 1)
        else:
            book.enter(Resting(id, rng.choice(("buy", "sell")), price, quantity))
        book.demand(price)  # so that changes come both before and after a question
    book.settle()
    return rules, book


def plainly(fast):
    words = {each.name: getattr(fast, each.name) for each in fields(Standing)}
    return Standing(**words | {"_orders": [*map(as_order, fast.book.orders.values())]})


def test_the_fast_book_gives_each_word_its_plain_meaning():
    for seed in range(300):
        rules, book = seeded_book(seed)
        fast = closing_step(rules, book, book.ours.price, book.ours.quantity).before
        plain = plainly(fast)
        gone = as_order(Resting("gone", "buy", 3, 1))
        asked = {"demand": PRICES, "supply": PRICES, "total": ("buy", "sell")}
        for word in ("resting", "ahead", "fill", "participates"):
            asked[word] = [*plain._orders, gone, None]
        for word, values in asked.items():
            assert [*map(getattr(fast, word), values)] == [*map(getattr(plain, word), values)]
        if book.ours.quantity:
            lawful = [price for price in PRICES if plain.tradable(price) == book.ours.quantity]
            assert book.lawful_prices() == (lawful[0], lawful[-1])


def test_the_few_prices_that_are_tried_give_the_verdict_of_all():
    seen = Counter()
    for seed in range(300):
        rules, book = seeded_book(seed)
        for price, quantity in ((p, book.ours.quantity + more) for p in PRICES for more in (0, 1)):
            step = closing_step(rules, book, price, quantity)
            step = replace(step, after=plainly(step.before))
            lawful = all(clauses.no_price_trades_more(step, other) for other in PRICES)
            found = judge_figures(rules, book, book.grid.price(price), quantity)
            seen[found and found.kind] += 1
            assert lawful == (not found or found.kind == "reading")
            assert (not found) == (lawful and price == book.ours.price)
    assert min(seen[kind] for kind in (None, "reading", "clause")) > 50


def test_the_verdict_is_the_claims_own(monkeypatch):
    sent = session(new(5, "b1"), new(7, "s1"), WORSEN)
    log = FAULTS["amends never locked"][0](sent)
    assert [each.source for each in faults(sent, log)] == ["frc VII"]
    claim = clauses.a_participating_order_may_only_be_improved
    monkeypatch.setattr(claim.function, "__code__", (lambda step: True).__code__)
    assert not faults(sent, log)


@pytest.mark.parametrize("reason", REASON_TOPICS)
@pytest.mark.parametrize(
    "wanted",
    [
        new(9, "s9"),
        request("cancel", 9, "b3"),
        request("amend", 9, "b3", quantity=200),
        request("amend", 9, "b1", quantity=200),
    ],
)
def test_no_reason_excuses_refusing_what_a_clause_grants(wanted, reason):
    before = *BOOK, new(8, "b3", "4.71")
    log = answer(session(*before))
    at = next(number for number, line in enumerate(log) if line.get("phase") == "closed")
    log.insert(at, wanted | {"type": "rejected", "request": wanted["type"], "reason": reason})
    assert [each.kind for each in faults(session(*before, wanted), log, allow=EVERYTHING)] == [
        "clause"
    ]


@pytest.mark.parametrize("breach", engines.BREACHES)
def test_with_everything_allowed_a_breach_still_fails_whatever_its_reason(breach):
    planted = 0
    for seed in range(60):
        lines, log, terms, is_planted = played(seed, breach)
        log, rng = [*map(dict, log)], Random(seed)
        for line in log:
            if line.get("reason", "").endswith("_locked"):
                line["reason"] = rng.choice([*REASON_TOPICS])
        if is_planted:
            planted += 1
            assert "clause" in kinds(lines, log, terms._replace(allow=EVERYTHING)), seed
    assert planted


@pytest.mark.parametrize("reason", ["", *REASON_TOPICS])
def test_an_engine_that_takes_no_order_fails_with_everything_allowed(reason):
    def refusing(lines):
        refused = {"type": "rejected", "request": "new", "reason": reason}
        *opening, closed, result, end = answer([lines[0], lines[-1]])
        return [*opening, *(line | refused for line in lines[1:-1]), closed, result, end]

    sent = session(new(5, "b1", "5.00", 1000), new(6, "s1", "5.00", 1000))
    assert "clause" in kinds(sent, refusing(sent), Terms(allow=EVERYTHING))


@pytest.mark.parametrize(("taken", "verdicts"), [(500, []), (30, ["clause"])])
def test_r17_excuses_only_a_lot_that_fits_every_order_taken(taken, verdicts):
    sent = session(new(5, "b1", quantity=30), new(6, "b2", quantity=taken))
    log = answer([sent[0], *sent[2:]])
    log.insert(2, sent[1] | {"type": "rejected", "request": "new", "reason": "bad_lot"})
    assert [each.kind for each in faults(sent, log, allow=["R17"])] == verdicts


@pytest.mark.parametrize(
    ("trades", "verdicts"),
    [
        ([{}], []),
        ([{"buy": None}, {"sell": None}], []),
        ([{"price": "5.01"}], ["book"]),
        ([{"quantity": 2}], ["book"]),
        ([{"buy": "x"}], ["book"]),
    ],
)
def test_a_trade_before_the_start_keeps_to_its_orders(trades, verdicts):
    sent, (first, second, trade, *rest) = map(read, recorded("trade-before-the-start"))
    log = [first, second, *(trade | keys for keys in trades), *rest]
    assert sorted(kinds(sent, log, Terms(allow=["R10"]))) == verdicts


def passing_logs():
    """Lawful engines, and ours with one reading changed, each with the terms that it needs."""
    others = [FAULTS[name] for name in FAULTS if FAULTS[name][1][0] == "R" and name not in CRASH]
    for seed in range(150):
        lines, log, terms, _ = played(seed)
        if seed % 2:
            engine, verdict = Random(seed).choice(others)
            terms = Terms(allow=["R1", "R2", "R3", verdict])
            log = engine(deepcopy(lines))
        if not kinds(lines, log, terms):
            yield Random(seed), lines, log, terms


def test_asking_less_of_a_log_that_passes_never_blames_it():
    passing = 0
    for rng, lines, log, terms in passing_logs():
        passing += 1
        more = [*terms.allow, *rng.sample(EVERYTHING, 6)]
        tolerance = terms.tolerance + rng.choice((1, 15, 1000))
        assert not kinds(lines, log, terms._replace(allow=more))
        assert not kinds(lines, log, terms._replace(tolerance=tolerance))
        ignore = rng.sample(("fills", "imbalance", "block", "ends"), 2)
        assert kinds(lines, log, terms._replace(ignore=ignore)) <= {"unclear"}
        assert kinds(lines, log, terms._replace(events=some_events(rng))) <= {"unclear"}
    assert passing > 120


def test_b3s_own_order_of_events_needs_no_flag():
    early = 0
    for seed in range(80):
        lines, engine, terms = trial(seed)
        _, usual, _, _ = played(seed)
        log = replace(engine, b3s_order=True)(lines)
        early += any(line.get("phase") == "extension_1" and line not in usual for line in log)
        assert not kinds(lines, log, terms), seed
    assert early > 20


def test_an_extension_may_not_be_announced_before_it_is_caused():
    sent = session(*BOOK, new(40, "b3", "4.70"), new(50, "s2"))
    log = answer(sent)
    extension = next(line for line in log if line.get("phase") == "extension_1")
    log.remove(extension)
    for second, expected in ((50, []), (40, ["clause"])):
        at = next(n for n, line in enumerate(log) if line["time"] == f"16:10:{second}.000")
        early = [*log[:at], extension | {"time": log[at]["time"]}, *log[at:]]
        assert [each.kind for each in faults(sent, early)] == expected


def lagging(log, lag):
    """Market data comes so much later than the answers."""

    def delayed(line):
        is_answer = line["type"] in ("accepted", "rejected")
        return line if is_answer else line | {"time": format_time(parse_time(line["time"]) + lag)}

    *lines, end = map(delayed, log)
    return [*sorted(lines, key=lambda line: line["time"]), end]


def test_market_data_may_lag_within_the_tolerance_and_repeat_itself():
    for seed in range(60):
        lines, _, _ = trial(seed)
        log = [each for line in answer(lines) for each in [line] * (1 + ("imbalance" in line))]
        assert not kinds(lines, lagging(log, 20), Terms(tolerance=20)), seed
        assert kinds(lines, lagging(log, 21), Terms(tolerance=20)), seed


def test_a_feed_may_merge_any_update_but_its_last():
    merged = 0
    for seed in range(60):
        rng, (lines, _, _) = Random(seed), trial(seed)
        log, terms = answer(lines), Terms(allow=["merged-updates"])
        updates = [line for line in log if line["type"] == "theoretical"]
        last = {line["symbol"]: line for line in updates}
        kept = [
            line
            for line in log
            if line["type"] != "theoretical" or line is last[line["symbol"]] or rng.random() < 0.5
        ]
        assert not kinds(lines, kept, terms), seed
        merged += bool(kinds(lines, kept, Terms()))
        if any(line["quantity"] for line in last.values()):
            assert "book" in kinds(lines, [line for line in log if line not in updates], terms)
    assert merged > 20


def test_tie_break_allows_only_prices_that_clear():
    verdicts = Counter()
    for seed in range(80):
        lines, _, _ = trial(seed)
        for way in ("reference ignored", "only order prices tried"):
            assert not kinds(lines, FAULTS[way][0](lines), Terms(allow=["tie-break"])), seed
        lowest = engines.Engine(tie_break="lowest")(lines)
        verdicts.update(kinds(lines, lowest, Terms(allow=["tie-break"])))
    assert verdicts.keys() == {"reading"}

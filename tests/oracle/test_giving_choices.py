"""The ways to give a choice: to a `Session`, in a rule file, and on a wire line."""

import json

import pytest

from api_helpers import complaint, session
from b3call import Phase, Result, load_rules
from b3call.rulesets.choices import choices_of, with_choices
from b3call.rulesets.citations import cite
from b3call_formats import wire
from b3call_formats.player import Player, rules_of
from helpers import at

OTHERS = {
    "tie_break": "reference",
    "participation": "fill",
    "first_year": "nearest_maturity",
    "random_min_seconds": 15,
    "random_max_seconds": 28,
}
# Every price from 20.00 to 21.00 clears, and only 20.00 leaves an imbalance.
ORDERS = [("a", "buy", "21", 200), ("b", "buy", "20", 200), ("c", "sell", "20", 200)]
LISTED = {"symbol": "FRCN26", "reference": "20"}
HEADER = {
    "type": "session",
    "version": 2,
    "rules": "frc",
    "date": "2026-01-12",
    "start": at(0),
    "instruments": [LISTED],
}
BOOK = {
    "type": "book",
    "tick": "0.01",
    "reference": "20",
    "orders": [dict(zip(("id", "side", "price", "quantity"), o, strict=True)) for o in ORDERS],
}


def decoded(line):
    return wire.decode(json.dumps(line).encode())


def by_argument(choices, _):
    return session(choices=choices)


def by_rule_file(choices, folder):
    lines = [f"{key} = {json.dumps(value)}" for key, value in choices.items()]
    (folder / "mine.toml").write_text("\n".join(['extends = "frc"', *lines]))
    return session(rules=folder / "mine.toml")


def by_line(choices, _):
    player = Player()
    player.feed(decoded(HEADER | {"choices": choices}))
    return player.session


def by_inline_rules(choices, _):
    player = Player()
    player.feed(decoded(HEADER | {"rules": {"extends": "frc", **choices}}))
    return player.session


every_way = pytest.mark.parametrize("way", [by_argument, by_rule_file, by_line, by_inline_rules])


@every_way
def test_a_choice_is_in_force_and_is_cited_as_a_reading(way, tmp_path):
    rules = way(OTHERS, tmp_path).rules
    assert choices_of(rules) == OTHERS
    assert [cite(rules, key) for key in OTHERS] == [
        (None, reading) for reading in ("R1", "R4", "R13", "R8", "R8")
    ]
    assert rules.clauses == load_rules("frc").clauses


@every_way
def test_the_random_end_keeps_to_the_chosen_bounds(way, tmp_path):
    call = way({"random_min_seconds": 7, "random_max_seconds": 7}, tmp_path)
    call.new(at(1), "FRCN26", "b", "buy", "5", 100)
    call.new(at(59), "FRCN26", "s", "sell", "5", 10)
    call.new(at(89), "FRCN26", "t", "sell", "5", 10)
    assert [e.time for e in call.finish() if isinstance(e, Phase)] == [at(90), at(97)]


@every_way
@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"tie_break": "nearest"}, ["tie_break", "reference", "least_imbalance", "'nearest'"]),
        ({"participation": 1}, ["participation", "limit", "fill"]),
        ({"first_year": ""}, ["trade_date", "nearest_maturity"]),
        ({"tiebreak": "reference"}, ["tiebreak", "tie_break"]),
        ({"random_min_seconds": "5"}, ["random_min_seconds", "whole number"]),
        ({"random_min_seconds": 31}, ["random_min_seconds", "up to random_max_seconds"]),
        ({"random_min_seconds": -1}, ["random_min_seconds", "from 0"]),
        ({"random_max_seconds": 0}, ["random_max_seconds", "above zero"]),
    ],
)
def test_a_wrong_choice_is_told_the_right_ones(way, choices, words, tmp_path):
    error = complaint(way, choices, tmp_path)
    assert all(word in error for word in words), error


def test_a_rule_files_wrong_choice_has_its_line(tmp_path):
    assert "mine.toml, line 2: tie_break" in complaint(by_rule_file, {"tie_break": "x"}, tmp_path)


def test_choices_are_keys_and_values():
    assert "choices: expected keys and values" in complaint(session, choices=["tie_break"])
    assert "choices: expected" in complaint(decoded, HEADER | {"choices": "fill"})


@pytest.mark.parametrize(
    ("tie_break", "price"), [("reference", "20.00"), ("least_imbalance", "20.01")]
)
def test_a_book_and_a_session_line_choose_the_tie_break(tie_break, price):
    player, chosen = Player(), {"choices": {"tie_break": tie_break}}
    [fixing] = player.feed(decoded(BOOK | chosen))
    player.feed(decoded(HEADER | chosen))
    for order in ORDERS:
        player.feed(wire.New(at(1), "FRCN26", *order))
    [result] = (event for event in player.close() if isinstance(event, Result))
    assert str(fixing.price) == str(result.price) == price


def test_a_book_line_takes_no_other_choice():
    book = decoded(BOOK | {"choices": {"participation": "fill"}})
    assert "expected one of tie_break, got 'participation'" in complaint(Player().feed, book)


def test_the_choices_of_a_line_override_those_of_its_rules():
    rules = {"extends": "frc", "tie_break": "least_imbalance", "participation": "fill"}
    header = decoded(HEADER | {"rules": rules, "choices": {"tie_break": "reference"}})
    assert choices_of(rules_of(header)) == {"tie_break": "reference", "participation": "fill"}


def test_a_shipped_rule_set_is_sent_by_name_with_only_the_choices_made():
    frc = load_rules("frc")
    assert wire.header_fields(with_choices(frc, {"participation": "limit"})) == {"rules": "frc"}
    assert wire.header_fields(with_choices(frc, OTHERS)) == {"rules": "frc", "choices": OTHERS}
